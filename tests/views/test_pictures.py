"""Which pictures reach a report: real images, from their evaluations' folders, within a size."""

import base64
import io
import json
import re
import shutil
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from moia_rs._views.report import pictures as embedding
from PIL import Image
from support import cli

SOLVER = """
import os, shutil, sys
os.mkdir("post")
{}
print(sys.argv[1], 1 - float(sys.argv[1]))
"""


@pytest.fixture(autouse=True)
def _drawing(_in_own_folder):
    Image.new("RGB", (1600, 400), "red").save("red.png")


def described(action, picture="post/view.png"):
    Path("solver.py").write_text(
        SOLVER.format(action.replace("RED", repr(str(Path("red.png").absolute()))))
    )
    Path("a.toml").write_text(f"""
variables.x = [0, 1]
objectives = {{ a = "min", b = "min" }}
command.run = ["{{python}}", "-S", "solver.py", "{{x}}"]
outputs = {{ a = {{ column = 1 }}, b = {{ column = 2 }}, view = {{ picture = '{picture}' }} }}
""")
    return "a.toml"


def embedded(store="a.db", *options):
    cli("report", store, "--out", "a.html", *options)
    data = re.search(r'type="application/json">(.*?)</script>', Path("a.html").read_text("utf-8"))
    return json.loads(data[1])["pictures"]


def decoded(picture):
    return base64.b64decode(picture["source"].partition(",")[2])


def test_a_programs_picture_is_shrunk_and_found_after_the_store_has_moved():
    toml = described('shutil.copy(RED, "post/v1.png")', "post/v*.png")
    cli("run", toml, "--evaluations", 3, "--store", "a.db")
    assert moia.Optimizer.load("a.db").result().choose()["view"] == "post/v1.png"
    Path("new").mkdir()
    shutil.move("a.db", "new"), shutil.move("a.db.runs", "new")
    found = embedded("new/a.db")
    assert sorted(picture["id"] for picture in found) == [0, 1, 2]
    image = Image.open(io.BytesIO(decoded(found[0])))
    assert (image.size, image.getpixel((9, 9))) == ((800, 200), (255, 0, 0))
    assert embedded("new/a.db", "--no-pictures") == []


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ("", "there is no picture post/view.png"),
        ('os.symlink(RED, "post/view.png")', "leads out of"),
    ],
)
def test_a_missing_picture_loses_no_evaluation_but_fails_the_check(action, cause):
    assert cause in cli("check", described(action), fails=True)
    with pytest.warns(UserWarning, match=f"{cause}.*the evaluation counts without it"):
        result = moia.run(moia.read_problem("a.toml"), evaluations=2, store="a.db")
    assert (result.failures, embedded()) == (0, [])


@pytest.mark.parametrize(
    ("picture", "cause"),
    [
        ("../red.png", "name a file inside"),
        ("/red.png", "name a file inside"),
        ("view.svg", "name a file that ends in one of .png"),
        ("a.png', file = 'b", "it cannot have 'file' too"),
    ],
)
def test_a_picture_that_could_not_be_shown_is_refused_beforehand(picture, cause):
    with pytest.raises(ValueError, match=cause):
        moia.read_problem(described("", picture))


def stored(*extras, store="a.db"):
    with moia.Optimizer(moia.Problem(None, [(0, 1)]), store=store) as optimizer:
        results = [{"f1": at, "f2": -at} | own for at, own in enumerate(extras)]
        optimizer.tell(optimizer.ask(len(results)).ids, results)
    return sorted(embedded(store), key=lambda picture: picture["id"])


def test_nothing_is_read_but_from_the_evaluations_folder():
    own = Path("job/own")
    own.mkdir(parents=True)
    shutil.copy("red.png", own)
    (own / "link.png").symlink_to(Path("red.png").absolute())
    (own / "up").symlink_to(Path.cwd())
    names = (
        "red.png",
        "../../red.png",
        str(Path("red.png").absolute()),
        "link.png",
        "up/red.png",
        "\0.png",
    )
    extras = [{"folder": "own", "view": name} for name in names]
    extras += [
        {"folder": folder, "view": "red.png"} for folder in ("..", str(Path.cwd()), "own/up")
    ]
    first, *others = stored(*extras, {"view": "red.png"}, store="job/a.db")
    assert "source" in first
    assert [picture.keys() for picture in others] == [{"id", "name", "why"}] * 8


def test_only_the_pixels_of_real_images_are_embedded():
    Path("script.png").write_text('<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>')
    Path("cut.png").write_bytes(Path("red.png").read_bytes()[:200])
    Path("tail.png").write_bytes(Path("red.png").read_bytes() + b"a secret")
    Image.new("1", (8000, 8000)).save("vast.png")
    Path("large.png").write_bytes(Path("red.png").read_bytes() + bytes(embedding.MOST_BYTES))
    Image.new("RGBA", (9, 9)).save("clear.webp", lossless=True)
    Image.fromarray(np.full((9, 9), 257 * 100, np.uint16)).save("deep.tif")
    names = ["script.png", "cut.png", "vast.png", "large.png", "tail.png", "clear.webp", "deep.tif"]
    *refused, tail, clear, deep = stored(*({"folder": ".", "view": name} for name in names))
    causes = ["not an image", "not an image", "over 40,000,000 pixels", "over 20 MB"]
    assert all(cause in picture["why"] for picture, cause in zip(refused, causes, strict=True))
    assert b"secret" not in decoded(tail)
    colours = [Image.open(io.BytesIO(decoded(own))).getpixel((0, 0)) for own in (clear, deep)]
    assert colours == [(255, 255, 255), (100, 100, 100)]


def test_a_full_page_keeps_the_suggested_designs_picture(monkeypatch):
    Image.fromarray(np.random.default_rng(1).integers(0, 256, (300, 300, 3), np.uint8)).save(
        "n.png"
    )
    monkeypatch.setattr(embedding, "MOST_EMBEDDED", 300_000)
    found = stored(*[{"folder": ".", "view": "n.png"}] * 9)
    assert 0 < sum(len(picture.get("source", "")) for picture in found) <= 300_000
    assert found[4]["source"].startswith("data:image/jpeg")
    assert "the page has its" in found[1]["why"]
