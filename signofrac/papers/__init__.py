"""A folder for each paper: its method, what only that uses, and its printed figures beside computed ones.

Each has a `reproduction` with a `CITATION`, and a generator `tables()` that computes one `Table` at a time.
`checks` holds each figure against a true value. Start at `shirin_nejad`.
"""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from typing import Any

from signofrac.papers.checks.tables import Table

PAPERS = ("shirin-nejad", "wang-shen", "jiao", "bhati-singh", "karmakar")
"""With `_` for `-`, the names of the folders."""


def citation(paper: str) -> str:
    return _module(paper).CITATION


def tables(paper: str) -> Iterator[Table]:
    return _module(paper).tables()


def _module(paper: str) -> Any:
    return import_module(f"{__name__}.{paper.replace('-', '_')}.reproduction")
