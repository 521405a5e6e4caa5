"""Multinomial and nested logit with coefficients that are the same for everyone."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from estimation.expressions.vector import Array
from estimation.kernels.layout import Layout, spread, sums

_ROWS_AT_ONCE = 16_384


def weighted_sums(weights: Array, x: Array, offsets: Array) -> Array:
    """Sums weight x row over each segment, without a copy of `x`."""
    return csr_array((weights, np.arange(len(weights)), offsets), shape=(len(offsets) - 1, len(weights))) @ x


def gram(x: Array, weights: Array) -> Array:
    """x' diag(weights) x, without a copy of `x`."""
    total = np.zeros((x.shape[1], x.shape[1]))
    for start in range(0, len(x), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        total += np.multiply(x[part].T, weights[part], order="C") @ x[part]
    return total


def _softmax(values: Array, offsets: Array) -> tuple[Array, Array]:
    safe = max(values.max(), -values.min()) < 300
    top: Any = 0.0 if safe else np.maximum.reduceat(values, offsets[:-1])
    shares = np.exp(values if safe else values - spread(top, offsets))
    total = sums(shares, offsets)
    return shares / spread(total, offsets), top + np.log(total)


class Logit:
    """The model at given utilities. `lambdas` starts with the 1 of the alternatives in no nest."""

    def __init__(self, layout: Layout, utilities: Array, lambdas: Array) -> None:
        self.layout = layout
        self.nested = len(lambdas) > 1
        self.nests = len(lambdas)
        self.scale = lambdas[layout.group_nest]
        self.scaled = utilities / spread(self.scale, layout.group_rows) if self.nested else utilities
        self.within, self.log_total = _softmax(self.scaled, layout.group_rows)
        self.inclusive = self.scale * self.log_total
        if self.nested:
            self.shares, self.logsums = _softmax(self.inclusive, layout.task_groups)
        else:
            self.shares, self.logsums = np.ones(len(self.scale)), self.inclusive

    @cached_property
    def probabilities(self) -> Array:
        return self.within * spread(self.shares, self.layout.group_rows) if self.nested else self.within

    def log_likelihoods(self) -> Array:
        """For each respondent."""
        first = self.layout.task_groups[:-1]
        return sums(self.inclusive[first] - self.log_total[first] - self.logsums, self.layout.respondent_tasks)

    def scores(self) -> tuple[Array, Array]:
        """Each respondent's gradient by coefficient, and by lambda."""
        layout = self.layout
        by_lambda = np.zeros((len(layout.respondent_tasks) - 1, self.nests))
        if not self.nested:
            return weighted_sums(-self.within, layout.x, layout.respondent_rows), by_lambda
        first = layout.task_groups[:-1]
        by_inclusive = -self.shares
        by_inclusive[first] += 1 - 1 / self.scale[first]
        by_group = by_inclusive * (self.log_total - sums(self.within * self.scaled, layout.group_rows))
        by_group[first] += self.log_total[first] / self.scale[first]
        respondent = spread(np.arange(len(by_lambda)), layout.task_groups[layout.respondent_tasks])
        np.add.at(by_lambda, (respondent, layout.group_nest), by_group)
        by_row = self.within * spread(by_inclusive, layout.group_rows)
        return weighted_sums(by_row, layout.x, layout.respondent_rows), by_lambda

    @cached_property
    def means(self) -> Array:
        """Each task's expected row of x."""
        return weighted_sums(self.probabilities, self.layout.x, self.layout.task_rows)

    def information(self, task_weights: Array) -> Array:
        """Minus the Hessian by coefficient, where every lambda is 1."""
        weights = self.probabilities * spread(task_weights, self.layout.task_rows)
        return gram(self.layout.x, weights) - gram(self.means, task_weights)
