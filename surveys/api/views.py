"""Studies and waves, through the API."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import BaseRouter

from surveys import studies, waves
from surveys.api import serializers
from surveys.api.conventions import validated
from surveys.api.interviews import InterviewViewSet
from surveys.api.viewsets import StudyPartViewSet
from surveys.models import Role, Study, Wave


class StudyViewSet(StudyPartViewSet):
    queryset = Study.objects.all()
    serializer_class = serializers.StudySerializer
    study_field = "pk"
    lookup_field = "name"
    lookup_value_regex = r"[-a-z0-9]+"

    @extend_schema(request=serializers.StudyFileSerializer, responses={201: serializers.StudySerializer})
    def create(self, request: Any) -> Response:
        """Create a study from a study file. You become its owner."""
        study = studies.create_study(validated(serializers.StudyFileSerializer, request)["file"], request.user)
        return Response(self.get_serializer(study).data, 201)


class WaveViewSet(StudyPartViewSet):
    queryset = Wave.objects.exclude(kind=Wave.Kind.PREVIEW).select_related("study", "version").order_by("-pk")
    serializer_class = serializers.WaveSerializer

    @extend_schema(request=serializers.NewWaveSerializer, responses={201: serializers.WaveSerializer})
    def create(self, request: Request) -> Response:
        """Prepare a wave. It takes no answers until it is opened."""
        fields = validated(serializers.NewWaveSerializer, request)
        study = get_object_or_404(self.studies(), name=fields.pop("study"))
        self.require(study, Role.EDITOR)
        return Response(self.get_serializer(waves.create_wave(study, **fields)).data, 201)

    def _change(self, change: Any) -> Response:
        wave = self.get_object()
        self.require(wave.study, Role.EDITOR)
        change(wave)
        return Response(self.get_serializer(wave).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def open(self, request: Request, pk: str) -> Response:
        """Freeze the study's latest version and design, and start taking answers."""
        return self._change(waves.open_wave)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def close(self, request: Request, pk: str) -> Response:
        """Stop new interviews. The study's models are fitted once the grace period has passed or nobody needs it."""
        return self._change(waves.close_wave)


def register(router: BaseRouter) -> None:
    router.register("studies", StudyViewSet)
    router.register("waves", WaveViewSet)
    router.register("interviews", InterviewViewSet, basename="interview")
