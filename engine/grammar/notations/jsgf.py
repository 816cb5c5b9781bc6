"""JSGF, the Java Speech Grammar Format."""

import re
from functools import cache
from typing import Any

from lark import Lark, Token

from engine.grammar.automata.expressions import (
    NULL,
    VOID,
    Expression,
    Reference,
    Repeat,
    Tag,
    series,
)
from engine.grammar.notations.rule_syntax import SHARED_SYNTAX, RuleReader, place_of
from engine.grammar.notations.rules import Import, RuleSet, TagStyle
from engine.limits import Limits

# A tag is a suffix, so that "one {1}+" repeats the word together with its tag.
_SYNTAX = r"""
start: header? (name | import_ | rule)*
header: HEADER ";"
name: "grammar"i WORD ";"
import_: "import"i RULE ";"
rule: PUBLIC? RULE "=" choice ";"
_item: _atom | suffix
suffix: _item (TAG | REPEAT)
HEADER: /#JSGF[^;\n]*/i
PUBLIC: "public"i
QUOTED: /"(?:[^"\\\n]|\\.)*"/
REPEAT: "*" | "+"
RULE: /<[^<>\s]+>/
TAG: /\{(?:[^}\\]|\\[\s\S])*\}/
WORD: /[^\s;=|*+<>()\[\]{}\/"]+/
"""


def parse_jsgf(text: str, limits: Limits) -> RuleSet:
    return _JsgfReader(_parser(), RuleSet("jsgf", TagStyle.JOINED), limits).read(text)


@cache
def _parser() -> Lark:
    return Lark(SHARED_SYNTAX + _SYNTAX, parser="lalr")


class _JsgfReader(RuleReader):
    notation = "JSGF"
    _own_names: tuple[str, ...] = ()

    def statement(self, kind: str, parts: list[Any]) -> None:
        place = place_of(parts[0])
        if kind == "header":
            for locale in parts[0].split()[3:4]:
                self.parsed.note_language(locale, place)
        elif kind == "name":
            self._own_names = (parts[0], parts[0].rpartition(".")[2])
        elif kind == "import_":
            grammar, _, rule = parts[0][1:-1].rpartition(".")
            self.parsed.imports.append(Import(grammar, rule, place))
        else:
            *public, name, body = parts
            self.parsed.define(name[1:-1], self.choice(body), place, public=bool(public))

    def leaf(self, token: Token) -> Expression:
        name = token[1:-1]
        if name in ("NULL", "VOID"):
            return NULL if name == "NULL" else VOID
        grammar, _, rule = name.rpartition(".")
        return Reference(rule if grammar in self._own_names else name, place_of(token))

    def suffixed(self, item: Expression, suffix: Token) -> Expression:
        if suffix.type == "TAG":
            return series(item, Tag(re.sub(r"\\(.)", r"\1", suffix[1:-1]), place_of(suffix)))
        return Repeat(item, int(suffix == "+"), None)
