"""Reading and writing text: one grammar of numbers, one way to cut a row, CSV files and workbooks.

The parsers are slow to import, so they load on first use.
"""

from typing import TYPE_CHECKING

from .._core import on_first_use

if TYPE_CHECKING:
    from . import cells, numbers, workbooks
    from .decoding import TERMINAL_CODES, decoded_text, read_bytes, read_text, tidied, wide_encoding
    from .fronts import read_objectives
    from .layout import bare
    from .options import Options, number_or_nan
    from .raw import result_headings
    from .results import NoteColumns, Returned, spared_columns, write_points
    from .statuses import is_failure, is_related, is_success, is_summary, is_withdrawn
    from .studies import (
        SAY_WHICH,
        PointsRead,
        Wanted,
        read_points,
        sources_in,
        status_among,
        warn_of_doubts,
        warn_of_unread,
    )
    from .units import AFTER_A_NAME, UNIT, stated_unit, without_unit
    from .writing import csv_cell, csv_text, names_a_workbook, write_file, write_table
else:
    __getattr__ = on_first_use(
        __name__,
        decoding="TERMINAL_CODES decoded_text read_bytes read_text tidied wide_encoding",
        fronts="read_objectives",
        layout="bare",
        options="Options number_or_nan",
        raw="result_headings",
        results="NoteColumns Returned spared_columns write_points",
        statuses="is_failure is_related is_success is_summary is_withdrawn",
        studies="SAY_WHICH PointsRead Wanted read_points sources_in status_among "
        "warn_of_doubts warn_of_unread",
        units="AFTER_A_NAME UNIT stated_unit without_unit",
        writing="csv_cell csv_text names_a_workbook write_table write_file",
    )
