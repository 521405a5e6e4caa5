"""The home page, and a study's own."""

from django.http import HttpResponse
from django.shortcuts import redirect

from surveys.admin_pages.framework import Request, analyst_page, show, study_page
from surveys.models import Study


@analyst_page
def home(request: Request) -> HttpResponse:
    return show(request, "home", "Studies", studies=Study.objects.open_to(request.user))


@study_page()
def study(request: Request, study: Study) -> HttpResponse:
    return redirect("waves", study.name)
