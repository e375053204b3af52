"""Text files, in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import os
import warnings

from .._core import PathLike

MAX_BYTES = 2**30
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: PathLike) -> str:
    if os.path.getsize(path) > MAX_BYTES:
        raise ValueError(f"{path} is past the limit of {MAX_BYTES >> 20} MB; split it")
    with open(path, "rb") as file:
        data = file.read()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format 3")):
        raise ValueError(f"{path} is a workbook or a database, not text; save it as CSV")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) // 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        message = f"{path}, line {line}, is not {encoding.upper()}"
        if encoding != "utf-8":
            raise ValueError(f"{message}; save it again as UTF-8") from None
        warnings.warn(f"{message}, so the file is read as Windows-1252", stacklevel=2)
        text = data.decode("cp1252", "replace")
    return text.lstrip("\ufeff").rstrip("\x1a\0")
