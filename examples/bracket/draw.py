"""Draws the arm from the side as shape.png, with each element coloured by its largest stress.

It runs in an evaluation's folder, after CalculiX, and reads the deck and the results there.
"""

import re
import struct
import zlib
from pathlib import Path

ELEMENTS, ELEMENT_LENGTH, WALL, HEIGHT = 12, 50, 10, 72
# From no stress to the limit of 100 MPa, and then beyond it.
PALE, DARK, LIMIT, BEYOND = (222, 235, 247), (8, 81, 156), 100, (213, 94, 0)
WHITE, GREY = (255, 255, 255), (84, 91, 100)


def section_heights():
    sections = re.findall(r"SECTION=RECT\s+\S+, (\S+)", Path("bracket.inp").read_text())
    return list(map(float, sections))


def stresses():
    table = Path("bracket.dat").read_text().partition("stresses")[2]
    largest = [0.0] * ELEMENTS
    for cells in map(str.split, table.splitlines()):
        if len(cells) >= 8 and cells[0].isdigit():
            element = int(cells[0]) - 1
            largest[element] = max(largest[element], abs(float(cells[2])))
    return largest


def colour(stress):
    mixed = tuple(round(a + (b - a) * stress / LIMIT) for a, b in zip(PALE, DARK, strict=True))
    return mixed if stress <= LIMIT else BEYOND


def row_at(y, heights, colours):
    """One pixel is a millimetre."""
    row = bytes(GREY) * WALL
    for element, own in enumerate(colours):
        depth = heights[element * len(heights) // ELEMENTS] / 2 - abs(y + 0.5 - HEIGHT / 2)
        edge, inside = (WHITE, WHITE) if depth < 0 else (GREY, GREY if depth < 1 else own)
        row += bytes(edge) + bytes(inside) * (ELEMENT_LENGTH - 2) + bytes(edge)
    return row


def write_png(path, rows):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">IIBBBBB", len(rows[0]) // 3, len(rows), 8, 2, 0, 0, 0)
    pixels = b"IDAT" + zlib.compress(b"".join(b"\0" + row for row in rows))
    Path(path).write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, [header, pixels, b"IEND"])))


if __name__ == "__main__":
    heights, colours = section_heights(), list(map(colour, stresses()))
    write_png("shape.png", [row_at(y, heights, colours) for y in range(HEIGHT)])
