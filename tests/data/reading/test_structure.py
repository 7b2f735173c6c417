"""What the shape of a table settles whatever its words, what it leaves to a question, and look-alikes."""

import json
import random
import runpy

import pytest

import crwidgets as cr
from crwidgets.data.reading.options import Doubt

from .tables import answers, read, rows

GROUPS = "612,F,1 / 1140,F,2 / 1500,S,14 / 1730,F,1 / 3000,S,22"
COUNTED = "612, 1140 *2, 1500+ *14, 1730, 3000+ *22"
OPEN = ",168,2 / 168,336,3 / 336,504,7 / 504,,46"
BOUNDED = "0..168 *2, 168..336 *3, 336..504 *7, 504+ *46"
SIDES = "1150,1,2000,12 / 2380,2,4000,9 / 3075,1,,"
STACKED = "1150, 2380 *2, 3075, 2000+ *12, 4000+ *9"
INSPECTED = "6+ *44, 0..12 *2, 12+ *55, 0..18 *3, 18+ *35"
RETURNED = "0..1 *3, 1..2 *5, 2..3 *4, 0..1 *2, 1..2 *6, 0..1, 3+ *88, 2+ *112, 1+ *89"
ENDPOINTS = "5,1,9,0 / 7,0,7,1 / 9,1,12,1"

