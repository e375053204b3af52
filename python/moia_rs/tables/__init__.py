"""Reading and writing files. The parsers are slow to import, so they load on first use."""

from typing import TYPE_CHECKING

from .._core import on_first_use

if TYPE_CHECKING:
    from .results import Notes, Returned, read_points
    from .text import read_text
    from .writing import csv_text, write_csv, write_file
else:
    __getattr__ = on_first_use(
        __name__,
        dict.fromkeys(["Notes", "Returned", "read_points"], "results")
        | dict.fromkeys(["csv_text", "write_csv", "write_file"], "writing")
        | {"read_text": "text"},
    )

__all__ = ["Notes", "Returned", "csv_text", "read_points", "read_text", "write_csv", "write_file"]
