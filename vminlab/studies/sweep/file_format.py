"""A sweep's file: a plain CSV table, one line for each point, with three more columns.

`sweep` holds the format and a hash of the sweep's identity. `definition` holds the sweep as JSON,
in the first row only. `check` is a checksum of the row's values, however they are spelled, so
that a torn, rounded or edited row is never taken for a result.
"""

import csv
import io
import json
import re
import zlib
from collections.abc import Iterable, Sequence

from vminlab.studies.sweep.columns import Cell, Row
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import digest_of

FORMAT = 1
BOOKKEEPING = ("sweep", "definition", "check")
# Both marks open with a letter, so that no spreadsheet takes them for numbers.
MARK = re.compile(r"v([0-9]{1,6})-[0-9a-f]{12}")
CHECK = re.compile(r"c[0-9a-f]{8}")


def mark_of(sweep: Sweep) -> str:
    return f"v{FORMAT}-{digest_of(json.dumps(sweep.identity(), sort_keys=True))}"


def check_of(columns: Sequence[str], row: Row, mark: str) -> str:
    """Empty cells and the order of the columns play no part, so that columns can be added."""
    cells = zip(columns, row, strict=True)
    filled = sorted(f"{column}={cell}" for column, cell in cells if cell not in (None, ""))
    text = "\n".join((mark, *filled))
    return f"c{zlib.crc32(text.encode()):08x}"


def csv_line(cells: Iterable[Cell]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


def header_line(sweep: Sweep) -> str:
    return csv_line((*sweep.columns, *BOOKKEEPING))
