import json
import math
import re

import numpy as np
import pytest
from scipy import stats

import estimation
from tests.estimation import samples
from tests.estimation.samples import NESTS, TRUTH, model
from tests.needs import SHARED, needs_shared

NORMAL = {"distribution": "normal"}
MIXED = model({"b_time": NORMAL}, nests=NESTS, derived={"vot": "60 * b_time / b_cost"})


@pytest.fixture(scope="module")
def frame():
    return samples.choices(MIXED, TRUTH | {"b_time_sd": 0.04, "lambda_transit": 0.6})


@pytest.fixture(scope="module")
def fitted(frame):
    return estimation.fit(MIXED, frame)


def derive(parameters, **derived):
    spec = {
        "data": {"layout": "long", "task": "t"},
        "utility": " + ".join(f"{name} * x" for name in parameters if not name.endswith("_sd") and "corr" not in name),
        "parameters": {name: keys if isinstance(keys, dict) else {"fixed": keys} for name, keys in parameters.items()},
        "correlated": ["a", "b"] if "corr_a_b" in parameters else [],
    }
    return estimation.derive(spec, derived)


@pytest.mark.parametrize(
    ("time", "cost", "value"), [(-0.294, -0.127, 138.90), (-0.131, -0.047, 167.23), (-0.169, -0.099, 102.4)]
)
def test_the_motorcyclists_values_of_time(time, cost, value):
    assert derive({"t": time, "c": cost}, v="60 * t / c").derived["v"].estimate == pytest.approx(value, abs=0.03)


def test_the_motorcyclists_charge_weighs_11_times_a_cost_and_11_percent_like_it():
    values = derive({"b": NORMAL | {"fixed": -1.130}, "b_sd": 0.917, "c": -0.099}, ratio="b / c")
    assert values.derived["ratio"].estimate == pytest.approx(11.4, abs=0.05)
    assert values.random["b"].share_positive == pytest.approx(stats.norm.cdf(-1.130 / 0.917), abs=1e-4)


@pytest.mark.parametrize(
    ("toll", "values"),
    [
        (0.2355, (0.527, 1.133, 1.634)),
        (0.5218, (0.282, 0.773, 1.440)),
        (1.1029, (0.145, 0.470, 1.161)),
        (0.4707, (0.308, 0.819, 1.471)),
    ],
)
def test_the_chicago_commuters_values_of_time(toll, values):
    wanted = {f"v{i}": f"60 * t * {a} / (b + c * {a})" for i, a in enumerate((0.25, 1, 5))}
    found = derive({"t": -0.0116, "b": -toll, "c": -0.3789}, **wanted).derived
    assert [value.estimate for value in found.values()] == pytest.approx(values, abs=0.0006)


@pytest.mark.parametrize(
    ("free", "congested", "means", "ratio"),
    [
        ((-1.173, 0.236), (-0.821, 0.276), (-0.318, -0.457), 1.44),
        ((-1.638, 0.183), (-1.458, 0.213), (-0.198, -0.238), 1.20),
        ((-1.448, 0.221), (-1.274, 0.230), (-0.241, -0.287), 1.19),
    ],
)
def test_the_copenhagen_values_of_congestion(free, congested, means, ratio):
    shape = {"distribution": "negative_lognormal"}
    parameters = {
        "a": shape | {"fixed": free[0]},
        "a_sd": free[1],
        "b": shape | {"fixed": congested[0]},
        "b_sd": congested[1],
    }
    values = derive(parameters, of_means="mean(b) / mean(a)", individual="b / a")
    assert [values.random[name].mean.estimate for name in "ab"] == pytest.approx(means, abs=0.0006)
    assert values.derived["of_means"].estimate == pytest.approx(ratio, abs=0.006)
    individual = values.derived["individual"]
    assert individual.estimate == pytest.approx(math.exp(congested[0] - free[0]))
    assert individual.distribution.mean.estimate == pytest.approx(
        individual.estimate * math.exp((free[1] ** 2 + congested[1] ** 2) / 2)
    )
    assert ratio != 1.44 or round(individual.distribution.mean.estimate, 2) == 1.52


