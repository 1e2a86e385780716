"""`signofrac pareto FILE`."""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from signofrac.cli import files, flags, output, running
from signofrac.cli.progress import can_redraw
from signofrac.modeling.options import Options
from signofrac.results.progress import Progress
from signofrac.solving.jobs import job
from signofrac.tradeoff.pareto.front import Front
from signofrac.tradeoff.pareto.search import DEFAULT_POINTS, Target, trace

if TYPE_CHECKING:
    from rich.table import Table


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    text = f"stop at this many points (default {DEFAULT_POINTS}, unless --width is given)"
    add("--points", type=flags.whole_number, metavar="N", help=text)
    text = "stop when the enclosure is this part of the front's extent"
    add("--width", type=flags.number, metavar="W", help=text)
    add("--plot", metavar="FILE", help="draw the front, as .png, .svg or .pdf")
    running.add_save(parser)
    running.add_arguments(parser, flags.OPTION_FLAGS.keys() - {"weights", "order", "soft"})


def run(arguments: Namespace) -> int:
    files.check_plot(arguments)
    model, options = running.model_and_options(arguments)
    bar = _Bar(Target.of(arguments.points, arguments.width, len(model.objectives)))
    watch = bar.advance if can_redraw() else None

    def work(**keywords: Any) -> Front:
        return job(model, partial(trace, target=bar.target, watch=watch), Options(**keywords))

    front, code = running.report(arguments, work, bar.render, **options)
    if arguments.plot is not None and front.points:
        files.save_plot(arguments, front.plot())
    elif arguments.plot is not None:
        output.note(f"{arguments.plot} is not written: the front has no points")
    return code


@dataclass
class _Bar:
    """How near the front is to its target, for the terminal."""

    target: Target
    points: int = 0
    width: float = math.inf

    def advance(self, points: int, width: float) -> None:
        self.points, self.width = points, width

    def render(self, progress: Progress) -> Table:
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        target, width, line = self.target, self.width, Table.grid(padding=(0, 1))
        done = max(self.points / target.points, target.width / width if width else 1)
        count = f"{self.points} of {target.points}" if math.isfinite(target.points) else self.points
        text = f"{count} points" + f"  width {100 * width:.3g}%" * math.isfinite(width)
        line.add_row(ProgressBar(total=1, completed=done, width=40), f"{text}  {progress.seconds:.1f} s")
        return line
