"""Writes a table to a file, a batch at a time."""

import codecs
import io

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

_FORMULA = r"^([\s\x{feff}]*[=+\-@\x{ff1d}\x{ff0b}\x{ff0d}\x{ff20}]|[\t\r])"


def csv_bytes(table: pa.Table, *, first: bool) -> bytes:
    """With a byte-order mark, so that Excel reads Chinese, and an apostrophe before any text it would calculate."""
    columns = [pc.replace_substring_regex(c, _FORMULA, r"'\1") if c.type == pa.string() else c for c in table.columns]
    out = io.BytesIO()
    pyarrow.csv.write_csv(
        pa.table(columns, names=table.column_names), out, pyarrow.csv.WriteOptions(include_header=first)
    )
    return codecs.BOM_UTF8 * first + out.getvalue()
