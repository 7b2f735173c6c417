"""The shape of the package: its layers, its imports and its dependencies."""

import ast
import graphlib
import importlib.metadata
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import crwidgets as cr

PACKAGE = Path(cr.__file__).parent
ROOT = Path(__file__).parents[1]
#: Each may import from itself and from those before it. Names in one string share a level.
LAYERS = [
    "arguments checkpoints",
    "data",
    "models.core",
    "models.families",
    "models.risks",
    "models.systems",
    "models.processes",
    "models",
    "inference.errors inference.result inference.groups inference.covariates inference.joint_tests",
    "inference.likelihood",
    "inference.estimation",
    "inference.uncertainty inference.simulation",
    "inference.checks inference.conditions",
    "inference.nonparametric inference.predictions inference.coefficients",
    "inference.hazards inference.pooling inference.decisions",
    "inference.warranty inference.planning",
    "inference",
    "storage",
    "plots",
    "reporting",
    "widgets",
    "course",
    "cli aliases",
]


def name_of(file):
    return ".".join(file.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


FILES = {name_of(file): file for file in PACKAGE.rglob("*.py") if file != PACKAGE / "__init__.py"}


def import_statements(module):
    """Every import, inside functions too, but for those in the methods of Lifetime that derive another."""
    tree = ast.parse(FILES[module].read_text(encoding="utf-8"))
    tree.body = [node for node in tree.body if getattr(node, "name", "") != "Lifetime"]
    return [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]


def own_imports(module):
    folders = FILES[module].relative_to(PACKAGE).parts[:-1]
    for node in import_statements(module):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*folders[: len(folders) + 1 - node.level], *filter(None, (node.module or "").split("."))]
            for alias in node.names:
                inner = ".".join([*base, alias.name])
                if inner in FILES or base:
                    yield inner if inner in FILES else ".".join(base)


def outside_imports(module):
    for node in import_statements(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif not node.level:
            yield node.module


def level(module):
    matches = [
        (len(layer), number)
        for number, layers in enumerate(LAYERS)
        for layer in layers.split()
        if f"{module}.".startswith(f"{layer}.")
    ]
    return max(matches)[1]


def test_a_folder_imports_only_from_those_above_it():
    assert len(FILES) > 50
    upward = [
        (module, other) for module in FILES for other in own_imports(module) if level(other) > level(module)
    ]
    assert upward == []


def test_no_modules_import_each_other():
    graph = {module: set(own_imports(module)) for module in FILES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(FILES)


def test_no_folder_has_more_than_twenty_python_files():
    sizes = Counter(file.parent for top in (PACKAGE, ROOT / "tests") for file in top.rglob("*.py"))
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}


def test_every_imported_package_is_declared():
    def plain(name):
        return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", name)[0]).lower()

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = set(map(plain, project["dependencies"] + project["optional-dependencies"]["parquet"]))
    providers = importlib.metadata.packages_distributions()
    imported = {name.partition(".")[0] for module in FILES for name in outside_imports(module)}
    needed = imported - set(sys.stdlib_module_names)
    assert [name for name in needed if not declared & set(map(plain, providers.get(name, [name])))] == []


def test_only_the_public_plot_function_touches_pyplot():
    assert {module for module in FILES if "matplotlib.pyplot" in outside_imports(module)} <= {"plots.figures"}


def test_work_that_can_be_paused_takes_no_lock_of_functools():
    def names(module):
        nodes = [node for node in import_statements(module) if getattr(node, "module", "") == "functools"]
        return {alias.name for node in nodes for alias in node.names}

    assert [name for name in FILES if name.startswith("inference") and "cached_property" in names(name)] == []


def test_statistics_load_no_plotting_library():
    program = (
        "import sys, crwidgets as cr; cr.fit(cr.datasets.appliances(), cr.Weibull).summary(); cr.examples();"
        "print(sorted({'bqplot', 'ipywidgets', 'matplotlib'} & set(sys.modules)))"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=PACKAGE.parent, text=True)
    assert printed.strip() == "[]"


def test_the_version_is_that_of_the_distribution():
    assert cr.__version__ == importlib.metadata.version("crwidgets")


def test_the_promises_to_earlier_releases_are_kept(shared):
    check = [sys.executable, shared / "releases" / "check.py", "--quick"]
    done = subprocess.run(check, cwd=ROOT, text=True, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
