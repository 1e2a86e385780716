"""Which variables are integers. An `.nl` file says so only by their order and by counts in its header.

First come three groups of nonlinear variables, each ending with its integers: those that are nonlinear
in both constraints and objectives, in constraints only, and in objectives only. Linear ones follow, and
end with their binaries and then their other integers.

JuMP orders and counts the nonlinear variables differently. A file is read as JuMP's if its header has no
comments and its counts fit JuMP's rule exactly.
"""

from __future__ import annotations

from signofrac.formats.nl.header import Header
from signofrac.formats.nl.segments import Segments
from signofrac.modeling.errors import ModelError
from signofrac.modeling.variable import Kind


def variable_kinds(header: Header, segments: Segments) -> list[Kind]:
    in_rows, in_objectives, in_both = header.nonlinear
    row_integers, objective_integers, both_integers = header.nonlinear_integers
    # The smaller count ends the second group. The larger ends the third, except in JuMP's files.
    second_end, third_end = sorted((in_rows, in_objectives))
    rows_first = in_objectives >= in_rows
    if _counts_as_jump_does(header, segments):
        third_end, rows_first = in_rows + in_objectives - in_both, in_objectives > in_rows
    elif (row_integers or objective_integers) and _last_nonlinear(header, segments) >= third_end:
        raise ModelError("the header counts too few nonlinear variables to tell which are the integers")
    integers = (row_integers, objective_integers)
    second_integers, third_integers = integers if rows_first else integers[::-1]

    kinds: list[Kind] = []
    for end, binaries, others in (
        (in_both, 0, both_integers),
        (second_end, 0, second_integers),
        (third_end, 0, third_integers),
        (header.variables, header.linear_binaries, header.linear_integers),
    ):
        continuous = end - len(kinds) - binaries - others
        if continuous < 0 or end > header.variables:
            raise ModelError("the header's counts of nonlinear and integer variables do not add up")
        kinds += ["continuous"] * continuous
        kinds += ["binary"] * binaries
        kinds += ["integer"] * others
    return kinds


def _counts_as_jump_does(header: Header, segments: Segments) -> bool:
    """AMPL's count for objectives takes in the group before theirs. JuMP's does not.

    JuMP takes every variable of a nonlinear constraint or objective for nonlinear, and writes no comments.
    """
    if header.has_comments or header.byte_order or header.objectives != 1:
        return False
    rows = {
        k for row, entries in segments.row_entries.items() if row < header.nonlinear_rows for k in entries
    }
    objective = set(segments.objective_entries.get(0, ()))
    either = rows | objective
    counts = len(rows), len(objective), len(rows & objective)
    return counts == header.nonlinear and either == set(range(len(either)))


def _last_nonlinear(header: Header, segments: Segments) -> int:
    formulas = [*segments.row_formulas.values(), *(formula for formula, _ in segments.objectives.values())]
    return max((k for f in formulas for k in f if isinstance(k, int) and k < header.variables), default=-1)
