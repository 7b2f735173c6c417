import pandas as pd
import pytest

import crwidgets as cr

# The counts are those of the sources: Lawless's text, and table() on the data in R.
SOURCES = {
    "device_g": ("Meeker", "thousand cycles", {"surge": 15, "wear": 7, "censored": 8}),
    "shock_absorbers": ("O'Connor", "km", {"mode_1": 7, "mode_2": 4, "censored": 27}),
    "appliances": ("Lawless", "", {"mode_9": 17, "other": 16, "censored": 3}),
    "mgus2": ("Kyle", "months", {"death": 860, "progression": 115, "censored": 409}),
    "melanoma": ("Andersen", "days", {"melanoma": 57, "other": 14, "censored": 134}),
    "hoel": ("Hoel", "days", {"other": 77, "reticulum cell sarcoma": 53, "thymic lymphoma": 51}),
    "imotor": ("Meeker", "hours", {"failure": 17, "censored": 23}),
    "valve_seats": ("Meeker", "days", {"failure": 48, "censored": 41}),
}


@pytest.mark.parametrize("name", cr.datasets.__all__)
def test_data_set_has_its_credit_unit_and_counts(name):
    author, unit, counts = SOURCES[name]
    load = getattr(cr.datasets, name)
    assert (load().unit, load().counts) == (unit, counts)
    assert author in load().notes[0]
    assert author in load.__doc__


@pytest.mark.parametrize("name", ["appliances", "device_g", "shock_absorbers", "mgus2", "melanoma"])
def test_data_set_matches_the_reference_copy(name, shared):
    frame, file = getattr(cr.datasets, name)().to_frame(), name.replace("absorbers", "absorber")
    pd.testing.assert_frame_equal(frame, pd.read_csv(shared / "data" / f"{file}.csv"), check_dtype=False)