@pytest.mark.parametrize(
    ("keys", "spread", "known"),
    [
        (NORMAL, "b_sd", stats.norm(-0.5, 1.5)),
        ({"distribution": "lognormal"}, "b_sd", stats.lognorm(1.5, scale=math.exp(-0.5))),
        ({"distribution": "johnson_sb", "range": [-3, 1]}, "b_sd", stats.johnsonsb(0.5 / 1.5, 1 / 1.5, -3, 4)),
        ({"distribution": "uniform"}, "b_half_width", stats.uniform(-2, 3)),
        ({"distribution": "triangular"}, "b_half_width", stats.triang(0.5, -2, 3)),
        ({"distribution": "bounded_triangular"}, None, stats.triang(0.5, -1, 1)),
    ],
)
def test_each_distribution_is_described_as_scipy_describes_it(keys, spread, known):
    parameters = {"b": keys | {"fixed": -0.5}} | ({spread: {"fixed": 1.5}} if spread else {})
    found = estimation.derive(
        {"data": {"layout": "long", "task": "t"}, "utility": "b * x", "parameters": parameters}
    ).random["b"]
    assert (found.mean.estimate, found.sd.estimate) == pytest.approx((known.mean(), known.std()), rel=1e-6)
    assert list(found.percentiles.values()) == pytest.approx(known.ppf([0.05, 0.25, 0.5, 0.75, 0.95]), rel=1e-5)
    assert found.share_negative == pytest.approx(known.cdf(0), abs=1e-4)


def test_correlation_counts_in_a_derived_value():
    parameters = {"a": NORMAL | {"fixed": 1}, "a_sd": 2, "b": NORMAL | {"fixed": 3}, "b_sd": 0.5, "corr_a_b": -0.6}
    assert derive(parameters, v="a * b").derived["v"].distribution.mean.estimate == pytest.approx(3 - 0.6 * 2 * 0.5)


def test_a_ratio_over_a_normal_has_no_mean():
    values = derive({"t": -1, "c": NORMAL | {"fixed": -5}, "c_sd": 1}, v="t / c")
    assert (values.derived["v"].estimate, values.derived["v"].distribution.mean) == (pytest.approx(0.2, rel=1e-3), None)
    assert "v has no finite mean" in values.warnings[0]


def test_the_delta_method_and_krinsky_robb_agree_with_the_textbook(fitted):
    names, covariance = fitted.covariance.parameters, np.array(fitted.covariance.robust)
    time, cost = (fitted.parameters[name].estimate for name in ("b_time", "b_cost"))
    gradient = np.array([{"b_time": 60 / cost, "b_cost": -60 * time / cost**2}.get(name, 0) for name in names])
    value = fitted.derived["vot"]
    assert (value.estimate, value.se) == pytest.approx((60 * time / cost, math.sqrt(gradient @ covariance @ gradient)))
    assert value.krinsky_robb == pytest.approx(value.interval, abs=0.4 * value.se)


def test_the_constants_only_likelihood_is_that_of_a_model_with_constants_only(frame, fitted):
    spec = model() | {"utility": None, "parameters": {name: {} for name in TRUTH if "asc" in name}}
    assert fitted.constants_log_likelihood == pytest.approx(estimation.fit(spec, frame).log_likelihood, abs=1e-4)
    assert fitted.null_log_likelihood == pytest.approx(-np.log(frame.groupby(["person", "task"]).size()).sum())


def test_the_hit_rate_counts_the_likeliest_alternative(frame):
    result = estimation.fit(model(), frame)
    b = samples.estimates(result)
    utility = (
        frame["mode"].map(lambda mode: b.get(f"asc_{mode}", 0)) + b["b_time"] * frame.time + b["b_cost"] * frame.cost
    )
    assert result.hit_rate == pytest.approx(frame.chosen[utility.groupby([frame.person, frame.task]).idxmax()].mean())


def test_a_result_survives_json_and_prints_in_every_form(fitted):
    result = fitted.model_copy(update={"warnings": ["<b> 5% & more_"]})
    assert estimation.Result.model_validate(json.loads(result.to_json())) == result
    assert "| b_time_sd |" in result.to_markdown()
    assert r"b\_time\_sd &" in result.to_latex()
    assert r"5\% \& more\_" in result.to_latex()
    assert "&lt;b&gt;" in result._repr_html_()
    assert re.search(r"lambda_transit against 1: t = -\d", repr(result))
    assert result.to_frame().loc["b_cost", "estimate"] == result.parameters["b_cost"].estimate


