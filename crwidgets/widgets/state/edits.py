"""The changes to a model that an explorer offers: of a family, a line, the dependence or the risks."""

import itertools
import math

import numpy as np

from ...data.causes import FAILURE
from ...models.core.lifetime import Lifetime, log_time_at, parts_of
from ...models.core.logs import log_H_at
from ...models.core.model import Path, part_at, with_edits
from ...models.families import Weibull
from ...models.families.catalog import built_in_families
from ...models.families.family import Family, resembling
from ...models.families.location_scale import LogLocationScale, from_line
from ...models.risks.competing import CompetingRisks
from ...models.risks.copulas import ClaytonCopula, Copula, FrankCopula, GumbelCopula
from ...models.risks.mixtures import Mixture

FAMILIES = built_in_families()
INDEPENDENT, MIXTURE = "independent", "a mixture"
#: Each copula starts at a Kendall's tau near one third.
_COPULAS: dict[str, Copula] = {
    "Gumbel copula": GumbelCopula(theta=1.5),
    "Clayton copula": ClaytonCopula(theta=1),
    "Frank copula": FrankCopula(theta=3.3),
}
JOININGS = (INDEPENDENT, *_COPULAS, MIXTURE)


def weibull_like(model: Lifetime) -> tuple[float, float]:
    """The scale and shape of the Weibull with the same quartiles."""
    y = log_H_at(np.array([0.25, 0.75]))
    x = np.clip(log_time_at(model, y), -600, 600)
    shape = float(np.clip((y[1] - y[0]) / max(x[1] - x[0], 1e-9), 0.05, 100))
    return math.exp(x[1] - y[1] / shape), shape


def with_family(model: Lifetime, path: Path, family: type[Family]) -> Lifetime:
    """The model with the part at ``path`` exchanged for the member of ``family`` that is most like it."""
    member = resembling(family, *weibull_like(part_at(model, path)))
    return with_edits(model, {path: member}) if path else member


def line_parameters(name: str, line: Lifetime) -> dict[str, float]:
    """The parameters of a part by their names in the whole; a family alone is its own part, named ""."""
    return {f"{name}.{key}" if name else key: value for key, value in line.parameters.items()}


def with_line(model: Lifetime, name: str, mu: float, sigma: float) -> Lifetime:
    """The model with one of its straight parts moved to another line."""
    part = parts_of(model)[name] if name else model
    assert isinstance(part, LogLocationScale)
    return model.replace(line_parameters(name, from_line(type(part), mu, sigma)))


def as_risks(model: Lifetime) -> CompetingRisks:
    """The model as competing risks; a single family is one risk."""
    return model if isinstance(model, CompetingRisks) else CompetingRisks({model.causes[0]: model})


def joining(model: Lifetime) -> str | None:
    """How the model's parts are joined, or None if that is not open to choice."""
    if type(model) is Mixture:
        return MIXTURE
    if not isinstance(model, CompetingRisks) or len(model.risks) < 2:
        return None
    return next((name for name, c in _COPULAS.items() if type(c) is type(model.copula)), INDEPENDENT)


def joined(model: Lifetime, how: str) -> Lifetime:
    """The same parts, joined in another way."""
    parts = dict(parts_of(model))
    if how == MIXTURE:
        return Mixture(parts, weights=dict.fromkeys(parts, 1 / len(parts)))
    return CompetingRisks(parts, copula=_COPULAS.get(how))


def with_new_risk(whole: Lifetime) -> CompetingRisks:
    """The model with one more Weibull risk, placed where it can be seen and makes a difference."""
    model = as_risks(whole)
    scale, shape = weibull_like(model)
    # Failures that the data do not tell apart must stay open to both risks.
    risks = {"risk 1": model.risks[FAILURE]} if model.causes == (FAILURE,) else dict(model.risks)
    name = next(name for n in itertools.count(len(risks) + 1) if (name := f"risk {n}") not in risks)
    risks[name] = Weibull(scale=float(f"{1.5 * scale:.2g}"), shape=float(f"{2.5 * shape:.2g}"))
    return CompetingRisks(risks, copula=model.copula)
