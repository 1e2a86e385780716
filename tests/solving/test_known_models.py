"""The models that come with the project reach their reference values, compiled or not."""

import json
import shutil
import subprocess
import sys

import pytest
from conftest import MODELS, ROOT

import signofrac

SEVERAL_OBJECTIVES = ("bhati_singh", "shirin_nejad", "disc_brake")
PATHS = [
    path
    for folder in ("papers", "design", "edge", "formulas")
    for path in sorted((MODELS / folder).glob("*.mod"))
    if not path.stem.startswith(SEVERAL_OBJECTIVES)
]


def assert_reaches(answer, known):
    assert answer["status"] == known.status.replace("best known", "optimal")
    if known.objective is None:
        assert answer["bound"] is None and answer["reason"]
    else:
        assert answer["objective"] == known.approx and answer["bound"] == known.approx


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
def test_reference_value(path, reference):
    assert_reaches(signofrac.read(path).solve(node_limit=5000).to_dict(), reference[path.stem])


def test_the_sources_give_the_same_answers_uncompiled(tmp_path, reference):
    built = shutil.ignore_patterns("*.so", "*.pyd", "*.c", "__pycache__")
    shutil.copytree(ROOT / "signofrac", tmp_path / "signofrac", ignore=built)
    paths = [path for path in PATHS if path.parent.name == "edge" or path.stem.endswith(("vessel", "spring"))]
    script = (
        "import json, sys, signofrac\n"
        "from signofrac.native.floats import COMPILED\n"
        "assert not COMPILED\n"
        "print(json.dumps([signofrac.read(path).solve().to_dict() for path in sys.argv[1:]]))"
    )
    command = [sys.executable, "-W", "error", "-c", script, *map(str, paths)]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ran.stderr == ""
    for path, answer in zip(paths, json.loads(ran.stdout), strict=True):
        assert_reaches(answer, reference[path.stem])
