"""Saving and loading: exact round trips, files of version 1, and files that are damaged."""

import datetime as dt
import json
import math
import os
import random
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crwidgets as cr
from crwidgets.storage import document
from crwidgets.storage.objects import Decoder, Encoder

#: Files written by version 1 of the format. They stay as they are, for good.
KEPT = Path(__file__).parent / "saved"
PAIR = cr.examples()["Shock against wear"]
MODELS = {title: model for title, model in cr.examples().items() if "from_hazard" not in repr(model)} | {
    "perfect dependence": cr.CompetingRisks(PAIR.risks, copula=cr.GumbelCopula(theta=math.inf)),
    "awkward numbers": cr.ModifiedWeibull(alpha=5e-324, beta=0.1 + 0.2, lam=1e300),
    "awkward names": cr.CompetingRisks(dict.fromkeys(["$type", 'é"\\[{', "\udc80"], cr.Exponential(rate=1))),
    "an open end": cr.from_scipy(stats.truncnorm(-2, np.inf, loc=100, scale=50)),
    "a proxy's margin": PAIR.independent_proxy().marginal("wear"),
    "a mixed start": cr.Markov({("a", "b"): 1, ("b", "c"): 2}, start={"a": 0.3, "b": 0.7}),
    "a copula": cr.FrankCopula(theta=-2),
}


class Rayleigh(cr.Family):
    scale: float = cr.parameter("σ", time_power=1)

    def cumulative_hazard(self, t):
        return (t / self.scale) ** 2 / 2


@pytest.fixture
def path(tmp_path):
    return tmp_path / "thing.json"


@pytest.fixture
def again(path):
    def round_trip(thing, **options):
        cr.save(thing, path, overwrite=True)
        json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)
        return cr.load(path, **options)

    return round_trip


@pytest.mark.parametrize("title", MODELS)
def test_models_come_back_equal(title, again):
    loaded = again(MODELS[title])
    assert loaded == MODELS[title]
    assert repr(loaded) == repr(MODELS[title])


def test_the_deepest_block_diagram(again):
    structure = "p0"
    for level in range(1, 191):
        structure = (cr.series, cr.parallel)[level % 2](f"p{level}", structure)
    system = cr.System({f"p{i}": cr.Exponential(rate=1) for i in range(191)}, structure)
    assert again(system).cdf(0.3) == system.cdf(0.3)


def test_life_data_keep_every_column_and_its_type(again):
    days = pd.to_datetime(["2020-03-29 01:02:03.000000004", None, "1969-12-31"], format="ISO8601")
    covariates = pd.DataFrame(
        {
            "float": [0.1, np.nan, -np.inf],
            "small": np.array([0.1, 2, 3], dtype=np.float32),
            "large": np.array([2**64 - 1, 0, 1], dtype=np.uint64),
            "flag": [True, False, True],
            "text": ["nan", None, "1"],
            "string": pd.array(["a", None, ""], dtype="string"),
            "Int": pd.array([2**62 + 1, None, 3], dtype="Int64"),
            "Float": pd.array([0.5, None, np.inf], dtype="Float64"),
            "boolean": pd.array([True, None, False]),
            "grade": pd.Categorical(["low", None, "high"], ["low", "unused", "high"], ordered=True),
            "band": pd.cut([1, 5, 9], [0, 2.5, 6]),
            "day": days,
            "zoned": days.tz_localize("UTC").tz_convert("Europe/Oslo"),
            "offset": days.tz_localize(dt.timezone(dt.timedelta(hours=-3))),
            "wait": days - days[0],
            "month": days.to_period("M"),
            "mixed": [Decimal("1.10"), dt.date(2020, 1, 2), pd.NA],
            "more": [dt.timedelta(days=2, seconds=1), dt.time(3, 4), 1],
        }
    )
    options = {"causes": ["b", "a", "never"], "unit": "h", "notes": ["A note."]}
    data = cr.LifeData(
        [0.1, 2, 3], ["a|b", "unknown", 0], [1, 5, 2], [0, 1, 0], [0, 2, 3], covariates, **options
    )
    loaded = again(data)
    pd.testing.assert_frame_equal(loaded.to_frame(), data.to_frame(), check_exact=True)
    assert (loaded.causes, loaded.unit, loaded.notes) == (("b", "a", "never"), "h", ("A note.",))


