"""The keywords by which a modelling system sets a solve. They are the same by every route."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

from signofrac.modeling.errors import ModelError
from signofrac.modeling.messages import suggestion
from signofrac.modeling.model import Model
from signofrac.modeling.options import UNCERTAINTY_OPTIONS, Options

# The protocol's own keywords. The others are the fields of `Options`.
PROTOCOL_KEYWORDS = {
    "objno": "N: solve for this objective alone, counted from 1; 0 for none (default: their compromise)",
    "outlev": "0 or 1: whether to print a log (default 1)",
    "wantsol": "has no effect: the .sol file is always written",
}
_KEYWORDS = [*(f.name for f in fields(Options) if f.name not in UNCERTAINTY_OPTIONS), *PROTOCOL_KEYWORDS]
_SYNONYMS = {"timelim": "time_limit", "timelimit": "time_limit", "mipgap": "gap", "threads": "workers"}
_BY_NAME = ("ranges", "membership", "importance", "soft", "weights", "limits", "start")
_PLACES = ("checkpoint", "cluster")
# Pyomo prints a dict, a list or a tuple as Python does, spaces included.
_PRINTED = r"""\{(?:'[^']*'|"[^"]*"|[^'"}])*\}|\[(?:'[^']*'|"[^"]*"|[^'"\]])*\]|\([^)]*\)"""
_SETTING = re.compile(rf"""([^\s=]+|=)\s*=?\s*(?:"([^"]*)"|'([^']*)'|({_PRINTED}|\S*))""")


@dataclass
class Settings:
    """The last value of a keyword holds."""

    options: dict[str, Any] = field(default_factory=dict)
    """The keywords of `Model.solve`."""
    protocol: dict[str, int] = field(default_factory=dict)

    def read(self, text: str) -> None:
        """Takes in `name=value` or `name value`, any number of times."""
        for name, value in pairs_in(text):
            self.set(name, value)

    def read_words(self, words: Iterable[str]) -> None:
        """Those of a command line, where a word may be one setting whose value holds spaces."""
        self.read(" ".join(map(_quoted, words)))

    def set(self, typed: str, value: Any) -> None:
        name = _canonical(typed)
        if name not in _KEYWORDS:
            hint = suggestion(name, _KEYWORDS) or " (signofrac -= lists them)"
            raise ModelError(f"there is no keyword {typed}{hint}")
        is_text = isinstance(value, str)
        value = _from_text(name, value) if is_text else _whole(value)
        if name in PROTOCOL_KEYWORDS:
            if not isinstance(value, int):
                raise ModelError(f"{typed} must be a whole number, not {value!r:.60}")
            self.protocol[name] = value
        elif value is None:
            self.options.pop(name, None)
        elif is_text and isinstance(value, dict) and isinstance(self.options.get(name), dict):
            self.options[name] = self.options[name] | value
        else:
            self.options[name] = bool(value) if name == "payoff" and value in (0, 1) else value

    @property
    def wants_log(self) -> bool:
        return bool(self.protocol.get("outlev", 1))

    def keep_objective(self, model: Model) -> int:
        """Drops all objectives but the one that `objno` chooses, and gives its index."""
        if (number := self.protocol.get("objno")) is None:
            return 0
        if not 0 <= number <= len(model.objectives):
            raise ModelError(f"objno must be from 0 to {len(model.objectives)}, not {number}")
        model.objectives = dict([*model.objectives.items()][number - 1 : number] if number else [])
        return number - 1


def pairs_in(text: str) -> list[tuple[str, str]]:
    return [(name, "".join(forms)) for name, *forms in _SETTING.findall(text)]


def _canonical(typed: str) -> str:
    return _SYNONYMS.get(typed.lower(), typed.lower())


def _quoted(word: str) -> str:
    name, _, value = word.partition("=")
    is_one = _canonical(name) in _KEYWORDS and not value.startswith(("'", '"')) and '"' not in value
    has_strays = any(_canonical(later) not in _KEYWORDS for later, _ in pairs_in(word)[1:])
    return f'{name}="{value}"' if is_one and has_strays else word


def _from_text(name: str, text: str) -> Any:
    """What is wrong with the value, `Options` will say."""
    if text in ("True", "False", "None") or (name not in _PLACES and re.fullmatch(_PRINTED, text)):
        try:
            return ast.literal_eval(text)
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            raise ModelError(f"{name} must hold plain numbers and names, not {text!r:.60}") from None
    if name in _PLACES:
        return text
    if name == "order":
        return [part.strip() for part in re.split(r",(?![^\[]*\])", text)]  # f[1,2] is one name
    entry, _, value = text.rpartition("=")
    if name in _BY_NAME and entry.strip():
        return {entry.strip(): tuple(map(_number, value.split(","))) if name == "ranges" else _number(value)}
    return _number(text)


def _number(text: str) -> Any:
    try:
        return _whole(float(text))
    except ValueError:
        return text


def _whole(value: Any) -> Any:
    """A count is often given as 1e6."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
