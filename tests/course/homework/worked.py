"""A worked solution of each set, from the student's table and the bold numbers of the questions alone.

They use textbook formulas and scipy, not crwidgets, so they check the key as well as the questions.
The last answer of each is some words of the right option.
"""

import re

import numpy as np
from scipy import integrate, optimize, stats


def bold_numbers(notebook):
    text = " ".join(cell.source for cell in notebook.cells if cell.source.startswith("## Question"))
    return [float(number) for number in re.findall(r"\*\*([\d.e+]+)\*\*", text)]


def root(function, low, high):
    return optimize.brentq(function, low, high, xtol=1e-12)


def maximum(loglik, start):
    found = optimize.minimize(lambda x: -loglik(x), start, method="BFGS", jac="3-point")
    return found.x, -found.fun


def profile(time, failed, shape):
    """The best scale for this shape, and the log-likelihood there."""
    scale = (np.sum(time**shape) / failed.sum()) ** (1 / shape)
    return scale, np.sum(np.log(shape / time * (time / scale) ** shape)[failed]) - failed.sum()


class Risk:
    def __init__(self, scale, shape, loglik=None):
        self.scale, self.shape, self.loglik = scale, shape, loglik

    def cumulative(self, t):
        return (t / self.scale) ** self.shape

    def hazard(self, t):
        return self.shape / t * self.cumulative(t)

    def quantile(self, p):
        return self.scale * (-np.log(1 - p)) ** (1 / self.shape)

    def mean(self):
        return stats.weibull_min(self.shape, scale=self.scale).mean()


def weibull(table, *causes):
    time, failed = table.time.to_numpy(), table.cause.isin(causes).to_numpy()
    log = np.log(time)
    shape = root(lambda b: np.average(log, weights=time**b) - 1 / b - log[failed].mean(), 0.1, 40)
    scale, loglik = profile(time, failed, shape)
    return Risk(scale, shape, loglik)


class Unit:
    def __init__(self, *risks):
        self.risks = risks
        self.end = min(risk.quantile(1 - 1e-13) for risk in risks)

    def sf(self, t):
        return np.exp(-sum(risk.cumulative(t) for risk in self.risks))

    def quantile(self, p):
        return root(lambda t: 1 - self.sf(t) - p, 0, self.end)

    def incidence(self, risk, t):
        return integrate.quad(lambda u: risk.hazard(u) * self.sf(u), 0, t)[0]

    def mean(self, until=None):
        return integrate.quad(self.sf, 0, until or self.end)[0]


def steps(table, cause, until):
    """At each failure time: the survival just before it, this cause's hazard, and that of all causes."""
    time, outcome = table.time.to_numpy(), table.cause.to_numpy(dtype=object)
    failed = outcome != "censored"
    at = np.unique(time[failed & (time <= until)])[:, None]
    at_risk = (time >= at).sum(axis=1)
    own = ((time == at) & (outcome == cause)).sum(axis=1) / at_risk
    every = ((time == at) & failed).sum(axis=1) / at_risk
    return np.cumprod(np.r_[1, 1 - every])[:-1], own, every


def incidence(table, cause, until):
    before, own, _ = steps(table, cause, until)
    return before @ own


def survival(table, until):
    return np.prod(1 - steps(table, None, until)[2])


def judged(value, estimate, spread):
    """A claim that a quantity is above a value, if its limits are the estimate times exp(± spread)."""
    if abs(np.log(value / estimate)) < spread:
        return "cannot tell"
    return "that it is." if value < estimate else "that it is not."


def first_failure(table, age, mission, percent):
    seal, bearing = weibull(table, "seal"), weibull(table, "bearing")
    pump = Unit(seal, bearing)
    station = (1 - pump.sf(mission)) ** 2
    best = "The seal" if bearing.quantile(percent / 100) > seal.quantile(percent / 100) else "The bearing"
    return [bearing.scale, 1 - pump.sf(age), pump.quantile(0.1), bearing.quantile(0.5), station, best]


def paper(table, age, later, percent, _, read_at):
    motor, blade = weibull(table, "motor"), weibull(table, "blade")
    at_later = np.array([motor.cumulative(later), blade.cumulative(later)])
    return [
        np.log(motor.cumulative(age) + blade.cumulative(age)),
        max(motor.shape, blade.shape),
        np.average([motor.shape, blade.shape], weights=at_later),
        (blade.scale**blade.shape / motor.scale**motor.shape) ** (1 / (blade.shape - motor.shape)),
        np.average(1 - np.exp(-at_later), weights=[percent, 100 - percent]),
        "motor's" if motor.cumulative(read_at) > blade.cumulative(read_at) else "blade's",
    ]


