"""What anyone sees in place of a traceback."""

from django.http import HttpRequest, HttpResponse, JsonResponse

from surveys.api.conventions import error_body
from surveys.pages.frame import language_of, page


def error_page(request: HttpRequest, status: int, ending: str, code: str, message: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(error_body(code, message), status=status)
    return page("ending", None, language_of(request, None), status, ending=ending)


def bad_request(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return error_page(request, 400, "too_large", "bad_request", "The request is too large, or cannot be read.")


def forbidden(request: HttpRequest, exception: Exception | None = None, reason: str = "") -> HttpResponse:
    return error_page(request, 403, "forbidden", "permission_denied", "This is not allowed.")


def not_found(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return error_page(request, 404, "unknown", "not_found", "Not found.")


def fault(request: HttpRequest) -> HttpResponse:
    return error_page(request, 500, "fault", "server_error", "Something went wrong here. Try again in a moment.")
