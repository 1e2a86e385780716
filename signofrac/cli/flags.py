"""The flags that commands share."""

from __future__ import annotations

import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace, _ArgumentGroup
from collections.abc import Iterable
from functools import partial
from typing import Any, TypeVar

import signofrac
from signofrac.methods.dispatch import METHODS
from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import require_one_of
from signofrac.modeling.model import Model
from signofrac.modeling.options import INTERVAL_OPTIONS, NODE_ORDERS, UNCERTAINTY_OPTIONS, Options
from signofrac.modeling.preferences import MEMBERSHIPS

T = TypeVar("T")


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        hint = "; the decimal mark is a point" if "," in text else ""
        raise ArgumentTypeError(f"expected a number, not {text!r}{hint}") from None


def whole_number(text: str) -> int:
    value = number(text)  # so that 1e6 will do
    if not value.is_integer():
        raise ArgumentTypeError(f"expected a whole number, not {text!r}")
    return int(value)


def named_range(text: str) -> tuple[str, tuple[float, float]]:
    name, _, ends = text.rpartition("=")
    if not name.strip() or ends.count(",") != 1:
        raise ArgumentTypeError(f"expected NAME=BEST,WORST, not {text!r}")
    best, worst = map(number, ends.split(","))
    return name.strip(), (best, worst)


