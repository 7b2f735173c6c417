"""The one contract that every kind of result keeps."""

import json
import pickle
import random
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import crwidgets as cr
from crwidgets.inference.result import Result

from .kinds import MAKERS

#: Every kind of result, as it was first saved. The file stays as it is, for good.
KEPT = Path(__file__).parents[1] / "saved" / "results.json"
METHODS = {"wald", "profile", "calibrated", "log", "log-log", "simulation", "fixed", "credible"}


@pytest.fixture(scope="module")
def results():
    return {name: make() for name, make in MAKERS.items()}


@pytest.fixture(params=MAKERS)
def result(request, results):
    return results[request.param]


def descendants(kind):
    return [one for child in kind.__subclasses__() for one in (child, *descendants(child))]


def test_every_kind_of_result_is_tried(results):
    leaves = {kind for kind in descendants(Result) if kind.__module__.startswith("crwidgets.inference")}
    leaves = {kind for kind in leaves if not kind.__subclasses__() and kind.__name__ != "Average"}
    assert leaves <= set(map(type, results.values()))


def test_it_shows_the_conclusion_then_the_table_then_the_notes(result):
    text, html = str(result), result._repr_html_()
    assert text == repr(result)
    assert text.startswith(result.conclusion)
    assert result.conclusion.endswith(".")
    assert html.index(escape(result.conclusion)) < html.index("<table")
    for note in result.notes:
        assert note in text
        assert note in result.conclusion or html.rindex(escape(note)) > html.index("</table>")
    assert "<b>north" not in html


def test_every_table_of_limits_names_its_method(result):
    full = result.to_frame()
    assert isinstance(full, pd.DataFrame)
    if "lower" in full:
        assert set(full["method"]) <= METHODS
    short = result.summary()
    if isinstance(short, str) or "lower" in short:
        assert "% limits: " in str(short)
        assert "% limits: " in str(result)


def same(first, second):
    assert (type(first), str(first), first.notes) == (type(second), str(second), second.notes)
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame(), check_exact=True)
    if isinstance(first, Result):
        assert first._code() == second._code()


def test_it_is_saved_and_pickled_whole(result, tmp_path):
    cr.save(result, tmp_path / "result.json")
    same(cr.load(tmp_path / "result.json"), result)
    same(pickle.loads(pickle.dumps(result)), result)


def test_the_first_saved_results_still_load(results):
    for name, old in cr.load(KEPT).items():
        assert type(old) is type(results[name])
        assert str(old).startswith(old.conclusion)
        assert len(old.to_frame()) == len(results[name].to_frame())


@pytest.mark.parametrize("name", ["fit", "life regression", "masked regression", "cox", "fine and gray"])
def test_fits_and_regressions_predict_alike(name, results):
    result = results[name]
    units = {} if name == "fit" else {"load": [-1, 0.5, 2]}
    table = result.predict("incidence", [50, 90], cause="wear", **units)
    assert {"estimate", "lower", "upper", "method"} <= set(table)
    assert len(table) == 2 * len(units.get("load", [0]))
    assert ((table.lower < table.estimate) & (table.estimate < table.upper)).all()
    last = result.predict("incidence", [50, 90], cause="wear", **dict.fromkeys(units, 2))
    assert table[["estimate", "lower"]].to_numpy()[-2:] == pytest.approx(
        last[["estimate", "lower"]].to_numpy()
    )
    covariance = result.covariance
    assert covariance.index.equals(covariance.columns)
    assert np.sqrt(np.diag(covariance)) == pytest.approx(
        result.to_frame().standard_error.to_numpy(), rel=1e-4
    )


def places(node):
    for key in node if isinstance(node, dict) else range(min(len(node), 3)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.parametrize("name", json.loads(KEPT.read_bytes())["content"])
def test_a_value_out_of_place_loads_or_raises_a_value_error(name, tmp_path):
    saved, rng, refused = json.loads(KEPT.read_bytes())["content"][name], random.Random(2), 0
    spots = list(places(saved))
    for _ in range(12):
        node, key = rng.choice(spots)
        original, node[key] = node[key], rng.choice([None, True, -1, "", "Weibull", [], {}, {"$type": []}])
        (tmp_path / "bad.json").write_text(
            json.dumps({"format": "crwidgets", "version": 1, "content": saved})
        )
        node[key] = original
        try:
            cr.load(tmp_path / "bad.json")
        except ValueError:
            refused += 1
    assert refused
