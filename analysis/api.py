"""Fits, through the API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import BaseRouter

from analysis import fits
from analysis.models import Fit
from estimation.documents import to_yaml
from estimation.errors import InputError, suggest
from surveys.api.conventions import StudyRelated, validated
from surveys.api.serializers import JobSerializer
from surveys.api.viewsets import StudyPartViewSet
from surveys.models import Role, Wave
from surveys.questionnaire.model_files import all_model_files


class FitSerializer(serializers.ModelSerializer[Fit]):
    study = serializers.CharField(source="study.name")
    model_file = serializers.CharField(source="model_text")
    job = JobSerializer()
    result = serializers.JSONField(source="result_json", allow_null=True)

    class Meta:
        model = Fit
        fields = ["id", "study", "title", "name", "group", "waves", "simulated", "model_file", "data_hash", "job",
                  "result", "created_at"]  # fmt: skip


class NewFitSerializer(serializers.Serializer[Any]):
    waves = StudyRelated(queryset=Wave.objects.exclude(version=None), many=True, allow_empty=False)
    model = serializers.CharField(required=False, help_text="The name of one of the study's models.")
    model_file = serializers.CharField(required=False, trim_whitespace=False, help_text="Or a model file, as text.")
    title = serializers.CharField(default="", max_length=200)


class FitViewSet(StudyPartViewSet):
    queryset = Fit.objects.select_related("study", "job").prefetch_related("waves")
    serializer_class = FitSerializer

    @extend_schema(request=NewFitSerializer, responses={201: FitSerializer})
    def create(self, request: Request) -> Response:
        """Start a fit. Read it again until its job is done."""
        given = validated(NewFitSerializer, request)
        waves, study = given["waves"], given["waves"][0].study
        self.require(study, Role.EDITOR)
        if any(wave.study != study for wave in waves):
            raise InputError("The waves must all belong to one study.")
        if ("model" in given) == ("model_file" in given):
            raise InputError("Give either 'model' or 'model_file'.")
        models = {model.name: model for model in all_model_files(waves[0].frozen.questionnaire)}
        if "model" in given and given["model"] not in models:
            raise InputError(f"The study has no model '{given['model']}'. {suggest(given['model'], models)}")
        named = models.get(given.get("model", ""))
        text, group = (to_yaml(named.file), named.group) if named else (given["model_file"], "")
        return Response(FitSerializer(fits.start_fit(study, text, waves, title=given["title"], group=group)).data, 201)


def register(router: BaseRouter) -> None:
    router.register("fits", FitViewSet)
