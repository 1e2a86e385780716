"""A model as the text of a scalar `.mod` file.

A name that AMPL cannot spell travels in an alias, as in `var d_hub "name=d[hub]"`. A large subexpression that
is used more than once becomes a defined variable. A curve or a table's column becomes `<<...>>` with exact
quotients as slopes, so that its points read back to the last digit. A choice of a row is an integer from 0,
with its labels in a set, and columns that no expression uses are left out. Special ordered sets come after
the other constraints.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator

from signofrac.formats.logic import without_sets
from signofrac.formats.mod.declarations import LABELS_ALIAS, NAME_ALIAS, POSITIVE
from signofrac.formats.mod.spelling import Speller
from signofrac.formats.sharing import expressions_of, worth_naming
from signofrac.formats.text import plain
from signofrac.functions import FUNCTIONS
from signofrac.functions.logic import OPPOSITE
from signofrac.modeling.constraint import Constraint
from signofrac.modeling.errors import ModelError
from signofrac.modeling.expression import Call, Expression, Operand, postorder
from signofrac.modeling.model import Model
from signofrac.modeling.printing import number_text
from signofrac.modeling.variable import Parameter, Variable

# AMPL's reserved words, and those that open a statement.
_TAKEN = (
    "Current IN INOUT Infinity Initial LOCAL OUT all and binary by check complements contains cross data "
    "default diff dimen div else end environ exists fix for forall if in integer inter interval less let "
    "logical maximize minimize mod model not option or ordered param prod repeat set setof solve subj "
    "subject suffix sum symbolic symdiff table then to union until var while within"
)
_LARGEST_REPEATED = 12  # nodes; a larger shared expression is written once, under a name


def mod_text(model: Model) -> str:
    return "".join(f"{statement};\n" for statement in _Writer(model).statements())


class _Writer:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._names: dict[int, str] = {}
        self._speller = Speller(self._names)
        self._taken = {*_TAKEN.split(), *FUNCTIONS}
        self._wanted = {*model.parameters, *model.variables, *model.objectives, *model.constraints}
        self._attempts: Counter[str] = Counter()

    def statements(self) -> list[str]:
        model, sets = without_sets(self._model)
        roots = expressions_of(model)
        nodes = list(postorder([*roots, *(member for _, members in sets.values() for member in members)]))
        own = set(map(id, model.variables.values()))
        for node in nodes:
            if isinstance(node, Variable) and id(node) not in own:
                raise ModelError(f"the variable {node.name} belongs to another model")
        parameters = dict.fromkeys(
            [*model.parameters.values(), *(n for n in nodes if isinstance(n, Parameter))]
        )
        parts = worth_naming(roots, _LARGEST_REPEATED)
        return [
            *(f"param {self._head(p.name, p)} := {number_text(p.value)}" for p in parameters),
            *(self._definition("param", part) for part in parts if not part.varies),
            *(self._labels(variable) for variable in model.variables.values() if variable.labels),
            *(self._variable(variable) for variable in model.variables.values()),
            *(self._definition("var", part) for part in parts if part.varies),
            *(
                f"{objective.sense}imize {self._head(name)}: {self._text(objective.expression)}"
                for name, objective in model.objectives.items()
            ),
            *(f"subject to {self._head(name)}: {self._row(row)}" for name, row in model.constraints.items()),
            *(["suffix sosno integer IN", "suffix ref IN"] if sets else []),
            *(line for k, name in enumerate(sets, 1) for line in self._ordered_set(k, name, *sets[name])),
        ]

    def _labels(self, variable: Variable) -> str:
        members = ", ".join(f'"{_escaped(label)}"' for label in variable.labels)
        alias = f'"{LABELS_ALIAS}{_escaped(variable.name)}"'
        return f"set {self._identifier(f'{variable.name}.labels', None)} {alias} ordered := {{{members}}}"

    def _ordered_set(self, number: int, name: str, order: int, members: list[Expression]) -> Iterator[str]:
        head = self._head(name)
        yield f"param {head} := {number if order == 1 else -number}"
        for place, member in enumerate(map(self._text, members), 1):
            yield f"let {member}.sosno := {head.partition(' ')[0]}; let {member}.ref := {place}"

    def _head(self, name: str, node: Expression | None = None) -> str:
        """An identifier for `name`, followed by the name itself where they differ."""
        identifier = self._identifier(name, node)
        if identifier == name:
            return name
        return f'{identifier} "{NAME_ALIAS}{_escaped(name)}"'

    def _identifier(self, name: str, node: Expression | None) -> str:
        is_spellable = name.isidentifier() and all(map(_is_kept, name))
        stem = name if is_spellable else re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")
        identifier = stem = stem if stem.isidentifier() else f"n{stem}"
        while identifier in self._taken or (identifier != name and identifier in self._wanted):
            self._attempts[stem] += 1
            identifier = f"{stem}_{self._attempts[stem]}"
        self._taken.add(identifier)
        if node is not None:
            self._names[id(node)] = identifier
        return identifier

    def _definition(self, keyword: str, part: Expression) -> str:
        text = self._text(part)
        return f"{keyword} {self._identifier('part.', part)} = {text}"

    def _variable(self, variable: Variable) -> str:
        attributes = []
        if variable.kind == "choice":
            attributes.append(f"in {{{', '.join(map(number_text, variable.values))}}}")
        elif variable.kind != "continuous":
            attributes.append(variable.kind)
        elif variable.positive:
            attributes.append(POSITIVE)
        implied = (0.0, 1.0) if variable.kind == "binary" else (-math.inf, math.inf)
        for relation, bound, needless in zip(
            (">=", "<="), (variable.lower, variable.upper), implied, strict=True
        ):
            if isinstance(bound, Expression) or bound != needless:
                attributes.append(f"{relation} {self._text(bound)}")
        if variable.start is not None:
            attributes.append(f":= {number_text(variable.start)}")
        return f"var {self._head(variable.name, variable)} {', '.join(attributes)}".rstrip()

    def _row(self, row: Constraint) -> str:
        if row.is_condition:
            truth = row.body
            assert isinstance(truth, Call)
            if (relation := truth.function.name) in ("<", ">"):  # alone, it would be taken for a slip
                return f"not ({self._text(truth.args[0])} {OPPOSITE[relation]} {self._text(truth.args[1])})"
            return self._speller.condition(truth)
        lower, body, upper = map(self._text, (row.lower, row.body, row.upper))
        if row.is_equality:
            return f"{body} = {upper}"
        if lower == "-Infinity":
            return f"{body} <= {upper}"
        return f"{body} >= {lower}" if upper == "Infinity" else f"{lower} <= {body} <= {upper}"

    def _text(self, part: Operand) -> str:
        if isinstance(part, Expression):
            return self._speller.expression(part)
        return number_text(part).replace("inf", "Infinity")


def _escaped(text: str) -> str:
    return "".join(c if c.isprintable() and c not in '%"' and _is_kept(c) else f"%{ord(c):X};" for c in text)


def _is_kept(character: str) -> bool:
    """Whether reading leaves a character as it is, whatever stands before it."""
    if character.isascii():
        return True
    import unicodedata

    is_joining = unicodedata.category(character).startswith("M") or "\u1100" <= character <= "\u11ff"
    return not is_joining and plain(unicodedata.normalize("NFC", character)) == character
