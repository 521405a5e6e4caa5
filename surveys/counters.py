"""Counts that stay right when many people arrive at once. Call these inside a transaction."""

from django.db.models import F

from surveys.models import Counter


def next_place(wave_id: int, name: str) -> int:
    """0 for the first caller, 1 for the second, and so on."""
    counter = Counter.objects.filter(wave_id=wave_id, name=name)
    if not counter.update(value=F("value") + 1):
        Counter.objects.bulk_create([Counter(wave_id=wave_id, name=name)], ignore_conflicts=True)
        counter.update(value=F("value") + 1)
    return counter.values_list("value", flat=True).get() - 1
