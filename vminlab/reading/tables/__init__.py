"""One reader for every table: CSV, TSV, aligned text and xlsx, as people save them."""

from vminlab.reading.tables.headers import Header
from vminlab.reading.tables.reader import read_table
from vminlab.reading.tables.table import Row, Table

__all__ = ["Header", "Row", "Table", "read_table"]
