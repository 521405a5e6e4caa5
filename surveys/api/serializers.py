from typing import Any

from rest_framework import serializers

from surveys.models import Study, Wave
from worker.models import Job


class JobSerializer(serializers.ModelSerializer[Job]):
    class Meta:
        model = Job
        fields = ["id", "title", "status", "progress", "message", "error", "created_at", "finished_at"]


class StudySerializer(serializers.ModelSerializer[Study]):
    version = serializers.IntegerField(source="latest.number")
    file = serializers.CharField(source="latest.text")

    class Meta:
        model = Study
        fields = ["name", "title", "version", "file", "created_at"]


class StudyFileSerializer(serializers.Serializer[Any]):
    file = serializers.CharField(trim_whitespace=False, help_text="The study file, as text.")


class WaveSerializer(serializers.ModelSerializer[Wave]):
    study = serializers.CharField(source="study.name")
    version = serializers.IntegerField(source="version.number", allow_null=True)
    job = JobSerializer(allow_null=True, help_text="The job that simulates it, or that designs and opens it.")

    class Meta:
        model = Wave
        fields = ["id", "study", "number", "label", "simulated", "status", "version", "target", "ends_at",
                  "grace_minutes", "invitation_only", "completes", "opened_at", "closed_at", "job"]  # fmt: skip


class NewWaveSerializer(serializers.ModelSerializer[Wave]):
    study = serializers.SlugField()

    class Meta:
        model = Wave
        fields = ["study", "label", "target", "ends_at", "grace_minutes", "invitation_only"]
