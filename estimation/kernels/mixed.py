"""Panel mixed logit and mixed nested logit.

One respondent at a time, LANES draws at once, so the working memory stays in cache. Nothing here allocates or holds
the GIL, and each respondent writes only their own results, so the number of threads cannot change the answer.
"""

import math
from typing import NamedTuple

import numpy as np

from estimation.expressions.vector import Array
from estimation.kernels.compiler import kernel, routine
from estimation.kernels.elementary import LIMIT, LN2, accumulate, exp, log, maximum
from estimation.kernels.lanes import LANES, Lanes, exponent, if_less, largest, load, mantissa, splat, store, total
from estimation.kernels.layout import Layout
from estimation.kernels.tape import backward, forward

_CLAMPED = math.exp(LIMIT - 1)
_NEGLIGIBLE = 45.0  # a draw this far below the best log-likelihood is lost in rounding
_HEADROOM = 30.0  # and one this far above the reference moves the reference
_NEVER = -1e300


class Tastes(NamedTuple):
    """The coefficients at one point of the search."""

    fixed: Array  # one for each column of x; 0 where it is random
    lambdas: Array
    columns: Array  # the columns of x with a random coefficient
    registers: Array  # where the tape leaves each of those
    steps: Array
    inputs: Array


class Scratch(NamedTuple):
    """One thread's working memory, for one respondent. All but the first two hold lanes."""

    base: Array  # each row's non-random utility
    x: Array  # each row's columns that have a random coefficient
    positions: Array  # 0, 1, 2 ... across the lanes
    cells: Array  # each row's utility, then its exponential
    factors: Array  # for each group: what turns its cells into probabilities, or into slopes
    inclusive: Array  # for each group of one task, as are the next two
    entropy: Array  # the derivative of the inclusive value by lambda
    shares: Array
    by_lambda: Array
    values: Array  # the tape's registers
    slopes: Array
    sums: Array  # the weighted derivatives so far: by the tape's inputs, the lambdas and each row's utility


def allocate(layout: Layout, registers: int, parameters: int) -> Scratch:
    """`parameters` counts the tape's inputs and the lambdas."""
    rows = int(np.diff(layout.respondent_rows).max())
    groups = int(np.diff(layout.task_groups[layout.respondent_tasks]).max())
    in_task = int(np.diff(layout.task_groups).max())
    heights = (rows, groups, in_task, in_task, in_task, parameters, registers, registers, parameters + rows)
    columns = np.zeros(rows * layout.x.shape[1])
    return Scratch(np.zeros(rows), columns, np.arange(LANES, dtype=float), *map(_aligned, heights))


def _aligned(height: int) -> Array:
    memory = np.zeros(height * LANES + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + height * LANES].reshape(height, LANES)


def in_lanes(draws: Array) -> Array:
    """From (respondents, parameters, draws) to (respondents, blocks, parameters, LANES)."""
    if spare := -draws.shape[2] % LANES:
        draws = np.concatenate([draws, np.repeat(draws[..., -1:], spare, axis=2)], axis=2)
    return np.ascontiguousarray(draws.reshape(*draws.shape[:2], -1, LANES).swapaxes(1, 2))


@routine
def _begin(data: Layout, tastes: Tastes, s: Scratch, origin: int, end: int) -> None:
    for row in range(origin, end):
        base = 0.0
        for k in range(len(tastes.fixed)):
            base += data.x[row, k] * tastes.fixed[k]
        s.base[row - origin] = base
        for k in range(len(tastes.columns)):
            s.x[(row - origin) * len(tastes.columns) + k] = data.x[row, tastes.columns[k]]


@routine
def _draw_tastes(draws: Array, person: int, block: int, tastes: Tastes, s: Scratch) -> None:
    for d in range(draws.shape[2]):
        store(s.values, d, load(draws, (person * draws.shape[1] + block) * draws.shape[2] + d))
    forward(tastes.steps, tastes.inputs, s.values, draws.shape[2])


@routine
def _utility(tastes: Tastes, s: Scratch, row: int) -> Lanes:
    count = len(tastes.registers)
    utility = s.base[np.uint64(row)] + s.x[np.uint64(row * count)] * load(s.values, tastes.registers[0])
    for k in range(1, count):
        utility += s.x[np.uint64(row * count + k)] * load(s.values, tastes.registers[np.uint64(k)])
    return utility


@routine
def _plain_tasks(data: Layout, tastes: Tastes, s: Scratch, first: int, last: int) -> tuple[Lanes, Lanes, Lanes]:
    """With no nests. Returns the likelihood as exp(a) / b, which cannot underflow, and the largest denominator."""
    origin = data.group_rows[first]
    twos, product, peak = splat(0.0), splat(1.0), splat(0.0)
    for task in range(first, last):
        denominator = splat(1.0)
        for row in range(data.group_rows[np.uint64(task)] + 1 - origin, data.group_rows[np.uint64(task + 1)] - origin):
            cell = exp(_utility(tastes, s, row))
            store(s.cells, row, cell)
            denominator += cell
        store(s.factors, task - first, denominator)
    for task in range(last - first):
        denominator = load(s.factors, task)
        store(s.factors, task, 1.0 / denominator)
        product *= denominator
        twos, product, peak = twos + exponent(product), mantissa(product), maximum(peak, denominator)
    return twos * -LN2, product, peak


