import pytest
from rest_framework.test import APIClient

from surveys.api.authentication import issue_token
from tests.studies import SMALL


@pytest.fixture
def api(owner):
    return APIClient(headers={"Authorization": f"Bearer {issue_token(owner, 'test')}"})


def test_a_program_can_start_a_fit_and_read_its_result(api, fitted_wave, run_jobs):
    assert [study["name"] for study in api.get("/api/studies/").json()["results"]] == ["small"]
    (wave,) = api.get("/api/waves/?study=small").json()["results"]
    assert (wave["completes"], wave["simulated"]) == (80, True)
    fit = api.post("/api/fits/", {"waves": [wave["id"]], "model": "nl"}).json()
    assert (fit["job"]["status"], fit["result"]) == ("queued", None)
    run_jobs()
    assert api.get(f"/api/fits/{fit['id']}/").json()["result"]["parameters"]["b_cost"]["estimate"] < 0


def test_errors_have_one_shape(api, fitted_wave):
    responses = {
        401: APIClient().get("/api/studies/"),
        404: api.get("/api/fits/999/"),
        405: api.delete("/api/fits/"),
        400: api.post("/api/fits/", {"waves": []}),
    }
    for status, response in responses.items():
        assert (response.status_code, set(response.json()["error"])) == (status, {"code", "message", "problems"})
    problem = api.post("/api/studies/", {"file": SMALL.replace("pages:", "page:")}).json()["error"]["problems"][0]
    assert problem == {"key": "page", "line": 4, "message": "Unknown key 'page'. Did you mean 'pages'?"}
