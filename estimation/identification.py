"""What the data cannot tell, and which parameters that concerns."""

from dataclasses import dataclass, field

import numpy as np

from estimation.baseline import Baseline, bounds_of
from estimation.choices import Choices
from estimation.errors import listing
from estimation.expressions.vector import Array, jacobian, stack
from estimation.kernels.fixed import weighted_sums
from estimation.model import Model
from estimation.optimiser import scaled_eigen


@dataclass
class Findings:
    unidentified: set[str] = field(default_factory=set)
    unbounded: bool = False  # the likelihood has no maximum
    warnings: list[str] = field(default_factory=list)

    def add(self, names: list[str], message: str) -> None:
        self.unidentified.update(names)
        self.warnings.append(message)


def involved(directions: Array, names: list[str]) -> list[str]:
    """The parameters that move along any of these directions, given at a common scale."""
    size = np.linalg.norm(directions.reshape(len(names), -1), axis=1)
    return [name for name, moves in zip(names, size > 1e-3 * size.max(initial=0), strict=True) if moves]


def examine(model: Model, baseline: Baseline, choices: Choices) -> Findings:
    findings = Findings()
    simple = baseline.model
    coefficient = np.array([simple.parameters[name].role == "coefficient" for name in simple.free], dtype=bool)
    varies = np.diag(baseline.variation) > 0
    for name in (simple.free[k] for k in np.flatnonzero(coefficient & ~varies)):
        findings.add(
            [name],
            f"{name} cannot be estimated: what it multiplies never differs between the alternatives of a task. "
            "Use it in only some alternatives, interact it with an attribute, or remove it.",
        )
    if len(among := np.flatnonzero(varies)):
        _examine_variation(findings, baseline, choices, among)
    _examine_spreads(findings, model, baseline, choices)
    findings.warnings += _contradicted_signs(model, baseline, findings.unidentified)
    return findings


def _examine_variation(findings: Findings, baseline: Baseline, choices: Choices, among: Array) -> None:
    names = [baseline.model.free[k] for k in among]
    scale, values, vectors = scaled_eigen(baseline.variation[np.ix_(among, among)])
    if (null := values < 1e-12).any():
        found = involved(vectors[:, null], names)
        findings.add(
            found,
            f"{listing(found, most=20)} cannot be told apart: their variables are collinear, so some can make up for "
            "the others. Fix or remove one. Of a full set of constants or dummies, one must be left out.",
        )
    axes = vectors[:, ~null] / np.sqrt(values[~null]) / scale[:, None]
    certainty = np.linalg.eigvalsh(axes.T @ baseline.information[np.ix_(among, among)] @ axes)
    if certainty[0] < 1e-6 and (found := _separating(baseline, choices, among, scale, vectors[:, null])):
        findings.unbounded = True
        findings.add(
            found,
            f"Separation: {listing(found, most=20)} can predict some choices perfectly, so the likelihood keeps rising "
            "as the estimate grows. Look for an alternative that a group never or always chooses; remove or fix the "
            "parameter, or collect more answers.",
        )


def _separating(baseline: Baseline, choices: Choices, among: Array, scale: Array, collinear: Array) -> list[str]:
    """Looks for a direction that raises no unchosen alternative against the chosen one, and lowers some."""
    from scipy.optimize import linprog

    weights = np.repeat(choices.task_weights, np.diff(choices.task_rows))
    rows = np.unique(choices.layout.x[weights > 0] @ (baseline.slopes[:, among] / scale), axis=0)
    sizes = np.abs(rows).max(axis=1)
    rows = rows[sizes > 0] / sizes[sizes > 0, None]
    bounds = bounds_of(baseline.model)
    reach = np.column_stack([-1.0 * np.isinf(bounds.lower[among]), 1.0 * np.isinf(bounds.upper[among])])
    plan = linprog(rows.sum(axis=0), rows, np.zeros(len(rows)), collinear.T, np.zeros(collinear.shape[1]), reach)
    return involved(plan.x, [baseline.model.free[k] for k in among]) if plan.success and plan.fun < -1e-5 else []


def _examine_spreads(findings: Findings, model: Model, baseline: Baseline, choices: Choices) -> None:
    """Normal spreads that add the same covariance to utility differences. A finite set of draws would hide that."""
    normal = {name: str(taste.spread) for name, taste in model.tastes.items() if taste.spec.distribution == "normal"}
    normal = {name: spread for name, spread in normal.items() if spread in model.free}
    if len(normal) < 2:
        return
    values = baseline.model.values(baseline.optimum.point)
    slopes = jacobian(
        lambda moved: stack(choices.coefficients, values | dict(zip(normal, moved, strict=True)), moved.shape[1:]),
        np.array([values[name] for name in normal], dtype=float),
    )
    effects, rows = np.einsum("ij,jk->ik", choices.layout.x, slopes), choices.layout.respondent_rows
    overlap = np.array([np.square(weighted_sums(column, effects, rows)).sum(axis=0) for column in effects.T])
    _, sizes, vectors = scaled_eigen(overlap)
    if (null := sizes < 1e-10).any():
        found = involved(vectors[:, null], list(normal.values()))
        findings.add(
            found,
            f"The data cannot identify {listing(found)}: only differences in utility count, and these spreads change "
            "them alike or not at all. Fix one at 0.",
        )


def _contradicted_signs(model: Model, baseline: Baseline, unidentified: set[str]) -> list[str]:
    warnings = []
    values = baseline.model.values(baseline.optimum.point)
    for name, taste in model.tastes.items():
        if taste.limits and name not in unidentified and not taste.limits[0] <= values[name] <= taste.limits[1]:
            other = {"lognormal": "negative_lognormal", "negative_lognormal": "lognormal"}.get(
                str(taste.spec.distribution)
            )
            forces = f"{taste.spec.distribution} forces it to be {'positive' if taste.limits[0] == 0 else 'negative'}"
            warnings.append(
                f"The data contradict the {'sign' if other else 'range'} of {name}: as one coefficient for "
                "everyone it is "
                f"{values[name]:.3g}, but " + (f"{forces}. Try {other}." if other else "that is outside its range.")
            )
    return warnings
