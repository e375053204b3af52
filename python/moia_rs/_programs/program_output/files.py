"""The text that a program left in a file."""

import contextlib
import re
from collections.abc import Sequence
from pathlib import Path

from ..._text import decoded_text, tidied, wide_encoding

#: Results are looked for in this much of the end of a log, or in a JSON document up to this size.
TAIL_BYTES = 2**20
DOCUMENT_BYTES = 2**26


def tail(path: Path, size: int = TAIL_BYTES) -> str:
    """The whole lines among the last `size` bytes."""
    with open(path, "rb") as file:
        encoding = wide_encoding(file.read(200))
        start = max(0, path.stat().st_size - size)
        file.seek(start - start % 4)
        data = file.read(size + 4)
    if encoding is not None:
        text = data.decode(encoding, "replace")
    else:
        text = decoded_text(data.lstrip(bytes(range(0x80, 0xC0)) if start else b""))
    text = re.sub(r"\r\n?|\f", "\n", tidied(text))
    return text.partition("\n")[2] if start else text


def last_words(folder: Path, names: Sequence[str] = ("stderr.txt", "stdout.txt")) -> str:
    """The last line of the first of a failed program's files that has any."""
    with contextlib.suppress(OSError):
        for name in names:
            if text := tail(folder / name).strip():
                return text.rpartition("\n")[2].strip()[-300:]
    return ""
