"""A random design in which each column's levels are balanced and every rule holds."""

import random

from estimation.errors import InputError
from estimation.expressions.scalar import evaluate
from surveys.design.experiment import Experiment, Row


def balanced_random(experiment: Experiment) -> list[Row]:
    rng, size = random.Random(experiment.design.seed), experiment.design.rows or 0
    columns = {c.name: rng.sample((c.levels * size)[:size], size) for c in experiment.columns}
    rows: list[Row] = [{name: levels[i] for name, levels in columns.items()} for i in range(size)]

    def faults(row: Row) -> int:
        found = rows.count(row) - 1
        for person in experiment.typical:
            values = person | {column.level_name: row[column.name] for column in experiment.columns}
            values |= {column.name: evaluate(column.shown, values) for column in experiment.columns}
            found += sum(not evaluate(rule.test, values) for rule in experiment.rules)
        return found

    for _ in range(200 * size):
        first = next((row for row in rows if faults(row)), None)
        if first is None:
            return [{"block": 1 + i * experiment.design.blocks // size, **row} for i, row in enumerate(rows)]
        second, name = rng.choice(rows), rng.choice(list(columns))
        before = faults(first) + faults(second)
        first[name], second[name] = second[name], first[name]
        if faults(first) + faults(second) > before:
            first[name], second[name] = second[name], first[name]
    raise InputError(experiment.document.problem(("design",), "No balanced design meets the rules. Relax one."))
