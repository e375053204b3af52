"""The evaluations' folders: their names, and removing what an evaluation made and nothing else."""

import contextlib
import itertools
import json
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

from .job_folder import NOTES

DEFAULT_FOLDER = "moia-runs"
_MADE = ".moia-made"
_NAME = re.compile(r"(\d{6,18})(?:-\d+)?", re.ASCII)


def attempt_folders(root: Path, id_: int) -> Iterator[Path]:
    """A retry, or a run after a crash, must not find an older attempt's files."""
    yield root / f"{id_:06}"
    yield from (root / f"{id_:06}-{attempt}" for attempt in itertools.count(2))


def folders_by_id(root: Path) -> dict[int, list[Path]]:
    found: dict[int, list[Path]] = {}
    for name in os.listdir(root) if root.is_dir() else ():
        if match := _NAME.fullmatch(name):
            found.setdefault(int(match[1]), []).append(root / name)
    return found


def _entries(folder: Path, prefix: str = "") -> Iterator[tuple[str, os.DirEntry[str]]]:
    """What a folder holds comes before the folder. Links are not followed."""
    with os.scandir(folder / prefix) as listing:
        entries = list(listing)
    for entry in entries:
        if entry.is_dir(follow_symlinks=False):
            yield from _entries(folder, f"{prefix}{entry.name}/")
        yield prefix + entry.name, entry


def _mark(entry: os.DirEntry[str]) -> list[int]:
    found = entry.stat(follow_symlinks=False)
    return [] if entry.is_dir(follow_symlinks=False) else [found.st_size, found.st_mtime_ns]


def seal(folder: Path, owner: str, until: float = math.inf) -> None:
    """Lists what an evaluation has left, which is all that may ever be removed.

    `until` is when it ended, if that was a while ago.
    """
    with contextlib.suppress(OSError, RecursionError):
        if not (folder / _MADE).exists():
            made = {
                name: _mark(entry)
                for name, entry in _entries(folder)
                if not _mark(entry) or entry.stat(follow_symlinks=False).st_ctime <= until
            }
            (folder / _MADE).write_text(json.dumps([owner, made]), "utf-8")


def remove(folder: Path, owner: str) -> None:
    """A file that was added or changed since the sealing stays, and so does its folder."""
    with contextlib.suppress(OSError, ValueError, TypeError, AttributeError, RecursionError):
        stated, made = json.loads((folder / _MADE).read_bytes())
        if stated != owner or folder.is_symlink():
            return
        for name, entry in _entries(folder):
            if name in NOTES or made.get(name) == _mark(entry):
                with contextlib.suppress(OSError):
                    (os.rmdir if entry.is_dir(follow_symlinks=False) else os.unlink)(entry.path)
        (folder / _MADE).unlink()
        folder.rmdir()