SETTLED = {
    **{
        f"Hours,Status,{header} / {GROUPS}": COUNTED
        for header in ("Number of gaskets", "Nº de bombas", "Anzahl Ventile", "n_obs", "Seal count", "数量")
    },
    **{
        f"Hours,Status,{header} / {GROUPS}": COUNTED
        for header in ("Units in group", "Number of blades", "样品数量", "num_at_time")
    },
    "# of fans,Hours,Status / 1,450,F / 1,460,S / 2,1150,F / 5,1850,S": "450, 460+, 1150 *2, 1850+ *5",
    "Hours,Mode,Number observed / 5,a,1 / 7,b,2 / 9,,14": "5 a, 7 b *2, 9+ *14",
    # Kinds of censoring.
    "Jahre;Zensierung / 2;rechtszensiert / 4;linkszensiert": "2+, 0..4",
    "Mois;Censure / 2;Censuré à droite / 4;Censuré à gauche / 5;Exact": "2+, 0..4, 5",
    "Weeks,Event / 2,Right / 4,Left": "2+, 0..4",
    "Weeks,Status / 2,S / 4,L / 5,F": "2+, 0..4, 5",
    "Weeks,Censoring / 2,right / 4,left / 5,none": "2+, 0..4, 5",
    "Weeks,Mode / 2,Seal / 4,Left censored / 5,Right censored": "2 Seal, 0..4 unknown, 5+",
    "Weeks,Failed,Kind / 2,1,Left censored / 4,1, / 5,0,": "0..2, 4, 5+",
    "entry,time,status / 1,4,Left censored / 2,5,Right censored": "1>1..4, 2>5+",
    "t1,t2,Type / 25,25,L / 25,50,I / 50,50,F / 75,75,S": "0..25, 25..50, 50, 75+",
    "time1,time2,event / 25,NA,2 / 25,50,3 / 75,NA,0 / 60,NA,1": "0..25, 25..50, 75+, 60",
    "lower,upper,event / ,25,Vasen / 25,50,Väli / 50,75,Väli / 75,,Oikea": "0..25, 25..50, 50..75, 75+",
    "Weeks,Type,Qty / 2,Right,40 / 4,Left,2 / 4,Right,33": "2+ *40, 0..4 *2, 4+ *33",
    "Weeks,Outcome / 2,Still running / 4,Failed before": "2+, 0..4",
    "Uren,Status / 2,Gecensureerd / 4,Defect": "2+, 4",
    "Från,Till,Typ / 3,5,intervall / 7,7,fel / 9,9,högercensurerad": "3..5, 7, 9+",
    # Bounds.
    **{
        f"{headers},Qty / {OPEN}": BOUNDED
        for headers in ("von,bis", "Miles (min),Miles (max)", "Alaraja,Yläraja", "Hours L,Hours U")
    },
    "Upper Time,Lower Time,Mode / 100,,a / 200,100,b / ,200,": "0..100 a, 100..200 b, 200+",
    "lower,upper / 0,100 / 100,200 / 200,300 / 300,": "0..100, 100..200, 200..300, 300+",
    # Survivors among the modes.
    "Stunden;Ausfallart / 820;Lager / 2000;Kein Fehler": "820 Lager, 2000+",
    "Horas,Modo de fallo / 820,Sello / 700,Sin fallo": "820 Sello, 700+",
    "Hours,Mode / 820,Seal / 700,Fault-free / 900,No defects": "820 Seal, 700+, 900+",
    "Days,Mode / 820,Stroke / 700,Lost to follow-up": "820 Stroke, 700+",
    # Comments, totals, legends and other tables.
    "Product,Pump A / Hours,Mode / 5,a / 7,": "5 a, 7+",
    "Operator,JS / Status,finished / Hours,Status / 5,F / 7,S": "5, 7+",
    "Hours,Mode / 6,A / 9,X / 7,B /  / A = stem / B = seat / X = removed unfailed": "6 A, 9+, 7 B",
    "Hours,Status / 5,F / 7,S /  / Hours,Status / 8,F / 9,S": "5, 7+, 8, 9+",
    "$ rig 1 / Cycles,Status / 5,F / $ rig 2, later / 7,S": "5, 7+",
    "Hours,Mode,Qty / 5,a,2 / 7,b,1 / 9,a,3 / 20,,4 / 124,,10": "5 a *2, 7 b, 9 a *3, 20+ *4",
    "Hours,Mode / 5,a / 7,b / 9,a /  / Source: test lab, 2021 / Checked twice": "5 a, 7 b, 9 a",
    "% test 4, rig 2 / Cycles;Status / 5;F / % pause, 3 days / 7;S": "5, 7+",
    "// rig 1 / Cycles Status / 5 F / // rig 2 / 7 S": "5, 7+",
    "Mode,Cycles / a,5 / # changed rig, 12 / b,7": "5 a, 7 b",
    "Hours;Status;Qty / 5;F;1 / 7;S;4 / 9;F;2 / Kokku;;7": "5, 7+ *4, 9 *2",
    "Hours,Status / 5,F / 7,S / 9,F / 21,": "5, 7+, 9",
    "Hours,Status,Qty / 21,,7 / 5,F,1 / 7,S,4 / 9,F,2": "5, 7+ *4, 9 *2",
    "Hours,Status / 5,F / 7,S / 12, /  / 8,F / 9,F / 17,": "5, 7+, 8, 9",
    "Hours,Mode / 640,1 / 1210,2 / 1500,9 /  / 1,Stem / 2,Seat / 9,Not failed": "640 1, 1210 2, 1500+",
    "Hours;Status / 640;1 / 1210;2 / Legende: / 1 = ausgefallen / 2 = zensiert": "640, 1210+",
    "Hours,Mode / 5,a / 7,b / 9, /  / Mode,Count / a,1 / b,1": "5 a, 7 b, 9+",
    "Setting,Value / Voltage,5 / Temp,80 /  / Hours,Status / 5,F / 7,S": "5, 7+",
    "Unit\t\tHours\t\tMode / A\t\t95\t\tSeal / Longer\t104.5\tGear / B\t\t12": "95 Seal, 104.5 Gear, 12+",
    # Other layouts.
    f"Ausfallzeit,Anzahl,Zensierte Zeit,Anzahl / {SIDES}": STACKED,
    f"Failures,,Suspensions, / Hours,Qty,Hours,Qty / {SIDES}": STACKED,
    "Qty,Suspension hours,Qty failed,Failure hours / 12,2000,1,1150 / 9,4000,2,2380 / ,,1,3075": STACKED,
    "failures,Mode,right censored,n / 5,a,20,12 / 7,b,,": "5 a, 7 b, 20+ *12",
    "Month,A failed,Suspended,B failed / 1,2,3,0 / 2,0,0,4": "1 A failed *2, 1+ *3, 2 B failed *4",
    "Alter (Monate);Geprüft;Ausgefallen / 6;44;0 / 12;57;2 / 18;38;3": INSPECTED,
    "Passed,Tested,Hours / 44,44,6 / 55,57,12 / 35,38,18": INSPECTED,
    "Liefermonat;Stück;Feb 24;Mär 24;Apr 24 / Jan 24;100;3;5;4 / Feb 24;120;;2;6 / Mär 24;90;;;1": RETURNED,
    "Sold,Units,2/1/24,3/1/24,4/1/24 / 1/1/24,100,3,5,4 / 2/1/24,120,,2,6 / 3/1/24,90,,,1": RETURNED,
    "Lot,Shipped,1,2,3 / A,100,3,5,4 / B,120,2,6, / C,90,1,,": RETURNED,
    "Quantity,Month,Jul,Aug,Sep,Total / 100,Jun,3,5,4,12 / 120,Jul,0,2,6,8 / 90,Aug,0,0,1,1": RETURNED,
    "Units failed,Failed at,Units running,Running at / 1,1150,12,2000 / 2,2380,9,4000 / 1,3075,,": STACKED,
    # Look-alikes, which are none of these.
    "time,status,cd4 / 90,1,12 / 31,0,420 / 55,1,31 / 7,1,25 / 70,0,380": "90, 31+, 55, 7, 70+",
    "Hours,Remarks / 5,OK / 7,wet": "5, 7",
    "time,status,Number of nodes / 5,1,1 / 9,1,1 / 12,0,8 / 20,1,2 / 31,0,9": "5, 9, 12+, 20, 31+",
    "time,status,Serial number / 5,1,1 / 9,1,2 / 12,0,1133 / 20,1,3": "5, 9, 12+, 20",
    "time,status,wt / 5,1,62 / 9,1,80 / 12,0,71 / 20,1,55": "5, 9, 12+, 20",
    "Weeks,Failure mode / 2,Left / 4,Right / 5,censored": "2 Left, 4 Right, 5+",
    "Weeks,Status,Side / 2,F,Left / 4,F,Right / 5,S,Left": "2, 4, 5+",
    "Hours,Status,Temp min,Temp max / 5,F,10,20 / 7,S,12,30": "5, 7+",
    "hr,status,rpm / 50,1,1000 / 900,0,3000 / 400,1,150": "50, 900+, 400",
    "Hours,Mode / 820,No output / 900,No power / 2500,": "820 No output, 900 No power, 2500+",
    "Hours,Mode,Qty / 5,a,1 / 7,b,2 / 9,a,1 / 30,,4": "5 a, 7 b *2, 9 a, 30+ *4",
    "Hours / 100 / 200 / 300 / 600": "100, 200, 300, 600",
    "Hours,Mode / 640,A / 1210,B /  / 1500,C / 1600,D": "640 A, 1210 B, 1500 C, 1600 D",
    "Unit,Cycles,Mode / #1,5,a / # 2,7,b": "5 a, 7 b",
    "Hours\t\tMode\tQty / 5\t\ta\t1 / 7\t\t\t2": "5 a, 7+ *2",
}


