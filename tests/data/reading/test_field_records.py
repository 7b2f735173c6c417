"""Records as laboratories, clinics and workshops keep them, and look-alikes that mean something else."""

import datetime
import io
import re

import openpyxl
import pandas as pd
import polars as pl
import pytest

import crwidgets as cr
from crwidgets.data.reading.options import Doubt

from .tables import answers, read, rows

FLAGS = "3,1,0 / 5,0,1 / 8,1,0 / 11,0,0 / 14,0,1"
LEVELS = "9,F,12,{0} / 30,S,12,{0} / 6,F,18,{1} / 30,S,18,{1} / 2,F,24,{2} / 3,F,24,{2}"
ONE_CAUSE = "9, 30+, 6, 30+, 2, 3"
STACKED = "1,2,1,{0} / 1,4,1,{1} / 2,9,0,{0} / 2,9,0,{1} / 3,7,0,{0} / 3,7,1,{1}"
FOUND = "90,3 / 180,0 / 270,8"
RETURNS = "Installed,Failure date,Mode / 2021-01-01,2021-01-11,a / 2021-01-02,, / 2021-01-21,2021-03-01,b"

SETTLED = {
    # A column for each cause.
    f"Hours,Seal failed,Gear failed / {FLAGS}": (
        "3 Seal failed, 5 Gear failed, 8 Seal failed, 11+, 14 Gear failed"
    ),
    "Hours,Status,Seal,Gear / 3,F,x, / 5,F,,x / 8,S,,": "3 Seal, 5 Gear, 8+",
    "t,A,B,C,censored / 3,0,0,1,0 / 5,1,0,0,0 / 8,0,0,0,1 / 9,0,1,0,0": "3 C, 5 A, 8+, 9 B",
    "days,relapse,death,censored / 3,1,0,0 / 5,0,1,0 / 8,0,0,1": "3 relapse, 5 death, 8+",
    "days,death,cancer,heart,sex / 3,1,1,0,1 / 5,1,0,1,0 / 8,0,0,0,1": "3 cancer, 5 heart, 8+",
    "km;censor;Seal;Gear;Qty / 3;0;yes;no;2 / 5;0;no;yes;1 / 8;1;no;no;9": "3 Seal *2, 5 Gear, 8+ *9",
    "time,status,siteA,siteB / 3,1,1,0 / 5,1,0,1 / 8,0,1,0 / 9,0,0,1 / 9,1,0,1": "3, 5, 8+, 9+, 9",
    "time,death,smoker / 3,1,1 / 5,0,1 / 8,1,0 / 9,0,0": "3, 5+, 8, 9+",
    "time,death,sex / 3,1,0 / 5,0,1 / 8,1,0 / 9,0,0": "3, 5+, 8, 9+",
    "time,status,smoker / 3,1,0 / 5,0,1 / 8,1,0 / 9,0,0": "3, 5+, 8, 9+",
    "time,status,siteA,siteB / 3,1,1,0 / 5,2,0,1 / 8,0,1,0 / 9,0,0,1": "3 1, 5 2, 8+, 9+",
    "Month,A failed,B failed,Suspended / 1,1,0,0 / 2,0,1,0 / 3,0,0,9": "1 A failed, 2 B failed, 3+ *9",
    # Labels of stress levels.
    "Hours,State,Volts,Subset ID / " + LEVELS.format(1, 2, 3): ONE_CAUSE,
    "Hours,State,Humidity,Subset ID 1 / " + LEVELS.format("low", "mid", "high"): ONE_CAUSE,
    "Hours,State,Volts,Subset ID / 9,F,12,a / 30,S,12, / 6,F,18,b / 7,F,18,b": "9 a, 30+, 6 b, 7 b",
    "Hours,Mode,Cost / 2,a,50 / 3,a,50 / 4,b,80 / 5,b,80": "2 a, 3 a, 4 b, 5 b",
    "Hours,State,Volts,Subset ID / 2,F,12,a / 3,F,12,b / 4,F,18,a / 5,F,18,b": "2 a, 3 b, 4 a, 5 b",
    # Candidates.
    'Hours,Mode / 3,{1} / 4,"{1, 2}" / 5,{2} / 6,{} / 7,{2 3}': "3 1, 4 1|2, 5 2, 6+, 7 2|3",
    "Hours;Mode / 3;['seal'] / 4;['seal', 'gear'] / 5;censored": "3 seal, 4 gear|seal, 5+",
    "Hours;Mode / 3;A / 4;(A, B) / 5;": "3 A, 4 A|B, 5+",
    "Hours;State;Mode / 3;F;A / 4;F;B OR a / 5;F;B / 6;S; / 7;F;C / 8;F;A, B or C": (
        "3 A, 4 A|B, 5 B, 6+, 7 C, 8 A|B|C"
    ),
    "time,status / 3,1 / 4,1 or 2 / 5,2 / 6,0": "3 1, 4 1|2, 5 2, 6+",
    "Hours,Mode / 3,Wear or rust / 4,I/O board / 5,Seal (inner) / 6,(other)": (
        "3 Wear or rust, 4 I/O board, 5 Seal (inner), 6 (other)"
    ),
    "t;cause / 3;seal / 4;gear / 5;either seal or gear? / 6;censored": "3 seal, 4 gear, 5 gear|seal, 6+",
    "t;cause / 3;(1,) / 4;(1, 2) / 5;() / 6;c(2, 3) / 7;set()": "3 1, 4 1|2, 5+, 6 2|3, 7+",
    "t;delta;S / 3;1;{A} / 4;1;{A B} / 5;0;{}": "3 A, 4 A|B, 5+",
    "t,cause / 3,Oil / 4,Leak / 5,Oil leak / 6,Oil pump leak": "3 Oil, 4 Leak, 5 Oil leak, 6 Oil pump leak",
    # Codes.
    "time,status / 3,0 / 4,2 / 5,1": "3+, 4 2, 5 1",
    "time,cause / 3,0 / 4,2": "3+, 4 2",
    # Truncation.
    **{
        f"Hours,Status,{header} / 5,F,2 / 7,S,0 / 9,F,": "2>5, 0>7+, 0>9"
        for header in ("Trun", "LTrunc", "Truncation time", "Age at left truncation", "Troncature")
    },
    "Hours,Status,TruncTime,TruncType / 5,F,2,Left / 7,S,0,None": "2>5, 0>7+",
    "x,n,tl,tr / 5,2,1,inf / 7,1,3,inf": "1>5 *2, 3>7",
    "entry,time,truncated,status / 2,5,1,1 / 0,7,0,0": "2>5, 0>7+",
    "Hours,Status,Right truncation / 5,F,Inf / 7,S,": "5, 7+",
    "Hours,Status,Trunk,tr / 5,F,12,1 / 7,S,14,2": "5, 7+",
    "Zeit;Status;Linkstrunkierung / 5;F;2 / 7;S;0": "2>5, 0>7+",
    # Bounds.
    **{f"L,U / 0,7 / 4,11 / 15,{code}": "0..7, 4..11, 15+" for code in (0, -1, 999, 99999)},
    "L,U / 0,700 / 400,999": "0..700, 400..999",
    "Hours,Count / 0-100,4 / 100 to 200,9 / >200,3": "0..100 *4, 100..200 *9, 200+ *3",
    "Interval;Failures;Suspensions / 0–1,5;4;1 / 1,5–3;2;9": "0..1.5 *4, 1.5+, 1.5..3 *2, 3+ *9",
    "Age,Time,Status / 50-59,3,1 / 60-69,4,0": "3, 4+",
    "l,u / 0,4 / 5,Inf / 6,Inf / 7,inf": "0..4, 5+, 6+, 7+",
    "U;L;site / 4;1;x / ∞;5;x / ∞;6;y": "1..4, 5+, 6+",
    "tl,tr / 0,4 / 5,": "0..4, 5+",
    "Hours,Status,Load min,Load max / 5,F,10,20 / 7,S,12,30": "5, 7+",
    "Days,Mode / 5,Inf / 7,Inf / 9,Relapse": "5 Inf, 7 Inf, 9 Relapse",
    # Repeated names that are not endpoints.
    "id,time,status,batch / " + STACKED.format("a", "b"): "2, 4, 9+, 9+, 7+, 7",
    "Oven,Shelf,t,status / 1,a,2,F / 1,b,9,S / 2,a,9,S / 2,b,9,S / 3,a,9,S / 3,b,6,F": "2, 9+, 9+, 9+, 9+, 6",
    "id,tstart,tstop,status,enum / 1,0,2,0,1 / 1,2,5,1,2 / 2,0,3,0,1 / 2,3,4,0,2": "0>2+, 2>5, 0>3+, 3>4+",
    "id,time,status,etype / 1,2,1,1 / 2,4,1,2 / 3,9,0,1 / 4,9,0,2": "2 1, 4 2, 9+, 9+",
    "id,eye,laser,time,status / 1,a,0,2,1 / 1,b,1,4,0 / 2,a,1,5,1 / 2,b,0,6,1": "2, 4+, 5, 6",
    # Durations.
    "Run time (h:mm),Status / 1:30,F / 125:15,S": "1.5, 125.25+",
    "Time [mm:ss],Load / 1:30,7 / 12:45,9": "1.5, 12.75",
    "Time (s),Mode / 1:30,a / 0:07.5,b": "90 a, 7.5 b",
    "Elapsed,Failed / 0:45,1 / 3:06,0": "0.75, 3.1+",
    "1:30,F / 2:45,S": "1.5, 2.75+",
    "Time / 1:30 / 2:15+": "1.5, 2.25+",
    "Duration,Mode / 1:30:00,a / 0:00:36,b": "1.5 a, 0.01 b",
    "Hours,Mode / 12:30,a / 25:30:00,b": "12.5 a, 25.5 b",
    "Minutes,Mode / 12:30,a / 1:02:30,b": "12.5 a, 62.5 b",
    "Entry time,Exit time,Status / 0:30,1:30,F / 0:00,2:15,S": "0.5>1.5, 0>2.25+",
    "Time,Hours,Mode / 10:35,5,a / 11:40,7,b": "5 a, 7 b",
    # No question is needed.
    "Outage (h),Hours,Status / 6,3100,F / 9,4800,S": "3100, 4800+",
    "Running hours,Hours to fix,Status / 3100,6,F / 4800,9,S": "3100, 4800+",
    "Hours,Amps / 310,4 / 370,9 / 520,3": "310, 370, 520",
    "Time,Mode / 9,12A / 8,12A / 4,14B / 5,14B": "9 12A, 8 12A, 4 14B, 5 14B",
    "Downtime (h) / 6 / 9": "6, 9",
    "time,failures,status / 4,1,1 / 5,1,0": "4, 5+",
    "time,No. of events,event / 4,1,1 / 5,1,0": "4, 5+",
    "Cycles,Chamber / 3,Chamber 1 / 6,Chamber 1 / 4,Chamber 2": "3, 6, 4",
    "Cycles,Technician / 3,Ann / 6,Ann / 4,Bo": "3, 6, 4",
    "km,Mode,Date failed / 19,seal,2022-03-14 / 34,None, / 39,gear,2022-08-19": "19 seal, 34+, 39 gear",
    "km,Date of failure / 19,2022-03-14 / 34,NA": "19, 34+",
}


