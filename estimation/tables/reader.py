"""Opens a table in whichever format it was saved, going by its content and not by its name."""

import io
import zipfile
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from estimation.decoding import read_bytes
from estimation.errors import InputError, Problem, listing, plural, suggest
from estimation.tables.delimited import read_delimited
from estimation.tables.header import find_header
from estimation.tables.table import Table

TableSource: TypeAlias = str | Path | pd.DataFrame | Table
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_SHEET_CELLS = 50_000_000


def read_table(
    given: TableSource, *, decimal: str | None = None, encoding: str | None = None, sheet: str | None = None
) -> Table:
    """Reads CSV, TSV, .dat, Excel, Parquet, Stata or SPSS, or wraps a DataFrame."""
    if isinstance(given, Table):
        return given
    if isinstance(given, pd.DataFrame):
        named_index = any(level is not None and level not in given.columns for level in given.index.names)
        return _checked(Table(given.reset_index() if named_index else given, "data"), decimal)
    if not isinstance(given, str | Path):
        raise InputError(f"The data should be a path or a DataFrame, not {type(given).__name__}.")
    return read_upload(read_bytes(given), str(given), decimal=decimal, encoding=encoding, sheet=sheet)


def read_upload(
    raw: bytes, source: str, *, decimal: str | None = None, encoding: str | None = None, sheet: str | None = None
) -> Table:
    kind = _kind(raw)
    if kind is None:
        return _checked(read_delimited(raw, source, encoding), decimal)
    try:
        if kind == "spreadsheet":
            return _checked(_read_workbook(raw, source, sheet), decimal)
        return _checked(_read_typed(raw, source, kind, encoding), decimal)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each reader has its own errors, and a Rust panic is not an Exception
        cause = str(error).splitlines()[0][:100] if str(error) else type(error).__name__
        raise InputError(Problem(f"This {kind} file cannot be read ({cause}). Save it again.", source)) from None


def _kind(raw: bytes) -> str | None:
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "spreadsheet"
    if raw.startswith(b"PAR1") and (raw.endswith(b"PAR1") or b"\0" in raw[:200]):
        return "Parquet"
    if raw.startswith((b"$FL2", b"$FL3")):
        return "SPSS"
    old_stata = len(raw) > 4 and 104 <= raw[0] <= 115 and raw[1] in (1, 2) and raw[2] == 1
    return "Stata" if old_stata or raw.startswith(b"<stata_dta>") else None


def _checked(table: Table, decimal: str | None) -> Table:
    if not len(table):
        raise InputError(table.problem("The table has a header but no rows."))
    table.decimal = decimal
    return table


def _read_typed(raw: bytes, source: str, kind: str, encoding: str | None) -> Table:
    labels = {}
    if kind == "Parquet":
        frame = read_table(pd.read_parquet(io.BytesIO(raw))).frame
    else:
        import pyreadstat

        read: Any = pyreadstat.read_sav if kind == "SPSS" else pyreadstat.read_dta
        frame, details = read(io.BytesIO(raw), encoding=encoding)
        labels = details.variable_value_labels
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    return Table(frame, source, value_labels=labels, notes=[f"Read as a {kind} file."])


def _read_workbook(raw: bytes, source: str, wanted: str | None) -> Table:
    from python_calamine import CalamineWorkbook

    if raw.startswith(b"PK"):
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(Problem("Unpacked, this workbook is over 1 GB. Save the data as CSV or Parquet.", source))
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    if wanted is not None and wanted not in book.sheet_names:
        raise InputError(Problem(f"There is no sheet '{wanted}'. {suggest(wanted, book.sheet_names)}", source))
    sheets = [book.get_sheet_by_name(name) for name in ([wanted] if wanted else book.sheet_names)]
    sheet = max(sheets, key=lambda candidate: candidate.height * candidate.width)
    if sheet.total_height * sheet.total_width > MAX_SHEET_CELLS:
        raise InputError(Problem(f"A sheet may have {MAX_SHEET_CELLS:,} cells. Save the data as CSV.", source))
    rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
    start = find_header(rows, source)
    frame = pd.DataFrame(rows[start + 1 :], columns=rows[start], index=range(start + 2, len(rows) + 1), dtype=object)
    frame = frame.mask(frame == "").dropna(how="all").infer_objects()
    table = Table(frame, source, usual_decimal={".": "."}, notes=[f"Read from the sheet '{sheet.name}'."])
    if others := [other.name for other in sheets if other is not sheet and other.height > 1]:
        table.warnings.append(
            f"{source} has {plural(len(others) + 1, 'sheet')}. The largest, '{sheet.name}', was read, and not "
            f"{listing(others)}. Set 'sheet' under 'data' to choose."
        )
    return table