def named_number(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    if not name.strip():
        raise ArgumentTypeError(f"expected NAME=NUMBER, not {text!r}")
    return name.strip(), number(value)


def numbers(text: str) -> list[float]:
    return list(map(number, text.split(",")))


def named_spread(form: str, counts: tuple[int, ...], text: str) -> tuple[str, Any]:
    """A name with a percentage, or with one of these counts of numbers."""
    name, _, value = (part.strip() for part in text.rpartition("="))
    if not name or not (value.endswith("%") or value.count(",") + 1 in counts):
        raise ArgumentTypeError(f"expected {form}, or a percentage as in NAME=5%, not {text!r}")
    return name, value if value.endswith("%") else number(value) if counts == (1,) else tuple(numbers(value))


def setting(text: str) -> tuple[str, Any]:
    """The value is a number if it reads as one, and else text, for a symbolic parameter."""
    name, _, value = (part.strip() for part in text.partition("="))
    if not name or not value:
        raise ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name, number(value) if re.fullmatch(r"[-+\d.,e]*\d[\d.,]*|[-+]?inf\w*", value, re.I) else value


def named_shape(text: str) -> str | tuple[str, str]:
    name, _, shape = text.rpartition("=")
    return (name.strip(), shape.strip()) if name else shape


def named_points(text: str) -> int | tuple[str, int | list[float]]:
    name, _, values = text.rpartition("=")
    if not name.strip():
        return whole_number(values)
    return name.strip(), numbers(values) if "," in values else whole_number(values)


def switch(text: str) -> bool:
    """As a flag it takes no value; as a keyword of the AMPL protocol, 0 or 1."""
    return bool(whole_number(text))


def name_list(text: str) -> list[str]:
    names = [name.strip() for name in re.split(r",(?![^\[]*\])", text)]  # f[1,2] is one name
    if not all(names):
        raise ArgumentTypeError(f"expected NAME,NAME,..., not {text!r}")
    return names


def by_name(flag: str, pairs: Iterable[tuple[str, T]]) -> dict[str, T]:
    """The values of a repeated `flag NAME=VALUE`."""
    values: dict[str, T] = {}
    for name, value in pairs:
        if name in values:
            raise ModelError(f"{flag} is given twice for {name}")
        values[name] = value
    return values


# Field of `Options`: its flag, the flag's reader, its placeholder and its help.
OPTION_FLAGS: dict[str, tuple[str, Any, str, str]] = {
    "time_limit": ("--time-limit", number, "SECONDS", "stop after this time"),
    "node_limit": ("--node-limit", whole_number, "N", "stop after this many nodes"),
    "memory_limit": ("--memory-limit", number, "MB", "stop when the process has grown by this much"),
    "gap": ("--gap", number, "G", f"relative gap that counts as optimal (default {Options.gap:g})"),
    "abs_gap": ("--abs-gap", number, "G", "absolute gap that does too (default: only near zero)"),
    "method": ("--method", str, "NAME", f"{', '.join(METHODS)} (default auto)"),
    "node_order": ("--node-order", str, "ORDER", f"{', '.join(NODE_ORDERS)} (default {Options.node_order})"),
    "workers": ("--workers", whole_number, "N", "processes that search (default 1)"),
    "cluster": ("--cluster", str, "ADDRESS", "search on the Dask cluster whose scheduler is there"),
    "checkpoint": ("--checkpoint", str, "FILE", "save the search there as it runs, and resume from it"),
    "ranges": ("--range", named_range, "NAME=BEST,WORST", "an objective's range, in place of a computed one"),
    "payoff": ("--payoff", switch, "", "take the worst values from the payoff table"),
    "membership": ("--membership", named_shape, "[NAME=]SHAPE", f"{', '.join(MEMBERSHIPS)} (default linear)"),
    "importance": ("--importance", named_number, "NAME=W", "a goal's weight in the compromise (default 1)"),
    "soft": ("--soft", named_number, "NAME=TOLERANCE", "a constraint that may be broken, at a cost in T"),
    "weights": ("--weight", named_number, "NAME=W", "optimise a weighted sum of the objectives"),
    "order": ("--order", name_list, "NAME,NAME", "optimise the objectives one after the other"),
    "limits": ("--limit", named_number, "NAME=WORST", "keep an objective at least this good"),
    "sections": ("--sections", whole_number, "M", "parts into which interval cuts each edge"),
    "keep_boxes": ("--keep-boxes", str, "all|one", "boxes that interval keeps; one proves nothing"),
    "interval_order": ("--interval-order", str, "NAME", "the order by which interval accepts a box"),
    "breakpoints": (
        "--breakpoints",
        named_points,
        "N|NAME=A,B,...",
        "those that sos2 and partial start with",
    ),
}
_TRADING = ("ranges", "payoff", "membership", "importance", "soft", "weights", "order", "limits")
SEARCH_FLAGS = OPTION_FLAGS.keys() - _TRADING
_SECTIONS = {
    "when to stop": ("time_limit", "node_limit", "memory_limit", "gap", "abs_gap"),
    "long solves": ("workers", "cluster", "checkpoint"),
    "several objectives (repeat a flag for each NAME)": _TRADING,
    "the method": ("method", "node_order", *INTERVAL_OPTIONS, "breakpoints"),
}
# These flags read NAME=VALUE, and are repeated to fill a mapping.
_MAPPINGS = {"ranges", "membership", "importance", "soft", "weights", "limits", "breakpoints"}
_MAPPINGS |= {"uncertain", "tolerance"}


def add_model(parser: ArgumentParser) -> _ArgumentGroup:
    """The flags that `read_model` reads. Returns their section of the help."""
    section = parser.add_argument_group("the model")
    add = section.add_argument
    add("file", metavar="FILE", help="an AMPL .mod or .nl file")
    add("--data", metavar="FILE", action="append", default=[], help="an AMPL data file")
    add("--set", metavar="NAME=VALUE", type=setting, action="append", default=[], help="a parameter's value")
    return section


def add_uncertainty(parser: ArgumentParser) -> None:
    """Flags that `options` reads too."""
    add = partial(
        parser.add_argument_group("uncertain data (repeat a flag for each NAME)").add_argument,
        default=SUPPRESS,
    )
    for flag, form, count, text in (
        ("--uncertain", "NAME=LOW,HIGH", 2, "a parameter's range, or NAME=P%% to each side of its value"),
        ("--tolerance", "NAME=T", 1, "by how much a variable may be off as built, or NAME=P%%"),
    ):
        add(flag, type=partial(named_spread, form, (count,)), action="append", metavar=form, help=text)
    add("--budget", type=whole_number, metavar="N", help="how many parameters deviate at once (default all)")


def add_trace(parser: ArgumentParser) -> None:
    summary = "write the search trees, as .json, or as .dot for Graphviz"
    parser.add_argument("--trace", dest="trace_file", metavar="FILE", help=summary)


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_options(parser: ArgumentParser, names: Iterable[str] = OPTION_FLAGS) -> None:
    """The flags that `options` reads: those of the named fields of `Options`, by default all."""
    wanted = set(names)
    for title, members in _SECTIONS.items():
        add = parser.add_argument_group(title).add_argument  # the help leaves out an empty section
        for name in filter(wanted.__contains__, members):
            flag, reader, placeholder, summary = OPTION_FLAGS[name]
            action = "append" if name in _MAPPINGS else "store"
            form: dict[str, Any] = {"action": action, "type": reader, "metavar": placeholder}
            if reader is switch:
                form = {"action": "store_true"}
            add(flag, dest=name, help=summary, default=SUPPRESS, **form)


def read_model(arguments: Namespace) -> Model:
    return signofrac.read(arguments.file, data=arguments.data, parameters=by_name("--set", arguments.set))


def options(arguments: Namespace) -> dict[str, Any]:
    """The checked keywords for `Model.solve` that the command line gave."""
    given = {
        name: getattr(arguments, name) for name in (*OPTION_FLAGS, *UNCERTAINTY_OPTIONS) if name in arguments
    }
    typed = {name: OPTION_FLAGS.get(name, [f"--{name}"])[0] for name in (*OPTION_FLAGS, *UNCERTAINTY_OPTIONS)}
    for name, form in (("membership", "SHAPE"), ("breakpoints", "N")):
        if not all(isinstance(entry, tuple) for entry in given.get(name, ())):
            if len(given[name]) > 1:
                raise ModelError(f"--{name} takes one {form} for all, or NAME={form} for each")
            given[name] = given[name][0]
    for name in [name for name in given if name in _MAPPINGS and isinstance(given[name], list)]:
        given[name] = by_name(typed[name], given[name])
    try:
        require_one_of("method", given.get("method", Options.method), METHODS)
        Options.from_keywords(given)
    except ModelError as error:  # it names keywords, where the user typed flags
        keyword = r"^\w+|(?<=combined with )\w+|(?<=weighted by )\w+"
        raise ModelError(re.sub(keyword, lambda word: typed.get(word[0], word[0]), str(error))) from None
    return given