@pytest.mark.parametrize("lines", SETTLED)
def test_the_table_settles_it(lines):
    assert rows(read(lines)) == SETTLED[lines]


#: A table, a word of its question, and readings that its answers must lead to.
ASKED = [
    (
        f"months,relapse,death / {FLAGS}",
        "exclude each other",
        ["3 relapse, 5 death, 8 relapse, 11+, 14 death", "3+, 5, 8+, 11+, 14"],
    ),
    (
        f"Hours,Seal,Gear / {FLAGS}",
        "Seal",
        ["3 Seal, 5 Gear, 8 Seal, 11+, 14 Gear", "3, 5+, 8, 11+, 14+", "3, 5, 8, 11, 14"],
    ),
    ("Hours,A,B / 3,1,0 / 5,1,1 / 8,0,1 / 9,0,0", "A, B", ["3 A, 5 A|B, 8 B, 9+"]),
    (
        "Hours,Status,A,B / 3,F,1,0 / 4,F,1,0 / 5,F,0,1 / 6,F,0,0 / 9,S,0,0",
        "exclude",
        ["3 A, 4 A, 5 B, 6 unknown, 9+", "3, 4, 5, 6, 9+"],
    ),
    ("t,death,A,B / 3,1,0,0 / 4,0,1,0 / 5,0,0,1 / 6,0,1,0", "exclude", ["3 death, 4 A, 5 B, 6 A"]),
    (
        "Hours,State,Volts,Mode / " + LEVELS.format(*"abc"),
        "goes with 'Volts'",
        [ONE_CAUSE, "9 a, 30+, 6 b, 30+, 2 c, 3 c"],
    ),
    ("Hours,Temp,Subset ID / 9,85,A / 8,85,A / 3,125,B / 2,125,B", "Subset ID", ["9, 8, 3, 2"]),
    ("Hours,State,Subset ID / 9,F,85C / 30,S,85C / 3,F,95C / 30,S,95C", "Subset ID", ["9, 30+, 3, 30+"]),
    ("Hours,State,Subset ID / 9,F,85C / 30,S,85C / 3,F,95C / 4,F,95C", "Subset ID", ["9, 30+, 3, 4"]),
    ("Hours,Load,Mode / 9,10,low / 8,10,low / 3,20,high / 2,20,high", "goes with 'Load'", ["9, 8, 3, 2"]),
    ("Hours,Mode / 9,85C / 8,85C / 3,105C / 2,105C", "levels of a stress", ["9, 8, 3, 2"]),
    ("t,status,lost,moved / 3,1,0,0 / 5,0,0,1 / 8,0,1,0 / 9,1,0,0", "exclude", ["3, 5+, 8+, 9"]),
    ("Hours,Leak,Crack / 3,✓, / 5,,✓ / 8,, / 9,✓,", "exclude", ["3 Leak, 5 Crack, 8+, 9 Leak"]),
    *[
        (f"Hours,Mode / 3,A / 4,{cell} / 5,B", cell, ["3 A, 4 A|B, 5 B", f"3 A, 4 {cell}, 5 B"])
        for cell in ("A B", "A-B", "A and/or B", "A_or_B", "A lub B")
    ],
    ("Hours,Status,LT / 5,F,2 / 7,S,0", "'LT'", ["2>5, 0>7+", "5, 7+"]),
    ("L,U,T / 40,46,5 / 0,12,8 / 55,inf,11", "lower='L'", ["5>40..46, 8>8..12, 11>55+"]),
    ("Start,End,Status / 08:00,09:30,F / 08:00,12:15,S", "'Start'", ["1.5, 4.25+"]),
    ("Months,Returns / 6,4 / 12,9 / 18,3", "on test", ["0..6 *4, 6..12 *9, 12..18 *3", "6, 12, 18"]),
    ("Hours,Failures so far / 168,2 / 500,5", "on test", ["0..168 *2, 168..500 *3"]),
    (
        "Hours,A failed,B failed / 5,2,1 / 9,3,0",
        "on test",
        ["0..5 A failed *2, 0..5 B failed, 5..9 A failed *3"],
    ),
    ("Hours,Temp,Failures / 5,85,2 / 9,85,3 / 5,125,4", "on test", ["5 *2, 9 *3, 5 *4"]),
    ("id,entry,t,status,endpoint / 1,1,2,1,a / 1,1,4,1,b / 2,3,9,0,a / 2,3,9,0,b", "'id'", ["1>2 a, 3>9+"]),
    ("id,t,status,etype / 1,2,1,1 / 1,5,1,2 / 2,9,0,2 / 3,4,1,2", "'id'", ["2 1, 9+, 4 2"]),
    ("a,b,T / 40,46,5 / 12,inf,8", "interval", ["5>40..46, 8>12+", "40..46, 12+"]),
    ("Hours,Mode / 3,A / 4,A/B / 5,B", "A/B", ["3 A, 4 A|B, 5 B", "3 A, 4 A/B, 5 B"]),
    ("Hours;Mode / 3;1 / 4;1,2 / 5;2", "1,2", ["3 1, 4 1|2, 5 2"]),
    ("Hours,Mode / 3,A / 4,A or B", "A or B", ["3 A, 4 A|B", "3 A, 4 A or B"]),
    *[
        (f"Hours,{header} / 3,0 / 4,2", header, ["3+, 4", "3+, 0..4", "3+, 4 2", "3, 4+"])
        for header in ("Event", "Status", "Failed", "Censor", "Code")
    ],
    ("Hours,Status / 3,0 / 4,-1", "left", ["3+, 0..4", "3, 0..4"]),
    ("Hours,Status,Truncated,Seen / 5,F,1,2 / 7,S,0,0", "Truncated", ["2>5, 0>7+", "5, 7+"]),
    ("Hours,Status,Seen,Kind / 5,F,0, / 7,S,2,Left truncated", "Kind", ["0>5, 2>7+"]),
    ("L,U,T / 40,46,5 / 12,inf,8", "lower='L'", ["5>40..46, 8>12+", "40..46, 12+"]),
    ("T,L,R / 5,40,46 / 8,12,15", "lower='L'", ["5>40..46, 8>12..15", "40..46, 12..15"]),
    ("Lower,Upper,T / 40,46,85 / 12,,125", "lower='Lower'", ["40..46, 12+"]),
    *[
        (
            f"{headers} / " + STACKED.format(first, second),
            "one row for each",
            [f"2 {first}, 9+, 7 {second}", "2, 9+, 7+", "4, 9+, 7", "2, 4, 9+, 9+, 7+, 7"],
        )
        for headers, first, second in [
            ("id,time,status,etype", 1, 2),
            ("Patient,Months,Event,Endpoint", "relapse", "death"),
            ("Motor,Hours,Failed,Mode", "turn", "phase"),
            ("Pump,Hours,Failed,Component", "seal", "gear"),
            ("USUBJID,days,status,PARAMCD", "PFS", "OS"),
        ]
    ],
    ("Unit,Mode,km,State / A,x,2,F / B,x,5,F / A,y,3,S / B,y,5,F", "'Unit'", ["2 x, 5 x|y"]),
    *[
        (f"{headers} / {FOUND}", "on test", ["0..90 *3, 180..270 *8", "90 *3, 270 *8"])
        for headers in ("days,fail", "Hours,Number failed", "Cycles,Failures found", "Stunden,Ausfälle")
    ],
    ("Duration,Mode / 12:30,a / 1:30:00,b", "12:30", ["12.5 a, 1.5 b", "12.5 a, 90 b"]),
    ("Time,Life2,Mode / 10:35,5,a / 11:30,7,b", "time of day", ["5 a, 7 b"]),
    ("Operating hours,Hours since overhaul / 3100,900 / 4800,2000", "Which", ["3100, 4800", "900, 2000"]),
    ("Cycles,Type / 3,Type 1 / 6,Type 1 / 4,Type 2", "Type", ["3 Type 1, 6 Type 1, 4 Type 2"]),
    ("km,Mode,Failure date / 19,NA,2022-03-14 / 34,NA, / 39,gear,2022-08-19", "'NA'", ["19+, 34+, 39 gear"]),
]


