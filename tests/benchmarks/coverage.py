"""How often the 95% intervals cover the truth. Run it with ``python -m tests.benchmarks.coverage``."""

import numpy as np

import crwidgets as cr

TRUTH = cr.CompetingRisks({"early": cr.Weibull(scale=150, shape=0.8), "late": cr.Weibull(scale=150, shape=3)})
QUANTITIES = {
    "F(100)": (("cdf", 100), TRUTH.cdf(100)),
    "B10": (("quantile", 0.1), TRUTH.quantile(0.1)),
    "mean": (("mean",), TRUTH.mean()),
    "π early": (("cause_probability", None, "early"), TRUTH.cause_probability("early")),
}


def sample(n, mask, rng):
    """A life test with censoring uniform on (0, 400)."""
    data, stop = TRUTH.simulate(n, mask=mask, rng=rng), rng.uniform(0, 400, n)
    return cr.LifeData(np.minimum(data.time, stop), np.where(data.time > stop, "censored", data.cause))


def covered(fit):
    table = fit.intervals()
    hits = [table.lower[name] <= value <= table.upper[name] for name, value in TRUTH.parameters.items()]
    for arguments, value in QUANTITIES.values():
        low, high = fit.interval(*arguments)
        hits.append(low <= value <= high)
    return hits


def cell(n, mask, replicates):
    """The coverage among the fits that exist, and the number of samples that have no maximum."""
    rng, hits = np.random.default_rng([2006, n, round(100 * mask)]), []
    for _ in range(replicates):
        try:
            hits.append(covered(cr.fit(sample(n, mask, rng), dict.fromkeys(TRUTH.causes, cr.Weibull))))
        except cr.NoMaximumError:
            continue
    return np.mean(hits, axis=0), replicates - len(hits)


def table():
    """The results in Markdown."""
    columns = ["n", "masked", "samples", "no maximum", *TRUTH.parameters, *QUANTITIES]
    rows = [columns, ["---"] * len(columns)]
    for n in (50, 500):
        for mask, replicates in ((0, 500), (0.3, 400), (1, 300)):
            coverage, missing = cell(n, mask, replicates)
            rows.append(
                [n, f"{mask:.0%}", replicates, missing, *(f"{100 * share:.1f}" for share in coverage)]
            )
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


if __name__ == "__main__":
    print(table())
