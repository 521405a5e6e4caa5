"""Waves, and the people who answer them."""

import secrets

from django.db import models
from django.urls import reverse
from django.utils import timezone

from surveys.models.studies import Study, Version
from worker.fields import OrderedJSONField


def new_token() -> str:
    return secrets.token_hex(16)


class Wave(models.Model):
    """One round of fieldwork. It freezes its version and its designs when it opens."""

    class Kind(models.TextChoices):
        # Each kind has waves of its own, so that their answers cannot mix.
        REAL = "real"
        SIMULATED = "simulated"
        PREVIEW = "preview"

    class Status(models.TextChoices):
        DRAFT = "draft", "Not open yet"
        OPEN = "open"
        CLOSING = "closing"  # nobody can start, and those in mid-interview may finish
        CLOSED = "closed"

    study = models.ForeignKey(Study, models.PROTECT, related_name="waves")
    number = models.PositiveIntegerField()
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.REAL)
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT)
    label = models.CharField(
        "name", max_length=100, blank=True, help_text="Such as 'Pilot'. Respondents do not see it."
    )
    target = models.PositiveIntegerField(null=True, blank=True, help_text="Close after this many completed interviews.")
    ends_at = models.DateTimeField("end date", null=True, blank=True, help_text="Close at this time.")
    grace_minutes = models.PositiveIntegerField(
        "grace period, in minutes", default=30, help_text="How long people in mid-interview may go on after it closes."
    )
    version = models.ForeignKey(Version, models.PROTECT, null=True, related_name="waves")
    designs = OrderedJSONField(default=dict)
    seed = models.CharField(max_length=32, default=new_token)
    completes = models.PositiveIntegerField(default=0)
    job = models.OneToOneField("worker.Job", models.PROTECT, null=True, related_name="wave")  # simulates or opens it
    opened_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "number"], condition=~models.Q(kind="preview"), name="wave_number"
            ),
            models.UniqueConstraint(
                fields=["study"], condition=models.Q(kind="real", status="open"), name="one_open_wave"
            ),
        ]

    def __str__(self) -> str:
        return f"Wave {self.number}" + f": {self.label}" * bool(self.label) + " (simulated)" * self.simulated

    def get_absolute_url(self) -> str:
        return reverse("wave", args=[self.study.name, self.number])

    @property
    def simulated(self) -> bool:
        return self.kind == self.Kind.SIMULATED

    @property
    def frozen(self) -> Version:
        """The version in the field or, until the wave opens, the one that would be."""
        return self.version or self.study.latest


class Respondent(models.Model):
    """One interview. `record` holds all that was shown and answered, so a page is one read and one write."""

    class Status(models.TextChoices):
        STARTED = "started", "In progress"
        COMPLETE = "complete"
        SCREENED_OUT = "screened_out", "Screened out"
        QUOTA_FULL = "quota_full", "Quota full"
        WITHDRAWN = "withdrawn"

    wave = models.ForeignKey(Wave, models.PROTECT, related_name="respondents", db_index=False)
    token = models.CharField(max_length=32, unique=True, default=new_token)
    status = models.CharField(max_length=12, choices=Status, default=Status.STARTED)
    # Rises with every write, which succeeds only on the revision that it read.
    revision = models.PositiveIntegerField(default=0)
    page = models.CharField(max_length=60, blank=True)  # the last one reached
    language = models.CharField(max_length=12)
    device = models.CharField(max_length=10, blank=True)
    duration = models.FloatField(default=0)
    started_at = models.DateTimeField(default=timezone.now)
    active_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    record = OrderedJSONField()

    class Meta:
        indexes = [models.Index(fields=["wave", "status"])]

    def __str__(self) -> str:
        return f"Respondent {self.pk}"


class Counter(models.Model):
    """Places in a queue for blocks or arms."""

    wave = models.ForeignKey(Wave, models.CASCADE, related_name="+", db_index=False)
    name = models.CharField(max_length=200)
    value = models.IntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["wave", "name"], name="one_counter_of_each_name")]

    def __str__(self) -> str:
        return f"{self.name}: {self.value}"
