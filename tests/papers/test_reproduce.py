"""`signofrac reproduce`: every figure is held against a true value, and fails if it misses it."""

import json
import math
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import signofrac
from signofrac import papers
from signofrac.cli import main
from signofrac.papers.checks.answers import Question
from signofrac.papers.checks.figures import Figure, Truth, contradicts, one_digit_from, printed_is
from signofrac.papers.checks.printed import as_list
from signofrac.papers.checks.statement import Statement
from signofrac.papers.checks.tables import Count, Table
from signofrac.papers.shirin_nejad.reproduction import algorithm_run, example_7_1

RANGES_7_1 = (8, 753.6), (4.8657616, 604)


@cache
def tables_of(paper, compute=papers.tables):
    return list(compute(paper))


def figure_of(paper, title, name):
    (figure,) = (
        f
        for t in tables_of(paper)
        if title in t.title
        for f in t.figures
        if name in (f.name, f.name.split(": optimal")[0])
    )
    return figure


def run(paper, tables, monkeypatch, capsys):
    monkeypatch.setattr(papers, "tables", lambda _: tables)
    code = main(["reproduce", paper, "--json"])
    return code, json.loads(capsys.readouterr().out)


def perturbations(figure):
    """Nothing at all; and another word, or each number a thousandth outside what is true, either way."""
    yield None
    if isinstance(figure.computed, str):
        yield "another"
        return
    values = as_list(figure.computed)
    for k, value in enumerate(values):
        low, high = (figure.true.value[k], figure.true.up_to[k]) if figure.true.up_to else (value, value)
        step = 1e-3 * max(abs(value), 0.01)
        for other in (low - step, high + step, math.nan):
            yield [*values[:k], other, *values[k + 1 :]]


@pytest.mark.parametrize("paper", papers.PAPERS)
def test_every_computed_figure_is_true_and_every_printed_one_has_a_verdict(paper, monkeypatch, capsys):
    code, printed = run(paper, tables_of(paper), monkeypatch, capsys)
    figures = [figure for table in printed["papers"][paper]["tables"] for figure in table["figures"]]
    assert [figure for figure in figures if figure["mark"].isupper()] == []
    assert code == 0
    assert sum(printed["marks"].values()) == len(figures)
    assert all(f["way"] and f["true"] is not None for f in figures if "iterations" not in f["name"])
    assert all({"name", "printed", "computed", "mark", "note"} < figure.keys() for figure in figures)


@pytest.mark.parametrize("paper", papers.PAPERS)
def test_a_program_finds_the_entries_of_earlier_releases(paper, monkeypatch, capsys):
    """A count of nodes or rounds in a name is computed, so it may change."""
    earlier = json.loads((Path(__file__).parents[1] / "fixtures/reproduce_names.json").read_text())[paper]
    tables = run(paper, tables_of(paper), monkeypatch, capsys)[1]["papers"][paper]["tables"]
    for table, (title, names) in zip(tables, earlier.items(), strict=False):
        found = {re.sub(r" \d+ (nodes|rounds)", "", figure["name"]) for figure in table["figures"]}
        assert table["title"] == title and found >= set(names)
        assert all(isinstance(figure["printed"], str) for figure in table["figures"])
    assert len(tables) >= len(earlier)


@pytest.mark.parametrize("paper", papers.PAPERS)
def test_any_figure_that_is_perturbed_fails(paper, monkeypatch, capsys):
    for figure in [figure for table in tables_of(paper) for figure in table.figures]:
        wrong = [replace(figure, computed=value) for value in perturbations(figure)]
        assert {other.mark for other in wrong} == {"MISMATCH"}, figure.name
        code, printed = run(paper, [Table("", [figure, wrong[-1]])], monkeypatch, capsys)
        assert (code, printed["marks"]["MISMATCH"]) == (1, 1)


