import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import crwidgets as cr
from crwidgets.inference.estimation.maximum import maximum_of
from crwidgets.inference.pooling.designs import Inspected, Watched
from crwidgets.inference.pooling.nearest import nearest_misled, nearest_serving
from crwidgets.inference.pooling.neighbours import neighbours_of

verdict = cr.Fit.verdict

STEEP = cr.examples()["Shock against wear"].replace({"wear.shape": 5})
ALIKE = STEEP.replace({"shock.shape": 5})


def against_the_pooled_fit(fit):
    models = (cr.fit(fit.data.pooled(), cr.Weibull).model, fit.model)
    pooled, full = (np.append(model.quantile([0.01, 0.1, 0.5]), model.mean()) for model in models)
    return pooled / full - 1


def inspected(data, kind="common"):
    rng = np.random.default_rng(3)
    if kind == "once":
        seen = rng.uniform(5, 250, len(data))
        failed = data.time < seen
        return cr.LifeData(seen, np.where(failed, data.cause, "censored"), lower=np.where(failed, 0, seen))
    start = rng.uniform(0, 40, len(data)) if kind == "own" else 0
    upper = start + np.ceil((data.time - start) / 40) * 40
    lower = np.maximum(upper - 40, 0)
    if kind == "some exact":
        upper[::2] = lower[::2] = data.time[::2]
    return cr.LifeData(upper, data.cause, lower=lower)


def fit_file(shared, name):
    table = pd.read_csv(shared / "data" / name)
    return cr.fit(cr.LifeData(table["time"], table["cause"]), cr.Weibull)


def test_shock_absorbers_need_no_modes(shared):
    answer = fit_file(shared, "shock_absorber.csv").verdict()
    assert answer.serves
    assert answer.answer == "cannot tell"  # There are 11 failures.


def test_device_g_needs_its_modes(shared):
    answer = fit_file(shared, "device_g.csv").verdict()
    assert answer.serves is False
    assert answer.answer == "misleads"
    assert str(answer).startswith("One Weibull misleads")
    assert answer.errors["mean"] == pytest.approx(251.3 / 196.0 - 1, abs=1e-3)  # W18
    assert "the mean 28% too high (an extrapolation)" in str(answer)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e12])
@pytest.mark.parametrize("kind", ["plain", "masked", "late", "counts", "large"])
def test_errors_are_those_of_the_pooled_fit(kind, unit):
    data = STEEP.simulate(
        50_000 if kind == "large" else 200, censor=160, mask=0.3 * (kind == "masked"), rng=1
    )
    rng = np.random.default_rng(2)
    extra = {
        "late": {"entry": unit * data.time * rng.uniform(0, 0.3, len(data))},
        "counts": {"count": rng.integers(1, 9, len(data))},
    }
    fit = cr.fit(cr.LifeData(unit * data.time, data.cause, **extra.get(kind, {})), cr.Weibull)
    found = np.array(list(verdict(fit).errors.values()))
    assert 1 + found == pytest.approx(1 + against_the_pooled_fit(fit), rel=1e-6)


def test_more_data_make_it_surer():
    small, large = (verdict(cr.fit(ALIKE.simulate(n, rng=4), cr.Weibull)) for n in (40, 20_000))
    assert large.serves
    assert small.support < large.support == 1
    assert (small.answer, large.answer) == ("cannot tell", "serves")


def test_support_counts_the_drawn_models_with_the_same_answer():
    fit = cr.fit(STEEP.replace({"wear.shape": 1.5}).simulate(600, rng=1), cr.Weibull)
    worst = max(map(abs, verdict(fit).errors.values()))
    assert verdict(fit, worst * 1.001).serves
    assert not verdict(fit, worst * 0.999).serves
    assert verdict(fit, worst * 1.001).support == pytest.approx(0.5, abs=0.15)
    assert verdict(fit) == verdict(fit)


@pytest.mark.parametrize(("family", "pooled"), [(cr.Weibull, True), (cr.Exponential, False)])
def test_a_model_that_is_one_weibull_proves_nothing(family, pooled):
    data = STEEP.simulate(100, rng=1)
    answer = verdict(cr.fit(data.pooled() if pooled else data, family))
    assert (answer.answer, answer.serves, answer.more_failures) == ("cannot tell", True, None)
    assert "itself one Weibull" in str(answer)
    assert "fit.check()" in str(answer)


def test_other_families_and_inspections():
    data = STEEP.simulate(500, rng=1)
    assert verdict(cr.fit(data.pooled(), cr.Lognormal)).serves is False
    found = np.ceil(data.time / 10) * 10
    answer = verdict(cr.fit(cr.LifeData(found, data.cause, lower=found - 10), cr.Weibull))
    assert answer.serves is False
    assert answer.support > 0.95


@pytest.mark.parametrize("tolerance", [0, 5, "5%", np.nan])
def test_bad_tolerance(tolerance):
    with pytest.raises(ValueError, match="tolerance"):
        verdict(cr.fit(STEEP.simulate(50, rng=1), cr.Weibull), tolerance)


def test_it_does_not_apply_to_an_event_history():
    model = cr.Repairable(cr.Weibull(scale=100, shape=2))
    answer = verdict(cr.fit(model.simulate_history(10, 300, rng=1), model))
    assert answer.serves is None
    assert "does not apply" in str(answer)


