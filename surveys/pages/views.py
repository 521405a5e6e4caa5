"""The respondent's pages. The link's token is the only credential, so they need no cookie and no CSRF token."""

from typing import Any

from django.core import signing
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from surveys import interviews
from surveys.models import Respondent, Study, Wave
from surveys.models.fieldwork import new_token
from surveys.pages import presenter
from surveys.questionnaire.interview import InvalidAnswersError
from surveys.questionnaire.record import Step
from surveys.questionnaire.study import Questionnaire
from surveys.questionnaire.wording import translated

_START = signing.Signer(salt="start")
_methods = require_http_methods(["GET", "HEAD", "POST"])


def _page(
    template: str, questionnaire: Questionnaire | None, language: str, status: int = 200, **context: Any
) -> HttpResponse:
    title = translated(questionnaire.spec.title, language) if questionnaire else ""
    with translation.override(language):
        body = render_to_string(f"respondent/{template}.html", {"study_title": title, "language": language, **context})
    return HttpResponse(body, status=status, headers={"Cache-Control": "no-store"})


def _go(token: str, key: str | None = None) -> HttpResponse:
    return HttpResponseRedirect(
        reverse("step", args=[token, key]) if key else reverse("resume", args=[token]), status=303
    )


@csrf_exempt
@_methods
def welcome(request: HttpRequest, name: str) -> HttpResponse:
    """Opening the link stores nothing. The form carries a fresh token, so a double click starts one interview."""
    wave = Wave.objects.defer("designs").filter(study__name=name, kind=Wave.Kind.REAL, status=Wave.Status.OPEN).first()
    if wave is None or not interviews.accepts_starts(wave):
        if not Study.objects.filter(name=name).exists():
            return _page("ending", None, "en", 404, ending="unknown")
        return _page("ending", None, "en", 200, ending="closed")
    questionnaire = interviews.frozen(wave)[0]
    language = questionnaire.language
    if request.method == "POST":
        try:
            return _go(interviews.start(wave, _START.unsign(request.POST.get("start", "")), language, "").token)
        except signing.BadSignature:
            pass
    text = presenter.html(questionnaire.spec.welcome, language)
    return _page("welcome", questionnaire, language, text=text, start=_START.sign(new_token()))


@_methods
def resume(request: HttpRequest, token: str) -> HttpResponse:
    if (respondent := interviews.find(token)) is None:
        return _page("ending", None, "en", 404, ending="unknown")
    interview = interviews.interview_of(respondent)
    if (
        respondent.status == Respondent.Status.STARTED
        and interviews.accepts_answers(respondent.wave)
        and interview.current
    ):
        return _go(token, interview.current["key"])
    questionnaire, language = interview.questionnaire, respondent.language
    ending: Any = "closed" if respondent.status == Respondent.Status.STARTED else respondent.status
    return _page(
        "ending",
        questionnaire,
        language,
        ending=ending,
        text=presenter.html(questionnaire.spec.endings.get(ending), language),
    )


@csrf_exempt
@_methods
def step(request: HttpRequest, token: str, key: str) -> HttpResponse:
    respondent = interviews.find(token)
    if respondent is None:
        return _go(token)
    if request.method == "POST":
        return _answer(request, respondent, key)
    open_ = respondent.status == Respondent.Status.STARTED and interviews.accepts_answers(respondent.wave)
    found = next((step for step in interviews.interview_of(respondent).reachable() if step["key"] == key), None)
    return _show(respondent, found) if open_ and found else _go(token)


def _answer(request: HttpRequest, respondent: Respondent, key: str) -> HttpResponse:
    form = dict(request.POST.lists())
    try:
        respondent = interviews.submit(respondent, key, request.POST.get("_stamp", ""), form)
    except InvalidAnswersError as error:
        found = next(step for step in respondent.record["steps"] if step["key"] == key)
        return _show(respondent, found, 422, form=form, complaints=error.complaints)
    except interviews.StaleFormError:
        current = interviews.interview_of(respondent).current
        return (
            _show(respondent, current, 409)
            if current and respondent.status == Respondent.Status.STARTED
            else _go(respondent.token)
        )
    except interviews.WaveClosedError:
        return _go(respondent.token)
    keys = [step["key"] for step in interviews.interview_of(respondent).reachable()]
    following = keys[keys.index(key) + 1 :] if key in keys else keys[-1:]
    return _go(respondent.token, next(iter(following), None))


def _show(respondent: Respondent, shown: Step, status: int = 200, **refused: Any) -> HttpResponse:
    interview, language = interviews.interview_of(respondent), respondent.language
    keys = [step["key"] for step in interview.reachable()]
    previous = keys[: keys.index(shown["key"])][-1:]
    with translation.override(language):
        view = presenter.present(interview.questionnaire, shown, language, **refused)
    return _page(
        "step", interview.questionnaire, language, status, page=view, stamp=interview.stamp(shown), stale=status == 409,
        action=reverse("step", args=[respondent.token, shown["key"]]),
        back=previous and reverse("step", args=[respondent.token, previous[0]]),
        progress=presenter.progress(interview.questionnaire, shown),
    )  # fmt: skip
