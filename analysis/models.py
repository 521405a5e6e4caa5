from functools import cached_property

from django.db import models
from django.urls import reverse

from estimation.result import Result
from surveys.models import Study, Version, Wave
from worker.fields import OrderedJSONField


class Fit(models.Model):
    """One model on one set of data, with all that it takes to repeat it."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="fits")
    title = models.CharField(max_length=200)
    name = models.CharField(max_length=200, blank=True, help_text="Which of the study's models it is, if any.")
    group = models.CharField(max_length=200, blank=True, help_text="The experiment and segment.")
    model_text = models.TextField()
    waves = models.ManyToManyField(Wave, related_name="fits")
    simulated = models.BooleanField(default=False)
    job = models.OneToOneField("worker.Job", models.PROTECT, related_name="fit")
    created_at = models.DateTimeField(auto_now_add=True)
    # Set when it has run. The result also holds the seed and the version of Choicewave.
    answers_until = models.DateTimeField(null=True)
    data_hash = models.CharField(max_length=64, blank=True)
    result_json = OrderedJSONField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.title} ({self.group})" if self.group else self.title

    def get_absolute_url(self) -> str:
        return reverse("fit", args=[self.study.name, self.pk])

    @cached_property
    def result(self) -> Result | None:
        return Result.model_validate(self.result_json) if self.result_json else None


class Rehearsal(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="rehearsals")
    version = models.ForeignKey(Version, models.CASCADE, related_name="+")
    plan = OrderedJSONField()
    designs = OrderedJSONField(null=True)
    result = OrderedJSONField(null=True)
    job = models.OneToOneField("worker.Job", models.PROTECT, related_name="rehearsal")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Rehearsal of version {self.version.number}"

    def get_absolute_url(self) -> str:
        return reverse("rehearsal", args=[self.study.name, self.pk])


class Regressions(models.Model):
    """All of a study's models of single answers, fitted to one wave."""

    wave = models.ForeignKey(Wave, models.CASCADE, related_name="regressions")
    result = OrderedJSONField(null=True)
    job = models.OneToOneField("worker.Job", models.PROTECT, related_name="regressions")

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "regressions"

    def __str__(self) -> str:
        return f"Regressions on {self.wave}"