@pytest.mark.parametrize(("lines", "word", "readings"), ASKED, ids=[case[0][:40] for case in ASKED])
def test_every_answer_leads_to_data_and_the_right_ones_are_among_them(lines, word, readings):
    with pytest.raises(Doubt, match=word) as caught:
        read(lines)
    assert set(readings) <= answers(lines, {})
    assert [meaning for meaning, choice in caught.value.choices.items() if not answers(lines, choice)] == []


@pytest.mark.parametrize(
    "lines",
    [
        "Days,Status,Right truncation / 4,F,90 / 9,F,90",
        "Days,Truncation time / 4,90 / 9,9 / 12,30",
        "Days,Right truncation time / 4,90 / 9,",
        "Days,Trun,TrunCode / 4,90,Right / 9,90,Right",
        "Days,Limit,Kind / 4,90,Right truncated / 9,90,Right truncated",
        "Days,RTrunc,LTrunc / 4,90,1 / 9,90,2",
        "Days,RT / 4,90 / 9,90",
        "Days,Trunc1,Trunc2 / 4,1,90 / 9,2,90",
        "x,tl,tr / 4,0,90 / 9,2,50",
        "l,u,Truncated at / 2,4,90 / 5,9,90",
        "Sold,Returned,Truncation (right) / 2024-01-01,2024-01-05,2024-06-30",
    ],
)
def test_right_truncation_is_refused_by_name(lines):
    with pytest.raises(cr.DataError, match="shows right truncation"):
        read(lines)


