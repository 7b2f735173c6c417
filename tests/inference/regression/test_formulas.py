"""Formulas in the three regressions: against R, in predictions, in saved models, and with bad input."""

import builtins
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from formulaic import model_matrix
from numpy.testing import assert_allclose

import crwidgets as cr
from crwidgets.inference.covariates import Design

SKIN = cr.datasets.melanoma().to_frame()
SKIN["band"] = np.digitize(SKIN["year"], [1968, 1971])
NAMES = ["sex", "age", "thickness", "ulcer", "band"]
#: The first and the last are outside the ages and thicknesses of the data.
NEW = pd.DataFrame({"age": [0, 50, 110], "thickness": [0.05, 2, 25], "sex": ["male", "female", "male"]})


def skin(frame=SKIN, count=None, **columns):
    return cr.LifeData(frame["time"], frame["cause"], count, covariates=frame[NAMES].assign(**columns))


DATA = skin()


def cox(formula, data=DATA, **options):
    return cr.cox(data, "melanoma", formula=formula, **options)


def life(formula, data=DATA, **options):
    return cr.life_regression(data, {"melanoma": cr.Weibull}, formula=formula, **options)


def fine_gray(formula):
    return cr.fine_gray(DATA, "melanoma", formula=formula)


# coef(coxph(Surv(time, cause == "melanoma") ~ formula)), with factor() and relevel() for C().
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (
            "bs(age, df=4) + sex * log(thickness) + C(band)",
            "0.1468946 0.3589434 0.6816005 2.102067 0.4339463 0.7508178 0.06804888 -0.4603284 -0.0252643",
        ),
        ("ns(age, df=3) + poly(thickness, 2)", "0.1174487 1.003423 1.559028 7.483176 -3.360418"),
        (
            "sex/sqrt(thickness) + C(band, reference=2) + scale(age) + I(scale(age)^2)",
            "0.2573064 0.4976036 0.5215079 0.2791364 0.09174092 0.6821824 0.7786934",
        ),
        (
            "~ C(band) + C(band):sex + I(age > 60)",
            "-0.2467345 -0.6184327 0.4910051 0.6152677 0.5754198 0.6157051",
        ),
        (
            "sex * ns(thickness, knots=[2, 5])",
            "0.7507349 1.495681 6.344818 2.454021 -1.406909 0.3861494 1.736976",
        ),
    ],
)
def test_cox_has_the_coefficients_of_r(formula, expected):
    assert_allclose(cox(formula).coefficients, np.array(expected.split(), float), rtol=1e-5, atol=1e-6)


def test_fine_gray_has_the_coefficients_of_r():
    # crr(time, cause, model.matrix(~ ns(age, df=2) + sex * log(thickness))[, -1], failcode="melanoma")
    fit = fine_gray("ns(age, df=2) + sex * log(thickness)")
    assert_allclose(fit.coefficients, [-0.001824404, 0.5805745, 0.5933592, 0.7733243, -0.1620795], atol=1e-6)
    assert_allclose(fit.standard_errors, [1.478971, 0.7532635, 0.4002489, 0.21008, 0.2876654], rtol=1e-5)


# predict(survreg(Surv(time, cause == "melanoma") ~ formula), new, type="uquantile", p=0.1, se.fit=TRUE)
@pytest.mark.parametrize(
    ("formula", "logs", "errors"),
    [
        (
            "bs(age, df=4) + sex * log(thickness)",
            [9.058793, 7.193824, 1.829504],
            [1.755658, 0.22538, 2.954089],
        ),
        (
            "ns(age, 3) + poly(thickness, 2) + sex",
            [7.645731, 7.315027, 5.387451],
            [0.922284, 0.2077, 2.632091],
        ),
    ],
)
def test_predictions_reuse_the_knots_inside_and_outside_the_data(formula, logs, errors):
    fit = life(formula)
    many = fit.predict("quantile", 0.1, values=NEW)
    assert_allclose(np.log(many["estimate"]), logs, rtol=1e-5)
    assert_allclose(np.log(many["upper"] / many["estimate"]) / 1.959964, errors, rtol=1e-3)
    singly = [fit.model(unit).quantile(0.1) for unit in NEW.to_dict("records")]
    assert_allclose(np.log(singly), logs, rtol=1e-5)


@pytest.mark.parametrize(
    "formula",
    [
        "sex:C(band)",
        "sex:C(band):age + age",
        "C(band):C(ulcer) + sex:C(ulcer)",
        "(sex + age + C(ulcer))**2 - sex:age",
        "age %in% sex + {thickness**2} + np.log10(age)",
        "cr(age, df=4) + cr(thickness, df=3, constraints='center')",
        "band:age + C(band) + center(thickness):I(sex == 'male')",
        "bs(age, knots=[40, 60], degree=2, lower_bound=0) + poly(thickness, 2, raw=True)",
    ],
)
def test_the_columns_span_what_formulaic_makes(formula):
    design = Design(DATA, None, formula=formula)
    theirs = model_matrix(formula, SKIN.astype({"sex": object}), context={}).to_numpy(dtype=float)[
        design.rows
    ]
    rank = np.linalg.matrix_rank(theirs, 1e-7)
    assert rank == len(design.columns) + 1 == np.linalg.matrix_rank(np.c_[theirs, design.matrix.T], 1e-7)


