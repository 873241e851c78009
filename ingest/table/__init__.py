"""The one table reader: separators, title rows, workbooks, dates and numbers.

Start with `sheet.py`, then `columns.py`.
"""

from ingest.table.columns import Column, Table, find_table, keys_of, top_keys, unknown_columns
from ingest.table.sheet import Row, Sheet, header_key, sheet_from_text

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