def test_conditional_coefficients_follow_each_persons_taste():
    spec, truth = model({"b_time": NORMAL}, draws={"count": 500}), TRUTH | {"b_time_sd": 0.05}
    frame = samples.offers(people=120, tasks=60)
    tastes = np.random.default_rng(1).normal(-0.06, 0.05, 120)
    personal = model(utility="b_time * time * taste + b_cost * cost")
    frame = estimation.simulate(personal, frame.assign(taste=tastes[frame.person]), coefficients=TRUTH | {"b_time": 1})
    found = estimation.conditional_coefficients(spec, frame, coefficients=truth)
    assert np.corrcoef(found.b_time, tastes)[0, 1] > 0.9
    assert np.std((found.b_time - tastes) / found.b_time_sd) == pytest.approx(1, abs=0.2)


def ratio_tests(frame, **specs):
    comparison = estimation.compare({name: estimation.fit(spec, frame) for name, spec in specs.items()})
    return {(test.restricted, test.general): test for test in comparison.tests}


def test_likelihood_ratio_tests_have_the_boundary_correction(frame):
    tests = ratio_tests(frame, mnl=model(), nl=model(nests=NESTS), mixed=model({"b_time": NORMAL}), both=MIXED)
    assert set(tests) == {("mnl", "nl"), ("mnl", "mixed"), ("mnl", "both"), ("nl", "both"), ("mixed", "both")}
    one, two = tests["mnl", "nl"], tests["mnl", "both"]
    assert one.p == pytest.approx(stats.chi2.sf(one.statistic, 1) / 2)
    assert (two.degrees_of_freedom, two.on_boundary) == (2, 2)


def test_nesting_is_judged_by_the_utilities_and_not_by_the_names(frame):
    base = model()
    renamed = {name: {} for name in TRUTH if name != "b_time"} | {"t_car": {}, "t_other": {}}
    tests = ratio_tests(
        frame,
        base=base,
        split=base
        | {"utility": "(t_car if mode == 'car' else t_other) * time / 60 + b_cost * cost", "parameters": renamed},
        logged=model({"b_x": {}}, utility="b_time * log(time) + b_cost * cost + b_x * cost * male"),
        nest=model(nests=NESTS),
        other_nest=model(
            {"b_x": {}}, nests={"transit": ["bus", "car"]}, utility="b_time * time + b_cost * cost + b_x * cost * male"
        ),
    )
    assert set(tests) == {("base", "split"), ("base", "nest"), ("base", "other_nest")}
    split = tests["base", "split"]
    assert (split.on_boundary, split.p) == (0, pytest.approx(stats.chi2.sf(split.statistic, 1)))


def test_there_is_no_test_across_datasets_or_with_weights(frame):
    weighted = {"data": model()["data"] | {"weight": "w"}}
    assert not ratio_tests(frame, mnl=model() | weighted, nl=model(nests=NESTS) | weighted)
    assert not ratio_tests(
        frame, mnl=model(), nl=model(nests=NESTS) | {"data": model()["data"] | {"where": "person > 0"}}
    )


@needs_shared
def test_a_cross_section_mnl_can_be_tested_against_a_panel_lognormal():
    fits = [
        estimation.fit(SHARED / f"reference/swissmetro_{name}.yaml", SHARED / "data/swissmetro.csv")
        for name in ("mnl", "lognormal")
    ]
    (test,) = estimation.compare(fits).tests
    assert test.statistic == pytest.approx(2 * (5331.252 - 4499.379), abs=0.05)


def test_simulated_choices_do_not_share_a_stream_with_data_made_from_the_same_seed():
    frame = samples.offers()
    own, shared = (
        estimation.simulate(model(), frame, coefficients=TRUTH, seed=s) for s in (1, np.random.default_rng(1))
    )
    assert not own.chosen.equals(shared.chosen)
    assert own.equals(estimation.simulate(model(), frame, coefficients=TRUTH, seed=1))