def test_a_design_names_its_terms_as_written_and_keeps_the_variables():
    design = Design(DATA, None, formula="sex*log(thickness) + bs(age,df=3) + C(band) + I(ulcer**2)")
    assert design.blocks == {
        "sex": [0],
        "log(thickness)": [1],
        "bs(age,df=3)": [2, 3, 4],
        "C(band)": [5, 6],
        "I(ulcer**2)": [7],
        "sex:log(thickness)": [8],
    }
    assert design.columns[4:] == [
        "bs(age,df=3)[3]",
        "band=1",
        "band=2",
        "I(ulcer**2)",
        "sex=male:log(thickness)",
    ]
    assert design.names == ["sex", "thickness", "age", "band", "ulcer"]
    assert (design.terms[1].least, design.terms[3].levels) == (0, ("0", "1", "2"))
    assert Design(DATA, None, ["sex"], formula=". - band").columns == ["age", "thickness", "ulcer"]
    assert cox("sex + age").coefficients.equals(cr.cox(DATA, "melanoma", ["sex", "age"]).coefficients)


@pytest.mark.parametrize(
    "option",
    [
        "'male'",
        "ref='male'",
        "Treatment('male')",
        'contr.treatment(base="male")',
        "levels=['male', 'female']",
    ],
)
def test_the_reference_level_can_be_chosen(option):
    fit = cox(f"C(sex, {option})")
    assert fit.coefficients["sex=female"] == pytest.approx(-cox("sex").coefficients["sex=male"])


@pytest.mark.parametrize(
    "name", ["depth in mm", "Depth (mm)", "doctor's depth", "depth.mm", "class", "µm", "2nd-depth"]
)
def test_any_name_works_with_or_without_backticks(name):
    data, expected = skin(**{name: SKIN["thickness"]}), cox("thickness + sex * log(thickness)").coefficients
    for written in (name, f"`{name}`"):
        fit = cox(f"{written} + sex * log({written})", data)
        assert list(fit.coefficients.index) == [name, "sex=male", f"log({name})", f"sex=male:log({name})"]
        assert_allclose(fit.coefficients, expected)


def test_an_error_shows_the_backticks():
    with pytest.raises(ValueError, match="`depth in mm` in backticks"):
        cox("depth in cm", skin(**{"depth in mm": 1}))


def test_counts_act_as_repeated_rows_and_incomplete_rows_place_no_knot():
    formula, count = "ns(age, df=3) + poly(thickness, 2) + scale(band)", 1 + SKIN["age"].to_numpy() // 30
    counted = skin(count=count, band=SKIN["band"].where(SKIN["age"] < 75))
    repeated = skin(SKIN.loc[SKIN.index.repeat(count)].query("age < 75"))
    assert_allclose(cox(formula, counted).coefficients, cox(formula, repeated).coefficients, rtol=1e-6)


def test_a_stress_in_a_formula_stands_for_its_law():
    kelvin, volts = SKIN["age"] + 300, SKIN["thickness"]
    data = skin(temp_K=kelvin, volts=volts, heat=11604.518 / kelvin, load=np.log(volts))
    expected = life("heat * load", data).coefficients
    named = life("temp_K * volts", data, arrhenius="temp_K", power="volts")
    assert named.design.columns == ["arrhenius(temp_K)", "log(volts)", "arrhenius(temp_K):log(volts)"]
    assert_allclose(named.coefficients, expected, rtol=1e-6)
    assert_allclose(life("arrhenius(temp_K) * log(volts)", data).coefficients, expected, rtol=1e-6)
    added = Design(data, None, (), {"temp_K": "arrhenius", "volts": "power"}, formula="sex + log(volts)")
    assert added.columns == ["sex=male", "log(volts)", "arrhenius(temp_K)"]


def test_the_conclusion_gives_a_direction_only_where_there_is_one():
    # Thicker tumours are deadlier, however thickness is coded.
    for formula in ("log(thickness)", "I(1 / thickness)", "exp(-thickness)"):
        assert "is higher with a higher 'thickness'" in cox(formula).conclusion
    for formula in ("ns(thickness, 3)", "thickness + I(thickness**2)", "sex * thickness", "sex:C(ulcer)"):
        for words in (cox(formula).conclusion, life(formula).conclusion):
            assert "changes with" in words
            assert not re.search("higher|lower|depends", words)
    rng = np.random.default_rng(0)
    x, side = rng.normal(size=100), rng.choice([-1, 1], 100)
    crossed = cr.LifeData(rng.exponential(np.exp(x * side)), covariates={"x": x, "side": side})
    assert "The effect of 'x' depends on 'side'" in cr.life_regression(crossed, formula="side * x").conclusion