def test_a_history(again):
    history = cr.datasets.valve_seats()
    loaded = again(history)
    pd.testing.assert_frame_equal(loaded.to_frame(), history.to_frame(), check_exact=True)
    assert repr(loaded) == repr(history)


DATA = PAIR.simulate(60, censor=150, mask=0.2, rng=1)
KNOWN = PAIR.simulate(60, censor=150, rng=1)
REPAIRS = cr.Repairable(cr.Weibull(scale=100, shape=2), "minimal")


@pytest.mark.parametrize(
    "make",
    [
        lambda: cr.fit(DATA, cr.Weibull),
        lambda: cr.fit(DATA, {"shock": cr.Exponential, "wear": Rayleigh}),
        lambda: cr.fit(DATA, cr.Weibull, fixed={"shock.shape": 1}, tied="scale"),
        lambda: cr.fit(DATA, cr.CompetingRisks(PAIR.risks, copula=cr.GumbelCopula(theta=2)), tied="shape"),
        lambda: cr.fit(KNOWN, [cr.Weibull, cr.Lognormal, Rayleigh]),
        lambda: cr.fit(KNOWN, weights=np.linspace(0.5, 2, 60)),
        lambda: cr.fit(KNOWN.pooled(), method="rank", ranks="exact"),
        lambda: cr.fit(REPAIRS.simulate_history(5, 300, rng=1), REPAIRS),
    ],
)
def test_a_loaded_fit_answers_as_the_original(make, again, monkeypatch):
    fit = make()
    with monkeypatch.context() as patch:
        patch.setattr(cr.Lifetime, "_at", lambda *_: pytest.fail("loading evaluated a model"))
        loaded = again(fit, families=[Rayleigh])
    assert (loaded.model, loaded.loglik, loaded.aicc) == (fit.model, fit.loglik, fit.aicc)
    assert (loaded.summary(), loaded._code()) == (fit.summary(), fit._code())
    pd.testing.assert_frame_equal(loaded.covariance, fit.covariance, check_exact=True)


@pytest.mark.parametrize("by", ["site", ["site", "load"], [10, 9, None] * 20])
def test_fits_by_group(by, again):
    data = cr.LifeData(KNOWN.time, KNOWN.failed, covariates={"site": ["n", "s"] * 30, "load": [1] * 60})
    fits = cr.fit(data, cr.Weibull, by=by)
    loaded = again(fits)
    pd.testing.assert_frame_equal(loaded.summary(), fits.summary(), check_exact=True)
    assert (type(loaded), loaded.notes, loaded._code()) == (type(fits), fits.notes, fits._code())


def test_a_dict_of_fits(again):
    fits = {("north", 1): cr.fit(DATA, cr.Weibull), pd.Timestamp("2020-01-01"): cr.fit(DATA, cr.Lognormal)}
    assert {key: fit.model for key, fit in again(fits).items()} == {key: f.model for key, f in fits.items()}


def test_the_plain_values_that_a_record_may_hold():
    table = pd.DataFrame(
        {"aicc": [1.5, np.inf]}, pd.MultiIndex.from_tuples([("a", 1), ("b", 2)], names=["x", "y"])
    )
    values = ([cr.Weibull, cr.Gamma], {"a": (1, None, -math.inf)}, np.eye(2), table)
    loaded = Decoder({}).decode(json.loads(json.dumps(Encoder().encode(values), allow_nan=False)))
    assert loaded[:2] == values[:2]
    assert loaded[2].tolist() == [[1, 0], [0, 1]]
    pd.testing.assert_frame_equal(loaded[3], table)


