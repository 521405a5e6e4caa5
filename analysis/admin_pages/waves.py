"""A wave's page: its state, and the study's models side by side."""

from django.http import HttpResponse
from django.shortcuts import redirect

from analysis import comparisons, fits
from surveys import waves
from surveys.admin_pages.framework import Request, action, public_url, show, study_page, wave_of
from surveys.models import Study, Wave


@study_page(tab="field")
def wave(request: Request, study: Study, number: int) -> HttpResponse:
    found = wave_of(study, number)
    groups = comparisons.groups_of(found)
    jobs = [fit.job for group in groups for fit in group.fits] + ([found.job] if found.job else [])
    return show(
        request,
        "wave",
        str(found),
        wave=found,
        groups=groups,
        link=public_url(request, "welcome", study.name),
        waiting_for=waves.still_answering(found),
        live=found.status == Wave.Status.CLOSING or any(j.active for j in jobs),
    )


@action()
def fit_now(request: Request, study: Study, number: int) -> HttpResponse:
    found = wave_of(study, number)
    fits.fit_study_models(found)
    return redirect(found)
