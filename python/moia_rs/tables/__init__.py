"""Reading and writing files. The parsers are slow to import, so they load on first use."""

from typing import TYPE_CHECKING

from .._core import on_first_use

if TYPE_CHECKING:
    from .fronts import read_objectives
    from .numbers import decimal_marks, is_failure_word, parse_number, standard_form
    from .results import Notes, Returned, read_points, spared_columns, write_points
    from .statuses import is_failure, is_success, is_withdrawn
    from .text import read_bytes, read_text, wide_encoding
    from .units import AFTER_A_NAME, UNIT, without_unit
    from .writing import csv_cell, csv_text, write_csv, write_file
else:
    __getattr__ = on_first_use(
        __name__,
        {"read_objectives": "fronts"}
        | dict.fromkeys(["is_failure", "is_success", "is_withdrawn"], "statuses")
        | dict.fromkeys(
            ["decimal_marks", "is_failure_word", "parse_number", "standard_form"], "numbers"
        )
        | dict.fromkeys(
            ["Notes", "Returned", "read_points", "spared_columns", "write_points"], "results"
        )
        | dict.fromkeys(["read_bytes", "read_text", "wide_encoding"], "text")
        | dict.fromkeys(["AFTER_A_NAME", "UNIT", "without_unit"], "units")
        | dict.fromkeys(["csv_cell", "csv_text", "write_csv", "write_file"], "writing"),
    )

__all__ = [
    "AFTER_A_NAME",
    "UNIT",
    "Notes",
    "Returned",
    "csv_cell",
    "csv_text",
    "decimal_marks",
    "is_failure",
    "is_failure_word",
    "is_success",
    "is_withdrawn",
    "parse_number",
    "read_bytes",
    "read_objectives",
    "read_points",
    "read_text",
    "spared_columns",
    "standard_form",
    "wide_encoding",
    "without_unit",
    "write_csv",
    "write_file",
    "write_points",
]
