"""The base of the analysts' routes."""

from operator import attrgetter
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from surveys.models import Role, Study


class StudyPartViewSet(viewsets.ReadOnlyModelViewSet[Any]):
    """Shows only what belongs to a study that the user is a member of."""

    study_field = "study"
    lookup_value_regex = r"[0-9]{1,18}"

    def studies(self) -> QuerySet[Study]:
        studies = Study.objects.open_to(self.request.user)
        wanted = self.request.query_params.get("study")
        return studies if wanted is None else studies.filter(name=wanted.replace("\0", ""))

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().filter(**{f"{self.study_field}__in": self.studies()})

    @extend_schema(parameters=[OpenApiParameter("study", description="Only those of the study with this name.")])
    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return super().list(request, *args, **kwargs)

    def require(self, study: Study, role: Role) -> None:
        if study.role_of(self.request.user) < role:
            raise exceptions.PermissionDenied(f"This takes the role of {role.label.lower()} in the study.")

    def editable(self) -> Any:
        found = self.get_object()
        self.require(
            found if self.study_field == "pk" else attrgetter(self.study_field.replace("__", "."))(found), Role.EDITOR
        )
        return found
