"""Cox, Fine–Gray and life regressions. Figures marked R are from survival 3.5-3 and cmprsk 2.2-11."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import crwidgets as cr

ROW = np.arange(1, 61)
X, GROUP, COUNT = ROW * 7 % 11 / 5, ROW % 3, 1 + ROW * 5 % 4
CAUSE, TIME = (ROW * ROW + ROW // 4) % 3, 2 + ROW * 37 % 23 + 3 * (GROUP == 1)
ENTRY = ROW * 13 % 10 / 10 * TIME * (ROW % 2)
COVARIATES = {"x": X, "g": GROUP.astype(str)}
#: Heavily tied rows with counts; R was given them expanded.
DATA = cr.LifeData(TIME, CAUSE, COUNT, covariates=COVARIATES)
EVERY = pytest.mark.parametrize(
    "regress",
    [
        lambda data, names=None: cr.cox(data, 1, names),
        lambda data, names=None: cr.fine_gray(data, 1, names),
        lambda data, names=None: cr.life_regression(data, {1: cr.Weibull}, names),
        lambda data, names=None: cr.life_regression(data, {1: cr.Lognormal}, names),
    ],
    ids=["cox", "fine_gray", "weibull", "lognormal"],
)


def check(fit, coefficients, errors):
    assert_allclose(fit.coefficients, coefficients, rtol=1e-7)
    assert_allclose(fit.standard_errors, errors, rtol=1e-5)


def test_the_worked_cases():
    r = 2**0.5
    cox = cr.cox(cr.LifeData([1, 2, 3], ["a", "a", "b"], covariates={"hot": [0, 1, 0]}), "a")
    check(cox, [math.log(r)], [(2 * r / (2 + r) ** 2 + r / (1 + r) ** 2) ** -0.5])
    assert (cox.loglik, cox.loglik_null) == pytest.approx((math.log(r / (2 + r) / (1 + r)), -math.log(6)))
    fine_gray = cr.fine_gray(cr.LifeData([1, 2, 3], ["b", "a", "a"], covariates={"hot": [0, 0, 1]}), "a")
    assert fine_gray.coefficients["hot"] == pytest.approx(math.log(r))
    assert fine_gray.incidence(3, hot=0) == pytest.approx(1 - math.exp(-1 / (2 + r) - 1 / (1 + r)))
    life = cr.life_regression(cr.LifeData([10, 30, 4, 6], covariates={"hot": [0, 0, 1, 1]}), cr.Exponential)
    check(life, np.log([20, 1 / 4]), [0.5**0.5, 1])
    assert life.incidence(5, "failure", hot=1) == pytest.approx(1 - 1 / math.e)
    row = life.summary(level=0.9).loc["failure", "hot"]
    assert row["upper"] == pytest.approx(-math.log(4) + stats.norm.ppf(0.95))
    assert row["p_value"] == pytest.approx(2 * stats.norm.sf(math.log(4)))


@pytest.mark.parametrize(
    ("ties", "coefficients", "errors", "loglik"),
    [
        (
            "efron",
            [0.4005646532, -0.8473506377, 0.1541386852],
            [0.26762088, 0.45340498, 0.37117324],
            -141.5851835,
        ),
        (
            "breslow",
            [0.3952263394, -0.7532786859, 0.2105016848],
            [0.26879775, 0.44593215, 0.37069781],
            -144.165385,
        ),
    ],
)
def test_cox_with_late_entry_counts_and_a_category_agrees_with_r(ties, coefficients, errors, loglik):
    fit = cr.cox(cr.LifeData(TIME, CAUSE, COUNT, ENTRY, covariates=COVARIATES), 1, ties=ties)
    check(fit, coefficients, errors)
    assert fit.loglik == pytest.approx(loglik)
    assert list(fit.coefficients.index) == ["x", "g=1", "g=2"]


def test_fine_gray_agrees_with_crr_and_under_late_entry_with_finegray():
    check(
        cr.fine_gray(DATA, 1), [0.317783741, -0.6657916561, 0.200120492], [0.2625637, 0.39756242, 0.35387336]
    )
    late = cr.fine_gray(cr.LifeData(TIME + ROW / 100, CAUSE, entry=ENTRY, covariates=COVARIATES), 1)
    check(late, [0.4999160139, -0.2831661978, 0.1100530462], [0.41322554, 0.59970155, 0.60553713])
    assert "Geskus" in late.notes[-1]


def test_predictions_agree_with_r():
    assert_allclose(
        cr.cox(DATA, 1, ties="breslow").incidence([10, 20], x=1.5, g=2), [0.1343598338, 0.3759717057]
    )
    assert_allclose(
        cr.fine_gray(DATA, 1).incidence([10, 20], {"x": 1.5, "g": "2"}), [0.1244247298, 0.3409462615]
    )


@pytest.mark.parametrize(
    ("family", "coefficients", "errors", "loglik"),
    [
        (
            cr.Weibull,
            [2.86920267, 0.09569855246, -0.8083031671],
            [0.0879421, 0.074975, 0.0934384],
            -245.43341,
        ),
        (
            cr.Lognormal,
            [2.581231683, 0.1763397737, -0.4269880136],
            [0.1129062, 0.0938894, 0.085201],
            -252.42846,
        ),
        (
            cr.Loglogistic,
            [2.6655389, 0.1226081976, -0.9923690089],
            [0.1106581, 0.0902495, 0.0942741],
            -251.24733,
        ),
        (cr.Exponential, [2.962689437, 0.1736761003], [0.1946276, 0.1648736], -272.97415),
    ],
)
def test_left_and_interval_censoring_agree_with_survreg(family, coefficients, errors, loglik):
    lower = np.where(CAUSE == 2, np.maximum(TIME - 6, 0), TIME)
    fit = cr.life_regression(cr.LifeData(TIME, CAUSE > 0, COUNT, lower=lower, covariates={"x": X}), family)
    check(fit, coefficients, errors)
    assert fit.loglik == pytest.approx(loglik)


def test_life_regression_with_late_entry_maximises_the_plain_likelihood():
    def deficit(p):
        law = stats.weibull_min(math.exp(-p[2]), scale=np.exp(p[0] + p[1] * X))
        return -COUNT @ (np.where(CAUSE == 1, law.logpdf(TIME), law.logsf(TIME)) - law.logsf(ENTRY))

    fit = cr.life_regression(cr.LifeData(TIME, CAUSE, COUNT, ENTRY, covariates={"x": X}))
    estimate = fit.coefficients["1"].to_numpy()
    assert fit.logliks["1"] == pytest.approx(-deficit(estimate))
    assert_allclose(optimize.approx_fprime(estimate, deficit), 0, atol=1e-4)


@pytest.mark.parametrize("scale", [7, 1000, 10**9])
def test_efrons_rule_for_huge_counts_has_its_closed_form(scale):
    count = scale * np.array([1, 3, 5, 2])
    fit = cr.cox(cr.LifeData([1, 1, 2, 2], [1, 1, 0, 0], count, covariates={"x": [0, 1, 0, 1]}), 1)

    def loglik(b):
        risk, d = count * np.exp([0, b, 0, b]), count[:2].sum()
        a = risk.sum() * d / risk[:2].sum()
        return (
            b * count[1]
            - d * np.log(risk[:2].sum() / d)
            - special.gammaln(a + 1)
            + special.gammaln(a - d + 1)
        )

    b, h = fit.coefficients["x"], 1e-3
    assert fit.loglik == pytest.approx(loglik(b), rel=1e-10)
    assert abs(loglik(b + h) - loglik(b - h)) < 1e-8 * scale
    bend = (2 * loglik(b) - loglik(b + h) - loglik(b - h)) / h**2
    assert fit.standard_errors["x"] == pytest.approx(bend**-0.5, rel=1e-4)


@EVERY
@pytest.mark.parametrize(("unit", "size", "shift"), [(1e-6, 1e-200, 0), (1e12, 1e200, 0), (1, 1, 1e8)])
def test_units_of_measurement_change_nothing(regress, unit, size, shift):
    plain = regress(DATA, "x")
    fit = regress(cr.LifeData(TIME * unit, CAUSE, COUNT, covariates={"x": X * size + shift}))
    k = len(fit.coefficients) // 2
    assert fit.coefficients.iloc[k] * size == pytest.approx(plain.coefficients.iloc[k])
    assert fit.standard_errors.iloc[k] * size == pytest.approx(plain.standard_errors.iloc[k])
    cause = (1,) if k else ()
    assert fit.incidence(10 * unit, *cause, x=size + shift) == pytest.approx(plain.incidence(10, *cause, x=1))


@EVERY
def test_rows_with_missing_values_are_left_out_and_counted(regress):
    holes = {"x": pd.array([None, *X[1:]], dtype="Float64"), "g": ["0", None, " ", *COVARIATES["g"][3:]]}
    fit = regress(cr.LifeData(TIME, CAUSE, COUNT, covariates=holes))
    rest = cr.LifeData(TIME[3:], CAUSE[3:], COUNT[3:], covariates=pd.DataFrame(COVARIATES)[3:])
    assert_allclose(fit.coefficients, regress(rest).coefficients)
    assert "3 rows (9 units) left out for a missing value of 'x', 'g'." in fit.notes


@pytest.mark.parametrize("regress", [cr.cox, cr.fine_gray])
def test_unknown_causes_compete_and_are_noted(regress):
    fit = regress(cr.LifeData(TIME, np.array(["0", "1", "unknown"])[CAUSE], COUNT, covariates=COVARIATES), 1)
    assert_allclose(fit.coefficients, regress(DATA, 1).coefficients)
    assert "'unknown'" in " ".join(fit.notes)


@EVERY
def test_a_category_with_no_failure_has_no_maximum(regress):
    """With some large counts, which differ between processors, its information rounds to nothing."""
    safe = (CAUSE != 1) & (ROW % 2 == 0)
    for count in [1, *np.geomspace(1e6, 1e8, 30).astype(int)]:
        with pytest.raises(cr.NoMaximumError, match=r"'1' has no maximum.*estimate of 'safe' runs to inf"):
            regress(cr.LifeData(TIME, CAUSE, COUNT * count, covariates={"x": X, "safe": safe}))


@EVERY
def test_a_covariate_that_predicts_the_times_perfectly_has_no_maximum(regress):
    with pytest.raises(cr.NoMaximumError):
        regress(cr.LifeData(ROW, 1, covariates={"x": np.log(ROW)}))


def test_rounding_error_is_not_mistaken_for_information():
    data = cr.LifeData([1, 2, 3], [0, 0, 1], [10**6] * 3, covariates={"x": [0.3, 1.1, 0.7]})
    with pytest.raises(cr.NoMaximumError, match="'x' on cause '1' cannot be estimated"):
        cr.cox(data, 1)


def test_a_wild_value_in_a_survivor_does_not_hide_the_maximum():
    data = cr.LifeData([*TIME, 30], [*CAUSE, 0], [*COUNT, 1], covariates={"x": [*X, -99999]})
    assert cr.cox(data, 1).coefficients["x"] == pytest.approx(cr.cox(DATA, 1, "x").coefficients["x"])


def test_a_competing_hazard_with_no_maximum_is_used_without_covariates():
    fit = cr.cox(cr.LifeData([1, 2, 3, 4], ["b", "a", "a", 0], covariates={"x": [0, 0, 1, 0]}), "a")
    assert "'b' has no maximum" in fit.notes[-1]
    assert fit.incidence(2, x=0) == pytest.approx(math.exp(-1 / 4) * -math.expm1(-1 / (2 + 2**0.5)))
    assert fit.incidence(9, x=1e6) == pytest.approx(math.exp(-1 / 4))


@EVERY
@pytest.mark.parametrize(
    ("covariates", "words"),
    [
        (None, "data have no covariates"),
        ({"x": X, "same": ROW * 0}, "'same' is constant"),
        ({"x": X, "r": ROW, "g": GROUP, "sum": 3 * X - ROW}, "'sum' is collinear with 'x', 'r',"),
        ({"x": np.where(ROW == 3, np.inf, X)}, "row 3.*'x' must be finite"),
        ({"x": X * np.nan}, "no row is complete"),
        ({"lot": [f"S{k % 55}" for k in ROW]}, "'lot' is text with 55 different values"),
        ({"day": pd.to_datetime(ROW, unit="D")}, "'day' must hold plain numbers"),
    ],
)
def test_bad_covariates_are_named(regress, covariates, words):
    with pytest.raises(ValueError, match=words):
        regress(cr.LifeData(TIME, CAUSE, covariates=covariates))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cr.cox(DATA, 1, ties="exact"), "unknown ties 'exact'"),
        (lambda: cr.cox(DATA, 1, ["y"]), "unknown covariate 'y'"),
        (lambda: cr.cox(DATA, 1).incidence(1, y=2), "unknown covariate 'y'"),
        (lambda: cr.cox(DATA, 1).incidence(1, g=5), "'5'; the choices are '0', '1', '2'"),
        (lambda: cr.fine_gray(DATA, 1).incidence(1, x=[1, 2]), "'x' must be one finite number"),
        (
            lambda: cr.cox(cr.LifeData(TIME, CAUSE, covariates=COVARIATES, causes=[1, 2, 3]), 3),
            "'3' has no failure",
        ),
        (
            lambda: cr.fine_gray(cr.LifeData([1, 3], entry=[0, 2], covariates={"x": [0, 1]}), "failure"),
            "at 1 failed",
        ),
        (lambda: cr.life_regression(DATA, cr.ModifiedWeibull), "family must be Weibull"),
        (lambda: cr.life_regression(DATA.masked()), "no failure has a known cause"),
        (lambda: cr.life_regression(cr.LifeData([1, 0], covariates={"x": [0, 1]})), "row 2.*time 0"),
        (lambda: cr.life_regression(DATA, power="x"), "row 11.*'x' must be above 0 for power="),
        (lambda: cr.life_regression(DATA, arrhenius="g"), "'g' must hold numbers for arrhenius="),
        (lambda: cr.life_regression(DATA, arrhenius="x").model(x=-300), "'x' must be above -273.15"),
        (lambda: cr.life_regression(DATA).interval("incidence", 1), "needs a cause"),
        (lambda: cr.life_regression(DATA).interval("quantile", 10), "at must be between 0 and 1"),
        (lambda: cr.cox(DATA, 1).interval("quantile", 0.1), "the choices are 'incidence'"),
        (lambda: cr.cox(DATA, 1).interval([1, 2]), "the first argument is the quantity"),
        (lambda: cr.cox(DATA, 1, ["x", "g"], strata="g"), "'g' cannot be in both"),
        (lambda: cr.cox(DATA, 1, strata="g").incidence(1, g=7), "'7'; the choices are"),
        (
            lambda: cr.cox(cr.LifeData([1, 1, 2], [1, 1, 0], covariates={"x": [0, 2, 1]}), 1).check(),
            "too few",
        ),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()
