"""Tables in .xlsx workbooks. They need openpyxl, which is imported only when one is met."""

from .reading import (
    NumberCell,
    Sheet,
    TextCell,
    is_workbook,
    only_sheet,
    sheet_names,
    sheets_of,
    workbook_text,
)
from .writing import workbook_bytes
