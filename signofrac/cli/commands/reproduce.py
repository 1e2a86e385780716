"""`signofrac reproduce [PAPER]`."""

from __future__ import annotations

import textwrap
from argparse import ArgumentParser, Namespace
from collections import Counter

from signofrac import papers
from signofrac.cli import flags, output
from signofrac.modeling.messages import require_one_of
from signofrac.papers.checks.figures import MISMATCH, UNEXPLAINED


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paper", metavar="PAPER", nargs="?", help=f"one of {', '.join(papers.PAPERS)} (default all)"
    )
    flags.add_json(parser)


def run(arguments: Namespace) -> int:
    """Exits with 1 if a computed figure is not the true one, or no cause explains a printed one."""
    if arguments.paper is not None:
        require_one_of("PAPER", arguments.paper, papers.PAPERS)
    show = (lambda _: None) if arguments.json else output.show
    marks: Counter[str] = Counter()
    of_counts: Counter[str] = Counter()
    reports = {}
    for paper in [arguments.paper] if arguments.paper else papers.PAPERS:
        show(textwrap.fill(papers.citation(paper), 100) + "\n")
        tables = []
        for table in papers.tables(paper):
            show(f"{table}\n")
            marks.update(figure.mark for figure in table.figures)
            of_counts.update(count.mark for count in table.counts)
            tables.append(table.to_dict())
        reports[paper] = {"citation": papers.citation(paper), "tables": tables}
    show(f"{marks.total() - marks[MISMATCH]} of {marks.total()} computed figures are the true ones.")
    show("Verdicts: " + ", ".join(f"{count} {mark}" for mark, count in marks.most_common()) + ".")
    if arguments.json:
        output.show_json({"papers": reports, "marks": marks + of_counts})
    return int(MISMATCH in marks or UNEXPLAINED in marks)
