import numpy as np
import pandas as pd
import pytest

import crwidgets as cr

WEIBULL = cr.Weibull(scale=150, shape=2)


class Awkward:
    def __array__(self, *args, **kwargs):
        raise RuntimeError


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (100.9, 100),
        (np.float32(0.5), 0.5),
        (np.array(3), 3.0),
        (1e-15, 0),
        (np.inf, np.inf),
        (" Wear  out", "wear out"),
        (np.True_, True),
        ((1, 2), np.array([1.0, 2.0])),
        (pd.Series([1, 2]), [1, 2]),
        ({"A": 1, "b": ["x"]}, {"b": ("X",), "a": 1.001}),
        ({"Wear", "shock"}, frozenset({"shock", "wear"})),
        (cr.CompetingRisks({"a": WEIBULL.replace(scale=150.5)}), cr.CompetingRisks({"a": WEIBULL})),
    ],
)
def test_right(answer, expected):
    assert cr.check(answer, expected).status == "right"


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (101.1, 100),
        (2e-9, 1e-9),
        (np.nan, 1),
        (1e300, np.inf),
        (10**400, 1.0),
        (True, 1),
        (1, True),
        ("100", 100),
        (1, [1, 1]),
        ([1, 2, 3], [1, 2]),
        ({"a": 1}, {"b": 1}),
        (Awkward(), 1),
        (np.mean, 1),
        (WEIBULL.replace(shape=3), WEIBULL),
        (cr.Lognormal(mu=1, sigma=1), cr.Loglogistic(mu=1, sigma=1)),
    ],
)
def test_wrong_gets_the_hint(answer, expected):
    outcome = cr.check(answer, expected, hint="Think again.")
    assert not outcome
    assert repr(outcome).startswith("✗ Not yet.")
    assert outcome._repr_markdown_().endswith("Think again.")


@pytest.mark.parametrize("answer", [..., None, [1, ...], {"a": ...}, (..., ...)])
def test_blank(answer):
    assert cr.check(answer, 1, hint="Secret.").status == "not answered"


def test_the_form_is_told_but_not_the_value():
    assert repr(cr.check(5, [731, 842])) == "✗ Not yet. The answer should be a list of 2 values."


def test_tolerances():
    assert cr.check(109, 100, rel=0.1)
    assert cr.check(0.004, 0, abs=0.005)
    with pytest.raises(ValueError, match="rel"):
        cr.check(1, 1, rel=-1)
