"""The check: suppose a counterexample, follow the steps, and see that every case ends in an empty box."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flint import ctx

from signofrac.certificate.algebra.box import INF
from signofrac.certificate.algebra.reading import Reading
from signofrac.certificate.algebra.signomials import Refused, require
from signofrac.certificate.claim import Claim
from signofrac.certificate.hints import Malformed, index, listed, real, shown
from signofrac.certificate.lines import FORMAT, VERSION, Lines
from signofrac.certificate.point import evaluated
from signofrac.certificate.statements import Statements
from signofrac.certificate.sums import Sums
from signofrac.certificate.verdict import Point, Verdict
from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model

_BITS, _BITS_OF_POINT = 128, 1024


def check(model: Model, path: Path) -> Verdict:
    """Raises `ModelError` if the file cannot be read as a certificate."""
    lines, checker, reason = Lines(path), Checker(model), None
    try:
        with ctx.workprec(_BITS):
            checker.follow(iter(lines))
    except Refused as refusal:
        reason = f"line {lines.number}: {refusal}"
    except Malformed as fault:
        raise ModelError(f"{path}, line {lines.number}: {fault}") from None
    except OSError as error:
        raise ModelError(f"{path}: cannot be read: {error.strerror}") from None
    words, bound = (str(checker.claim), checker.claim.bound) if checker.claim else (None, None)
    return Verdict(not reason, words, bound, reason, checker.point, checker.leaves)


class Checker:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.claim: Claim | None = None
        self.point: Point | None = None
        self.leaves = 0
        self._waiting: list[tuple[tuple[int, bool], int, float]] = []
        """For each split above the case in hand whose upper half is to come: the box, the column, its end."""

    def follow(self, lines: Iterator[Any]) -> None:
        self.begin(next(lines))
        is_complete = False
        for step in lines:
            require(not is_complete, "the proof was complete before this step")
            is_complete = self.take(step)
        require(is_complete, "the proof ends, and a case is still open")

    def begin(self, header: dict[str, Any]) -> None:
        if header.get("format") != FORMAT or "bound" not in header:
            raise Malformed("this is not a certificate of signofrac")
        if type(version := header.get("version")) is not int or version != VERSION:
            raise Malformed(f"its version is {shown(version)}, and this checker reads {VERSION}")
        self.box = Reading(self.model)
        self.claim = Claim(header, self.box)
        if self.claim.point:
            with ctx.workprec(_BITS_OF_POINT):
                self.point = evaluated(self.claim)
        self.claim.suppose_counterexample()
        self.statements = Statements(self.box)
        self.sums = Sums(self.statements)

    def take(self, step: list[Any]) -> bool:
        """Whether it closes the last case. In an empty box there is nothing left to derive."""
        box, facts, hints = self.box, self.statements.facts, self.statements.hints
        match step:
            case ["leaf"]:
                require(box.is_empty, "this case may still hold a better point")
                self.leaves += 1
                if not self._waiting:
                    return True
                mark, column, lower = self._waiting.pop()
                box.return_to(mark)
                box.narrow(column, lower, INF)
            case ["split", column, below, above]:
                self._split(column, real(below), real(above))
            case _ if box.is_empty:
                pass
            case ["narrow", *uses]:
                for use in uses:
                    fact = facts[index(use[0] if listed(use) else None, facts, "fact")]
                    fact.narrow(box, hints.columns(use[1:]))
            case ["combine", entries, pivots, targets]:
                self.sums.total(entries, pivots).narrow(box, hints.columns(targets))
            case ["inline", fact, column]:
                self.sums.inline(fact, column)
            case _:
                try:
                    self.statements.take(step)
                except (KeyError, ValueError):
                    raise Refused("the column is not of the kind that this step is for") from None
                require(not (self._waiting or self.leaves), "only cases follow the first split")
        return False

    def _split(self, column: Any, below: float, above: float) -> None:
        """Into the column up to `below`, and from `above` on. An empty box may have lost its columns."""
        box = self.box
        if box.is_empty:
            self._waiting.append((box.mark(), 0, -INF))
            return
        j = self.statements.hints.column(column)
        # From 2^52 on, there may be an integer between two neighbouring floats.
        has_next = j in box.catalogues or (j in box.integers and abs(below) < 2**52)
        following = box.neighbours(j, math.nextafter(below, INF))[1] if has_next else below
        require(above <= following, "the halves leave a gap")
        self._waiting.append((box.mark(), j, above))
        box.narrow(j, -INF, below)