@pytest.mark.parametrize("lines", SETTLED)
def test_the_table_settles_it(lines):
    assert rows(read(lines)) == SETTLED[lines]


#: A table, a word of its question, and readings that its answers must lead to.
ASKED = [
    (f"Hours,Status,Kappaletta / {GROUPS}", "Kappaletta", [COUNTED, "612, 1140, 1500+, 1730, 3000+"]),
    ("Hours,Status,Gaskets / 6,F,13 / 7,F,25 / 30,S,422", "Gaskets", ["6 *13, 7 *25, 30+ *422"]),
    (
        "Hours,Status,Pumps / 3,F,1 / 5,F,1 / 6,S,1 / 8,F,1 / 9,S,1 / 20,S,44",
        "Pumps",
        ["3, 5, 6+, 8, 9+, 20+ *44"],
    ),
    ("Hours,Lamp / 5,Out / 7,Out / 9,Lit / 9,Lit", "Lamp", ["5, 7, 9+, 9+"]),
    ("Cycles,Remark / 5,crack / 9,runout / 7,crack", "Remark", ["5 crack, 9+, 7 crack"]),
    ("Weeks,Type / 2,Censored / 4,Left", "Left", ["2+, 0..4", "2+, 4 Left"]),
    ("Weeks,Side,Qty / 2,Right,40 / 4,Left,2", "Side", ["2 Right *40, 4 Left *2"]),
    ("Hours,Mode / 8,Seal / 7,Scheduled replacement / 9,Gear", "Scheduled", ["8 Seal, 7+, 9 Gear"]),
    ("cycles,pfs,status / 6,1893,0 / 4,2104,0 / 5,37,1", "pfs", ["1893+, 2104+, 37", "6+, 4+, 5"]),
    ("entry,exit,time,cens / 782,909,127,1 / 856,969,113,0", "scale", ["782>909, 856>969+", "127, 113+"]),
    (
        "TIME,DEATH,CVD,TIMEDTH / 0,0,1,8766 / 2156,1,0,2956 / 4344,0,0,8766",
        "TIMEDTH",
        ["8766+, 2956, 8766+"],
    ),
    ("Make 1 / Hours / 10 / 20 /  / Make 2 / Hours,Mode / 15,a / 25,b", "2 tables", ["10, 20", "15 a, 25 b"]),
    ("Months,Cracked,Not cracked / 6,0,44 / 12,2,55 / 18,3,35", "Cracked", [INSPECTED]),
    (
        "Hours,Mode / 6,A / 9,X / 7,A /  / A = stem / X = no fault found",
        "'X'",
        ["6 A, 9+, 7 A", "6 A, 9 X, 7 A"],
    ),
    (
        "Id,Days,Mode / A,1,x / B,2,y /  / Lot 2,2024 / Id,Days,Mode / C,5,x / D,7,",
        "2 tables",
        ["1 x, 2 y", "5 x, 7+"],
    ),
    ("Horas,Censura / 5,I / 9,D", "Censura", ["0..5, 9+"]),
    (f"Hours,Status,w / {GROUPS}", "'w'", [COUNTED]),
    ("Weeks,Type / 2,R / 4,L / 5,R", "Type", ["2+, 0..4, 5+", "2 R, 4 L, 5 R"]),
    ("Weeks,Event,Count / 4,Vasen,3 / 4,Oikea,70", "Oikea", ["0..4 *3, 4+ *70", "4 Vasen *3, 4 Oikea *70"]),
    ("x,c / 2,-1 / 4,0 / 5,1", "-1", ["0..2, 4, 5+"]),
    ("time,status / 5,Interval / 7,Right", "Interval", ["5, 7+"]),
    ("lower,upper,event / 5,5,Vasen / 5,7,Väli / 7,9,Väli / 9,9,Oikea", "Väli", ["0..5, 5..7, 7..9, 9+"]),
    ("Good at,Bad at / 0,5 / 5,7 / 7,19", "Good at", ["0..5, 5..7, 7..19", "5, 2, 12"]),
    ("HR,fup,died / 88,1893,0 / 64,2104,0 / 112,37,1 / 101,412,1", "fup", ["1893+, 2104+, 37, 412"]),
    ("age_years,surv,status / 88,1893,0 / 64,2104,0 / 52,37,1", "surv", ["1893+, 2104+, 37"]),
    ("Heures;Mode / 820;Joint / 700;Aucune", "Aucune", ["820 Joint, 700+", "820 Joint, 700 Aucune"]),
    (
        "Hours,Mode / 8,Seal / 7,No trouble found / 9,OK",
        "trouble",
        ["8 Seal, 7+, 9+", "8 Seal, 7 unknown, 9+"],
    ),
    (
        "Hours,Outcome / 8,a / 20,Ehjä / 9,b / 20,Ehjä",
        "Ehjä",
        ["8 a, 20+, 9 b, 20+", "8 a, 20 Ehjä, 9 b, 20 Ehjä"],
    ),
    ("Koe A / Tunnit,Tila / 5,F / 7,S /  / Koe B / Tunnit,Tila / 8,F / 9,S", "2 tables", ["5, 7+", "8, 9+"]),
    ("Hours,Status / 5,F / 7,S / Cycles,State,Mode / 8,F,a / 9,S,", "2 tables", ["5, 7+", "8 a, 9+"]),
    ("Hours / 5 / 7 / 9 / 12 / 33", "total", ["5, 7, 9, 12", "5, 7, 9, 12, 33"]),
    (f"Viat,Kpl,Ehjät,Kpl / {SIDES}", "side by side", [STACKED]),
    ("Years,Sample size,Leaking / 6,44,0 / 12,57,2 / 18,38,3", "Leaking", [INSPECTED]),
    (
        "Hours,At risk,Failed / 100,50,2 / 200,48,3 / 300,40,9",
        "At risk",
        [
            "0..100 *2, 100..200 *3, 200+ *5, 200..300 *9, 300+ *31",
            "100 *2, 200 *3, 200+ *5, 300 *9, 300+ *31",
        ],
    ),
    (
        "Hours,Units,Failures / 100,50,2 / 200,50,5",
        "Units",
        ["0..100 *2, 100+ *48, 0..200 *5, 200+ *45", "0..100 *2, 100..200 *3, 200+ *45"],
    ),
]