def nonparametric(table, day, _, late, __, early, ___, value):
    revised = incidence(table, "revision", late)
    return [
        (table.time > day).sum(),
        survival(table, day),
        revised,
        steps(table, "death", late)[1].sum(),
        (revised - incidence(table, "revision", early)) / survival(table, early),
        judged(value, revised, 2 / np.sqrt(np.sum((table.cause == "revision") & (table.time <= late)))),
    ]


def dependence(table, age, tau, gumbel, younger, limit):
    before, own, _ = steps(table, "corrosion", age)
    theta = 2 * tau / (1 - tau)
    generator = np.sum((before * (1 - own)) ** -theta - before**-theta)
    joined = sum(weibull(table, cause).cumulative(younger) ** gumbel for cause in ("dent", "corrosion"))
    return [
        incidence(table, "corrosion", age),
        1 - survival(table, age),
        1 - np.prod(1 - own),
        1 - (1 + generator) ** (-1 / theta),
        1 - np.exp(-(joined ** (1 / gumbel))),
        ["false, whatever", "according", "true, whatever"][
            np.searchsorted([incidence(table, "corrosion", age), 1 - survival(table, age)], limit)
        ],
    ]


def masking(table, age, _, value):
    time, counts = table.time.to_numpy(), table.cause.value_counts()
    failed = (table.cause != "censored").to_numpy()
    open_to = [table.cause.isin([cause, "unknown"]).to_numpy() for cause in ("surge", "capacitor")]

    def loglik(surge, capacitor):
        hazard = open_to[0] * surge.hazard(time) + open_to[1] * capacitor.hazard(time)
        return np.log(hazard[failed]).sum() - surge.cumulative(time).sum() - capacitor.cumulative(time).sum()

    known = counts[["surge", "capacitor"]].to_numpy()
    rates = failed.sum() / time.sum() * known / known.sum()
    start = np.log([1 / rates[0], 1, 1 / rates[1], 2])
    x, best = maximum(lambda x: loglik(Risk(*np.exp(x[:2])), Risk(*np.exp(x[2:]))), start)
    surge, capacitor = Risk(*np.exp(x[:2])), Risk(*np.exp(x[2:]))
    return [
        1e6 * rates[0],
        capacitor.scale,
        Unit(surge, capacitor).incidence(surge, age),
        capacitor.hazard(age) / (capacitor.hazard(age) + surge.hazard(age)),
        2 * (best - loglik(Risk(1 / rates[0], 1), Risk(1 / rates[1], 1))),
        judged(value, capacitor.shape, 1.6 / np.sqrt(counts["capacitor"])),
    ]


def covariates(table, extra, age, load, heavy, light):
    time, x = table.time.to_numpy(), table[["load", "coastal"]].to_numpy()

    def cox(cause):
        failed = (table.cause == cause).to_numpy()
        at_risk = time >= time[failed, None]
        return maximum(lambda b: np.sum(x[failed] @ b - np.log(at_risk @ np.exp(x @ b))), [0, 0])[0]

    def risk(b, x):
        return Risk(np.exp(b[0] + x @ b[1:3]), np.exp(b[3]))

    def lives(cause):
        failed = (table.cause == cause).to_numpy()
        return maximum(
            lambda b: np.log(risk(b, x).hazard(time))[failed].sum() - risk(b, x).cumulative(time).sum(),
            [np.log(time.max()), 0, 0, 0],
        )[0]

    def median(*site):
        return Unit(risk(pitting, np.array(site)), risk(leak, np.array(site))).quantile(0.5)

    pitting, leak = lives("pitting"), lives("leak")
    return [
        np.exp(cox("leak")[1]),
        np.exp(extra * cox("pitting")[0]),
        incidence(table[table.coastal == 1], "pitting", age),
        np.exp(pitting[1]),
        median(load, 1),
        "inland" if median(heavy, 0) > median(light, 1) else "coastal",
    ]


def repairs(table, fleet, age, overhaul, price):
    valve, piston = weibull(table, "valve"), weibull(table, "piston")
    unit = Unit(valve, piston)
    return [
        fleet * unit.incidence(piston, age),
        fleet * piston.cumulative(age),
        1e6 / unit.mean(),
        1e6 / valve.mean() + 1e6 / piston.mean(),
        1e6 * -np.log(unit.sf(overhaul)) / overhaul,
        "twice" if price - np.log(unit.sf(2 * age)) < 2 * (price - np.log(unit.sf(age))) else "question 5",
    ]


