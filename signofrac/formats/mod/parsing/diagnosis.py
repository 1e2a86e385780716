"""Names the likely cause of text that cannot be parsed."""

from __future__ import annotations

import re
from collections.abc import Collection

from signofrac.formats.mod.parsing.syntax import COMMENT, Fault, Token, unsupported
from signofrac.modeling.messages import suggestion

DECIMAL_COMMA = "this looks like a decimal comma: write decimals with a point"
TWO_SIDES = "a comparison with two sides is written low <= ... <= high; is a ; missing?"

_STATEMENTS = ["var", "param", "set", "minimize", "maximize", "subject to", "let", "fix", "data", "solve"]
_OTHER_STATEMENTS = (
    "arc call cd commands delete drop environ function include load node objective problem purge read "
    "redeclare reload restore shell solexpand solution table unfix unload update"
)
_OTHER_WORDS = "alldiff circular coeff complements contains cover logical numberof obj suffix to_come & $"
_EXPECTED = {"RPAR": ")", "RSQB": "]", "RBRACE": "}", "COLON": ":", "THEN": "then", "SEMICOLON": ";"}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


def explain(
    text: str, base: int, first: Token, previous: Token, token: Token, expected: Collection[str]
) -> Fault:
    """The error for `token`, which cannot follow `previous` in the statement that `first` opens."""
    start = token.at - base
    if first.type == "NAME" and first.text in _OTHER_STATEMENTS.split():
        return unsupported(f"the statement `{first.text}`", first.at)
    if previous.type in ("BREAK", "CONTINUE", "FOR", "REPEAT") and token.type in ("NAME", "NUMBER"):
        return unsupported(f"`{previous.text}` with the name or the level of a loop", previous.at)
    if token.text in _OTHER_WORDS.split() and not re.match(r"\w+\s*:", text[start : start + 80]):
        return unsupported(f"`{token.text}`", token.at)
    if previous.text in _OTHER_WORDS.split() and token.text == "{":
        return unsupported(f"`{previous.text}`", previous.at)
    if suffix := re.match(r"[\w\]](\.[A-Za-z]\w*)", text[start - 1 : start + 40]):
        return unsupported(f"the suffix `{suffix[1]}`", token.at)
    if first.type == "NAME" and previous is first and token.type in ("NAME", "COLON"):
        return Fault(f"no statement begins with {first.text}{suggestion(first.text, _STATEMENTS)}", first.at)
    comma = previous if previous.text == "," else token
    if re.match("[0-9],[0-9]", text[comma.at - base - 1 : comma.at - base + 2]):
        return Fault(f"{DECIMAL_COMMA}, and no separator between thousands", comma.at)
    if token.type == "UNKNOWN":
        is_open = token.text in ("'", '"', "/*")
        return Fault(f"this {token.text} is never closed" if is_open else _stray(token.text), token.at)
    before = re.sub(COMMENT, lambda comment: " " * len(comment[0]), text[first.at - base : start])
    return _explain_order(text[start : start + 200], before, first, previous, token, expected)


