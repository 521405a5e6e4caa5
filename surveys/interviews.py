"""Starting an interview and storing its answers. The pages and the respondent API share these."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import F
from django.utils import timezone

from surveys import counters, waves
from surveys.design.experiment import Row
from surveys.models import Respondent, Wave
from surveys.models.fieldwork import new_token
from surveys.questionnaire.answers import Form
from surveys.questionnaire.interview import Fielding, Interview
from surveys.questionnaire.record import new_record
from surveys.questionnaire.study import Questionnaire

_frozen: dict[str, tuple[Questionnaire, Mapping[str, Sequence[Row]]]] = {}
_MOST_FROZEN = 64


class WaveClosedError(Exception):
    pass


class StaleFormError(Exception):
    """What was sent does not answer the step as it stands. Nothing was stored."""


class _OvertakenError(Exception):
    """Another request changed the interview between this one's read and its write."""


def frozen(wave: Wave) -> tuple[Questionnaire, Mapping[str, Sequence[Row]]]:
    """An open wave's questionnaire and designs never change, so each process loads them once."""
    if (found := _frozen.get(wave.seed)) is None:
        if len(_frozen) >= _MOST_FROZEN:
            _frozen.clear()
        found = _frozen[wave.seed] = wave.frozen.questionnaire, wave.designs
    return found


def find(token: str) -> Respondent | None:
    return next(iter(Respondent.objects.select_related("wave").defer("wave__designs").filter(token=token)), None)


def interview_of(respondent: Respondent) -> Interview:
    wave = respondent.wave
    questionnaire, designs = frozen(wave)
    return Interview(
        questionnaire, Fielding(designs, wave.seed, partial(counters.next_place, wave.pk)), respondent.record
    )


def accepts_starts(wave: Wave) -> bool:
    return wave.status == Wave.Status.OPEN and not waves.is_due(wave)


def accepts_answers(wave: Wave) -> bool:
    return wave.status in (Wave.Status.OPEN, Wave.Status.CLOSING) and not wave.simulated


def start(wave: Wave, token: str, language: str, device: str) -> Respondent:
    """Starting twice with one token gives the same respondent."""
    if existing := find(token):
        return existing
    if not accepts_starts(wave):
        raise WaveClosedError
    respondent = Respondent(wave=wave, token=token, language=language, device=device, record=new_record(new_token()))
    try:
        with transaction.atomic():
            interview = interview_of(respondent)
            interview.begin()
            _advance(respondent, interview)
            respondent.save()
    except IntegrityError:
        return Respondent.objects.get(token=token)
    return respondent


def submit(respondent: Respondent, key: str, stamp: str, form: Form) -> Respondent:
    """Stores the answer to one step, and returns the respondent as they then stand.

    Sending a step again is harmless: it replaces the answer where going back is allowed, and is ignored where not.
    """
    while True:
        try:
            _submit(respondent, key, stamp, form)
        except _OvertakenError:
            respondent = Respondent.objects.get(pk=respondent.pk)
        else:
            return respondent


def _submit(respondent: Respondent, key: str, stamp: str, form: Form) -> None:
    interview, wave = interview_of(respondent), respondent.wave
    step = next((step for step in respondent.record["steps"] if step["key"] == key), None)
    if step is None or stamp != interview.stamp(step):
        raise StaleFormError
    if respondent.status != Respondent.Status.STARTED:
        return
    if not accepts_answers(wave):
        raise WaveClosedError
    if step not in interview.reachable():
        if "answer" in step and not interview.questionnaire.spec.back:
            return
        raise StaleFormError
    values = interview.read(step, form, respondent.language)
    if values == step.get("answer"):
        return
    with transaction.atomic():
        interview.answer(step, values, (timezone.now() - respondent.active_at).total_seconds(), respondent.language)
        _store(respondent, _advance(respondent, interview))
    if respondent.finished_at and wave.kind == Wave.Kind.REAL:
        wave.refresh_from_db(fields=["status", "completes"])
        if wave.status == Wave.Status.CLOSING or waves.is_due(wave):
            waves.close_wave(wave)


def _advance(respondent: Respondent, interview: Interview) -> dict[str, Any]:
    """Brings the respondent's columns up to date with their record, and returns those that may have changed."""
    now, steps = timezone.now(), respondent.record["steps"]
    reached = interview.current or (steps[-1] if steps else None)
    changes: dict[str, Any] = {
        "record": respondent.record,
        "active_at": now,
        "page": reached["page"] if reached else "",
    }
    if interview.outcome:
        duration = round(sum(step.get("seconds", 0) for step in steps), 1)
        changes |= {"status": interview.outcome, "finished_at": now, "duration": duration}
    if interview.outcome == "complete":
        # This also waits for a close that is under way, so no completion can slip in after the fits were queued.
        taking = Wave.objects.filter(pk=respondent.wave_id, status__in=[Wave.Status.OPEN, Wave.Status.CLOSING])
        if not taking.update(completes=F("completes") + 1):
            raise WaveClosedError
    for field, value in changes.items():
        setattr(respondent, field, value)
    return changes


def _store(respondent: Respondent, changes: dict[str, Any]) -> None:
    unchanged = Respondent.objects.filter(pk=respondent.pk, revision=respondent.revision)
    if not unchanged.update(revision=respondent.revision + 1, **changes):
        raise _OvertakenError
    respondent.revision += 1