@routine
def _nest(tastes: Tastes, s: Scratch, first: int, last: int, scale: float) -> tuple[Lanes, Lanes, Lanes]:
    """One group's inclusive value, its entropy, and the factor that turns its cells into probabilities within it."""
    top = _utility(tastes, s, first)
    if last - first == 1:
        store(s.cells, first, splat(1.0))
        return top, splat(0.0), splat(1.0)
    store(s.cells, first, top)
    for row in range(first + 1, last):
        utility = _utility(tastes, s, row)
        store(s.cells, row, utility)
        top = maximum(top, utility)
    within, weighted, inverse = splat(0.0), splat(0.0), 1.0 / scale
    for row in range(first, last):
        scaled = maximum((load(s.cells, row) - top) * inverse, -LIMIT)
        cell = exp(scaled)
        store(s.cells, row, cell)
        within, weighted = within + cell, weighted + cell * scaled
    log_within, factor = log(within), 1.0 / within
    return top + scale * log_within, log_within - weighted * factor, factor


@routine
def _nested_task(data: Layout, tastes: Tastes, s: Scratch, task: int, first_group: int) -> tuple[Lanes, Lanes]:
    """Returns the logsum as a + log(b), and leaves b times each group's probability in `shares`. It cannot overflow."""
    rows, origin = data.group_rows, data.group_rows[first_group]
    start, stop = data.task_groups[task], data.task_groups[task + 1]
    top, denominator = splat(_NEVER), splat(0.0)
    for group in range(start, stop):
        scale = tastes.lambdas[data.group_nest[group]]
        inclusive, entropy, factor = _nest(tastes, s, rows[group] - origin, rows[group + 1] - origin, scale)
        store(s.inclusive, group - start, inclusive)
        store(s.entropy, group - start, entropy)
        store(s.factors, group - first_group, factor)
        top = maximum(inclusive, top)
    for g in range(stop - start):
        share = exp(load(s.inclusive, g) - top)
        store(s.shares, g, share)
        denominator += share
    return top, denominator


@routine
def _nested_tasks(data: Layout, tastes: Tastes, s: Scratch, first: int, last: int) -> tuple[Lanes, Lanes]:
    first_group = data.task_groups[first]
    logs, product = splat(0.0), splat(1.0)
    for nest in range(len(tastes.lambdas)):
        store(s.by_lambda, nest, splat(0.0))
    for task in range(first, last):
        top, denominator = _nested_task(data, tastes, s, task, first_group)
        chosen, own = data.task_groups[task], load(s.inclusive, 0)
        inverse = 1.0 / tastes.lambdas[data.group_nest[chosen]]
        product *= denominator
        logs, product = logs + ((own - top) - own * inverse - exponent(product) * LN2), mantissa(product)
        accumulate(s.by_lambda, data.group_nest[chosen], own * (inverse * inverse))
        reciprocal = 1.0 / denominator
        for group in range(chosen, data.task_groups[task + 1]):
            slope = load(s.shares, group - chosen) * reciprocal - (1.0 - inverse) * (group == chosen)
            store(s.factors, group - first_group, load(s.factors, group - first_group) * slope)
            accumulate(s.by_lambda, data.group_nest[group], 0.0 - slope * load(s.entropy, group - chosen))
    return logs, product


@routine
def _add_slopes(data: Layout, tastes: Tastes, s: Scratch, first: int, last: int, weight: Lanes) -> None:
    """Adds the weighted derivative by each row's utility to `sums`, and leaves each coefficient's in `slopes`."""
    first_group, count, skip = data.task_groups[first], len(tastes.registers), len(tastes.inputs) + len(tastes.lambdas)
    origin, weight, rows = data.group_rows[first_group], 0.0 - weight, data.group_rows
    for register in range(len(s.slopes)):
        store(s.slopes, register, splat(0.0))
    leading = splat(0.0)
    for group in range(first_group, data.task_groups[last]):
        factor = weight * load(s.factors, group - first_group)
        # Without nests, a group's first row is the chosen one, which is all zeros.
        start = rows[np.uint64(group)] - origin + (len(tastes.lambdas) == 1)
        for row in range(start, rows[np.uint64(group + 1)] - origin):
            slope = load(s.cells, row) * factor
            store(s.cells, row, slope)
            accumulate(s.sums, skip + row, slope)
            leading += s.x[np.uint64(row * count)] * slope
    store(s.slopes, tastes.registers[0], leading)
    for k in range(1, count):
        slope = splat(0.0)
        for row in range(rows[data.task_groups[last]] - origin):
            slope += s.x[np.uint64(row * count + k)] * load(s.cells, row)
        accumulate(s.slopes, tastes.registers[k], slope)
    for nest in range(1, len(tastes.lambdas)):
        accumulate(s.sums, len(tastes.inputs) + nest, 0.0 - weight * load(s.by_lambda, nest))