@pytest.mark.parametrize(("lines", "word", "readings"), ASKED, ids=[case[0][:40] for case in ASKED])
def test_a_question_has_answers_that_work(lines, word, readings):
    with pytest.raises(Doubt, match=word):
        read(lines)
    assert set(readings) <= answers(lines, {})


@pytest.mark.parametrize(
    ("headers", "options", "meant"),
    [
        ("ptime,pstat,futime,death", {"time": "ptime"}, "5, 7+, 9"),
        ("ptime,pstat,futime,death", {"time": "futime"}, "9+, 7, 12"),
        ("ptime,pstat,futime,death", {"status": "pstat"}, "5, 7+, 9"),
        ("ptime,pstat,futime,death", {"status": "death"}, "9+, 7, 12"),
        ("Time to relapse,Relapse,Survival time,Status", {"time": "Time to relapse"}, "5, 7+, 9"),
        ("pfs_months,pfs_event,os_months,os_event", {"time": "os_months"}, "9+, 7, 12"),
    ],
)
def test_a_time_gets_the_status_of_its_own_endpoint(headers, options, meant):
    assert rows(read(f"{headers} / {ENDPOINTS}", **options)) == meant


@pytest.mark.parametrize("headers", ["rtime,recur,dtime,death", "Rezidivzeit,Rezidiv,Todeszeit,Status"])
def test_a_status_that_may_be_another_endpoints_is_asked_about(headers):
    time, status, *_ = headers.split(",")
    with pytest.raises(Doubt, match=f"status='{status}'"):
        read(f"{headers} / {ENDPOINTS}", time=time)
    assert rows(read(f"{headers} / {ENDPOINTS}", time=time, status=status)) == "5, 7+, 9"