@pytest.mark.parametrize("kind", ["common", "own", "once", "some exact"])
def test_inspections_use_their_own_likelihood(kind):
    data = inspected(STEEP.replace({"wear.shape": 2}).simulate(3000, rng=1), kind)
    fit = cr.fit(data, cr.Weibull)
    expected = against_the_pooled_fit(fit)
    assert list(verdict(fit).errors.values()) == pytest.approx(expected, abs=1e-6)
    # The errors of other models come from the trials that stand for the inspections.
    design = Inspected(data, fit.model, cr.Weibull(scale=100, shape=1))
    (found,) = neighbours_of(maximum_of(fit), design).log_errors_of([fit.model])
    assert found == pytest.approx(np.log1p(expected), rel=0.1, abs=0.003)


@pytest.mark.parametrize(("shape", "nearest"), [(5, nearest_misled), (2.5, nearest_serving)])
def test_the_nearest_model_is_the_one_that_a_profile_finds(shape, nearest):
    data = STEEP.replace({"shock.shape": shape}).simulate(400, rng=2)
    fit = cr.fit(data, cr.Weibull)

    def likeliest(log_ratio):
        """By public functions alone: the best model with this ratio of shapes, and its deviance."""

        def held(shape):
            return cr.fit(
                data, cr.Weibull, fixed={"shock.shape": shape * np.exp(log_ratio), "wear.shape": shape}
            )

        best = held(optimize.minimize_scalar(lambda b: -held(b).loglik, bounds=(1, 12)).x)
        return best.model, 2 * (fit.loglik - best.loglik)

    def excess(log_ratio):
        return cr.pooling_error(likeliest(log_ratio)[0]).table["error"].abs().max() - 0.05

    expected = min(likeliest(optimize.brentq(excess, 0, end, xtol=1e-3))[1] for end in (-1, 1))
    assert expected > 2
    assert nearest(neighbours_of(maximum_of(fit), Watched(data)), 0.05) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(("shape", "n", "settled"), [(5, 30, "serves"), (2.5, 60, "misleads")])
def test_the_further_failures_settle_it_and_half_as_many_do_not(shape, n, settled):
    data = STEEP.replace({"shock.shape": shape}).simulate(n, rng=4)
    first = verdict(cr.fit(data, cr.Weibull))
    assert first.answer == "cannot tell"
    assert f"About {first.more_failures:,} more failures" in str(first)

    def repeated(times):
        return verdict(cr.fit(cr.LifeData(data.time, data.cause, np.full(n, times)), cr.Weibull))

    enough = int(np.ceil(1 + first.more_failures / n))
    assert repeated(enough // 2).answer == "cannot tell"
    assert (repeated(enough).answer, repeated(enough).more_failures) == (settled, None)


def test_the_unit_of_time_changes_nothing():
    data = STEEP.replace({"shock.shape": 3}).simulate(40, rng=1)
    texts = {
        str(cr.fit(cr.LifeData(u * data.time, data.cause), cr.Weibull).verdict()) for u in (1e-6, 1, 1e12)
    }
    assert len(texts) == 1


def test_models_that_are_not_lines():
    assert verdict(cr.fit(STEEP.simulate(200, rng=1), cr.ModifiedWeibull)).answer == "misleads"
    # On its boundary a modified Weibull is a Weibull, but only enough data show that it must be near one.
    small, large = (cr.fit(ALIKE.simulate(n, rng=1).pooled(), cr.ModifiedWeibull) for n in (15, 3000))
    assert (verdict(small).answer, verdict(large).answer) == ("cannot tell", "serves")


def test_a_wrong_family_does_not_condemn_a_right_weibull():
    answer = verdict(cr.fit(ALIKE.simulate(300, rng=1), cr.Lognormal))
    assert (answer.serves, answer.answer, answer.more_failures) == (False, "cannot tell", None)
    assert "fits no better than one Weibull" in str(answer)


@pytest.mark.parametrize("how", [{"method": "rank"}, {"weights": np.full(300, 0.5)}])
def test_only_a_likelihood_can_be_tested(how):
    answer = verdict(cr.fit(STEEP.simulate(300, rng=1), cr.Weibull, **how))
    assert (answer.serves, answer.answer) == (False, "cannot tell")
    assert "maximum-likelihood" in str(answer)


def test_a_flat_likelihood_cannot_tell():
    unseen = cr.CompetingRisks(
        {"a": cr.Exponential(rate=0.01), "b": cr.Exponential(rate=0.01), "wear": STEEP.risks["wear"]}
    )
    data = STEEP.simulate(200, rng=1)
    answer = verdict(cr.fit(cr.LifeData(data.time, np.where(data.cause == "wear", "wear", "a|b")), unseen))
    assert answer.answer == "cannot tell"
    assert "flat" in str(answer)


def test_the_notes_carry_lack_of_fit():
    fit = cr.fit(cr.datasets.appliances(), cr.Weibull)
    answer = verdict(fit)
    assert "notes" not in vars(answer)
    assert answer.notes == fit.check().warnings != ()
    assert answer.notes[0] in repr(answer)
    assert answer.to_frame()["error"].to_dict() == answer.errors
    loaded = pickle.loads(pickle.dumps(answer))
    assert (loaded, loaded.notes) == (answer, answer.notes)


def test_a_verdict_stored_by_release_1_has_made_no_test():
    old = object.__new__(cr.Verdict)
    vars(old).update(serves=False, _text="One Weibull would not serve.", errors={"B1": 0.3}, support=0.9)
    assert (old.answer, old.more_failures) == ("cannot tell", None)
    assert str(old).startswith("One Weibull would not serve.\n")
    assert "made no test" in old._repr_html_()
