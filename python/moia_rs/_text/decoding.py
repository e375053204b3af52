"""Text files, in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import os
import re
import unicodedata

from .._core import PathLike, warn

MAX_BYTES = 2**30
TERMINAL_CODES = re.compile(r"\x1b\[[0-?]{0,40}[ -/]?[@-~]|[\0\x1a\ufeff\u200b]")
#: The signs and spaces of typesetting, as plain ones.
PLAIN = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def wide_encoding(data: bytes) -> str | None:
    """The form of UTF-16 or UTF-32 that a file starts in, if any. It decodes a mark as U+FEFF."""
    head = data[:200]
    if marked := next((name for mark, name in _MARKS.items() if head.startswith(mark)), None):
        return marked
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(odd - even) > len(head) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decoded_text(data: bytes) -> str:
    """What a program printed, in UTF-8 or else in Windows-1252."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def tidied(text: str) -> str:
    """What a program printed, without colours and in one form of each character."""
    return unicodedata.normalize("NFC", TERMINAL_CODES.sub("", text).translate(PLAIN))


def read_bytes(path: PathLike, most_bytes: int = MAX_BYTES) -> bytes:
    if os.path.getsize(path) > most_bytes:
        raise ValueError(f"{path} is past the limit of {most_bytes >> 20} MB")
    with open(path, "rb") as file:
        return file.read()


def read_text(path: PathLike, most_bytes: int = MAX_BYTES) -> str:
    data = read_bytes(path, most_bytes)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format 3")):
        raise ValueError(
            f"{path} is a workbook or a database, not text; save a table as CSV, or as .xlsx with "
            "no password"
        )
    encoding = wide_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        message = f"{path}, line {line}, is not {encoding.upper()}"
        if encoding != "utf-8":
            raise ValueError(f"{message}; save it again as UTF-8") from None
        warn(f"{message}, so the file is read as Windows-1252")
        text = data.decode("cp1252", "replace")
    return text.lstrip("\ufeff").rstrip("\x1a\0")