def _explain_order(
    ahead: str, before: str, first: Token, previous: Token, token: Token, expected: Collection[str]
) -> Fault:
    end_of_previous = previous.at + len(previous.text)
    is_complete = previous.type in ("NAME", "NUMBER", "RPAR", "RSQB", "RBRACE", "LINEAR", "INTEGER", "BINARY")
    begins_anew = "\n" in before[end_of_previous - first.at :] and re.match(r"\w+\s*(:|\{)", ahead)
    is_keyword = token.text in _STATEMENTS or re.match(r"s\.t\.|subj(ect)?\s+to\b", ahead)
    if is_complete and (token.text in (";", "") or begins_anew or is_keyword):
        if (opened := _last_open_bracket(before)) is not None:
            return Fault(f"this {before[opened]} is never closed", first.at + opened)
        if token.text != ";":
            return Fault("a ; is missing at the end of this statement", end_of_previous)
    is_named = first.text in ("var", "param", "set", "let", "fix", "check") or ":" in before
    if not is_named and first.type not in ("IF", "FOR", "REPEAT") and first is not token:
        cause = "a constraint or an objective begins with its name and a colon, as in `cost: ...`"
        return Fault(cause, token.at)
    is_operand = previous.type in ("NAME", "NUMBER", "RPAR", "RSQB") and "STAR" in expected
    if is_operand and token.type in ("NAME", "NUMBER", "LPAR"):
        cause = f"an operator is missing between {previous.text} and {token.text}"
        if token.type == previous.type == "NUMBER":
            return Fault(f"{cause}; a number holds no spaces", token.at)
        return Fault(f"{cause}; write * for a product", token.at)
    if token.text in (")", "]", "}") and is_complete:
        opened = _last_open_bracket(before)
        if opened is None or _CLOSERS[before[opened]] != token.text:
            return Fault(f"this {token.text} closes no bracket of its kind", token.at)
    if previous.text + token.text in ("=<", "=>"):
        return Fault(f"write {token.text}= in place of ={token.text}", previous.at)
    if first.type in ("MINIMIZE", "MAXIMIZE") and token.text in ("<=", ">=", "=", "=="):
        return Fault(f"an objective cannot hold {token.text}; is a ; missing?", token.at)
    if token.text in ("<=", ">=", "=", "==") and is_complete and first.text not in ("var", "param", "set"):
        return Fault(TWO_SIDES, token.at)
    found = f"`{token.text[:30].strip()}`" if token.text else "the end of the file"
    return Fault(f"{_wanted(expected)}, not {found}", token.at)


def _wanted(expected: Collection[str]) -> str:
    if "VAR" in expected:
        return "a statement must begin here"
    if "INTEGER" in expected:
        return "expected an attribute such as `>= 0` or `:= 1`"
    if "NUMBER" in expected:
        return "expected a number, a name or `(`"
    if "NAME" in expected:
        return "expected a name"
    signs = [f"`{sign}`" for terminal, sign in _EXPECTED.items() if terminal in expected]
    return f"expected {' or '.join(signs)}" if 0 < len(signs) < 3 else "expected an operator"


def _last_open_bracket(text: str) -> int | None:
    opened: list[int] = []
    for bracket in re.finditer(r"[][(){}]", text):
        if bracket[0] in _CLOSERS:
            opened.append(bracket.start())
        elif opened:
            opened.pop()
    return opened[-1] if opened else None


def _stray(sign: str) -> str:
    if "\udc80" <= sign <= "\udcff":
        return f"the byte 0x{ord(sign) - 0xDC00:X} is in an unknown code page; save the file as UTF-8"
    if sign in "⁰¹²³⁴⁵⁶⁷⁸⁹⁻":
        return f"write a power with ^, not with {sign}"
    if sign == "\x1b":
        return "the text holds a terminal's colour codes; remove them"
    hint = "; a comment begins with #" if sign == "%" else ""
    return f"the character {sign} (U+{ord(sign[0]):04X}) has no meaning here{hint}"


def require_decoded(token: Token) -> None:
    for offset, sign in enumerate("" if token.text.isascii() else token.text):
        if "\udc80" <= sign <= "\udcff":
            raise Fault(_stray(sign), token.at + offset)


def require_name(token: Token) -> None:
    for offset, sign in enumerate(token.text):
        if not (("_" if offset else "") + sign).isidentifier():
            raise Fault(_stray(sign), token.at + offset)


def require_harmless(command: Token) -> None:
    """A command that is passed over must not change the model, nor swallow the next statement."""
    text = re.sub(rf"""{COMMENT}|'[^']*'|"[^"]*\"""", lambda part: " " * len(part[0]), command.text)
    if text.startswith("option") and re.search(r"\brelax_integrality\b(?!\s+0\s*[,;])", text):
        raise unsupported("`option relax_integrality`", command.at)
    statement = r"\s(?:(?:var|param|set|m..imize|let|fix|subj(?:ect)?)\s+[\w{]|s\.t\.)"
    label, indexed_label = r"\w+[ \t]*:", r"(?!sum|prod|m..\b)\w+[ \t]*\{[^{}]*\}\s*:"
    if swallowed := re.search(rf"{statement}|\n[ \t]*{indexed_label if '{' in text else label}", text):
        raise Fault("a ; is missing after this command", command.at + len(text[: swallowed.start()].rstrip()))