def test_a_time_that_ends_early_shows_which_flag_is_its_own():
    lines = "ttr,time,event,rel / 5,9,0,1 / 7,7,1,0 / 9,12,1,1 / 3,8,0,1"
    with pytest.raises(Doubt, match="status='rel'"):
        read(lines, time="ttr")
    assert rows(read(lines, time="time")) == "9+, 7, 12, 8+"


def test_a_named_duration_leaves_the_age_at_entry_a_covariate():
    assert rows(read("entry,exit,time,death / 782,909,127,1 / 856,969,113,0", time="time")) == "127, 113+"


def test_causes_with_no_survivor_among_them_are_pointed_out():
    assert "name it in censored=" in " ".join(read("Hours,Mode / 8,Seal / 7,Ehjä / 9,Gear").notes)


def test_a_blank_in_a_named_lower_bound_is_age_zero():
    assert rows(read("Seen,Found / ,5 / 5,7", lower="Seen", time="Found")) == "0..5, 5..7"


def test_equal_differences_of_readings_are_tied():
    data = read("A,B / 10.1,10.3 / 5.0,5.2 / 123456.7,123456.9", start="A", end="B")
    assert data.time.tolist() == [0.2] * 3


@pytest.mark.parametrize("setting", ["Gain {0},{0}", "Gain {0} = {0} dB", "Channel {0};on"])
@pytest.mark.parametrize("header", ["Hours,Status", "Tunnit,Tila"])
@pytest.mark.parametrize("repeats", [2, 1200])
def test_a_header_far_down(setting, header, repeats):
    text = "\n".join([*map(setting.format, range(300)), "", header, *["5.5,F", "7,S"] * repeats, ""])
    for options in ({}, {"header": 302}):
        assert cr.read_lifedata(text, **options).counts == {"failure": repeats, "censored": repeats}


def test_the_margins_of_a_long_file():
    body = "Hours,Mode,Qty\n" + "5,a,1\n7,,2\n" * 1200
    for tail in ("! rig stopped, 3 days\n", "14400,,3600\n", "\nLegend\na,Seal leaks\n"):
        assert cr.read_lifedata(body + tail).counts == {"a": 1200, "censored": 2400}
    with pytest.raises(Doubt, match="header=2404"):
        cr.read_lifedata(body + "\nRig 2\nHours,Mode,Qty\n5,b,1\n7,b,1\n")


def test_a_covariate_of_single_units_is_never_a_count_and_seldom_a_question():
    asked = 0
    for seed in range(100):
        rng = random.Random(seed)
        header = rng.choice(["Number of alarms", "alarms", "Anzahl Alarme"])
        units = [(rng.randint(1, 2000), rng.randint(0, 1), int(rng.expovariate(0.3))) for _ in range(30)]
        if seed % 2:
            units.sort()
        try:
            assert (
                read(" / ".join([f"time,status,{header}", *(",".join(map(str, unit)) for unit in units)])).n
                == 30
            )
        except Doubt:
            asked += 1
    assert asked <= 2


def test_fractional_weights_are_pointed_out():
    data = read("time,status,Case weights / 5,1,0.5 / 7,0,2.5")
    assert (data.n, "pass weights= to fit" in " ".join(data.notes)) == (2, True)


@pytest.mark.parametrize("folder", ["files", "files/smrd"])
def test_real_files_are_read_rightly_or_asked_about(shared, folder):
    check = runpy.run_path(str(shared / "files" / "check.py"))
    cases = json.loads((shared / folder / "expected.json").read_text(encoding="utf-8"))
    shortfalls = {case["file"]: check["shortfall"](shared / folder / case["file"], case) for case in cases}
    assert len(cases) >= 9
    assert {name: text for name, text in shortfalls.items() if text} == {}
