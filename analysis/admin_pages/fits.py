"""The list of fits, and one fit's results."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from analysis import fits, pilot
from surveys.admin_pages.framework import Request, action, show, study_page
from surveys.models import Study


@study_page(tab="fit")
def listing(request: Request, study: Study) -> HttpResponse:
    page = Paginator(study.fits.select_related("job").prefetch_related("waves"), 40).get_page(request.GET.get("page"))
    return show(request, "fits", "Fits", page=page, live=any(fit.job.active for fit in page))


@study_page(tab="fit")
def detail(request: Request, study: Study, pk: int) -> HttpResponse:
    fit = get_object_or_404(study.fits, pk=pk)
    return show(request, "fit", str(fit), fit=fit, report=fit.result and fit.result.report(), live=fit.job.active)


@action()
def again(request: Request, study: Study, pk: int) -> HttpResponse:
    old = get_object_or_404(study.fits, pk=pk)
    return redirect(
        fits.start_fit(study, old.model_text, list(old.waves.all()), title=old.title, name=old.name, group=old.group)
    )


@action()
def redesign(request: Request, study: Study, pk: int) -> HttpResponse:
    fit = get_object_or_404(study.fits, pk=pk)
    wave = pilot.redesign(fit, request.user)
    messages.success(
        request,
        f"Version {study.latest.number} has this fit's estimates as its priors. Wave {wave.number} is ready under "
        "Field: open it once the new design is found.",
    )
    return redirect(reverse("design", args=[study.name], query={"segment": pilot.segments_of(fit)[0].key}))
