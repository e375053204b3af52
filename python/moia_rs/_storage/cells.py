"""JSON that any reader takes. NaN and infinity become null, and a note says what each null was."""

import json
import re
import zlib
from collections.abc import Sequence

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|(NaN|-?Infinity|null)')


def checksum(*cells: object) -> int:
    """It is taken before `strict`, so it covers the note too."""
    return zlib.crc32(json.dumps(cells).encode())


def strict(*texts: str) -> tuple[list[str], str | None]:
    """The texts as strict JSON, and the note, which is None if nothing had to change."""
    words: list[str] = []

    def nulled(match: re.Match[str]) -> str:
        words.extend(filter(None, [match[1]]))
        return "null" if match[1] else match[0]

    if not any("NaN" in text or "Infinity" in text for text in texts):
        return list(texts), None
    changed = [_TOKEN.sub(nulled, text) for text in texts]
    return changed, json.dumps(words) if set(words) - {"null"} else None


def original(texts: Sequence[str], note: str | None) -> Sequence[str]:
    """Undoes `strict`."""
    if note is None:
        return texts
    words = json.loads(note)[::-1]
    return [_TOKEN.sub(lambda m: words.pop() if m[1] else m[0], text) for text in texts]
