"""Writes benchmark models of growing size, drawn from a seed.

usage: python models/families.py SEED FOLDER [large]
"""

import random
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

EXPONENTS = [-2, -1.5, -1, -0.7, -0.3, 0.4, 0.5, 1, 1.2, 2]


def total(terms: Iterable[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ")


def ratios(r: random.Random, p: int, n: int, m: int, mild: bool) -> Iterator[str]:
    """A sum of p linear ratios in n variables, under m rows.

    `mild` is Example 4.12 of Jiao et al.; otherwise the constants are small and the signs mixed.
    """

    def linear(least: float) -> str:
        return total(f"{r.uniform(least, 1):.4f}*x{j}" for j in range(1, n + 1))

    parts = []
    for _ in range(p):
        constant = r.uniform(1, 100) if mild else r.uniform(0.1, 1)
        parts.append(f"({linear(0 if mild else -1)} + {constant:.4f})/({linear(0)} + {constant:.4f})")
    yield from (f"var x{j} >= 0;" for j in range(1, n + 1))
    yield f"maximize f: {total(parts)};"
    yield from (f"subject to g{i}: {linear(0)} <= 1;" for i in range(1, m + 1))


def sizing(r: random.Random, n: int) -> Iterator[str]:
    """Integer gate sizes of least delay under area and power limits: a mixed-integer geometric program."""
    fanout = {
        i: sorted(r.sample(range(i + 1, min(n, i + 5) + 1), min(n - i, r.choice([1, 2]))))
        for i in range(1, n + 1)
    }
    yield from (f"var s{i} integer, >= 1, <= 16;" for i in fanout)
    yield from (f"var t{i} >= 0.1, <= {20 * n};" for i in fanout)
    yield f"minimize delay: t{n};"
    load = {i: (r.uniform(0.5, 1.5), r.uniform(0.5, 1.5)) for i in fanout}
    for i, driven in fanout.items():
        capacitance = total(f"{load[j][0]:.3f} + {load[j][1]:.3f}*s{j}" for j in driven) or "10"
        delay = f"{r.uniform(0.7, 1.5):.3f}*({capacitance})/s{i}"
        for j in [j for j in fanout if i in fanout[j]] or [0]:
            yield f"subject to arrive{j}_{i}: {f't{j} + ' if j else ''}{delay} <= t{i};"
    yield f"subject to area: {total(f'{r.uniform(0.5, 2):.3f}*s{i}' for i in fanout)} <= {3.5 * n};"
    yield f"subject to power: {total(f'{r.uniform(0.5, 2):.3f}*s{i}^1.3' for i in fanout)} <= {5 * n};"


def monomials(
    r: random.Random, count: int, negative: float, point: Sequence[int], cover: Sequence[int] = ()
) -> tuple[str, float]:
    """Random monomials in up to three variables, each worth 0.5 to 2 at `point`: their text and sum there.

    About the share `negative` of them are subtracted. The k-th holds the variable `cover[k]`.
    """
    terms, value = [], 0.0
    for k in range(count):
        chosen = {*cover[k : k + 1], *r.sample(range(len(point)), 2)}
        powers = {j: r.choice(EXPONENTS) for j in sorted(chosen)}
        coefficient = worth = r.uniform(0.5, 2) * (-1 if r.random() < negative else 1)
        for j, power in powers.items():
            coefficient /= point[j] ** power
        factors = (f"x{j + 1}" + (f"^{power}" if power != 1 else "") for j, power in powers.items())
        terms.append(f"{coefficient:.5g}*" + "*".join(factors))
        value += worth
    return total(terms), value


def signomial(r: random.Random, n: int, kind: str) -> Iterator[str]:
    """Half the variables are integer. posy: a geometric program; sig: signomial rows; frac: and a ratio."""
    point = [r.randint(2, 6) for _ in range(n)]
    yield from (f"var x{j + 1} {'integer, >= 1, <= 12' if j % 2 else '>= 0.5, <= 12'};" for j in range(n))
    top, _ = monomials(r, n + 2, 0, point, range(n))
    yield (
        f"minimize f: ({top})/({monomials(r, 3, 0, point)[0]});" if kind == "frac" else f"minimize f: {top};"
    )
    for i in range(1, n // 2 + 2):
        text, value = monomials(r, 4, 0 if kind == "posy" else 0.3, point)
        yield f"subject to g{i}: {text} <= {value + 0.3:.4f};"


MILD_SIZES = [(3, 30, 15), (5, 100, 30), (3, 1000, 50)]
MIXED_SIZES = [(3, 30, 15), (5, 50, 20), (8, 50, 20), (12, 50, 20), (4, 500, 40)]
CASES = [
    *((f"ratios_jiao_p{p}_n{n}", ratios, p, n, m, True) for p, n, m in MILD_SIZES),
    *((f"ratios_mixed_p{p}_n{n}", ratios, p, n, m, False) for p, n, m in MIXED_SIZES),
    *((f"sizing_n{n}", sizing, n) for n in (8, 12, 16, 24, 40)),
    *((f"posy_n{n}", signomial, n, "posy") for n in (8, 16, 30, 60)),
    *((f"sig_n{n}", signomial, n, "sig") for n in (6, 10, 14, 20, 30)),
    *((f"frac_n{n}", signomial, n, "frac") for n in (4, 6, 8, 12, 16, 24)),
]


LARGE_CASES = [
    *(
        (f"ratios_mixed_p{p}_n{n}", ratios, p, n, m, False)
        for p, n, m in [(16, 50, 20), (20, 50, 20), (8, 500, 40)]
    ),
    *((f"sizing_n{n}", sizing, n) for n in (60, 100)),
    *((f"posy_n{n}", signomial, n, "posy") for n in (120, 240)),
    *((f"sig_n{n}", signomial, n, "sig") for n in (45, 60, 90)),
    *((f"frac_n{n}", signomial, n, "frac") for n in (36, 50, 70)),
]


def write_all(seed: str, folder: Path, is_large: bool = False) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, make, *sizes in LARGE_CASES if is_large else CASES:
        lines = [f"# {name}: generated, seed {seed}", *make(random.Random(f"{seed}{name}"), *sizes)]
        (folder / f"{name}.mod").write_text("\n".join(lines) + "\n", newline="\n")


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[3:] not in ([], ["large"]):
        sys.exit(__doc__)
    write_all(sys.argv[1], Path(sys.argv[2]), len(sys.argv) > 3)
