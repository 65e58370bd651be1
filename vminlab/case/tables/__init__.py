"""One reader for every table: CSV, TSV, aligned text and xlsx, as people save them."""

from vminlab.case.tables.headers import Header
from vminlab.case.tables.reader import read_table
from vminlab.case.tables.table import Row, Table

__all__ = ["Header", "Row", "Table", "read_table"]
