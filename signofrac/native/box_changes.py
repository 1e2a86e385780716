"""A box as the bytes of its changes from another. They are part of the checkpoint format.

Each changed column takes three bytes: how many columns were skipped before it, and a code for each of its
ends. The code 255 says that the end follows, as a double. Any other moves the end inward by so many 256ths of
the old width. So most ends take one byte, and come back a little wider than they were.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from signofrac.native.floats import INF, Doubles

    Bytes = Any

EXACT, MOST_SKIPPED, STEP = 255, 255, 2.0**-8
MOST_BYTES = 19  # of one column


def encode(box: Any, target: Any, give: Doubles) -> bytes:
    """The changes that turn `box` into one that holds `target`, which are also made to it.

    An end may come out wider by its column's share `give` of its size, or of its width if that is less.
    """
    ends: Doubles = box.reshape(-1)
    wanted: Doubles = target.reshape(-1)
    raw: Bytes = target.reshape(-1).view(np.uint8)
    size: cython.int = give.shape[0]
    buffer = np.empty(MOST_BYTES * size, dtype=np.uint8)
    data: Bytes = buffer
    at: cython.int = 0
    last: cython.int = -1
    j: cython.int
    side: cython.int
    k: cython.int
    for j in range(size):
        if ends[j] == wanted[j] and ends[size + j] == wanted[size + j]:
            continue
        step, width = STEP * (ends[size + j] - ends[j]), wanted[size + j] - wanted[j]
        lower = _code(ends[j], wanted[j], step, give[j] * min(abs(wanted[j]), width))
        upper = _code(-ends[size + j], -wanted[size + j], step, give[j] * min(abs(wanted[size + j]), width))
        if not lower and not upper:
            continue
        while j - last - 1 > MOST_SKIPPED:
            data[at], data[at + 1], data[at + 2] = MOST_SKIPPED, 0, 0
            at, last = at + 3, last + MOST_SKIPPED + 1
        data[at], data[at + 1], data[at + 2] = j - last - 1, lower, upper
        at, last = at + 3, j
        for side in range(2):
            code, place = (upper if side else lower), side * size + j
            if code == EXACT:
                for k in range(8):
                    data[at + k] = raw[8 * place + k]
                at, ends[place] = at + 8, wanted[place]
            elif code:
                ends[place] += (1 - 2 * side) * code * step
    return buffer[:at].tobytes()


def apply(box: Any, changes: list[bytes]) -> None:
    """Make each of the changes in turn. Raises `ValueError` if they do not fit the box."""
    ends: Doubles = box.reshape(-1)
    raw: Bytes = box.reshape(-1).view(np.uint8)
    size: cython.int = ends.shape[0] // 2
    data: bytes
    side: cython.int
    k: cython.int
    for data in changes:
        length: cython.int = len(data)
        at: cython.int = 0
        j: cython.int = -1
        while at < length:
            if at + 3 > length or j + 1 + data[at] >= size:
                raise ValueError("the changes do not fit the box")
            j += 1 + data[at]
            step, codes = STEP * (ends[size + j] - ends[j]), at + 1
            at += 3
            for side in range(2):
                code: cython.int = data[codes + side]
                place = side * size + j
                if code == EXACT:
                    if at + 8 > length:
                        raise ValueError("the changes are cut short")
                    for k in range(8):
                        raw[8 * place + k] = data[at + k]
                    at += 8
                elif code:
                    ends[place] += (1 - 2 * side) * code * step


def _code(old: float, new: float, step: float, give: float) -> int:
    """For a lower end."""
    if old == new or 0 < new - old < give < INF:
        return 0
    if 0 < step < INF and step <= new - old < EXACT * step:
        code: cython.int = cython.cast(cython.int, (new - old) / step + 1e-6)
        if code < EXACT and 0 <= new - (old + code * step) <= give:
            return code
    return EXACT
