"""The checkpoint file: one JSON object, with no pickle and no code. Later releases read earlier versions.

The file has `format` (`signofrac checkpoint`), `version` (3), `job`, and the `sha256` of `job` as written
with sorted keys, no spaces, ASCII only and the shortest form of each number. It guards against accidents
only.

- The **job** has `model`, a SHA-256 fingerprint of the model as written, with the parameters' values and
  without names; `gap` and `abs_gap`, which may be `null` from version 2; and a list of `solves`.
- A **solve** has the fingerprint of its `problem`, its `gap` and `abs_gap`, the best `point` or `null`, a
  `bound`, the `nodes` of all runs, the `method`, the `reason` of a proof, and a `frontier` or `null`.
- A **frontier** has the `cutoff`, under which no point was discarded; `set_aside`, with the bound and reason
  of each unresolved box; the `boxes` of the variables; and their `parents`, where -1 is the box without
  finite ends. `bounds`, `depths`, `homes` and `splits` are arrays over the open nodes: a node is the box at
  its home, narrowed by its split, which is a column and two ends. It has a `refinement` or `null`.
- A **refinement** has the fingerprint of the `graph`, and the `boxes` of its auxiliary columns, which are
  numbered after the variables. No bound rests on its `tallies`, `widths` and `failures`.
- **Boxes** have the number of `columns`, the `lengths` of each box in bytes, and those bytes as `data`.

Bounds are on the cost: the objective, negated if it is maximised. Infinities are `"inf"` and `"-inf"`. An
array has a `shape`, and little-endian doubles in row-major order as `data`. All `data` is compressed by zlib
and encoded in Base64.

A box is saved as its changes from its parent. A changed column takes three bytes: the number of columns
skipped before it, and a code for each end. The code 255 says that the end follows as a double, and any other
moves it inward by so many 256ths of the parent's width. In versions 1 and 2 there are no `parents`, `homes`
or `splits`, and `boxes` is an array of nodes × 2 × columns, lower ends first.
"""

from __future__ import annotations

import base64
import json
import math
import zlib
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from signofrac.modeling.errors import ModelError
from signofrac.parallel.checkpoints.boxes import Boxes
from signofrac.results.saving import save_text

FORMAT, VERSION = "signofrac checkpoint", 3
_MOST_COLUMNS = 10**7


@dataclass(frozen=True)
class Refinement:
    """What has a meaning only for the graph with this fingerprint."""

    graph: str
    boxes: Boxes
    """Of the columns that follow the variables, with the same parents as the frontier's."""
    tallies: Any
    widths: Any
    failures: int


@dataclass(frozen=True)
class Frontier:
    """A feasible point costs at least `cutoff`, a bound in `set_aside`, or that of a node that holds it."""

    cutoff: float
    set_aside: list[tuple[float, str]]
    bounds: Any
    depths: Any
    homes: Any
    """By node: the place of its box."""
    splits: Any
    """By node: a column, and a lower and an upper end by which that box is narrowed."""
    boxes: Boxes
    """Of the variables."""
    refinement: Refinement | None


@dataclass(frozen=True)
class SavedSolve:
    """In terms of the cost, which is minimised."""

    point: tuple[float, ...] | None = None
    bound: float = -math.inf
    nodes: int = 0
    method: str = ""
    reason: str | None = None
    frontier: Frontier | None = None


Key = tuple[str, float, float | None]
"""A problem's fingerprint, and the `gap` and `abs_gap` to which it is solved."""


@dataclass(frozen=True)
class SavedJob:
    model: str
    gap: float
    abs_gap: float | None
    solves: dict[Key, SavedSolve] = field(default_factory=dict)


def write(path: Path, job: SavedJob) -> None:
    solves = [_solve_to_json(key, solve) for key, solve in job.solves.items()]
    text = _canonical({"model": job.model, "gap": job.gap, "abs_gap": job.abs_gap, "solves": solves})
    head = f'"format": "{FORMAT}", "version": {VERSION}, "sha256": "{sha256(text.encode()).hexdigest()}"'
    save_text(path, f'{{{head},\n"job": {text}}}\n')


def read(path: Path) -> SavedJob:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ModelError(f"{path}: cannot be read: {error.strerror}") from None
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise refusal(path, "is damaged" if FORMAT.encode() in data[:100] else "is not a checkpoint")
    version = content.get("version")
    if isinstance(version, int) and version > VERSION:
        raise refusal(path, f"has version {version} of the format, which needs a later release of signofrac")
    try:
        job = content["job"]
        if version not in (1, 2, 3) or sha256(_canonical(job).encode()).hexdigest() != content["sha256"]:
            raise ValueError("the checksum differs")
        solves = dict(_solve_from_json(solve, version) for solve in job["solves"])
        return SavedJob(_typed(job["model"], str), _number(job["gap"]), _abs_gap(job), solves)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError, zlib.error):
        raise refusal(path, "is damaged") from None


def refusal(path: Path, fault: str) -> ModelError:
    return ModelError(f"{path}: the file {fault}. It is left as it is; to start afresh, name another")


def _canonical(content: object) -> str:
    return json.dumps(content, sort_keys=True, separators=(",", ":"), allow_nan=False)


