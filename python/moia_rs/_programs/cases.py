"""A folder of input files, of which each evaluation gets a copy."""

import fnmatch
import os
import shutil
import stat
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from .templates import Syntax, Template, read_template

SUFFIX = ".template"
MOST_FILES = 100_000
# Folders and files that are ours or an editor's, and no part of a deck.
_OTHER_FOLDERS = (".git", "moia-runs", "moia-jobs", "*.runs", "*.jobs")
_OTHER_FILES = (".moia-*", "._*", ".#*")
_STORE_START = b"SQLite format 3\0"


class Case:
    """It is listed, and its templates are read, once. Other files are read as they are copied."""

    def __init__(
        self, path: Path, syntax: Syntax, results: Collection[str], runs: Path | None
    ) -> None:
        """Files that match `results` are left behind, so that an old result is never read."""
        if not path.is_dir():
            raise ValueError(f"the case {path} is not a folder")
        self.path = path
        self._folders: list[str] = []
        self._files: list[str] = []
        self._links: dict[str, str] = {}
        #: By the name of the filled file.
        self.templates: dict[str, Template] = {}
        for count, entry in enumerate(self._entries(path, runs and runs.resolve()), 1):
            if count > MOST_FILES:
                raise ValueError(f"the case {path} is past the limit of {MOST_FILES:,} files")
            name = entry.relative_to(path).as_posix()
            if name.lower().endswith(SUFFIX) and entry.is_file():
                self.templates[name[: -len(SUFFIX)]] = read_template(entry, syntax)
            elif entry.is_dir() and not entry.is_symlink():
                self._folders.append(name)
            elif any(_matches(name, result) for result in results):
                continue
            elif entry.is_symlink():
                self._links[name] = self._target(entry, results)
            elif entry.is_file():
                self._files.append(name)
        self._files = [name for name in self._files if name not in self.templates]
        self._links = {name: to for name, to in self._links.items() if name not in self.templates}

    def _entries(self, folder: Path, runs: Path | None) -> Iterator[Path]:
        entries = sorted(folder.iterdir())
        stores = tuple(entry.name for entry in entries if _is_store(entry))
        for entry in entries:
            others = _OTHER_FOLDERS if entry.is_dir() else _OTHER_FILES
            is_ours = any(fnmatch.fnmatchcase(entry.name, name) for name in others)
            is_store = entry.name in stores or entry.name.rpartition("-")[0] in stores
            if not (is_ours or is_store or (runs and entry.resolve() == runs)):
                yield entry
                if entry.is_dir() and not entry.is_symlink():
                    yield from self._entries(entry, runs)

    def _target(self, link: Path, results: Collection[str]) -> str:
        """A link within the case leads to the copy's own file, and any other to the shared one."""
        target, case = Path(os.path.realpath(link)), self.path.resolve()
        if target.is_relative_to(case):
            return os.path.relpath(target, link.parent.resolve())
        name = link.relative_to(self.path)
        for result in results:
            if Path(result).is_relative_to(name):
                raise ValueError(f"{result} lies behind the link {link}, which all would share")
        return str(target)

    def names(self) -> set[str]:
        """All that a copy has."""
        return {*self._folders, *self._files, *self._links, *self.templates}

    def shared_links(self) -> list[str]:
        return [name for name, target in self._links.items() if os.path.isabs(target)]

    def small_files(self) -> Iterator[Path]:
        paths = (self.path / name for name in self._files[:1000])
        return (path for path in paths if path.stat().st_size < 2**20)

    def state(self) -> list[object]:
        """It differs once a file has changed."""
        stats = ((self.path / name).stat() for name in self._files)
        return [self._files, [(s.st_size, s.st_mtime_ns) for s in stats], self._links]

    def copy_to(self, folder: Path, values: Mapping[str, object]) -> None:
        for name in self._folders:
            (folder / name).mkdir()
        for name in self._files:
            shutil.copy2(self.path / name, folder / name)
            (folder / name).chmod((folder / name).stat().st_mode | stat.S_IWUSR)
        for name, target in self._links.items():
            (folder / name).symlink_to(target)
        for name, template in self.templates.items():
            (folder / name).write_bytes(template.filled(values))
            if template.is_program:
                (folder / name).chmod((folder / name).stat().st_mode | stat.S_IXUSR)


def _matches(name: str, wildcard: str) -> bool:
    whole = Path(wildcard).as_posix()
    return name == whole or fnmatch.fnmatchcase(name, whole.replace("**/", "*"))


def _is_store(path: Path) -> bool:
    if path.is_symlink() or not path.is_file() or path.stat().st_size % 512:
        return False
    with open(path, "rb") as file:
        head = file.read(72)
    return head.startswith(_STORE_START) and head[68:71] == b"MOI"