@routine
def _finish(data: Layout, s: Scratch, origin: int, end: int, weight: float, score: Array) -> None:
    skip = len(score) - data.x.shape[1]
    for i in range(len(score)):
        score[i] = total(load(s.sums, i)) / weight if i < skip else 0.0
    for row in range(origin, end):
        slope = total(load(s.sums, skip + row - origin)) / weight
        for k in range(data.x.shape[1]):
            score[skip + k] += slope * data.x[row, k]


@kernel
def likelihood(
    data: Layout, tastes: Tastes, s: Scratch, draws: Array, count: int, first: int, logs: Array, scores: Array,
    draw_logs: Array,
) -> None:  # fmt: skip
    """Log-likelihoods and scores of the respondents from `first` on, over their first `count` draws.

    A row of `scores` runs over the tape's inputs, the lambdas and the columns of x. `draw_logs` is empty, or takes the
    log-likelihood of each draw.
    """
    for person in range(len(draws)):
        start, stop = data.respondent_tasks[first + person], data.respondent_tasks[first + person + 1]
        origin, end = data.group_rows[data.task_groups[start]], data.group_rows[data.task_groups[stop]]
        _begin(data, tastes, s, origin, end)
        used = len(tastes.inputs) + len(tastes.lambdas) + end - origin
        for i in range(used):
            store(s.sums, i, splat(0.0))
        for row in range(end - origin):
            store(s.cells, row, splat(0.0))
        reference, weights = _NEVER, splat(0.0)  # a draw's weight is its likelihood over exp(reference)
        for block in range((count + LANES - 1) // LANES):
            _draw_tastes(draws, person, block, tastes, s)
            left = float(count - block * LANES)
            level, product, general = splat(0.0), splat(1.0), len(tastes.lambdas) > 1
            if not general:
                level, product, peak = _plain_tasks(data, tastes, s, start, stop)
                # The fast way clamps huge utilities. Where that could matter, take the way that needs no clamp.
                if largest(peak) > _CLAMPED:
                    best = max(reference, largest(if_less(load(s.positions, 0), left, level, _NEVER)))
                    general = largest(if_less(_CLAMPED, peak, level, _NEVER)) > best - _NEGLIGIBLE
            if general:
                level, product = _nested_tasks(data, tastes, s, start, stop)
            level = if_less(load(s.positions, 0), left, level, _NEVER)
            if len(draw_logs):
                store(draw_logs, person * draws.shape[1] + block, level - log(product))
            best = largest(level)
            if best < reference - _NEGLIGIBLE:
                continue
            if best > reference + _HEADROOM:
                shrink = math.exp(reference - best)
                for i in range(used if block else 0):
                    store(s.sums, i, load(s.sums, i) * shrink)
                reference, weights = best, weights * shrink
            weight = if_less(level, reference - _NEGLIGIBLE, 0.0, exp(level - reference) / product)
            weights += weight
            _add_slopes(data, tastes, s, start, stop, weight)
            backward(tastes.steps, tastes.inputs, s.values, s.slopes, draws.shape[2], s.sums)
        _finish(data, s, origin, end, total(weights), scores[first + person])
        logs[first + person] = reference + math.log(total(weights) / count)


@kernel
def prediction(
    data: Layout, tastes: Tastes, s: Scratch, draws: Array, count: int, first: int, unit: int, probabilities: Array,
    logsums: Array,
) -> None:  # fmt: skip
    """Adds each row's mean probability, and each task's mean logsum times the register `unit`."""
    for person in range(len(draws)):
        start, stop = data.respondent_tasks[first + person], data.respondent_tasks[first + person + 1]
        first_group = data.task_groups[start]
        origin, end = data.group_rows[first_group], data.group_rows[data.task_groups[stop]]
        _begin(data, tastes, s, origin, end)
        for block in range((count + LANES - 1) // LANES):
            _draw_tastes(draws, person, block, tastes, s)
            weight = if_less(load(s.positions, 0), float(count - block * LANES), 1.0 / count, 0.0)
            for task in range(start, stop):
                top, denominator = _nested_task(data, tastes, s, task, first_group)
                logsums[task] += total((top + log(denominator)) * load(s.values, unit) * weight)
                for group in range(data.task_groups[task], data.task_groups[task + 1]):
                    share = load(s.shares, group - data.task_groups[task]) * weight / denominator
                    factor = share * load(s.factors, group - first_group)
                    for row in range(data.group_rows[group], data.group_rows[group + 1]):
                        probabilities[row] += total(load(s.cells, row - origin) * factor)