def test_a_column_of_truncation_may_be_named_as_a_covariate():
    assert rows(read("Days,Truncation / 4,90 / 9,50", covariates=["Truncation"])) == "4, 9"


def test_one_value_of_several_that_matches_nothing_is_pointed_out():
    data = read("t,mode / 5,a / 7,sold", censored=["sold", "lost"])
    assert "No row has 'lost', which censored= names; check the spelling." in data.notes


def test_a_code_for_no_upper_bound_is_pointed_out():
    assert "A row with '9999' in 'U' survived to 'L'." in read("L,U / 0,7 / 15,9999").notes


def test_a_clock_keeps_the_form_in_its_header_in_any_unit():
    assert rows(read("Time (h:mm) / 1:30", unit="minutes")) == "90"
    assert rows(read("Time (mm:ss) / 45:00", unit="hours")) == "0.75"


def test_a_missing_flag_is_not_taken_for_survival():
    with pytest.raises(Doubt, match=r"row 4: .* is blank"):
        read("Hours,A,B / 3,1,0 / 5,0,0 / 8,0,", cause="A|B")


def test_a_label_of_stress_levels_is_kept_and_pointed_out():
    data = read("Hours,State,Volts,Subset ID / " + LEVELS.format(1, 2, 3))
    assert list(data.covariates) == ["Volts", "Subset ID"]
    assert "only labels the levels of 'Volts'" in " ".join(data.notes)