def test_a_users_family_loads_only_when_it_is_passed(path):
    cr.save(Rayleigh(scale=2), path)
    for families in (Rayleigh, [Rayleigh], {"Rayleigh": Rayleigh}):
        assert cr.load(path, families) == Rayleigh(scale=2)
    with pytest.raises(ValueError, match=r"families=\[Rayleigh\]"):
        cr.load(path)
    with pytest.raises(ValueError, match="families must be classes"):
        cr.load(path, families=[print])


@pytest.mark.parametrize(
    ("thing", "message"),
    [
        (cr.CompetingRisks({"a": cr.examples()["A hazard of your own"]}), "the function rising_hazard"),
        (cr.from_scipy(stats.rv_histogram(([1, 2], [0, 1, 2]))), "rv_histogram"),
        (cr.kaplan_meier(DATA).to_frame(), "DataFrame"),
        (cr.Weibull, "the class Weibull"),
        (cr.LifeData([1], covariates={"z": [1j]}), "column 'z'"),
        (cr.LifeData([1], covariates={"z": [{1}]}), "column 'z', a value of type set"),
    ],
)
def test_what_cannot_be_saved_is_refused_by_name(thing, message, path):
    with pytest.raises(ValueError, match=message):
        cr.save(thing, path)
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize("links", [True, False])
def test_a_file_is_replaced_only_when_asked_and_only_whole(path, monkeypatch, links):
    def fail(*_):
        raise OSError("the disk refuses")

    if not links:
        monkeypatch.setattr(os, "link", fail)
    cr.save(PAIR, path)
    with pytest.raises(ValueError, match="overwrite=True"):
        cr.save(DATA, path)
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="the disk refuses"):
        cr.save(DATA, path, overwrite=True)
    assert cr.load(path) == PAIR
    assert list(path.parent.iterdir()) == [path]


def test_bad_paths(tmp_path):
    with pytest.raises(ValueError, match="no folder"):
        cr.save(PAIR, tmp_path / "missing" / "a.json")
    with pytest.raises(ValueError, match="is not a file"):
        cr.save(PAIR, tmp_path, overwrite=True)
    with pytest.raises(FileNotFoundError, match="no file"):
        cr.load(tmp_path / "a.json")
    with pytest.raises(ValueError, match="path must be"):
        cr.save("a.json", PAIR)


def test_files_of_version_1_load():
    assert cr.load(KEPT / "model.json").sf(150) == pytest.approx(math.exp(-1))
    data = cr.load(KEPT / "data.json")
    assert data.counts == {"seal": 2, "wear": 1, "unknown": 1, "censored": 3}
    assert data.covariates["site"].cat.categories.tolist() == ["north", "south"]
    assert cr.load(KEPT / "history.json").first_events().time.tolist() == [30, 45]
    fit = cr.load(KEPT / "fit.json")  # three failures in 60 hours, with a constant hazard
    assert fit.loglik == pytest.approx(3 * math.log(0.05) - 3)
    assert fit.intervals().loc["failure.rate", "standard_error"] == pytest.approx(0.05 / math.sqrt(3), 1e-4)
    assert cr.load(KEPT / "own.json", Rayleigh) == Rayleigh(scale=2)
    assert cr.load(KEPT / "groups.json")["s"].model.mean() == pytest.approx(3)
    assert all(
        model.cdf(model.quantile(0.05)) == pytest.approx(0.05) for model in cr.load(KEPT / "kinds.json")
    )


