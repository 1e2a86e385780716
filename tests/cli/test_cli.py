import io
import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import signofrac
from signofrac import Interrupted, Progress, Result
from signofrac.cli import main, output, progress
from signofrac.cli.dispatch import COMMANDS

ROOT = Path(__file__).resolve().parents[2]
SO_FAR = Result(status="limit", objective=5.0, x={"x": 1.0}, method="auto", nodes=3, seconds=0.1)


@pytest.fixture(autouse=True)
def box(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("box.mod").write_text("var x >= 1, <= 4; minimize f: x + 4/x;")


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_json_is_the_dict_of_the_result(capsys):
    assert main(["solve", "box.mod", "--json"]) == 0
    out, err = capsys.readouterr()
    printed, expected = json.loads(out), signofrac.read("box.mod").solve().to_dict()
    assert printed | {"seconds": 0} == expected | {"seconds": 0}
    assert (printed["status"], printed["objective"], err) == ("optimal", pytest.approx(4, rel=1e-4), "")


def test_any_result_exits_with_zero(models, capsys):
    assert main(["solve", str(models / "edge" / "infeasible_by_one_unit.mod")]) == 0
    assert capsys.readouterr().out.split()[:2] == ["status", "infeasible"]


def test_json_is_strict(capsys):
    output.show_json({"a": [math.nan, (-math.inf, np.float32("inf"))], "b": np.arange(2), "c": np.int64(3)})
    assert json.loads(capsys.readouterr().out) == {"a": [None, [None, None]], "b": [0, 1], "c": 3}


def test_flags_reach_the_solver(monkeypatch):
    given = {}
    monkeypatch.setattr(signofrac.Model, "solve", lambda _, **options: given.update(options) or SO_FAR)
    words = "solve --node-limit 1e3 box.mod --gap=0.01 --node-order best --range f[1,2]=-1,2.5 --range g=3,0"
    assert main(words.split()) == 0
    ranges = {"f[1,2]": (-1, 2.5), "g": (3, 0)}
    assert given == {
        "node_limit": 1000,
        "gap": 0.01,
        "node_order": "best",
        "ranges": ranges,
        "progress": None,
    }


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solv box.mod", "did you mean solve?"),
        ("box.mod", "did you mean signofrac solve box.mod?"),
        ("solve", "required: FILE"),
        ("solve missing.mod", "missing.mod"),
        ("solve box.mod other.mod", "does not take other.mod"),
        ("solve box.mod --timelimit 3", "did you mean --time-limit?"),
        ("solve box.mod --time-limit -1", "--time-limit must be a number, zero or more"),
        ("solve box.mod --time-limit nan", "--time-limit must be"),
        ("solve box.mod --gap 0,01", "the decimal mark is a point"),
        ("solve box.mod --node-limit 2.5", "a whole number"),
        ("solve box.mod --workers inf", "a whole number"),
        ("solve box.mod --method autto", "did you mean auto?"),
        ("solve box.mod --method none", "--method must be one of auto, spatial"),
        ("solve box.mod box.dat", "did you mean --data box.dat?"),
        ("solve box.mod --sections 3", "--sections is for the method interval"),
        ("solve box.mod --weight f=1 --order f", "--weight cannot be combined with --order"),
        ("pareto box.mod --csv box.mod", "--csv would overwrite the model"),
        ("pareto box.mod --csv .", "this is a folder"),
        ("solve box.mod --range f=1", "NAME=BEST,WORST"),
        ("solve box.mod --range f=1,2 --range f=1,3", "twice for f"),
    ],
)
def test_bad_input_gets_one_line(capsys, words, message):
    assert main(words.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert err.startswith("error: ") and message in err


@pytest.mark.parametrize("name", COMMANDS)
def test_help(name, capsys):
    assert main([]) == main([name, "--help"]) == main(["help", name]) == 0
    printed = capsys.readouterr().out
    assert COMMANDS[name] in printed and f"usage: signofrac {name}" in printed


@pytest.mark.parametrize("name", COMMANDS)
def test_the_docs_have_every_command_and_flag(name, capsys):
    main([name, "--help"])
    flags = set(re.findall(r"--[a-z][-a-z]+", capsys.readouterr().out))
    page = (ROOT / "docs" / "reference" / "command-line.md").read_text("utf-8")
    assert f"[`{name}`]" in page
    assert flags - set(re.findall(r"--[a-z][-a-z]+", page)) == set()


def test_version_says_whether_compiled(capsys):
    from signofrac.native import COMPILED

    assert main(["--version"]) == 0
    state = "compiled" if COMPILED else "not compiled"
    assert capsys.readouterr().out.startswith(f"signofrac {signofrac.__version__} ({state}")


def test_ctrl_c_prints_the_best_result(monkeypatch, capsys):
    def interrupted(model, **options):
        raise Interrupted(SO_FAR)

    monkeypatch.setattr(signofrac.Model, "solve", interrupted)
    assert main(["solve", "box.mod", "--json"]) == 130
    assert json.loads(capsys.readouterr().out) == SO_FAR.to_dict()


def test_names_cannot_steer_the_terminal_or_break_its_encoding(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "ascii", newline="\n")
    monkeypatch.setattr(sys, "stdout", stream)
    output.show("σ\x1b[2J\udcff")
    assert stream.buffer.getvalue() == b"\\u03c3\\x1b[2J\\udcff\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes")
def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "signofrac", "solve", Path("box.mod").resolve()]
    ran = subprocess.run(command, cwd=ROOT, stdout=writing, stderr=subprocess.PIPE, timeout=60)
    os.close(writing)
    assert (ran.returncode, ran.stderr) == (141, b"")


@pytest.mark.parametrize(("quiet_seconds", "shown"), [(0, True), (600, False)])
def test_only_a_long_solve_shows_progress(monkeypatch, quiet_seconds, shown):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet_seconds)
    with progress.live_progress() as report:
        assert not report(Progress("[/bold]", 8.0, 6.0, 1234, 2.0))
    text = sys.stderr.getvalue()
    assert all(part in text for part in ("25%", "1,234", "[/bold]")) if shown else text == ""


def test_a_dumb_terminal_gets_no_progress(monkeypatch):
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setattr(sys, "stderr", Terminal())
    with progress.live_progress() as report:
        assert report is None