def test_stacked_units_keep_their_covariates():
    lines = "id,time,status,etype,age / 7,2,1,0,60 / 8,9,0,0,71 / 7,4,1,1,60 / 8,9,1,1,71"
    data = read(lines, layout="endpoints", cause="etype")
    assert (rows(data), data.covariates["age"].tolist()) == ("2 cause 0, 9 1", [60, 71])


def test_readouts_with_the_number_on_test():
    assert (
        rows(read(f"days,fail / {FOUND}", tested=50, layout="readouts")) == "0..90 *3, 180..270 *8, 270+ *39"
    )
    assert {"0..90 *3, 90..180 *2, 180+ *15", "90 *3, 180 *5, 180+ *12"} <= answers(
        "days,fail / 90,3 / 180,5", {"tested": 20}
    )


def test_readouts_of_several_causes_with_their_sum():
    lines = "Hours,A failed,B failed,Total failed / 5,2,1,3 / 9,3,1,4"
    meant = "0..5 A failed *2, 0..5 B failed, 5..9 A failed, 9+ *16"
    assert rows(read(lines, tested=20, layout="cumulative")) == meant


def test_what_ends_after_the_last_date_survived_to_it():
    data = read(RETURNS, until="2021-01-31")
    assert rows(data) == "10 a, 29+, 10+"
    assert "end after 2021-01-31 (1, such as row 4)" in " ".join(data.notes)
    lines = (
        "Start,End,Status / 2021-01-01,2021-01-31 12:00,F / 2021-01-01,2021-02-01,F / 2021-01-01,2022-01-01,S"
    )
    assert rows(read(lines, until="2021-01-31")) == "30.5, 30+, 30+"
    assert rows(read(lines, until="2021-01-31 06:00")) == "30.25+, 30.25+, 30.25+"


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (
            "t,status / 5,F / 7,S",
            {"censored": ["Sold"]},
            "'Sold' in censored= matches no row: the values",
        ),
        ("t,mode / 5,lost / 7,sold", {"censored": ["sold", "lsot"]}, "'lsot' in censored= matches no row"),
        ("Hours / 0-100 / 100-200 / soon", {}, "row 4: column 'Hours' needs an interval"),
        ("t,mode / 5,a / 7,b", {"failed": ["c"]}, "'c' in failed= matches no row"),
        ("t,mode / 5,a / 7,b", {"unknown": ["c"]}, "the values of 'mode' are 'a', 'b'"),
        ("t,status / 5,1 / 7,0", {"left": [2]}, "'2' in left= matches no row"),
        ("t,status,mode / 5,F,a / 7,F,b", {"censored": ["b"]}, "the values of 'status' are 'F'"),
        ("t / 5 / 7", {"censored": ["S"]}, "no column holds a status or a cause"),
        ("t,mode / 5,a / 7,b", {"either": "/"}, "either='/'"),
        ("t,status / 5,F / 7,S", {"either": "/"}, "either='/'"),
        ("t,status / 5,F / 7,S", {"tested": 9}, "tested= is for"),
        (f"days,fail / {FOUND}", {"tested": 10, "layout": "readouts"}, "tested=10 is fewer"),
        ("t,status / 5,F / 7,S", {"layout": "endpoints"}, "one row for each unit and endpoint"),
        ("t,status / 5,F / 7,S", {"endpoint": "1"}, "needs layout='endpoints'"),
        ("id,t,status,etype / " + STACKED.format(1, 2), {"layout": "endpoints", "endpoint": 3}, "'1', '2'"),
        ("t,A,B / 5,1,0 / 7,0,3", {"cause": "A|B"}, "row 3: column 'B' needs 0 or 1"),
        ("t,A,B / 5,1,0 / 7,0,1", {"cause": "A|C"}, "cause='C' is not a column"),
        ("A,B / 5,7", {"start": "A", "end": "B", "until": "2021-01-31"}, "needs dates"),
        (RETURNS, {"until": "2021-01-15"}, "row 4: column 'Installed' needs a date no later than until="),
        ("Miles / 1:30 / 2:15", {}, "row 2: column 'Miles' needs a number"),
        ("Time (h:mm) / 1:30 / 2:15 / 2:75", {}, "row 4: column 'Time (h:mm)' needs a number of hours"),
    ],
)
def test_what_matches_nothing_is_an_error(lines, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(lines, **options)


@pytest.mark.parametrize(
    ("header", "cell", "unit"),
    [
        ("Thousands of Cycles", 5, "thousand cycles"),
        ("Life in millions of revolutions", 5, "million revolutions"),
        ("Miles (in thousands)", 5, "thousand miles"),
        ("Hours x1000", 5, "thousand hours"),
        ("Hours at 1000 rpm", 5, ""),
        ("Time (hh:mm)", "1:30", "hours"),
        ("Time mm:ss", "1:30", "minutes"),
        ("Time", "1:30.5", "minutes"),
        ("Time", "1:30", ""),
    ],
)
def test_the_unit_is_read_and_never_guessed(header, cell, unit):
    assert read(f"{header},Status / {cell},F").unit == unit


@pytest.mark.parametrize("form", ["h:mm", "[h]:mm", "mm:ss", "h:mm:ss"])
@pytest.mark.parametrize("hours", [[0.25, 1.5, 12], [0.25, 24, 30], [25, 48, 2000]])
def test_durations_in_a_workbook(form, hours):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Run time", "Status"])
    for row, value in enumerate(hours, start=2):
        book.active.append([value / 24, "F"])
        book.active.cell(row, 1).number_format = form
    book.save(file)
    data = cr.read_lifedata(file.getvalue())
    assert (data.time.tolist(), data.unit) == (hours, "hours")


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
def test_a_frame_is_a_source(make):
    frame = make({"Duration": [datetime.time(1, 30), datetime.time(2)], "censor": [0, 1]})
    assert rows(cr.read_lifedata(frame, censored=[1])) == "1.5, 2+"
    with pytest.raises(ValueError, match="sheet is not an option"):
        cr.read_lifedata(frame, sheet="Data")


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_a_wide_table_is_refused_before_its_cells_are_read(separator, monkeypatch):
    monkeypatch.delattr("crwidgets.data.reading.files.delimited.find_separator")
    with pytest.raises(cr.DataError, match="10,000 columns; the limit is 1,000"):
        cr.read_lifedata("Title\n" + (separator.join(["12.5"] * 10_000) + "\n") * 3)


def test_long_lines_are_not_wide_tables():
    assert cr.read_lifedata(", ".join(["12.5"] * 2000) + "\n").n == 2000
    assert cr.read_lifedata("Hours,Notes\n" + f'5,"{"a, b " * 1500}"\n' * 2).n == 2