def content(saved):
    return '{"format": "crwidgets", "version": 1, "content": ' + saved + "}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "cut short"),
        ("time,cause\n1,a", "not JSON"),
        ("[1]", "not written by cr.save"),
        ('{"format": "crwidgets", "version": 2}', "newer"),
        ("[" * 100_000, "limit of 220 levels"),
        (content('{"$type": "Exponential", "rate": NaN}'), "NaN is not a JSON number"),
        (content('{"$type": "Exponential", "rate": 1, "rate": 2}'), "same key twice"),
        (content('{"$type": "Exponential", "rate": -1}'), "rate must be greater than 0"),
        (content('{"$type": "builtins.print"}'), "does not know"),
        (content('{"$type": "Lifetime"}'), "does not know"),
        (content('{"$type": "ScipyLifetime", "family": "test", "positive": {}, "signed": {}}'), "continuous"),
        (content("3"), "not this int"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_file_says_why(text, message, path):
    path.write_text(text)
    with pytest.raises(ValueError, match=message):
        cr.load(path)


def test_the_limits_hold_for_writing_and_reading(path, monkeypatch):
    nested = PAIR
    for _ in range(120):
        nested = cr.CompetingRisks({"a": nested})
    with pytest.raises(ValueError, match="limit of 220 levels"):
        cr.save(nested, path)
    monkeypatch.setattr(document, "MAX_BYTES", 100)
    for action in (lambda: cr.save(PAIR, path), lambda: cr.load(KEPT / "fit.json")):
        with pytest.raises(ValueError, match="larger than the limit"):
            action()


@pytest.mark.parametrize("name", ["model", "data", "history", "fit"])
def test_a_cut_or_changed_file_is_refused_unless_it_means_the_same(name, path):
    raw, rng = (KEPT / f"{name}.json").read_bytes().strip(), random.Random(1)
    for _ in range(150):
        at = rng.randrange(len(raw))
        for damaged in (raw[:at], raw[:at] + bytes([rng.choice(b'0159"[]{},ex \xff')]) + raw[at + 1 :]):
            path.write_bytes(damaged)
            try:
                cr.load(path)
            except ValueError:
                continue
            assert json.loads(damaged) == json.loads(raw)


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.parametrize("name", ["model", "data", "history", "fit", "groups", "kinds"])
def test_any_value_out_of_place_loads_or_raises_a_value_error(name, path):
    whole, rng = json.loads((KEPT / f"{name}.json").read_bytes()), random.Random(2)
    whole.pop("checksum")
    spots, refused = list(places(whole["content"])), 0
    strays = [None, True, -1, 10**400, 1e308, "", "Weibull", [], [[]], {}, {"$type": []}]
    for _ in range(150):
        (node, key), (other, other_key) = rng.sample(spots, 2)
        original = node[key]
        node[key] = rng.choice([*strays, json.loads(json.dumps(other[other_key]))])
        path.write_text(json.dumps(whole))
        node[key] = original
        try:
            cr.load(path)
        except ValueError:
            refused += 1
    assert refused > 75


def oven_test():
    columns = {"unit": np.arange(12) * 5 % 12, "Oven (K)": np.repeat([360, 380, 400], 4)}
    return cr.LifeData([61, 83, 19, 141, 17, 20, 71, 42, 5, 7, 28, 13], covariates=columns)


@pytest.mark.parametrize(
    "options", [{}, {"cluster": "unit"}, {"cluster": [1, 2, 3, None] * 3, "weights": np.arange(12.0)}]
)
def test_a_regression_comes_back_with_the_same_columns_and_errors(options):
    fit = cr.cox(oven_test(), "failure", **options)
    loaded = Decoder({}).decode(Encoder().encode(fit))
    assert (repr(loaded), loaded._code()) == (repr(fit), fit._code())


def test_an_earlier_file_keeps_its_identifiers_and_its_temperatures_in_celsius():
    names = ["unit", "Oven (K)"]
    life = cr.life_regression(oven_test(), covariates=names, arrhenius=names[1], temperature_unit="C")
    for fit in (life, cr.cox(oven_test(), "failure", names), cr.fine_gray(oven_test(), "failure", names)):
        saved = Encoder().encode(fit) | {"covariates": None}
        saved.pop("temperature_unit", None)
        pd.testing.assert_frame_equal(Decoder({}).decode(saved).to_frame(), fit.to_frame())
    with pytest.raises(ValueError, match="effects are not those of its covariates"):
        Decoder({}).decode(Encoder().encode(life) | {"temperature_unit": "K"})
