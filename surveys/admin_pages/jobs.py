"""Cancelling a job, and running it again."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from surveys.admin_pages.framework import Request, action, go_back
from surveys.models import Study
from worker import jobs
from worker.models import Job


@action()
def cancel(request: Request, study: Study, pk: int) -> HttpResponse:
    jobs.cancel(get_object_or_404(Job, scope=study.scope, pk=pk))
    return go_back(request, study)


@action()
def rerun(request: Request, study: Study, pk: int) -> HttpResponse:
    jobs.rerun(get_object_or_404(Job, scope=study.scope, pk=pk))
    return go_back(request, study)
