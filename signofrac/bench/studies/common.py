"""What the studies share: generated models, a clock, and tables for the manual."""

import runpy
import time
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

from signofrac import Model, Result, read
from signofrac.bench.cases import SUFFIXES


def generated(families: str, family: str, seed: str | int, *sizes: object) -> Model:
    """A model from the function `family` of the file `families`, which is `models/families.py`."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "model.mod")
        path.write_text("\n".join(runpy.run_path(families)[family](Random(seed), *sizes)))
        return read(path)


def model_files(folder: Path) -> list[Path]:
    return sorted(path for suffix in SUFFIXES for path in folder.glob(f"*{suffix}"))


def timed_solve(model: Model, **options: Any) -> tuple[Result, float]:
    """With the seconds of the whole call, which starts and ends any workers."""
    started = time.perf_counter()
    return model.solve(**options), time.perf_counter() - started


def print_row(*cells: object, is_heading: bool = False) -> None:
    """Of a table in Markdown."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    if is_heading:
        print("|---" * len(cells) + "|")