@pytest.mark.parametrize("fault", [{"objective": 5.001}, {"status": "unproven"}])
def test_a_faulty_solver_moves_no_true_value(fault, monkeypatch):
    solve, sound = signofrac.Model.solve, tables_of("wang-shen")[0].figures
    monkeypatch.setattr(signofrac.Model, "solve", lambda model, **_: replace(solve(model), **fault))
    figures = next(papers.tables("wang-shen")).figures
    assert [figure.true for figure in figures] == [figure.true for figure in sound]
    assert [figure.mark for figure in figures if "value" in figure.name] == ["MISMATCH"] * 3


def test_the_branching_tables_fail_if_partial_runs_otherwise(monkeypatch):
    solve = signofrac.Model.solve
    monkeypatch.setattr(signofrac.Model, "solve", lambda model, **k: solve(model, **k | {"breakpoints": 9}))
    branching = [t for t in algorithm_run.tables(RANGES_7_1, RANGES_7_1) if "Table 5" not in t.title]
    assert all("MISMATCH" in {figure.mark for figure in table.figures} for table in branching)


def test_the_true_values_are_those_of_the_model_files(reference):
    """Those were proven by another solver, from statements that were typed apart from these."""
    known = {f"jiao_4_{k:02}": ("jiao", "Table 1", f"Example 4.{k}: value") for k in range(1, 12)}
    known |= {f"wang_shen_{k}": ("wang-shen", "minima", f"Example {k}: value") for k in (1, 2, 3)}
    known |= {f"karmakar_f{k}": ("karmakar", "every box", f"F{k}") for k in (10, 11)}
    for name, place in known.items():
        assert figure_of(*place).true.value == pytest.approx(reference[name].objective, rel=1e-5), name


@pytest.mark.parametrize(
    ("paper", "title", "name", "true", "mark"),
    [
        ("shirin-nejad", "step 2", "l4", 100.6626, "other model"),
        ("shirin-nejad", "step 3", "L2, integers relaxed", 0.1013821, "misprint"),
        ("shirin-nejad", "printed ranges", "T", 0.8441233, "match"),
        ("shirin-nejad", "Table 1", "case 2, x3 <= 3: T", 0.8138506, "match"),
        ("shirin-nejad", "Table 1", "T for the computed ranges", 1, "other model"),
        ("shirin-nejad", "problem P", "S = 1/T", 1 / 0.9673082, "match"),
        ("shirin-nejad", "problem P", "S for the printed ranges", 1 / 0.9659197, "other model"),
        ("shirin-nejad", "Table 3", "split at", 3, "match"),
        ("shirin-nejad", "Table 3", "R1: S", 1.019274, "other model"),
        ("shirin-nejad", "Table 4", "R0: S", 1.024182, "misprint"),
        ("shirin-nejad", "Table 4", "R1: S", 1.0337967, "match"),
        ("shirin-nejad", "Table 4", "child kept", "R0", "other rule"),
        ("wang-shen", "maxima", "Example 1: point", [5, 0, 0], "not optimal"),
        ("wang-shen", "maxima", "Example 2: value", 3.000891, "infeasible"),
        ("wang-shen", "maxima", "Example 2: point", [0, 5 / 3, 0], "infeasible"),
        ("bhati-singh", "Table 1", "w1 = 0.8: point", [2.25, 1.25], "misprint"),
        ("bhati-singh", "Table 1", "w1 = 0.9: weighted sum", -0.794431, "misprint"),
        ("bhati-singh", "Table 2", "w1 = 0.5: weighted sum", -1.196292, "match"),
        ("bhati-singh", "Table 2", "w1 = 0.9: weighted sum", 0.483491, "not optimal"),
        ("karmakar", "every box", "F6", 4.9125874, "infeasible"),
        ("karmakar", "every box", "F7", 3.2916667, "infeasible"),
    ],
)
def test_known_true_values_and_verdicts(paper, title, name, true, mark):
    figure = figure_of(paper, title, name)
    expected = true if isinstance(true, str) else pytest.approx(true, rel=1e-6, abs=1e-6)
    assert (figure.true.value, figure.mark) == (expected, mark)


