import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimation import InputError
from estimation.expressions import parse, scalar, vector

VALUES = {"x": 2.0, "y": -3.0, "price.bus": 4.0, "Travel time (min)": 30.0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5), ("-x ** 2", -4), ("2 ** -x", 0.25), ("x - (y - 1)", 6), ("12 / x / 3", 2),
        ("price.bus * x", 8), ("`Travel time (min)` / 10", 3), ("(x > 1) + (x == 2) + True", 3), ("1 < x <= 2", 1),
        ("x > 1 and y > 0", 0), ("x > 1 or y > 0", 1), ("not y", 0), ("x and y", 1), ("x in (1, 2)", 1),
        ("x not in [1, 3]", 1), ("x in (2)", 1), ("10 if y > 0 else 20", 20), ("min(x, y, 0) + max(x, y)", -1),
        ("log(exp(x)) + sqrt(9) + abs(y)", 8), ("round(2.5) + round(-2.5) + round(1.005, 2)", 1.01),
        ("x\n  + 1", 3), ("'07:30' + 5", 455), ("'Car' == ' car'", 1), ("'yes' == 1", 1),
    ],
)  # fmt: skip
def test_both_evaluators_give_the_same_value(text, value):
    node = parse(text)
    assert scalar.evaluate(node, VALUES) == pytest.approx(value)
    assert vector.numbers(node, lambda name: np.array([VALUES[name]])) == pytest.approx(value)
    assert scalar.evaluate(parse(str(node)), VALUES) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "value"),
    [("q == 1", False), ("q != 1", False), ("q < 1", False), ("answered(q)", False), ("q + 1", None), ("1 / 0", None),
     ("'bus' in modes", True), ("'car' in modes", False), ("'bus' in q", False), ("9 ** 9 ** 9", None)],
)  # fmt: skip
def test_in_a_questionnaire_a_comparison_with_no_answer_is_false(text, value):
    assert scalar.evaluate(parse(text), {"modes": ["bus", "rail"]}) is value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("blank == 1", math.nan),
        ("blank * 0", math.nan),
        ("blank ** 0", math.nan),
        ("min(blank, 1)", math.nan),
        ("0 and blank", 0),
        ("1 or blank", 1),
        ("1 and blank", math.nan),
        ("5 if 1 else blank", 5),
        ("answered(blank)", 0),
    ],
)
def test_in_data_a_blank_spreads_only_where_it_matters(text, value):
    np.testing.assert_equal(vector.numbers(parse(text), lambda _: np.array([math.nan])), value)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("__import__('os')", "no function"), ("x.y()", "not allowed"), ("[a for a in x]", "not allowed"),
        ("x[0]", "not allowed"), ("(lambda: 1)", "not allowed"), ("x ^ 2", "**"), ("x = 1", "=="), ("a & b", "'and'"),
        ("ln(x)", "'log'"), ("b x", "missing operator"), ("(x + 1", "never closed"), ("1,5 * x", "point"),
        ("x # note\n + y", "comment"), ("log(x, 2)", "one argument"), ("", "empty"), ("-" * 5000 + "x", "too large"),
        ("x" + " * x" * 100, "nested"), ("x + " * 6000 + "x", "characters"),
    ],
)  # fmt: skip
def test_what_cannot_be_read_gets_a_remedy(text, remedy):
    with pytest.raises(InputError) as error:
        parse(text)
    assert remedy in str(error.value)


def test_a_utility_may_have_hundreds_of_terms():
    assert scalar.evaluate(parse(" + ".join(["x"] * 800)), VALUES) == 1600


def _combined(inner):
    operators = st.sampled_from(["+", "-", "*", "/", "**", "<", "==", "and", "or"])
    return st.one_of(
        st.builds("({} {} {})".format, inner, operators, inner),
        st.builds("({} if {} else {})".format, inner, inner, inner),
        st.builds("({}{})".format, st.sampled_from(["-", "not ", "abs"]), inner.map("({})".format)),
    )


@settings(derandomize=True, deadline=None)
@given(st.recursive(st.sampled_from(["x", "y", "2", "-1.5", "`Travel time (min)`"]), _combined, max_leaves=8))
def test_an_expression_written_out_means_the_same(text):
    node = parse(text)
    assert scalar.evaluate(parse(str(node)), VALUES) == pytest.approx(scalar.evaluate(node, VALUES))
