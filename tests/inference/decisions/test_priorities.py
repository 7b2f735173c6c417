import math

import numpy as np
import pytest
from scipy import integrate

import crwidgets as cr

THREE = cr.CompetingRisks(
    {
        "a": cr.Weibull(scale=400, shape=0.7),
        "b": cr.Lognormal(mu=5, sigma=0.8),
        "c": cr.Weibull(scale=150, shape=5),
    }
)


def held(model, n=40):
    """A fit that is exactly this model."""
    return cr.fit(model.simulate(n, rng=1), model, fixed=list(model.parameters))


def test_device_g_gives_the_check_values(shared):
    fit = cr.fit(cr.read_lifedata(shared / "data" / "device_g.csv"))
    early, middle = fit.priorities(0.1), fit.priorities(0.5)
    assert (early.now, middle.now) == pytest.approx((15.71, 203.06), abs=0.005)
    assert early.to_frame().loc["surge", "life"].tolist() == pytest.approx(
        [202.6, 169.04, 128.4, 76.78], 1e-4
    )
    lives = middle.to_frame()["life"]
    assert lives["surge"].tolist() == pytest.approx([312.8, 287.84, 261.04, 231.89], 1e-4)
    assert lives["wear"].tolist() == pytest.approx([260.3, 253.24, 243.38, 228.38], 1e-4)
    assert early.crossing is None
    assert middle.crossing == pytest.approx(0.8487, abs=5e-5)
    assert "changes to 'wear' at τ = 0.8487" in middle.notes[0]
    assert (early.ranking(0).contenders, middle.ranking(0).contenders) == (("surge",), ("surge", "wear"))


@pytest.mark.parametrize("tau", [0, 0.3, 0.9])
def test_the_true_tau_recovers_the_true_margins(tau):
    model = cr.CompetingRisks(THREE.risks, copula=cr.GumbelCopula.from_tau(tau))
    frame = held(model).priorities(0.3, tau).to_frame()
    for cause in model.causes:
        assert frame.loc[(cause, tau), "life"] == pytest.approx(model.without(cause).quantile(0.3), rel=1e-8)


@pytest.mark.parametrize("unit", [1e-8, 1e10])
@pytest.mark.parametrize("tau", [0, 0.5, 0.999])
def test_many_proportional_hazards_have_a_closed_form(tau, unit):
    rates = np.arange(1, 13)
    model = cr.CompetingRisks({f"m{r}": cr.Weibull(scale=unit / r**0.5, shape=2) for r in rates})
    result = held(model, 500).priorities(0.1, tau)
    gains = (1 - rates / rates.sum()) ** (-(1 - tau) / 2)
    assert list(result.lives(tau).values()) == pytest.approx(result.now * gains, rel=1e-8)
    assert (result.leader(tau), result.crossing) == ("m12", None)
    assert result.to_frame().loc[("m1", tau), "rank"] == 12


def test_at_a_change_of_leader_the_two_lives_are_equal():
    result = held(THREE).priorities(0.6)
    assert result.changes
    for tau, cause in result.changes:
        before, theta = result.leader(tau - 1e-4), 1 / (1 - tau)
        assert result.leader(tau + 1e-4) == cause != before
        for gone in (before, cause):

            def growth(t, gone=gone, theta=theta):
                others = THREE.hazard(t) - THREE.cause_hazard(t, gone)
                return theta * THREE.cumulative_hazard(t) ** (theta - 1) * others

            total = integrate.quad(growth, 0, result.lives(tau)[cause])[0]
            assert total ** (1 / theta) == pytest.approx(-math.log(0.4), rel=1e-5)


def test_independent_limits_are_those_of_the_other_risk_alone():
    fit = cr.fit(THREE.without("b").simulate(80, rng=2))
    row = fit.priorities(0.1, 0, level=0.9).to_frame().loc[("a", 0)]
    assert (row["lower"], row["upper"]) == pytest.approx(
        fit.interval("quantile", 0.1, "c", 0.9, method="calibrated"), rel=1e-5
    )


def test_a_life_is_infinite_when_too_few_can_fail_from_the_rest():
    weak = cr.LimitedPopulation(cr.Weibull(scale=10, shape=1), fraction=0.2)
    result = held(cr.CompetingRisks({"weak": weak, "wear": THREE.risks["c"]})).priorities(0.5, [0, 0.5])
    assert result.lives(0) == pytest.approx({"weak": THREE.risks["c"].quantile(0.5), "wear": math.inf})
    assert result.leader() == "wear"
    assert not result.to_frame().isna().any().any()


def test_equal_causes_tie():
    result = held(cr.CompetingRisks(dict.fromkeys("ab", THREE.risks["c"]))).priorities()
    assert result.crossing is None
    assert set(result.to_frame()["rank"]) == {1}
    assert "gains the same" in result.notes[0]


@pytest.mark.parametrize(
    ("p", "tau", "message"),
    [
        (0.1, 1, "tau must be at least 0 and less than 1, not 1"),
        (0.1, [0, -0.2], "not -0.2"),
        (0.1, math.nan, "tau must be a number"),
        (0.1, [], "tau must be a number or a list"),
        (10, 0, "p must be one fraction"),
        (0, 0, "p must be one fraction"),
    ],
)
def test_bad_arguments_are_refused(p, tau, message):
    with pytest.raises(ValueError, match=message):
        held(THREE).priorities(p, tau)


def test_one_cause_cannot_be_ranked():
    with pytest.raises(ValueError, match="two causes or more"):
        cr.fit(cr.LifeData([1, 2, 4])).priorities()
