"""One result of every kind, and of each way of making it that is stored or shown differently."""

import numpy as np
from scipy import stats

import crwidgets as cr
from tests.benchmarks.rates.warranty import Company, pump

PAIR = cr.examples()["Shock against wear"]


def units():
    drawn = PAIR.simulate(40, censor=200, rng=1)
    load = np.random.default_rng(2).normal(size=40).round(2)
    covariates = {"load": load, "site": ["<b>north</b>", "south"] * 20, "temp": [20, 20, 60, 60] * 10}
    return cr.LifeData(
        (drawn.time * np.exp(-load / 2)).round(3), drawn.cause, covariates=covariates, unit="h"
    )


DATA = units()
MASKED = cr.LifeData(
    DATA.time, np.where(np.arange(40) % 7, DATA.cause, "unknown"), covariates=DATA.covariates
)
BY_MODE = cr.LifeData.from_modes(
    {"wear": (DATA.time, DATA.failed), "seal": (DATA.time[::-1], DATA.failed[::-1])},
    covariates=DATA.covariates,
)
HISTORY = cr.Repairable(cr.Weibull(scale=100, shape=2), "minimal").simulate_history(4, 200, rng=1)
RECORDS = Company(pump(25), 8, 60, warranty=6).records(np.random.default_rng(1))
SCENARIOS = {"plain": PAIR, ("masked", 1): {"model": PAIR, "mask": 0.3}}


def fit():
    return cr.fit(DATA)


def warranty_fit():
    return cr.fit(cr.read_warranty(*RECORDS, warranty=6))


def regression():
    return cr.life_regression(DATA, covariates=["load", "site"], arrhenius="temp")


MAKERS = {
    "fit": fit,
    "fit of a history": lambda: cr.fit(HISTORY, cr.Repairable(cr.Weibull(scale=100, shape=2), "minimal")),
    "choice": lambda: cr.fit(DATA, [cr.Weibull, cr.Lognormal]).choice,
    "life regression": regression,
    "use condition": lambda: regression().at(temp=10, site="south"),
    "check of a regression": lambda: regression().check(replicates=19, rng=3),
    "regression by mode": lambda: cr.life_regression(BY_MODE, formula="temp + I(load**2)", arrhenius="temp"),
    "masked regression": lambda: cr.life_regression(MASKED, {"wear": cr.Lognormal}, "load"),
    "null model": lambda: cr.life_regression(DATA, covariates=[]),
    "cox": lambda: cr.cox(DATA, "wear", "load", "breslow", strata="site"),
    "fine and gray": lambda: cr.fine_gray(DATA, "wear"),
    "clustered cox": lambda: cr.cox(DATA, "wear", formula="load + site", cluster=np.arange(40) // 2),
    "check of fine and gray": lambda: cr.fine_gray(DATA, "wear", "load").check(),
    "ratio of cox models": lambda: cr.likelihood_ratio(cr.cox(DATA, "wear", "load"), cr.cox(DATA, "wear")),
    "proportionality": lambda: cr.cox(DATA, "wear").check(),
    "fits by group": lambda: cr.fit(DATA, by="site", tied="shape"),
    "tests of groups": lambda: cr.fit(DATA, by="site").tests(rng=np.random.default_rng(4)),
    "check": lambda: fit().check(replicates=19, rng=np.random.default_rng(5)),
    "criteria": lambda: cr.compare(fit(), regression()).sort_values("bic"),
    "likelihood ratio": lambda: cr.likelihood_ratio(fit(), regression(), replicates=19),
    "kaplan-meier": lambda: cr.kaplan_meier(DATA, "wear"),
    "nelson-aalen": lambda: cr.nelson_aalen(DATA),
    "aalen-johansen": lambda: cr.aalen_johansen(MASKED),
    "curves by group": lambda: cr.aalen_johansen(DATA, by=[10, 9, None, 9] * 10),
    "turnbull": lambda: cr.turnbull(DATA, after=20),
    "copula-graphic": lambda: cr.copula_graphic(DATA, "wear", cr.ClaytonCopula(theta=2)),
    "mean count": lambda: cr.mean_cumulative_count(HISTORY),
    "gray": lambda: cr.gray_test(DATA, "wear", by="site", rho=1),
    "stratified gray": lambda: cr.gray_test(DATA, "wear", by="site", strata=[0, 0, 1, 1, None] * 8),
    "log-rank": lambda: cr.log_rank(DATA, "site", strata="temp", rho=1),
    "weighted curve": lambda: cr.kaplan_meier(DATA, weights="temp"),
    "weighted hazard": lambda: cr.nelson_aalen(DATA, "wear", weights=np.linspace(0, 2, 40)),
    "weighted groups": lambda: cr.aalen_johansen(DATA, by="site", weights=np.linspace(0, 2, 40)),
    "verdict": lambda: fit().verdict(),
    "pooling error": lambda: cr.pooling_error(PAIR, cr.Exponential(rate=0.01)),
    "pooling study": lambda: cr.pooling_study(PAIR, replicates=20),
    "pooling scenarios": lambda: cr.pooling_study(SCENARIOS, replicates=20, rng=1),
    "forecast": lambda: fit().forecast(
        [10, np.inf], ages=[5, 9], counts=[20, 30], shipments={3: 9}, warranty=80, costs=4
    ),
    "warranty forecast": lambda: warranty_fit().forecast(periods=3, shipments=[9, 0, 5], costs=4),
    "backtest": lambda: warranty_fit().backtest(2, level=0.9),
    "batches": lambda: warranty_fit().batches(),
    "fit with a prior": lambda: cr.fit(
        DATA, prior={"shape": (0.5, 4), "wear.shape": stats.gamma(9, scale=0.3)}
    ),
    "demonstration": lambda: cr.demonstration(0.9, 0.8, shape=2, lives=2, failures=1),
    "demonstration on few units": lambda: cr.demonstration(0.9, 0.8, shape=2, units=5),
    "study plan": lambda: cr.plan_study(
        PAIR, [10, 20], 150, [0, 0.5], replicates=50, precision=9, unit_cost=3, teardown_cost=1
    ),
    "priorities": lambda: fit().priorities(0.2, [0, 0.5], level=0.9),
    "replacement": lambda: cr.replacement_age(fit(), 1, {"shock": 2, "wear": 30}),
    "replacement of a model": lambda: cr.replacement_age(PAIR, 1, 30),
}
