"""Respondents who withdraw, are erased, or walk away."""

from contextlib import suppress
from datetime import timedelta

from django.db import transaction
from django.db.models import F
from django.dispatch import Signal
from django.utils import timezone

from surveys import counters
from surveys.interviews import OvertakenError, find, frozen, store
from surveys.models import Invitation, Respondent, Wave
from surveys.questionnaire.record import new_record

respondent_erased = Signal()  # with `wave`, for whoever keeps copies of answers
_PREVIEWS_KEPT = timedelta(days=7)


def withdraw(token: str, by: object = "The respondent") -> None:
    """Deletes all that was answered or known. What remains says only that someone started and withdrew."""
    while (respondent := find(token)) and respondent.status != Respondent.Status.WITHDRAWN:
        wave = respondent.wave
        with suppress(OvertakenError), transaction.atomic():
            counters.hold_places(wave.pk, set(respondent.places.split()), {})
            if respondent.status == Respondent.Status.COMPLETE:
                Wave.objects.filter(pk=wave.pk).update(completes=F("completes") - 1)
            blanks = dict.fromkeys(("places", "flags", "panel_id", "device", "page"), "")
            store(
                respondent, {"status": Respondent.Status.WITHDRAWN, "record": new_record(""), "duration": 0, **blanks}
            )
            Invitation.objects.filter(token=token).update(known={}, reference="")
            if wave.kind != Wave.Kind.PREVIEW:
                wave.study.exports.all().delete()  # prepared files would still hold the answers
                respondent_erased.send(Respondent, wave=wave)
                wave.study.note(by, f"Erased the answers of respondent {respondent.pk} in wave {wave.number}")


def sweep() -> None:
    """Frees the quota places of those who have gone quiet. If they come back, they need a place again."""
    now = timezone.now()
    for wave in Wave.objects.filter(kind=Wave.Kind.REAL, status__in=[Wave.Status.OPEN, Wave.Status.CLOSING]).defer(
        "designs"
    ):
        spec = frozen(wave)[0].spec
        quiet = wave.respondents.filter(
            status=Respondent.Status.STARTED, active_at__lt=now - timedelta(minutes=spec.quota_hold_minutes)
        )
        for respondent in quiet.exclude(places="").defer("record") if spec.quotas else ():
            with suppress(OvertakenError), transaction.atomic():
                counters.hold_places(wave.pk, set(respondent.places.split()), {})
                store(respondent, {"places": ""})
    Respondent.objects.filter(
        wave__in=Wave.objects.filter(kind=Wave.Kind.PREVIEW), active_at__lt=now - _PREVIEWS_KEPT
    ).delete()
