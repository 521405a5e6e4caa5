"""The example studies that `demo` starts with."""

from django.contrib.auth.models import User
from django.db import transaction

from surveys import designs, simulated, studies, waves
from surveys.models import Study

SIMULATED_RESPONDENTS = 600
QUICK = 0.15  # of a full search, so that the demo starts soon


def load_examples(owner: User) -> list[Study]:
    """Each with an open wave and a simulated one. A study that is already there is left as it is."""
    loaded = []
    for name, text in studies.examples().items():
        with transaction.atomic():
            study = Study.objects.filter(name=name).first()
            if study is None:
                study = studies.create_study(text, owner)
                print(f"Designing {name}; the first time takes a moment to compile...", flush=True)
                designs.search_missing(study.latest, effort=QUICK)
                simulated.start(study, SIMULATED_RESPONDENTS, seed=1)
                waves.open_wave(waves.create_wave(study))
        loaded.append(study)
    return loaded
