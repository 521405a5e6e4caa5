import numpy as np
import pytest

from tests.estimation import samples
from tests.estimation.samples import NESTS, model

NORMAL = {"distribution": "normal"}
VARIANTS = {
    "fixed": {},
    **{
        name: {"parameters": {"b_time": {"distribution": name}}}
        for name in ("normal", "lognormal", "negative_lognormal", "uniform", "triangular", "bounded_triangular")
    },
    "johnson_sb": {"parameters": {"b_time": {"distribution": "johnson_sb", "range": [-2, 0.5]}}},
    "correlated": {
        "parameters": {"b_time": NORMAL, "b_cost": {"distribution": "negative_lognormal"}, "asc_car": NORMAL},
        "correlated": ["b_time", "b_cost", "asc_car"],
    },
    "error component": {
        "utility": "b_time * time / 30 + b_cost * cost + e * (mode in ('bus', 'rail'))",
        "parameters": {"e": NORMAL | {"fixed": 0}},
    },
    "covariates": {
        "utility": "(b_time + b_male * male) * time / 30 + b_cost * exp(c_male * male) * cost",
        "parameters": {"b_time": NORMAL, "b_cost": NORMAL, "b_male": {}, "c_male": {}},
    },
    "wtp space": {"utility": "-b_cost * (cost + b_time * time / 30)"},
    "wtp space, random scale": {
        "utility": "-b_cost * (cost + b_time * time / 30)",
        "parameters": {"b_cost": {"distribution": "lognormal"}, "b_time": NORMAL},
    },
    "scale by group": {
        "utility": "(mu if male else 1) * (b_time * time / 30 + b_cost * cost)",
        "parameters": {"mu": {}},
    },
    "functions of tastes": {
        "utility": "min(b_time, 0.5) * time / 30 + cost / (1 + b_cost ** 2) "
        "+ sqrt(exp(b_cost)) * abs(b_time) * male * cost",
        "parameters": {"b_time": NORMAL, "b_cost": NORMAL},
    },
}
STRUCTURES = {
    "no nests": {},
    "one nest": {"nests": NESTS},
    "all in one nest": {"nests": {"all": list(samples.MODES)}},
    "shared lambda": {
        "nests": {
            "a": {"alternatives": ["bus", "rail"], "lambda": "both"},
            "b": {"alternatives": ["car", "bike"], "lambda": "both"},
        }
    },
}


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("variant", VARIANTS)
def test_each_respondents_score_matches_finite_differences(variant, structure):
    keys = {"utility": "b_time * time / 30 + b_cost * cost", "draws": {"count": 37}} | VARIANTS[variant]
    spec = model(**keys, **STRUCTURES[structure])
    spec["data"]["weight"] = "w"
    likelihood = samples.likelihood(spec, samples.choices(people=12))
    point = np.random.default_rng(1).uniform(0.2, 0.8, len(likelihood.model.free))
    if structure == "all in one nest":
        point[-1] = 1
    at = likelihood(point)
    for k, step in enumerate(1e-6 * np.eye(len(point))):
        up, down = likelihood(point + step), likelihood(point - step)
        np.testing.assert_allclose(at.scores[:, k], (up.logs - down.logs) / 2e-6, rtol=1e-6, atol=1e-7)
        assert at.gradient[k] == pytest.approx((up.value - down.value) / 2e-6, rel=1e-6, abs=1e-6)
