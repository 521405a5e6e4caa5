"""Finds the header in a sheet or a text file that may start with a title."""

from collections.abc import Sequence
from statistics import median_high
from typing import Any

from estimation.errors import InputError, Problem
from estimation.tables.cells import canonical

ROWS_TO_LOOK_AT = 200


def filled(row: Sequence[Any]) -> int:
    return sum(str(cell).strip() != "" for cell in row)


def find_header(rows: Sequence[Sequence[Any]], source: str) -> int:
    """The first row that is about as full as the data, unless a fuller row of names follows it."""
    used = [(index, row) for index, row in enumerate(rows[:ROWS_TO_LOOK_AT]) if filled(row)]
    if not used:
        raise InputError(Problem("The file is empty.", source))
    usual = median_high(filled(row) for _, row in used)
    full = [(index, row) for index, row in used if filled(row) > usual / 2]
    while len(full) > 1 and filled(full[1][1]) > filled(full[0][1]) and _all_text(full[1][1]):
        del full[0]
    index, header = full[0]
    if not any(isinstance(canonical(cell), str) for cell in header):
        raise InputError(Problem("The table has no header. Add a first row that names the columns.", source, index + 1))
    return index


def _all_text(row: Sequence[Any]) -> bool:
    return not any(isinstance(canonical(cell), float) or isinstance(canonical(cell, ","), float) for cell in row)
