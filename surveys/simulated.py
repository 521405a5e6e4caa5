"""A wave of simulated respondents, stored like any other and marked as simulated."""

from django.db import transaction
from django.utils import timezone

from surveys import designs, waves
from surveys.models import Respondent, Study, Wave
from surveys.questionnaire.quality import flags
from worker.jobs import enqueue
from worker.runner import Run, handler

MOST_RESPONDENTS = 20_000


@transaction.atomic
def start(study: Study, respondents: int, seed: int) -> Wave:
    wave = waves.create_wave(study, kind=Wave.Kind.SIMULATED, target=respondents, version=study.latest)
    wave.job = enqueue("simulate", f"Simulate wave {wave.number}", study.scope, wave_id=wave.pk, seed=seed)
    wave.save(update_fields=["job"])
    return wave


@handler("simulate", queue="short")
def simulate(run: Run, wave_id: int, seed: int) -> None:
    from surveys.questionnaire.simulation import simulate_people

    wave = Wave.objects.get(pk=wave_id)
    questionnaire, count = wave.frozen.questionnaire, wave.target or 0
    designs.search_missing(wave.frozen, run)
    rows = designs.rows_of(wave.frozen)
    people = simulate_people(questionnaire, rows, count, seed, lambda done: run.report(done, "Interviewing"))
    now = timezone.now()
    respondents = [
        Respondent(
            wave=wave,
            status=person.outcome,
            record=person.record,
            language=questionnaire.language,
            finished_at=now,
            flags=" ".join(flags(questionnaire, person.record)) if person.outcome == "complete" else "",
            page=person.record["steps"][-1]["page"],
            duration=round(sum(s["seconds"] for s in person.record["steps"]), 1),
        )
        for person in people
    ]
    with run.publishing():
        Respondent.objects.bulk_create(respondents, batch_size=200)
        Wave.objects.filter(pk=wave.pk).update(status=Wave.Status.OPEN, opened_at=now, completes=count, designs=rows)
        waves.close_wave(wave, wait=False)