def pooling(table, early, late, warranty):
    coil, contacts = weibull(table, "coil"), weibull(table, "contacts")
    pooled, relay = weibull(table, "coil", "contacts"), Unit(coil, contacts)
    # With one shape, the likelihood is the pooled one times a binomial for the causes.
    counts = table.cause.value_counts()[["coil", "contacts"]].to_numpy()
    common = pooled.loglik + counts @ np.log(counts / counts.sum())
    return [
        pooled.shape,
        pooled.quantile(0.01) / relay.quantile(0.01),
        1e5 * (1 - relay.sf(early)),
        1e5 * np.exp(-pooled.cumulative(late)),
        2 * (coil.loglik + contacts.loglik - common),
        ["fewer", "within", "more"][
            np.searchsorted([0.9, 1.1], -np.expm1(-pooled.cumulative(warranty)) / (1 - relay.sf(warranty)))
        ],
    ]


def bounds(table, age, tested, cycles, shape, value):
    time, leaked, cracked = table.time.to_numpy(), *((table.cause == c).to_numpy() for c in ("leak", "crack"))
    leak, crack, z90 = weibull(table, "leak"), weibull(table, "crack"), stats.norm.ppf(0.9)

    def lognormal(x):
        z = (np.log(time) - x[0]) / np.exp(x[1])
        return np.where(leaked, stats.norm.logpdf(z) - x[1] - np.log(time), stats.norm.logsf(z)).sum()

    # The observed information of the location and the spread of ln T, times the spread squared.
    z, failures = np.log(crack.cumulative(time)), cracked.sum()
    information = [[failures, z @ np.exp(z)], [z @ np.exp(z), failures + z**2 @ np.exp(z)]]
    gradient = np.array([1, np.log(-np.log(0.9))])
    error = np.sqrt(gradient @ np.linalg.solve(information, gradient)) / crack.shape
    return [
        leak.cumulative(np.minimum(time, age)).sum(),
        2 * (maximum(lognormal, [np.log(leak.scale), 0])[1] - leak.loglik),
        crack.quantile(0.1) * np.exp(-z90 * error),
        root(lambda b: crack.loglik - profile(time, cracked, b)[1] - z90**2 / 2, 0.1, crack.shape),
        cycles * (tested * np.log(0.9) / np.log(0.1)) ** (1 / shape),
        judged(value, crack.quantile(0.1), z90 * error),
    ]


def decisions(table, age, ahead, _, belt_cost, shaft_cost, planned, present):
    belt, shaft = weibull(table, "belt"), weibull(table, "shaft")
    drive, running = Unit(belt, shaft), table.time[table.cause == "censored"].to_numpy()

    def cost_rate(t):
        failures = belt_cost * drive.incidence(belt, t) + shaft_cost * drive.incidence(shaft, t)
        return 1000 * (planned * drive.sf(t) + failures) / drive.mean(t)

    best = optimize.minimize_scalar(cost_rate, bounds=(1, drive.quantile(0.9)))
    return [
        1 - drive.sf(age + ahead) / drive.sf(age),
        np.sum(1 - drive.sf(running + ahead) / drive.sf(running)),
        cost_rate(drive.end),
        best.x,
        best.fun,
        "Keep" if cost_rate(present) < 1.05 * best.fun else "earlier" if present > best.x else "later",
    ]


def one_cause(table, age, rank):
    switch, early = weibull(table, "failure"), np.sum(table.time <= age)
    return [
        np.mean(table.time > age),
        1e6 * early / table.time.clip(upper=age).sum(),
        (rank - 0.5) / len(table),
        switch.mean(),
        ["falls", "constant", "rises"][np.searchsorted([0.8, 1.25], switch.shape)],
    ]


def from_intervals(lower, upper, start):
    """The Weibull for lives that lie between these ages."""

    def loglik(x):
        risk = Risk(*np.exp(x))
        return np.log(np.exp(-risk.cumulative(lower)) - np.exp(-risk.cumulative(upper))).sum()

    return Risk(*np.exp(maximum(loglik, np.log(start))[0]))


