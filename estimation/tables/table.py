"""A table whose columns are interpreted when they are first used, so that an unused one can hold anything."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from estimation.errors import InputError, Problem, listing, refuse, suggest
from estimation.expressions.vector import Array, Labels
from estimation.tables.cells import canonical, fold, read_number, written


def _loosely(name: str) -> str:
    return re.sub(r"[ _.]+", "_", fold(name)).strip("_")


@dataclass
class Table:
    """`frame` holds the cells as they were saved. Its index is the row numbers that messages give."""

    frame: pd.DataFrame
    source: str
    decimal: str | None = None  # as the user declared it
    usual_decimal: Mapping[str, str] = field(default_factory=lambda: {".": ".", ",": "."})
    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # how the file was read
    warnings: list[str] = field(default_factory=list)
    _columns: dict[str, Array | Labels] = field(default_factory=dict, repr=False, init=False)

    def __len__(self) -> int:
        return len(self.frame)

    @cached_property
    def names(self) -> list[str]:
        return [str(name).strip() for name in self.frame.columns]

    @property
    def simulated(self) -> bool:
        """Everything that Choicewave simulates carries this column."""
        return self.has("simulated") and bool(np.any(self.column("simulated") == 1))

    def has(self, name: str) -> bool:
        return name in self.names or bool(self._positions(name))

    def header(self, name: str) -> Any:
        return self._cells(name).name

    def column(self, name: str) -> Array | Labels:
        """Numbers with NaN for blanks or, if any cell is text, `Labels`."""
        if name not in self._columns:
            self._columns[name] = self._interpret(name)
        return self._columns[name]

    def numbers(self, name: str, *, blanks: bool = False) -> Array:
        """A column that must hold numbers."""
        self.require(name)
        values = self.column(name)
        if isinstance(values, Labels):
            bad = np.flatnonzero(values.mapped(lambda label: isinstance(label, str)) == 1)
            raise InputError(
                self.problem(
                    f"Column '{name}' needs numbers, but holds '{self.cell(name, bad[0])}' in {self.rows(bad)}."
                )
            )
        if len(bad := np.flatnonzero(np.isinf(values) if blanks else ~np.isfinite(values))):
            raise InputError(self.problem(f"Column '{name}' has no usable number in {self.rows(bad)}. Fill it in."))
        return values

    def require(self, *names: str) -> None:
        refuse([self.problem(f"There is no column '{n}'. {suggest(n, self.names)}") for n in names if not self.has(n)])

    def check(self, bad: Array, message: str) -> None:
        """Refuses the table if any row is `bad`."""
        if np.any(bad):
            raise InputError(self.problem(f"In {self.rows(np.flatnonzero(bad))}: {message}"))

    def coded(self, name: str, options: Sequence[str]) -> Array:
        """Each row's position in `options`."""
        self.require(name)
        position = {canonical(option): index for index, option in enumerate(options)}
        codes, cells = pd.factorize(self._cells(name))
        found = np.array([*(position.get(canonical(cell), -1) for cell in cells.tolist()), -1])[codes]
        self.check(found < 0, f"'{name}' must be one of {listing(options, most=12)}.")
        return found

    def texts(self, name: str) -> list[str | None]:
        return [
            None if pd.isna(cell) or canonical(cell) is None else written(cell) for cell in self._cells(name).tolist()
        ]

    def identifiers(self, name: str) -> tuple[Array, list[Any]]:
        """Each row's rank among the distinct values, or -1 for a blank, and those values. Letter case counts here."""
        codes, cells = pd.factorize(self._cells(name))
        values = [self._identifier(cell) for cell in cells.tolist()]
        ordered = sorted({value for value in values if value is not None}, key=lambda v: (isinstance(v, str), v))
        rank = {value: position for position, value in enumerate(ordered)}
        return np.array([*(rank.get(value, -1) for value in values), -1])[codes], ordered

    def cell(self, name: str, position: int) -> str:
        return written(self._cells(name).iloc[position])

    def rows(self, positions: Array) -> str:
        """'rows 3, 8 and 9', for a message."""
        found = self.frame.index[np.unique(positions)]
        return f"row{'s' * (len(found) > 1)} {listing(found, most=5)}"

    def problem(self, message: str) -> Problem:
        return Problem(message, self.source)

    def _positions(self, name: str) -> list[int]:
        exact = [i for i, found in enumerate(self.names) if found == name]
        return exact or [i for i, found in enumerate(self.names) if _loosely(found) == _loosely(name)]

    def _cells(self, name: str) -> "pd.Series[Any]":
        first, *others = self._positions(name)
        cells = self.frame[self.frame.columns[first]] if self.frame.columns.is_unique else self.frame.iloc[:, first]
        if not all(cells.equals(self.frame.iloc[:, other]) for other in others):
            places = listing(position + 1 for position in (first, *others))
            raise InputError(self.problem(f"Columns {places} are all named '{name}'. Rename or remove all but one."))
        return cells

    def _identifier(self, cell: Any) -> Any:
        if isinstance(cell, int):
            return cell
        text, value = str(cell).strip(), canonical(cell)
        if text.isascii() and text.isdigit() and len(text) < 100:
            return int(text)
        if isinstance(cell, str) and not re.fullmatch(r"-?[0-9]+(\.0+)?", text):
            return None if value is None else text
        return int(value) if isinstance(value, float) and value.is_integer() else value

    def _interpret(self, name: str) -> Array | Labels:
        cells = self._cells(name)
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "biuf":
            return np.asarray(cells.array, dtype=float)
        if pd.api.types.is_numeric_dtype(cells):
            return cells.to_numpy(dtype=float, na_value=np.nan)
        codes, distinct = pd.factorize(cells)
        decimal = self._decimal_of(name, codes, distinct.tolist())
        values = [canonical(cell, decimal) for cell in distinct.tolist()]
        if not any(isinstance(value, str) for value in values):
            return np.array([*values, None], dtype=float)[codes]
        index = {label: position for position, label in enumerate(dict.fromkeys(v for v in values if v is not None))}
        positions = np.array([*(-1 if value is None else index[value] for value in values), -1])
        return Labels(positions[codes], list(index))

    def _decimal_of(self, name: str, codes: Array, cells: list[Any]) -> str:
        """Is 1,234 about one or about a thousand? Ask the column, then the file, then the kind of file."""
        if self.decimal:
            return self.decimal
        marks, unclear = _evidence(cells)
        if len(marks) == 1 or (not marks and unclear is None):
            return next(iter(marks), ".")
        if unclear is None:
            return self._refuse_mixed(name, codes, cells)
        if len(marks := marks or self._file_marks) == 1:
            return next(iter(marks))
        # Beside 700, a 1.200 is as likely to be twelve hundred, unless the file is one with commas between cells.
        hundreds = "," not in self.usual_decimal and any(
            re.fullmatch(r"-?[1-9][0-9]{2}", str(c).strip()) for c in cells
        )
        if not marks and not hundreds and (usual := self.usual_decimal.get("," if "," in unclear else ".")):
            return usual
        row = self.rows(np.flatnonzero(codes == cells.index(unclear))[:1])
        remedy = "Say which sign marks decimals, with decimal: ',' or decimal: '.' under 'data'."
        raise InputError(
            self.problem(f"In column '{name}', {row}, '{unclear}' could be thousands or a decimal. {remedy}")
        )

    def _refuse_mixed(self, name: str, codes: Array, cells: list[Any]) -> str:
        examples = [next(i for i, cell in enumerate(cells) if _evidence([cell])[0] == {mark}) for mark in ".,"]
        places = listing(f"'{cells[i]}' in {self.rows(np.flatnonzero(codes == i)[:1])}" for i in examples)
        raise InputError(self.problem(f"Column '{name}' mixes decimal points and commas: {places}. Use one of them."))

    @cached_property
    def _file_marks(self) -> set[str]:
        marks: set[str] = set()
        for _, cells in self.frame.items():
            if not pd.api.types.is_numeric_dtype(cells):
                marks |= _evidence(cells.drop_duplicates().head(2000).tolist())[0]
        return marks


def _evidence(cells: Iterable[Any]) -> tuple[set[str], str | None]:
    """The decimal marks that some cell proves, and a cell that reads differently under the two."""
    marks, unclear = set(), None
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point, comma = (read_number(fold(cell), mark) for mark in ".,")
            if (point is None) != (comma is None):
                marks.add("." if comma is None else ",")
            elif point != comma:
                unclear = unclear or cell
    return marks, unclear
