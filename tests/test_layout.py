"""Imports flow one way, and a small solve loads no heavy library."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "signofrac"
SOURCES = sorted(PACKAGE.rglob("*.py"))
# Each layer imports only from those before it.
LAYERS = [
    "native",
    "functions",
    "modeling",
    "certificate",
    "results",
    "formats",
    "reformulate",
    "tighten",
    "engines",
    "relax",
    "search",
    "heuristics",
    "branching",
    "asymptotics",
    "bounding",
    "parallel",
    "methods",
    "tradeoff",
    "certifying",
    "papers",
    "analysis",
    "solving",
    "<public modules>",  # signofrac itself, signofrac.pyomo and the like
    "bench",
    "cli",
    "__main__",
]
HEAVY = {
    "dask",
    "distributed",
    "flint",
    "gpkit",
    "matplotlib",
    "networkx",
    "pint",
    "pyomo",
    "rich",
    "scipy",
    "sympy",
}
HEAVY |= {"numpy.ma"}  # np.median and a plain np.unique load it


def layer(name):
    return LAYERS.index(name if name in LAYERS else "<public modules>")


def imports(node, late=False):
    """Each module imported at run time, and whether that happens inside a function."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, late) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert node.level == 0, "imports are absolute"
        yield from (
            (f"{node.module}.{alias.name}".removeprefix("cython.cimports."), late) for alias in node.names
        )
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child, late or isinstance(node, ast.FunctionDef))


def test_every_package_has_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(LAYERS)


def test_each_folder_is_small_and_says_what_it_is_for():
    for folder in {source.parent for source in SOURCES}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_bytes())), folder
        assert len(list(folder.glob("*.py"))) <= 15, folder


def test_the_tests_mirror_the_packages():
    folders = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}
    assert folders <= set(LAYERS)


def test_the_checker_imports_only_the_model():
    for source in (PACKAGE / "certificate").rglob("*.py"):
        modules = [module.split(".") for module, _ in imports(ast.parse(source.read_bytes()))]
        own = {parts[1] for parts in modules if parts[0] == "signofrac"}
        assert own <= {"certificate", "modeling", "functions"}, source


def test_imports_flow_one_way():
    against = []
    for source in SOURCES:
        place = source.relative_to(PACKAGE).with_suffix("")
        for module, late in imports(ast.parse(source.read_bytes())):
            top, second, *_ = [*module.split("."), ""]
            reaches_down = late and place.as_posix() == "modeling/model"  # Model.solve and its kin
            if top == "signofrac" and layer(second) > layer(place.parts[0]) and not reaches_down:
                against.append(f"{place} imports {module}")
    assert against == []


@pytest.mark.parametrize(
    "code",
    [
        "import signofrac",
        "from signofrac.cli import main; assert main(['solve', 'models/papers/shirin_nejad_7_1.mod']) == 0",
    ],
    ids=["import", "solve"],
)
def test_the_core_loads_no_heavy_library(code):
    script = f"{code}\nimport sys; print(*sys.modules)"
    ran = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    loaded = set(ran.stdout.splitlines()[-1].split())
    assert "signofrac" in loaded
    assert loaded & HEAVY == set()
