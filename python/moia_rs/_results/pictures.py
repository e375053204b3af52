"""The pictures that an evaluation has made: extras that name an image in its folder."""

import contextlib
import os
from pathlib import Path

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".gif", ".webp", ".bmp", ".tif", ".tiff")


def picture_in(folder: Path, name: str) -> Path | None:
    """The file, if it is there, and neither its name nor a link leads out of the folder."""
    with contextlib.suppress(OSError, ValueError):
        path = Path(os.path.realpath(folder / name))
        if path.is_relative_to(os.path.realpath(folder)) and path.is_file():
            return path
    return None
