"""Where the classes that earlier releases pickled live now.

A pickle names each class by its module. Importing a module that is in this table gives a stand-in, which
looks each name up in the module's successor.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

#: A former folder, the folder that took in some of its modules, and those modules as "old" or "old:new".
_MOVES = (
    ("models", "models.core", "lifetime logs model papers parameters tabulated tails"),
    ("models", "models.families", "family gamma inverse_gaussian wrapped"),
    ("models", "models.risks", "cause_specific competing copulas covariates frailty gumbel_exponential"),
    ("models", "models.risks", "latent maintenance mixtures proxy"),
    ("models", "models.systems", "structure system"),
    ("models", "models.processes", "brownian markov periodic repairable"),
    ("inference", "inference", "fitting:fit results:fit design:covariates"),
    ("inference", "inference", "problem:likelihood.problem search:estimation.maximum"),
    ("inference", "inference.nonparametric", "copula_graphic gray incidence recurrent risk_sets survival"),
    ("inference", "inference.hazards", "cox fine_gray"),
    ("inference", "inference.pooling", "pooling_grid:grid pooling_study:study verdict"),
    ("inference.nonparametric", "inference", "groups"),
    ("inference.parametric", "inference", "problem:likelihood.problem maximum:estimation.maximum"),
    ("inference.parametric.checks", "inference", "choice:estimation.choice"),
    ("inference.parametric.checks", "inference.checks", "lack_of_fit null_curves"),
    ("inference.regression", "inference", "coefficients design:covariates life_regression"),
    ("inference.regression", "inference.hazards", "cox fine_gray hazards:regression proportionality"),
)
#: Folders that are gone, but through which a former module is imported.
_FOLDERS = {f"crwidgets.inference.{name}" for name in ("parametric", "parametric.checks", "regression")}
MODULES = {
    f"crwidgets.{old}.{name.split(':')[0]}": f"crwidgets.{new}.{name.split(':')[-1]}"
    for old, new, names in _MOVES
    for name in names.split()
}
#: Classes that did not go with the rest of their module.
CLASSES = {
    "crwidgets.inference.search.Summit": "crwidgets.aliases._Summit",
}


class _Summit:
    """A fit of release 1.0 also kept its coordinates and curvature, which now follow from its model."""

    def __new__(cls, z: object, height: float, information: object, flat: int, notes: tuple[str, ...]):  # type: ignore[no-untyped-def]
        from .inference.estimation.maximum import Findings

        return Findings(flat, notes)


class _Former(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__") or self.__name__ in _FOLDERS:
            raise AttributeError(name)
        place = CLASSES.get(f"{self.__name__}.{name}", f"{MODULES[self.__name__]}.{name}")
        module, _, new_name = place.rpartition(".")
        return getattr(importlib.import_module(module), new_name)


class _Finder:
    """Finds and loads the former modules, for the import system."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in MODULES and name not in _FOLDERS:
            return None
        return ModuleSpec(name, self, is_package=name in _FOLDERS)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Former(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """A stand-in has no code to run."""


def install() -> None:
    """Let the former modules be imported."""
    sys.meta_path.append(_Finder())
