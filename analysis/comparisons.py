"""Stored fits side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.core.cache import cache

import estimation
from analysis.models import Fit
from estimation.grids import Report
from surveys.models import Wave


@dataclass(frozen=True)
class Group:
    label: str
    fits: list[Fit]
    report: Report | None

    @property
    def unfinished(self) -> list[Fit]:
        return [fit for fit in self.fits if not fit.job.done]


def compared(fits: Sequence[Fit]) -> Report | None:
    """Of those that have finished. Finding which are nested takes a moment, so the report is kept."""
    finished = [fit for fit in fits if fit.result_json]
    if not finished:
        return None
    labels = [fit.title for fit in finished]
    if len(set(labels)) < len(labels):
        labels = [f"{fit.title} #{fit.pk}" for fit in finished]

    def compare() -> Report:
        return estimation.compare(
            {label: fit.result for label, fit in zip(labels, finished, strict=True) if fit.result}
        ).report()

    return cache.get_or_set(
        f"comparison{hash(tuple((fit.pk, fit.job.finished_at) for fit in finished))}", compare, 3600
    )


def groups_of(wave: Wave) -> list[Group]:
    """The latest fit of each of the study's models to this wave, grouped by the data they share."""
    latest = {fit.name: fit for fit in wave.fits.exclude(name="").select_related("job", "study").order_by("pk")}
    grouped: dict[str, list[Fit]] = {}
    for fit in latest.values():
        grouped.setdefault(fit.group, []).append(fit)
    return [Group(label, fits, compared(fits)) for label, fits in grouped.items()]
