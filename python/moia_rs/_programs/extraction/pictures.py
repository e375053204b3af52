"""An output that names a picture, which the report shows with the design."""

from collections.abc import Mapping
from pathlib import Path

from ..._core import ProgramOutputError, brief
from ..._results import PICTURE_SUFFIXES, picture_in
from .searches import files_called, inside


def wanted_picture(given: Mapping[str, object]) -> str:
    if others := sorted(given.keys() - {"picture"}):
        raise ValueError(f"it is a picture, so it cannot have {brief(others[0])} too")
    name = inside("picture", given["picture"])
    if not name.lower().endswith(PICTURE_SUFFIXES):
        kinds = ", ".join(PICTURE_SUFFIXES)
        raise ValueError(f"picture is {brief(name)}; name a file that ends in one of {kinds}")
    return name


def find_picture(folder: Path, wanted: str) -> str:
    """Its path from the evaluation's folder."""
    if len(found := files_called(folder, wanted)) != 1:
        cause = f"{len(found)} files are called" if found else "there is no picture"
        raise ProgramOutputError(f"{cause} {wanted}")
    if picture_in(folder, name := found[0].relative_to(folder).as_posix()) is None:
        raise ProgramOutputError(f"{name} leads out of the evaluation's folder")
    return name
