"""Text to syntax trees.

The scanning is done here and not by Lark, because it depends on the context. Data has tokens of its own,
commands such as `display` are passed over whole, and most keywords may also serve as names.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from signofrac.formats.mod import limits
from signofrac.formats.mod.parsing import diagnosis
from signofrac.formats.mod.parsing.automaton import END, Automaton
from signofrac.formats.mod.parsing.syntax import COMMENT, NUMBER, STRING, Fault, Syntax, Token, unsupported

# A name may hold anything beyond ASCII, for \w misses the marks of some scripts. It is checked afterwards.
_NAME = r"(?![0-9])[^\x00-/:-@\[-^`{-\x7f≤≥≠]+"
_TOKEN = re.compile(
    rf"\s*+(?:(?P<SUBJECT>s\.t\.|subj(?:ect)?\s+to\b)|(?P<NAME>{_NAME})"
    rf"|(?P<NUMBER>{NUMBER}(?:[dD][-+]?[0-9]+)?)|(?P<COMMENT>{COMMENT})|(?P<STRING>{STRING})"
    r"|(?P<SIGN><==>|==>|<==|<<|>>|[<>=!:]=|<>|\*\*|\.\.|&&|\|\||/\*|\S))"
)
# Long linear sums are most of a large file. As one token they cost a tenth of the time and memory.
LINEAR_TERM = rf"\s*([-+])\s*(?:({NUMBER})\s*\*\s*)?(?!if\b)([A-Za-z_]\w*(?:\[[0-9]+\])?)"
_LINEAR = re.compile(rf"(?:{LINEAR_TERM}(?=\s*[-+<>=;)])){{6,1000}}", re.ASCII)
_OPERAND_ENDS = {"NAME", "NUMBER", "RPAR", "RSQB", "LINEAR"}
_SYNONYMS = {"≤": "<=", "≥": ">=", "≠": "!="}
_BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_DECLARING = {"param", "set", "var"}
_PASSED = {"option", "options", "display", "_display", "csvdisplay", "print", "printf", "expand", "show"}
_PASSED |= {"close", "remove", "suffix", "write", "xref"}
_MODES = {"data", "model", "reset", "solve", "end", "quit", "exit"}
_LABEL = re.compile(r"\s*:(?!=)")
# These are keywords only before such text, so that an index can have their name.
_BEFORE = dict.fromkeys(("card", "count"), re.compile(r"\s*\{"))
_BEFORE |= dict.fromkeys(("atleast", "atmost", "exactly"), re.compile(r"\s*(?!in\b)[\w(]"))
# These take no indexing, so before one they are the name of a constraint.
_UNINDEXED = {"break", "close", "continue", "remove", "suffix", "write", "xref"}
_INDEXED_LABEL = re.compile(rf"(?:\s|{COMMENT})*+(?:{STRING})?\s*[:{{]")
# Patterns that many files do not need, left to `re` to compile when they do.
_COMMAND_PART = rf"""{COMMENT}|'[^']*'|"[^"]*"|[;'"]|/\*"""
_DECIMAL_COMMAS = r"\{\s*-?[0-9]+,[0-9]+(?:,\s+-?[0-9]+(?:,[0-9]+)?)+\s*\}"


def parse(text: str, base: int, declared: set[str], is_data: bool) -> list[Syntax]:
    """The statements of a file whose first character has the place `base`.

    `declared` holds the sets, parameters and variables of earlier files, and gains those of this one.
    """
    automaton = Automaton()
    scanner = _Scanner(text, base, declared, is_data, automaton)
    for token in scanner.scan():
        if not automaton.feed(token):
            raise diagnosis.explain(text, base, scanner.first, scanner.previous, token, automaton.expected)
    return automaton.tree.children