def _solve_to_json(key: Key, solve: SavedSolve) -> dict[str, Any]:
    content: dict[str, Any] = dict(zip(("problem", "gap", "abs_gap"), key, strict=True))
    content |= vars(solve) | {"bound": _strict(solve.bound)}
    if (frontier := solve.frontier) is not None:
        refinement = frontier.refinement
        content["frontier"] = _encoded(frontier) | {
            "parents": _array_to_json(np.array(frontier.boxes.parents)),
            "cutoff": _strict(frontier.cutoff),
            "set_aside": [[_strict(bound), reason] for bound, reason in frontier.set_aside],
            "refinement": refinement and _encoded(refinement),
        }
    return content


def _solve_from_json(content: Any, version: int) -> tuple[Key, SavedSolve]:
    point, frontier = content["point"], content["frontier"]
    solve = SavedSolve(
        None if point is None else tuple(map(_number, _typed(point, list))),
        _number(content["bound"]),
        _typed(content["nodes"], int),
        _typed(content["method"], str),
        _typed(content["reason"], str | None),
        None if frontier is None else _frontier_from_json(frontier, version),
    )
    return (_typed(content["problem"], str), _number(content["gap"]), _abs_gap(content)), solve


def _frontier_from_json(content: Any, version: int) -> Frontier:
    bounds = _array(content["bounds"], None)
    count, refinement = len(bounds), content["refinement"]
    if version < 3:  # each node has a whole box of its own
        parents, homes, splits = None, np.arange(count), np.tile([0, -math.inf, math.inf], (count, 1))
    else:
        parents = _array(content["parents"], None)
        parents = _whole_numbers(parents, -1, np.arange(len(parents))).tolist()
        homes = _whole_numbers(_array(content["homes"], count), 0, len(parents))
        splits = _array(content["splits"], count, 3)
        _whole_numbers(splits[:, 0], 0, _MOST_COLUMNS)
    if refinement is not None:
        refinement = Refinement(
            _typed(refinement["graph"], str),
            _boxes(refinement["boxes"], parents, count),
            _array(refinement["tallies"], None),
            _array(refinement["widths"], None),
            _typed(refinement["failures"], int),
        )
    return Frontier(
        _number(content["cutoff"]),
        [(_number(bound), _typed(reason, str)) for bound, reason in content["set_aside"]],
        bounds,
        _array(content["depths"], count),
        homes,
        splits,
        _boxes(content["boxes"], parents, count),
        refinement,
    )


def _encoded(part: Frontier | Refinement) -> dict[str, Any]:
    boxes = {
        "columns": part.boxes.columns,
        "lengths": _array_to_json(np.array([*map(len, part.boxes.changes)])),
        "data": _text_of(b"".join(part.boxes.changes)),
    }
    arrays = {name: _array_to_json(v) for name, v in vars(part).items() if isinstance(v, np.ndarray)}
    return vars(part) | arrays | {"boxes": boxes}


def _array_to_json(array: Any) -> dict[str, Any]:
    return {"shape": array.shape, "data": _text_of(array.astype("<f8").tobytes())}


def _text_of(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def _bytes_of(text: str, length: int) -> bytes:
    data = zlib.decompressobj().decompress(base64.b64decode(text), length + 1)
    if len(data) != length:
        raise ValueError("the data has the wrong length")
    return data


def _boxes(content: Any, parents: list[int] | None, nodes: int) -> Boxes:
    if parents is None:
        array = _array(content, nodes, 2, None)
        return Boxes.of(array, array.shape[2])[0]
    if not 0 <= (columns := _typed(content["columns"], int)) < _MOST_COLUMNS:
        raise ValueError("no box has so many columns")
    lengths = _whole_numbers(_array(content["lengths"], len(parents)), 0, 2**31).tolist()
    data, cuts = _bytes_of(content["data"], sum(lengths)), accumulate(lengths, initial=0)
    boxes = Boxes(columns, parents, [data[start:end] for start, end in pairwise(cuts)])
    with np.errstate(all="ignore"):
        if any(np.isnan(ends).any() for _, _, ends in boxes.walk()):
            raise ValueError("a box holds NaN")
    return boxes


def _array(content: Any, *wanted: int | None) -> Any:
    """`None` in the `wanted` shape stands for any length."""
    shape = [_typed(length, int) for length in content["shape"]]
    if any(length < 0 or want not in (None, length) for length, want in zip(shape, wanted, strict=True)):
        raise ValueError("an array has the wrong shape")
    array = np.frombuffer(_bytes_of(content["data"], 8 * math.prod(shape)), "<f8").reshape(shape)
    if np.isnan(array).any():
        raise ValueError("an array holds NaN")
    return array


def _whole_numbers(array: Any, least: int, limit: Any) -> Any:
    if not ((least <= array) & (array < limit) & (array == np.floor(array))).all():
        raise ValueError("a place is out of range")
    return array.astype(int)


def _strict(number: float) -> float | str:
    return float(number) if math.isfinite(number) else str(float(number))


def _number(value: Any) -> float:
    return float(value if value in ("inf", "-inf") else _typed(value, int | float))


def _abs_gap(content: Any) -> float | None:
    """Version 1 always has a number."""
    return None if content["abs_gap"] is None else _number(content["abs_gap"])


def _typed(value: Any, kind: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError("a field has the wrong type")
    return value
