"""The report, in a real browser with no network but the loopback."""

import contextlib
import csv
import http.client
import re
import shutil
import signal
import socket
from pathlib import Path

import moia_rs as moia
import numpy as np
import psutil
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from support import cli, finish, plant, small, start_python, zdt1

pytestmark = pytest.mark.slow

HOSTILE = "</script><img src=x onerror=alert(1)>{{data}}$x$"
FORMULA = '=HYPERLINK("a","é")'
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def opened(browser):
    """Opens the report of a.db, or an address. No error and no other request may follow."""
    trouble, context = [], browser.new_context(viewport={"width": 1200, "height": 2600})

    def open_page(url=None):
        if url is None:
            cli("report", "a.db")
            context.set_offline(True)
            url = Path("a.html").absolute().as_uri()
        page = context.new_page()
        page.on("console", lambda said: said.type == "error" and trouble.append(said.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda asked: asked.url.startswith(url) or trouble.append(asked.url))
        page.goto(url)
        return page

    yield open_page
    context.close()
    assert [said for said in trouble if "ERR_CONNECTION" not in str(said)] == []


def drag(page, box, start, end):
    def place(shares):
        return box["x"] + shares[0] * box["width"], box["y"] + shares[1] * box["height"]

    page.mouse.move(*place(start))
    page.mouse.down()
    page.mouse.move(*place(end), steps=4)
    page.mouse.up()


def field(page, name):
    return page.get_by_label(name, exact=True)


def assert_selected(page, ids):
    """The table, the scatter and the parallel coordinates all show just these."""
    expect(page.locator("#solutions tbody tr")).to_have_count(len(ids))
    assert sorted(map(int, page.locator("#solutions td button").all_inner_texts())) == sorted(ids)
    lines = page.locator("#parallel .selected title").all_text_contents()
    assert sorted(int(line.split()[1]) for line in lines) == sorted(ids)
    assert page.evaluate("front.data[2].x.length") == len(ids)


def downloaded(page):
    with page.expect_download() as download:
        page.locator("#download").press("Enter")
    return Path(download.value.path()).read_bytes()


def rows_of(text):
    return list(csv.DictReader(text.decode("utf-8-sig").splitlines()))


@pytest.mark.parametrize("count", [2, 3, 8])
def test_a_selection_in_one_view_shows_in_all_and_text_stays_text(opened, count):
    names = [HOSTILE, "__proto__", FORMULA, *"defgh"][:count]

    def function(x):
        if x[0] > 0.9:
            raise moia.EvaluationError(HOSTILE)
        return dict(zip(names, x / x.sum(), strict=True)) | {"note": HOSTILE, "@sum": FORMULA}

    problem = moia.Problem(function, [(0.01, 1)] * count, dict.fromkeys(names, "min"), name=HOSTILE)
    result = moia.run(problem, "mosaic", evaluations=100, population=40, seed=1, store="a.db")
    page, (first, second) = opened(), result.F.T[:2]
    assert_selected(page, result.ids)
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(page.locator("#explanation")).to_contain_text(HOSTILE)
    expect(page.locator("#suggestion h2")).to_have_text(
        f"Suggested design: id {result.choose().id}"
    )
    expect(page.locator("#front .xtitle")).to_have_text(f"{HOSTILE} (min)")
    expect(page.locator("#failures td").nth(1)).to_have_text(HOSTILE)
    expect(page.locator("#designs td").nth(-2)).to_have_text(HOSTILE)

    page.locator("#parallel .selected").nth(3).dispatch_event("click")
    expect(page.locator("#solutions .focused td button")).to_have_text(str(result.ids[3]))
    point = page.locator("#front .trace:has(.point) >> nth=1").locator(".point").last.bounding_box()
    page.mouse.move(point["x"] + 4, point["y"] + 4)
    expect(page.locator("#front .hovertext")).to_contain_text("</script><img")
    expect(page.locator("#front .hovertext")).to_contain_text("x1:")
    page.mouse.click(point["x"] + 4, point["y"] + 4)
    expect(page.locator("#solutions .focused td button")).not_to_have_text(str(result.ids[3]))

    drag(page, page.locator("#front .nsewdrag").bounding_box(), (0.01, 0.01), (0.5, 0.99))
    expect(page.locator("#reset")).to_be_enabled()
    middle = float(field(page, f"Highest {HOSTILE}").input_value())
    assert middle == pytest.approx((first.min() + first.max()) / 2, abs=0.02)
    assert_selected(page, result.ids[first <= middle])

    page.click("#reset")
    drag(page, page.locator("#parallel .handle").nth(1).bounding_box(), (0.5, 0.02), (0.5, 0.5))
    least = float(field(page, "Lowest __proto__").input_value())
    assert least == pytest.approx((second.min() + second.max()) / 2, abs=0.02)
    assert_selected(page, result.ids[second >= least])

    result.to_csv("front.csv")
    wanted = [
        row for row in rows_of(Path("front.csv").read_bytes()) if float(row["__proto__"]) >= least
    ]
    text = downloaded(page)
    assert text.startswith("\ufeff".encode())
    for row, same in zip(rows_of(text), wanted, strict=True):
        assert list(row) == list(same)
        assert row["'@sum"] == f"'{FORMULA}"
        assert [float(row[n]) for n in list(row)[:-2]] == [float(same[n]) for n in list(row)[:-2]]
    expect(page.locator("img")).to_have_count(0)


def test_the_keyboard_is_enough_to_filter_sort_compare_and_download(opened):
    result = moia.run(plant(), "nsga2", evaluations=300, population=60, seed=1, store="a.db")
    page = opened()
    keys, most = page.keyboard, float(np.median(result.F[:, 0]))

    def tab_to(label):
        for _ in range(60):
            if page.evaluate("(e = document.activeElement).ariaLabel ?? e.innerText").startswith(
                label
            ):
                return
            keys.press("Tab")
        pytest.fail(f"the Tab key does not lead to {label}")

    tab_to("Highest cost")
    keys.type(str(most))
    within = result.ids[result.F[:, 0] <= most].tolist()
    assert_selected(page, within)
    best = result.choose(limits={"cost": most}).id
    expect(page.locator("#designs thead")).to_contain_text(f"id {best}best compromise within")

    tab_to("flow")
    keys.press("Enter")
    keys.press("Enter")
    tab_to("Compare id")
    for key in "Space", "ArrowDown", "Space", "End":
        keys.press(key)
    shown = re.findall(r"id (\d+)", page.locator("#designs thead").inner_text())
    assert list(map(int, shown)) == list(dict.fromkeys([best, within[-1], within[-2], within[0]]))

    page.click("#reset")
    page.select_option("#limit-name", "pipe")
    page.locator("#add-limit").press("Enter")
    expect(field(page, "Lowest pipe")).to_be_focused()
    field(page, "Highest pipe").select_option(label="4")
    left = [point for point in result.solutions if point["pipe"] == 4]
    assert 0 < len(left) < len(result)
    Path("selection.csv").write_bytes(downloaded(page))
    again = moia.Optimizer(plant(), initial="selection.csv").result()
    assert again.X.tolist() == [point.X.tolist() for point in left]


@pytest.mark.filterwarnings("ignore:no feasible")
@pytest.mark.parametrize(
    ("problem", "heading"),
    [
        (small(np.sum, objectives=1), "Best design"),
        (
            small(lambda x: [*zdt1(x), 1 + x[1]], constraints=1),
            "No feasible point: these come closest",
        ),
        (moia.Problem(lambda x: (x[0], -x[0]), [(0, 1)]), "Front"),
    ],
)
def test_one_objective_no_feasible_point_and_a_large_front(opened, problem, heading):
    count = 2000 if heading == "Front" else 60
    optimizer = moia.Optimizer(problem, "nsga2", evaluations=count, population=count, seed=1)
    result = finish(optimizer, problem.function)
    optimizer.save("a.db")
    page, size = opened(), len(result.closest or result)
    expect(page.locator("#heading")).to_have_text(heading)
    expect(page.locator("#solutions tbody tr")).to_have_count(min(size, 100))
    assert len(rows_of(downloaded(page))) == size
    if size > 100:
        page.click("#next")
        expect(page.locator("#solutions td button").first).to_have_text(str(result.ids[100]))


@contextlib.contextmanager
def watching():
    arguments = "report", "a.db", "--watch"
    with start_python("from moia_rs._cli import main; main()", *arguments) as process:
        try:
            yield process, re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.kill()


def test_a_live_page_follows_the_run_and_keeps_the_selection_and_the_zoom(opened):
    optimizer = moia.Optimizer(small(), "nsga2", population=20, seed=1, store="a.db")

    def go_on(count):
        for _ in range(count):
            batch = optimizer.ask(20)
            optimizer.tell(batch.ids, zdt1(batch.X))
        expect(page.locator("#summary")).to_contain_text(f"after {optimizer.evaluations} eval")
        return optimizer.result()

    with watching() as (process, url):
        page = opened(url)
        expect(page.locator("#explorer")).to_be_hidden()
        early = go_on(1).ids[0]
        field(page, f"Compare id {early}").check()
        page.locator("#front [data-title=Zoom]").dispatch_event("click")
        drag(page, page.locator("#front .nsewdrag").bounding_box(), (0.02, 0.02), (0.9, 0.95))
        expect(page.locator("#zoom-out")).to_be_enabled()
        ranges = "[front.layout.xaxis.range, front.layout.yaxis.range]"
        zoom = page.evaluate(ranges)
        field(page, "Highest f1").fill("0.50")

        result = go_on(15)
        assert early not in result.ids
        assert page.evaluate(ranges) == zoom
        expect(field(page, "Highest f1")).to_be_focused()
        expect(field(page, "Highest f1")).to_have_value("0.50")
        expect(page.locator("#designs thead")).to_contain_text(
            f"id {early} \xd7no longer on the front"
        )
        page.click("#zoom-out")
        assert_selected(page, result.ids[result.F[:, 0] <= 0.5])

        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
        expect(page.locator("#live")).to_contain_text("has stopped")
    assert sorted(path.name for path in Path().iterdir()) == ["a.db", "a.html"]
    assert "connect-src 'none'" in Path("a.html").read_text()


def test_the_server_gives_only_the_page_and_only_to_this_machine():
    moia.run(small(), "nsga2", evaluations=20, store="a.db")
    before = Path("a.db").read_bytes()
    with watching() as (process, url):
        [listening] = psutil.Process(process.pid).net_connections()
        host, port = listening.laddr
        assert url == f"http://127.0.0.1:{port}/" == f"http://{host}:{port}/"

        def status(path, *hosts, method="GET"):
            with contextlib.closing(http.client.HTTPConnection(host, port)) as connection:
                connection.putrequest(method, path, skip_host=True)
                for name in hosts:
                    connection.putheader("Host", name)
                connection.endheaders()
                return connection.getresponse().status

        assert status("/", f"{host}:{port}") == status("/news", "localhost:8000") == 200
        for hosts in [], ["a.test"], [f"localhost.a.test:{port}"], ["localhost", "a.test"]:
            assert status("/", *hosts) == status("/news", *hosts) == 403
        for path in "/a.db", "/a.html", "/../a.db", "/scripts/main.js":
            assert status(path, "localhost") == 404
        assert status("/", "localhost", method="POST") == 501
    assert Path("a.db").read_bytes() == before


def test_bad_options_are_refused():
    moia.run(small(), "nsga2", evaluations=20, store="a.db")
    assert "--port is for --watch" in cli("report", "a.db", "--port", 1, fails=True)
    assert "is a database" in cli("report", "a.db", "--watch", "--out", "a.db", fails=True)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        said = cli("report", "a.db", "--watch", "--port", taken.getsockname()[1], fails=True)
    assert "cannot be used" in said


def test_idle_variables_are_blank_and_have_no_place_on_their_axes(opened):
    variables = {
        "n": moia.Integer(1, 2),
        "x": (0, 1),
        "depth": (5, 9),
        "tip": moia.Choice(["a", "b"]),
        "never": (0, 1),
    }
    when = {"depth": "n == 2", "tip": "n == 2", "never": "n > 2"}
    rows = [{"n": 1, "x": x, "f1": x, "f2": 1 - x} for x in (0.1, 0.4, 0.5)]
    rows += [
        {"n": 2, "x": x, "depth": 10 * x, "tip": "b", "f1": x, "f2": 1 - x} for x in (0.7, 0.9)
    ]
    moia.Optimizer(moia.Problem(None, variables, when=when), initial=rows, store="a.db").close()
    page = opened()
    expect(page.locator("#parallel svg text", has_text="idle")).to_have_count(2)
    expect(page.locator("#suggested")).not_to_contain_text("depth")
    assert "NaN" not in page.locator("main").inner_html()
    axis = page.locator("#parallel .titles .name").all_inner_texts().index("depth")
    assert {"7", "9"} <= set(page.locator("#parallel svg text").all_text_contents())
    drag(page, page.locator("#parallel .handle").nth(axis).bounding_box(), (0.5, 0.02), (0.5, 0.98))
    expect(page.locator("#parallel path.selected")).to_have_count(2)


def reviewed(units=None, picture="view"):
    """A front with a baseline, pictures, two slack constraints and one that binds."""
    Path("own").mkdir()
    Image.new("RGB", (60, 20), "red").save("own/<b>&'.png")

    def function(p):
        results = [p["x"], 1 - p["x"] + p["y"], p["x"], p["x"], p["y"]]
        named = dict(zip(["mass", "sag", "a", "b", "grip"], results, strict=True))
        return named | {"folder": "own", picture: "<b>&'.png", "lost": "<img src=x>.png"}

    problem = moia.Problem(
        function,
        {"x": (0, 1), "y": (0, 1), "kind": moia.Choice([HOSTILE, "b"])},
        {"mass": "min", "sag": "min"},
        {"a": "<= 9", "b": "<= 9", "grip": ">= 0.2"},
        rules=["y <= 0.9"],
        units=units or {"mass": "kg", "x": "mm", "grip": "N"},
        baseline={"x": 0.5, "y": 0.6, "kind": "b"},
    )
    return moia.explain(moia.run(problem, evaluations=40, seed=1, store="a.db"))


def test_the_baseline_the_pictures_and_the_problem_are_shown(opened):
    why, page = reviewed(), opened()
    marked = page.locator("#solutions tr:has(.better) button").all_inner_texts()
    assert sorted(map(int, marked)) == sorted(why.baseline.beaten_by) != []
    expect(page.locator("#parallel .selected.better")).to_have_count(len(marked))
    assert page.evaluate("front.data.slice(-2).map((own) => own.x.length)") == [len(marked), 1]
    expect(page.locator("#suggested thead")).to_contain_text("baseline")
    expect(page.locator("#suggested .change").last).to_contain_text("better")
    expect(page.locator("#designs thead")).to_contain_text("id 0baseline")
    for part, count in ("suggestion", 2), ("designs", 2), ("solutions", len(why.result)):
        widths = page.locator(f"#{part} img").evaluate_all("all => all.map((i) => i.naturalWidth)")
        assert widths == [60] * count
    expect(page.locator("#designs .absent").first).to_contain_text("there is no such file")
    axes = page.locator("#parallel .titles > div").all_text_contents()
    assert axes[:3] == ["masskg, min", "sagmin", "gripN, >= 0.2"]
    expect(page.locator("#front .xtitle")).to_have_text("mass (kg, min)")
    stated = page.locator("#problem tbody tr").all_text_contents()
    assert {"gripN>= 0.2", "ruley <= 0.9", "variablexmmreal, 0 to 1", "baselinexmm0.5"} <= set(
        stated
    )
    Path("selection.csv").write_bytes(downloaded(page))
    assert "mass (kg)" in rows_of(Path("selection.csv").read_bytes())[0]
    assert len(moia.Optimizer(why.result.problem, initial="selection.csv").result()) == len(
        why.result
    )


def test_what_if_is_drawn_for_the_design_that_is_clicked(opened):
    why, page = reviewed(), opened()
    expect(page.locator("#what-if-heading")).to_contain_text(f"id {why.suggested.id}?")
    design = why.result.solutions[-1]
    field(page, f"Show id {design.id}").click()
    expect(page.locator("#what-if-heading")).to_contain_text(f"id {design.id}?")
    panel = page.locator("#responses").get_by_label("sag against y")
    high, low = map(float, panel.locator("text").all_text_contents()[:2])
    ends = panel.locator(".expected").evaluate_all("all => all.map((p) => p.getPointAtLength(0).y)")
    heights = high - (np.array(ends) - 9) / 98 * (high - low)
    assert heights == pytest.approx(1 - design["x"] + np.linspace(0, 0.95, 20), abs=0.03)
    expect(panel.locator(".forbidden")).to_have_count(2)
    expect(panel.locator(".band")).to_have_count(1)
    over = page.locator("#front-responses").get_by_label("sag against x")
    expect(over.locator(".design")).to_have_count(len(why.result))


def test_units_and_pictures_that_look_like_markup_stay_text(opened):
    unit = "</script><img src=x onerror=alert(1)>$x$"
    reviewed(dict.fromkeys(["mass", "x", "grip"], unit), HOSTILE)
    page = opened()
    for part in "explanation", "suggested", "solutions", "designs", "responses", "problem", "front":
        expect(page.locator(f"#{part}")).to_contain_text(unit)
    expect(page.locator("#suggestion figcaption").first).to_have_text(HOSTILE)
    expect(page.locator("img:not([src^='data:image/png;base64,']), main script")).to_have_count(0)


def test_means_of_replicates_have_their_errors(opened):
    with moia.Optimizer(moia.Problem(None, [(0, 1)]), repeats=True, store="a.db") as optimizer:
        optimizer.add([[0.1], [0.5], [0.5], [0.5], [0.9]], [[0, 9], [1, 2], [2, 2], [6, 2], [9, 0]])
    page = opened()
    rows = page.locator("#solutions tbody tr")
    assert [rows.nth(at).locator("td").nth(2).inner_text() for at in range(3)] == [
        "0",
        "3.0 ± 1.5",
        "9",
    ]
    expect(page.locator("#suggestion h2")).to_contain_text("mean of 3")
    assert page.evaluate("front.data[2].error_x.array") == pytest.approx([0, (7 / 3) ** 0.5, 0])


def test_the_page_fits_a_phone_and_a_sheet_of_paper(opened):
    why = reviewed()
    page, width = opened(), "document.documentElement.scrollWidth"
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function(f"() => {width} <= 360")
    page.set_viewport_size({"width": 700, "height": 1000})
    page.emulate_media(media="print")
    expect(page.locator("#controls")).to_be_hidden()
    expect(page.get_by_text("On paper")).to_be_visible()
    page.wait_for_function("() => front._fullLayout.width >= 680")
    is_cut_off = "(e) => e.scrollHeight > e.clientHeight + 9 || e.scrollWidth > 700"
    cut_off = f"all => all.filter({is_cut_off}).length"
    assert (page.locator(".scroll").evaluate_all(cut_off), page.evaluate(width)) == (0, 700)
    said = page.locator("#explanation").inner_text()
    assert all(sentence in said for _, sentences in why.topics for sentence in sentences)