class _Scanner:
    def __init__(self, text: str, base: int, declared: set[str], is_data: bool, automaton: Automaton) -> None:
        self._text, self._base, self._declared = text, base, declared
        self._automaton, self._terminals = automaton, automaton.terminals
        self._position = self._open_brackets = 0
        self._in_data = self._after_data = is_data
        self.previous = self.first = Token("SEMICOLON", "", base)  # `first` opens the present statement

    def scan(self) -> Iterator[Token]:
        count = 0
        while match := _TOKEN.match(self._text, self._position):
            self._position = match.end()
            kind = match.lastgroup or ""
            if kind == "COMMENT":
                continue
            token = Token(kind, match[kind], self._base + match.start(kind))
            is_after_block = self.previous.type == "RBRACE" and self._accepts("VAR")
            is_after_end = self.previous.type == "SEMICOLON" and self._accepts(
                "LET"
            )  # not that of <<...;...>>
            is_first = is_after_block or is_after_end or self.previous.type in ("DATA", "PASSED", "SOLVE")
            if kind == "SIGN":
                self._classify_sign(token)
            elif kind == "NAME":
                self._classify_word(token, is_first)
            elif kind == "SUBJECT":
                token.type = self._terminals["s.t."]
            elif kind == "STRING":
                diagnosis.require_decoded(token)
            else:
                self._check_number(token)
            if is_first:
                self.first = token
            if (count := count + 1) > limits.MAX_TOKENS:
                limits.require_within(count, limits.MAX_TOKENS, "words, numbers and signs", token.at)
            yield token
            self.previous = token
        yield Token(END, "", self.previous.at + len(self.previous.text))

    def _accepts(self, terminal: str) -> bool:
        return terminal in self._automaton.expected

    def _classify_sign(self, token: Token) -> None:
        sign = token.text = _SYNONYMS.get(token.text, token.text)
        token.type = self._terminals.get(sign, "UNKNOWN")
        if sign in "+-":
            is_binary = self.previous.type in _OPERAND_ENDS
            if is_binary and (run := _LINEAR.match(self._text, self._position - 1)):
                token.type, token.text, self._position = "LINEAR", run[0], run.end()
        elif sign in _BRACKETS:
            self._open_brackets += _BRACKETS[sign]
            limits.require_within(self._open_brackets, limits.MAX_BRACKETS, "nested brackets", token.at)
            if sign == "{" and self.previous.text in ("in", ":=", "="):
                listed = re.compile(_DECIMAL_COMMAS).match(self._text, self._position - 1)
                if listed and len(re.findall(",[0-9]", listed[0])) > 1:
                    raise Fault(f"{diagnosis.DECIMAL_COMMA}, or put a space after every comma", token.at)

    def _check_number(self, token: Token) -> None:
        """AMPL takes Fortran's `1.5d3`, but `2d+3` beside a variable d is more likely a product."""
        if "d" in token.text or "D" in token.text:
            name = re.findall("[dD][0-9]*", token.text)[0]
            if "e" in token.text.lower() or (name in self._declared and "." not in token.text):
                raise Fault(f"{token.text} is ambiguous: write e for an exponent, * for a product", token.at)
            token.text = token.text.lower().replace("d", "e")

    def _classify_word(self, token: Token, is_first: bool) -> None:
        word = token.text
        if not word.isascii():
            diagnosis.require_name(token)
        if is_first and word in _DECLARING and self._opens_data():
            self._take_statement(token, "DATA")
            return
        if is_first:
            self._in_data = False  # as in AMPL, any other statement ends the data
        if word in self._terminals or word in _PASSED or word in _MODES:
            label = _INDEXED_LABEL if word in _UNINDEXED else _LABEL
            is_label = word != "check" and label.match(self._text, self._position)
            is_own = word in self._declared and not is_first and self._accepts("NAME")
            is_own = is_own or (word in _BEFORE and not _BEFORE[word].match(self._text, self._position))
            if not (is_label or is_own):
                self._classify_keyword(token)
        if token.type == "NAME" and self.previous.type in ("PARAM", "SET", "VAR"):
            self._declared.add(word)

    def _classify_keyword(self, token: Token) -> None:
        word = token.text
        if word in self._terminals:
            if self._accepts(self._terminals[word]):
                token.type = self._terminals[word]
        elif self._accepts("PASSED"):
            self._take_statement(token, "SOLVE" if word == "solve" else "PASSED")
            rest = re.sub(COMMENT, " ", token.text[len(word) :]).strip().removesuffix(";").strip()
            drops_the_model = word == "reset" and self._declared
            is_mode_in_a_block = word != "solve" and self._open_brackets
            if word in _PASSED:
                diagnosis.require_harmless(token)
            elif rest or drops_the_model or is_mode_in_a_block:
                hint = "; name data files with --data, or data= in Python" if word == "data" else ""
                command = f"`{' '.join([word, *rest.split()])[:40]}`"
                raise Fault(f"{unsupported(command)}{hint}", token.at)
            elif word in ("data", "model"):
                self._in_data = self._after_data = word == "data"
            elif word in ("end", "quit", "exit"):
                self._position = len(self._text)

    def _opens_data(self) -> bool:
        """Whether `param`, `set` or `var` here gives data, not a declaration."""
        if self._in_data or not self._after_data:
            return self._in_data
        following = _TOKEN.match(self._text, self._position)
        return following is not None and (following["NAME"] in self._declared or following["SIGN"] == ":")

    def _take_statement(self, token: Token, kind: str) -> None:
        """Stretch `token` over the whole statement that it opens."""
        for part in re.compile(_COMMAND_PART).finditer(self._text, self._position):
            if part[0] in ("'", '"', "/*"):
                raise Fault(f"this {part[0]} is never closed", self._base + part.start())
            if part[0] == ";":
                self._position = part.end()
                break
        else:
            if kind == "DATA":
                raise Fault("the file ends before the ; of this statement", token.at)
            self._position = len(self._text)
        token.type, token.text = kind, self._text[token.at - self._base : self._position]
