"""Simulated choices from a model with known coefficients."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.choices import Choices, open_table, read_choices
from estimation.draws import standard
from estimation.errors import InputError
from estimation.expressions.vector import Array, stack
from estimation.given import GivenSource, given
from estimation.kernels.fixed import Logit
from estimation.kernels.layout import spread
from estimation.model import Model
from estimation.tables.reader import TableSource

# Data that a user made with default_rng(seed) would otherwise be correlated with the choices made with that seed.
_OWN_STREAM = 7919


def simulate(
    model: GivenSource,
    data: TableSource,
    *,
    coefficients: Mapping[str, float] | None = None,
    seed: int | np.random.Generator = 1,
) -> pd.DataFrame:
    """The rows of `data` that the model uses, with simulated choices in its choice column and `simulated` true."""
    known = given(model, coefficients)
    loaded, free = known.model, known.free
    table = open_table(loaded, data)
    choices = read_choices(loaded, table, observed=False)
    rng = seed if isinstance(seed, np.random.Generator) else np.random.default_rng([seed, _OWN_STREAM])
    picked = choose(loaded, choices, free, rng)
    column = loaded.spec.data.choice or "choice"
    column = table.header(column) if table.has(column) else column
    rows = np.unique(choices.row_source)
    frame = table.frame.iloc[rows].copy()
    if loaded.spec.data.layout == "long":
        frame[column] = np.isin(rows, choices.row_source[picked]).astype(int)
    else:
        codes = [loaded.code(label) for label in choices.alternatives]
        plain = pd.Series([int(code) if isinstance(code, float) and code.is_integer() else code for code in codes])
        frame[column] = plain.to_numpy()[choices.row_alternative[picked[np.argsort(choices.row_source[picked])]]]
    return frame.assign(simulated=True)


def choose(model: Model, choices: Choices, free: Array, rng: np.random.Generator) -> Array:
    """The chosen row of each task. Each respondent draws their tastes once."""
    people, layout = len(choices.weights), choices.layout
    values = model.values(free)
    for draw, taste in zip(model.draw_names, model.tastes.values(), strict=True):
        values[draw] = standard(rng.uniform(1e-12, 1, people), taste.base)
    tastes = stack([model.personal(node) for node in choices.coefficients], values, (people,))
    utilities = np.zeros(len(layout.x))
    for column, own in zip(layout.x.T, tastes, strict=True):
        utilities += column * spread(own, layout.respondent_rows)
    if not np.isfinite(utilities).all():
        raise InputError(model.problem(("parameters",), "With these values the utilities are not finite."))
    probabilities = Logit(layout, utilities, np.array([1, *map(values.get, model.lambdas.values())])).probabilities
    running, rows = np.cumsum(probabilities), choices.task_rows
    before = running[rows[:-1]] - probabilities[rows[:-1]]
    return np.clip(np.searchsorted(running, before + rng.random(len(before))), rows[:-1], rows[1:] - 1)