@pytest.mark.parametrize("regress", [cox, life, fine_gray])
def test_a_formula_is_fitted_saved_and_used_without_running_code(regress, tmp_path, monkeypatch):
    formula = "bs(age, df=4) + sex * log(thickness) + C(band, reference=1)"

    def predictions():
        fit = regress(formula)
        cr.save(fit, tmp_path / "fit.json", overwrite=True)
        copies = [fit, cr.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))]
        assert all(f"formula={formula!r}" in copy._code() for copy in copies)
        return [copy.predict("incidence", 2000, cause="melanoma", values=NEW, band=2) for copy in copies]

    expected = predictions()[0]  # This also imports the modules, which needs exec.
    with monkeypatch.context() as patch:
        patch.delattr(builtins, "eval")
        patch.delattr(builtins, "exec")
        tables = predictions()
    for table in tables:
        pd.testing.assert_frame_equal(table, expected)


@pytest.mark.parametrize(
    "code",
    [
        "open(PATH, 'w')",
        "I(__import__('pathlib').Path(PATH).touch())",
        "np.savetxt(PATH, age)",
        "{age.tofile(PATH)}",
        "bs(age, df=open(PATH, 'w'))",
        "C(sex, Treatment(open(PATH, 'w')))",
        "I([open(PATH, 'w') for _ in age])",
        "I((lambda: open(PATH, 'w'))())",
    ],
)
def test_code_in_a_formula_is_refused(code, tmp_path):
    path, made = tmp_path / "fit.json", tmp_path / "made"
    formula = "age + " + code.replace("PATH", repr(str(made)))
    cr.save(cox("age"), path)
    saved = json.loads(path.read_text())
    saved["content"]["formula"] = formula
    del saved["checksum"]
    path.write_text(json.dumps(saved))
    for attempt in (lambda: cox(formula), lambda: cr.load(path)):
        with pytest.raises(ValueError, match="in the formula"):
            attempt()
    assert not made.exists()


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("", "names no column"),
        ("1", "names no column"),
        ("age + log(2)", "names no column"),
        ("age + log(bili)", "unknown column 'bili'; the choices are 'sex'"),
        ("time ~ age", "no left-hand side"),
        ("Surv(time, cause) ~ age", "no left-hand side"),
        ("age - 1", "cannot remove the intercept"),
        ("0 + sex", "cannot remove the intercept"),
        ("age +", "cannot be read"),
        ("log(age", "cannot be read"),
        ("age | sex", "cannot be read"),
        (["age"], "formula must be text"),
        ("age**2", "for a power"),
        ("2:age", r"inside I\(\)"),
        ("*".join(["(age + sex + band)"] * 12), "too many interactions"),
        ("log(ulcer)", r"row 2 .*'ulcer' must be above 0 for log\(ulcer\), not 0"),
        ("log(age - 4)", rf"row {SKIN['age'].argmin() + 1} .*no finite value where 'age' is 4"),
        ("I(age * 9**9**9)", "no finite value"),
        ("log(sex)", "'sex' must hold numbers"),
        ("log(age, 2)", "takes one value"),
        ("log(bs(age))", "cannot be inside another function"),
        ("bs(age, df=2)", "df must be a whole number of at least 3"),
        ("bs(age, df=1e9)", "df must be at most 50"),
        ("bs(age, dof=4)", "the options of bs"),
        ("ns(age, knots=[200])", "bounds, here 4 and 95"),
        ("poly(band, 3)", "needs 4 different values, and there are 3"),
        ("C(band, reference=7)", "level '7' of 'band'"),
        ("C(band, 1) + C(band, 2):age", "two different reference levels"),
        ("C(age)", "the limit is 50"),
        ("sex + C(sex)", "repeats an earlier one"),
        ("I(sex == 'm')", "holds 'female', 'male'"),
        ("I(age > 200)", "the same in every row"),
        ("age + I(2 * age)", "collinear with 'age'.*formula="),
        ("age + strata(sex)", "as strata="),
    ],
)
def test_a_bad_formula_is_explained(formula, words):
    with pytest.raises(ValueError, match=words):
        cox(formula)


def test_bad_arguments_beside_a_formula_and_bad_predictions_are_explained():
    with pytest.raises(ValueError, match="formula= or covariates=, not both"):
        cox("age", covariates=["sex"])
    with pytest.raises(ValueError, match="'sex' cannot be in both formula= and strata="):
        cox("age * sex", strata="sex")
    fit = cox("C(band) + log(thickness) + sqrt(age - 4)")
    with pytest.raises(ValueError, match="'band': '5'; the choices are '0', '1', '2'"):
        fit.incidence(100, band=5)
    with pytest.raises(ValueError, match="'thickness' must be above 0, not 0"):
        fit.incidence(100, thickness=0)
    with pytest.raises(ValueError, match=r"^sqrt\(age - 4\) has no finite value where 'age' is 3"):
        fit.incidence(100, age=3)
    with pytest.raises(ValueError, match=r"index 1.*'age' is 3"):
        fit.predict("incidence", 100, age=[50, 3])
