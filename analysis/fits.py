"""Starting fits, and the job that runs one."""

import hashlib
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from django.db import transaction
from django.dispatch import receiver
from django.utils import timezone

import estimation
from analysis import regressions
from analysis.models import Fit
from estimation.documents import Document, to_yaml
from estimation.errors import InputError, plural
from estimation.model import Model
from surveys.models import Study, Wave
from surveys.questionnaire.model_files import all_model_files
from surveys.waves import wave_closed
from worker.jobs import enqueue
from worker.runner import Run, handler

if TYPE_CHECKING:
    from estimation.tables.table import Table

FEWEST_RESPONDENTS = 10


def load_model(text: str) -> Model:
    return Model.load(Document.from_text(text, "model file"))


@transaction.atomic
def start_fit(study: Study, model_text: str, waves: Sequence[Wave], *, title: str = "", **fields: Any) -> Fit:
    model = load_model(model_text)
    if len({wave.kind for wave in waves}) > 1:
        raise InputError("Simulated and real answers are never mixed. Choose waves of one kind.")
    fit = Fit(study=study, model_text=model_text, title=(title or model.spec.title or model.kind)[:200], **fields)
    fit.simulated = any(wave.simulated for wave in waves)
    fit.job = enqueue("fit", f"Fit {fit}", study.scope)
    fit.save()
    fit.waves.set(waves)
    return fit


@transaction.atomic
def fit_study_models(wave: Wave) -> list[Fit]:
    if wave.frozen.questionnaire.spec.regressions:
        regressions.start(wave)
    models = sorted(all_model_files(wave.frozen.questionnaire), key=lambda model: model.group)
    return [start_fit(wave.study, to_yaml(m.file), [wave], title=m.title, name=m.name, group=m.group) for m in models]


@receiver(wave_closed)
def _fit_closed_wave(wave: Wave, **_: Any) -> None:
    fit_study_models(wave)


def table_of(fit: Fit, progress: Callable[[float], object] = lambda _: None) -> "Table":
    from estimation.tables.table import Table
    from surveys.exports.tables import Selection

    frame = Selection(list(fit.waves.all()), until=fit.answers_until).long(progress).to_pandas()
    frame.index += 2  # as the rows of the exported file are numbered
    return Table(frame, "choices_long")


def hash_of(table: "Table") -> str:
    import pandas as pd

    return hashlib.sha256(pd.util.hash_pandas_object(table.frame, index=False).to_numpy().tobytes()).hexdigest()


def _require_enough(model: Model, table: "Table") -> None:
    import numpy as np

    from estimation.columns import Columns

    rows, where = np.arange(len(table)), model.spec.data.where
    if where is not None and len(rows) and all(map(table.has, model.resolve(where).names)):
        rows = rows[Columns(model, table).numbers(model.resolve(where), rows, ("data", "where"), otherwise=1) != 0]
    people, needed = table.frame["respondent"].iloc[rows].nunique(), max(FEWEST_RESPONDENTS, len(model.free) + 1)
    if people < needed:
        raise InputError(
            f"Too few answers to fit: this model has {plural(people, 'completed interview')} and needs at least "
            f"{needed}. The answers are stored and unchanged, and can be pooled with those of a later wave."
        )


@handler("fit")
def run_fit(run: Run) -> None:
    fit = Fit.objects.get(job=run.job)
    fit.answers_until = timezone.now()
    model = load_model(fit.model_text)
    table = table_of(fit, lambda done: run.report(0.1 * done, "Reading the answers"))
    _require_enough(model, table)
    result = estimation.fit(model, table, progress=lambda progress: run.report(0.1 + 0.9 * progress.fraction, progress))
    fit.result_json, fit.data_hash = result.to_dict(), hash_of(table)
    with run.publishing():
        fit.save(update_fields=["answers_until", "result_json", "data_hash"])