def inspections(table, age, percent):
    failed, careless = table.cause == "failure", weibull(table, "failure")
    lower, upper = np.where(failed, table.lower, table.time), np.where(failed, table.time, 1e9)
    bolt = from_intervals(lower, upper, [careless.scale, 1])
    place = np.searchsorted([table.time.min(), table.time.max()], bolt.quantile(percent / 100))
    return [
        np.mean(failed & (table.time <= age)),
        bolt.shape,
        bolt.quantile(0.1),
        careless.quantile(0.1),
        ["Before", "Between", "After"][place],
    ]


def accelerated(table, use, other):
    time, temp = table.time.to_numpy(), table.temp.to_numpy()

    def risk(b, temp):
        return Risk(np.exp(b[0] + b[1] * 11604.518 * (1 / (temp + 273.15) - 1 / 400)), np.exp(b[2]))

    def law(*causes):
        failed = table.cause.isin(causes).to_numpy()
        return maximum(
            lambda b: np.log(risk(b, temp).hazard(time))[failed].sum() - risk(b, temp).cumulative(time).sum(),
            [np.log(time.mean()), 0.7, 0.5],
        )[0]

    chip, solder = law("chip"), law("solder")
    there = Unit(risk(chip, other), risk(solder, other))
    return [
        chip[1],
        risk(solder, use).scale / risk(solder, 160).scale,
        Unit(risk(chip, use), risk(solder, use)).quantile(0.1),
        risk(law("chip", "solder"), use).quantile(0.1),
        "chip" if there.incidence(there.risks[0], there.end) > 0.5 else "solder",
    ]


def warranty(table, units, periods, spares):
    """A kettle is sold in the middle of its month, on average."""
    sold, claimed = (table[column].str[-2:].astype(int).to_numpy() for column in ("Sold", "Claimed"))
    ages, working = 12.5 - np.arange(1, 13), int(units) - np.bincount(sold, minlength=13)[1:]
    lower = np.r_[np.maximum(claimed - sold - 0.5, 0), np.repeat(ages, working)]
    kettle = Unit(from_intervals(lower, np.r_[claimed - sold + 0.5, np.full(working.sum(), 1e9)], [60, 1.5]))
    returns = working @ (1 - kettle.sf(ages + periods) / kettle.sf(ages))
    new = units * np.sum(1 - kettle.sf(np.arange(periods) + 0.5))
    outlook = ["probably too few", "may be", "probably enough"][np.searchsorted([0.8, 1.2], spares / returns)]
    return [working.sum(), 1 - kettle.sf(24), returns, returns + new, outlook]


def planning(table, reliability, better, units, studied, stop, true_shape):
    spring, needed = weibull(table, "failure"), np.log(0.1) / np.log(reliability)
    lives = (needed / units) ** (1 / spring.shape)
    return [
        np.ceil(needed),
        better ** np.ceil(needed),
        lives,
        studied * -np.expm1(-spring.cumulative(stop)),
        "below" if reliability ** (units * lives**true_shape) > 0.1 else "above",
    ]


def priors(table, low, high, value):
    """Given the shape, scale^(−shape) has a gamma posterior, so one integral over the shape is enough."""
    time, failed = table.time.to_numpy(), (table.cause == "failure").to_numpy()
    prior = stats.norm(np.log(low * high) / 2, np.log(high / low) / (2 * stats.norm.ppf(0.975)))
    shapes = np.geomspace(low / 2, 2 * high, 4001)
    peaks = np.array([profile(time, failed, shape)[1] for shape in shapes]) + prior.logpdf(np.log(shapes))
    weights = np.exp(peaks - peaks.max()) / shapes

    def limit(p, level):
        def below(life):
            exposure = np.sum((time[:, None] / life) ** shapes, axis=0)
            return np.average(stats.gamma.sf(-np.log(1 - p) * exposure, failed.sum()), weights=weights)

        return root(lambda life: below(life) - level, time.min() / 100, 100 * time.max())

    place = np.searchsorted([limit(0.1, 0.025), limit(0.1, 0.975)], value)
    return [
        weibull(table, "failure").shape,
        shapes[peaks.argmax()],
        limit(0.1, 0.1),
        limit(0.5, 0.025),
        ["that it is.", "cannot tell", "that it is not."][place],
    ]


SOLUTIONS = {
    "1": first_failure,
    "2": paper,
    "3": nonparametric,
    "4": dependence,
    "5": masking,
    "6": covariates,
    "7": repairs,
    "8": pooling,
    "9": bounds,
    "10": decisions,
    "11": one_cause,
    "12": inspections,
    "13": accelerated,
    "14": warranty,
    "15": planning,
    "16": priors,
}