def test_the_papers_relaxation_cuts_off_feasible_points_and_ours_does_not():
    """A denominator that is too small overstates its objective."""
    x, ends = (4.44, 4), (1, 5)
    exact = example_7_1.q1(x), example_7_1.q2(x)
    printed, valid = algorithm_run._printed(x, ends), algorithm_run._valid(x, ends)
    assert all(low < value < high for low, value, high in zip(printed, exact, valid, strict=True))


@pytest.mark.parametrize(
    ("printed", "true", "causes", "mark"),
    [
        ("0.844123", 0.8441233, [], "match"),
        ("0.844123", 0.844125, [], "UNEXPLAINED"),
        ("5", 5.4, [], "UNEXPLAINED"),
        ("0.2", 0.24, [], "UNEXPLAINED"),
        ("(5, 4)", (5.0, 4), [], "match"),
        ("(5, 4)", (5.0, 4, 1), [], "UNEXPLAINED"),
        ("infeasible", "infeasible", [], "match"),
        ("infeasible", 1.0, [], "UNEXPLAINED"),
        (None, 1.0, [], "not printed"),
        ("6.93", 8.0, [printed_is(6.928, "other model", "")], "other model"),
        ("6.93", 8.0, [printed_is(7.1, "other model", "")], "UNEXPLAINED"),
        ("0.305", 0.0305, [one_digit_from(0.0305, "misprint", "")], "misprint"),
        ("1.892", 1.829, [one_digit_from(1.829, "misprint", "")], "misprint"),
        ("1.777", 1.829, [one_digit_from(1.829, "misprint", "")], "UNEXPLAINED"),
        ("2.50", 3.0, [contradicts(3.0, "")], "misprint"),
        ("2.50", 3.0, [contradicts(2.5, "")], "UNEXPLAINED"),
    ],
)
def test_a_verdict_is_derived(printed, true, causes, mark, monkeypatch, capsys):
    figure = Figure("T", printed, Truth(true, "algebra"), true, causes)
    code, content = run("jiao", [Table("", [figure])], monkeypatch, capsys)
    assert (content["marks"], code) == ({mark: 1}, int(mark == "UNEXPLAINED"))


@pytest.mark.parametrize(
    ("point", "mark"),
    [("(1.34, 0.67)", "not optimal"), ("(1.40, 0.67)", "infeasible"), ("(0, 2)", "another optimum")],
)
def test_a_printed_point_is_put_into_the_constraints(point, mark):
    """The optima are (2, 0) and (0, 2). The first point misses the constraint by its rounding alone."""
    question = Question(
        Statement([(0, 2)] * 2, lambda x: [x[0] + x[1] - 2]), "max", lambda x: x[0] ** 2 + x[1] ** 2
    )
    result = question.solve()
    figure = replace(question.point("x", point, result), true=Truth([2, 0], "algebra"), computed=[2, 0])
    assert figure.mark == mark


def test_a_table_names_its_ways_and_causes_once_and_sets_counts_apart():
    slip = printed_is(1, "misprint", "A digit is missing.")
    figures = [
        Figure(name, "1", Truth(x, "algebra"), x, [slip]) for name, x in (("a", 1), ("b", 10), ("c", 12))
    ]
    text = str(Table("Title", figures, [Count("d", "2", 160)], "The split differs."))
    assert [" ".join(line.split()) for line in text.splitlines()[2:]] == [
        "a 1 1 1 match",
        "b 1 10 10 misprint [1]",
        "c 1 12 12 misprint [1]",
        "True by algebra.",
        "[1] A digit is missing.",
        "",
        "not checked paper signofrac",
        "d 2 160",
        "The split differs.",
    ]


def test_an_unknown_paper_is_refused(capsys):
    assert main(["reproduce", "shirin"]) == 2
    assert "did you mean shirin-nejad" in capsys.readouterr().err
