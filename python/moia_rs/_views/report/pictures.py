"""The evaluations' pictures, made small and safe enough to be part of a page."""

import base64
import functools
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..._core import Extras, need
from ..._problem import Problem
from ..._results import PICTURE_SUFFIXES, picture_in

#: The largest file that is read, and the most pixels in it.
MOST_BYTES, MOST_PIXELS = 20 * 2**20, 40_000_000
#: The longest side of a picture in the page, and the most characters that all of them take.
LONGEST_SIDE, MOST_EMBEDDED = 800, 16 * 2**20
_MOST_FOR_A_DESIGN = 8
# Pillow reads other formats too, and for one of them it starts a program.
_FORMATS = ["PNG", "JPEG", "GIF", "WEBP", "BMP", "TIFF"]
# A larger PNG is most likely a photograph or a rendering, which suits JPEG.
_LARGE_PNG = 60_000


class _LeftOutError(Exception):
    pass


def _named(problem: Problem, extras: Extras) -> Iterator[tuple[str, str, str]]:
    """Each extra that names a picture, with its folder and its file."""
    for name, value in extras.items():
        if isinstance(value, str) and value.lower().endswith(PICTURE_SUFFIXES):
            own = (f"folder.{s}" for s in problem.scenarios if name.endswith(f".{s}"))
            if isinstance(folder := extras.get(max(own, key=len, default="folder")), str):
                yield name, folder, value


def _folder(noted: str, store: Path, ids: range) -> Path:
    """A table or a program can name any folder, so only one that can be the run's own is read."""
    path = store.parent / noted
    found = re.fullmatch(r"([0-9]{6,18})(?:-[0-9]+)?", path.name)
    if found and int(found[1]) in ids:
        # A store may have been moved, together with its folders.
        return path if path.is_dir() else Path(f"{store}.runs", path.name)
    if not path.resolve().is_relative_to(store.parent.resolve()):
        raise _LeftOutError("its folder is neither this evaluation's own, nor beside the store")
    return path


@functools.lru_cache(1024)
def _embedded(path: Path, _version: object) -> str:
    """It is drawn anew, so nothing but its pixels reaches the page."""
    library = need("PIL.Image", "plot")
    try:
        with warnings.catch_warnings(action="ignore"), library.open(path, formats=_FORMATS) as file:
            if file.width * file.height > MOST_PIXELS:
                raise library.DecompressionBombError
            drawn = need("PIL.ImageOps", "plot").exif_transpose(file)
            if drawn.mode.startswith("I;16"):
                drawn = drawn.convert("I").point(lambda level: level / 257)
            drawn = drawn.convert("RGBA")
            drawn.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    except library.DecompressionBombError:
        raise _LeftOutError(f"it has over {MOST_PIXELS:,} pixels") from None
    except Exception:  # Each format's decoder has errors of its own.
        raise _LeftOutError("it is not an image that can be read") from None
    flat = library.new("RGB", drawn.size, "white")
    flat.paste(drawn, mask=drawn)
    for kind in "png", "jpeg":
        flat.save(contents := io.BytesIO(), kind, quality=85)
        if contents.tell() <= _LARGE_PNG:
            break
    return f"data:image/{kind};base64,{base64.b64encode(contents.getvalue()).decode()}"


def _source(folder: Path, file: str) -> str:
    if (path := picture_in(folder, file)) is None:
        raise _LeftOutError("there is no such file within its evaluation's folder")
    if (found := path.stat()).st_size > MOST_BYTES:
        raise _LeftOutError(f"its file has over {MOST_BYTES // 2**20} MB")
    return _embedded(path, (found.st_size, found.st_mtime_ns))


def pictures(problem: Problem, store: Path, designs: Mapping[int, Extras]) -> list[dict[str, Any]]:
    """Those of some designs by id, in their order until the page is full. Others say why not."""
    found, room = [], MOST_EMBEDDED
    for id_, extras in designs.items():
        ids = range(id_, id_ + problem.scenarios.step)
        for name, folder, file in list(_named(problem, extras))[:_MOST_FOR_A_DESIGN]:
            picture = {"id": id_, "name": name}
            try:
                source = _source(_folder(folder, store, ids), file) if room > 0 else ""
                if (room := room - len(source)) <= 0:
                    raise _LeftOutError(f"the page has its {MOST_EMBEDDED // 2**20} MB of pictures")
                picture["source"] = source
            except (_LeftOutError, OSError, ValueError, RuntimeError) as error:
                picture["why"] = str(error)
            found.append(picture)
    return found
