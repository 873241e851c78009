"""Read tables for every reader: separators, title rows, workbooks, dates and numbers.

Start with `sheet.py`. `splitting.py` and `workbook.py` make sheets from files.
"""

from ingest.table.row import Row
from ingest.table.sheet import (
    Column,
    Sheet,
    Table,
    find_table,
    header_key,
    keys_of,
    top_keys,
    unknown_columns,
)
from ingest.table.splitting import sheet_from_text

__all__ = [
    "Column",
    "Row",
    "Sheet",
    "Table",
    "find_table",
    "header_key",
    "keys_of",
    "sheet_from_text",
    "top_keys",
    "unknown_columns",
]
