"""Creating a study, and editing its file."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from estimation.decoding import decode
from estimation.errors import InputError
from surveys import studies, waves
from surveys.admin_pages.framework import Request, action, analyst_page, refused, show, study_page
from surveys.models import Role, Study


class UploadForm(forms.Form):
    file = forms.FileField(label="Study file")


class EditForm(forms.Form):
    text = forms.CharField(label="Study file", strip=False, widget=forms.Textarea({"class": "code", "rows": 30}))
    based_on = forms.IntegerField(widget=forms.HiddenInput)


@analyst_page
def new_study(request: Request) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        upload = form.cleaned_data["file"]
        try:
            return redirect(studies.create_study(decode(upload.read(), upload.name).text, request.user))
        except InputError as error:
            refused(form, error)
    return show(request, "form", "New study", form=form, submit="Create the study")


@study_page(tab="write")
def write(request: Request, study: Study) -> HttpResponse:
    form = EditForm(request.POST or None, initial={"text": study.latest.text, "based_on": study.latest.number})
    if form.is_valid():
        try:
            version = studies.save_version(
                study, form.cleaned_data["text"], request.user, form.cleaned_data["based_on"]
            )
            messages.success(request, f"Saved as version {version.number}.")
            return redirect("write", study.name)
        except InputError as error:
            refused(form, error)
    return show(request, "form", "Write", form=form, submit="Save")


@action(Role.VIEWER)
def try_out(request: Request, study: Study) -> HttpResponse:
    return redirect("preview", waves.preview_of(study.latest).seed)
