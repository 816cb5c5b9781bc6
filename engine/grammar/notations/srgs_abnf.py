"""SRGS 1.0 in its ABNF form."""

from functools import cache
from typing import Any

from lark import Lark, Token

from engine.grammar.automata.expressions import Expression, Reference, Tag
from engine.grammar.notations import srgs
from engine.grammar.notations.rule_syntax import SHARED_SYNTAX, RuleReader, place_of
from engine.grammar.notations.rules import RuleSet, TagStyle, unsupported
from engine.limits import Limits

_SYNTAX = r"""
start: header? (declaration | global_tag | rule)*
header: HEADER ";"
declaration: KEYWORD (WORD | RULE | ANGLED | QUOTED | SINGLE_QUOTED)+ ";"
global_tag: TAG ";"
rule: SCOPE? RULE "=" choice ";"
_item: _atom | TAG | suffix
suffix: _item (ANGLED | LANGUAGE | RESERVED)
HEADER: /#ABNF[^;\n]*/i
KEYWORD: /(language|mode|root|tag-format|base|lexicon|meta|http-equiv)\b/i
SCOPE: /(public|private)\b/i
RULE: /\$(<[^<>\n]*>(~<[^<>\n]*>)?|[^\s;=|*+?!$<>()\[\]{}\/"]+)/
ANGLED: /<[^<>]*>/
LANGUAGE: /![\w-]+/
RESERVED: /[*+?]/
SINGLE_QUOTED.2: /'[^'\n]*'/
TAG: /\{!\{[\s\S]*?\}!\}|\{(?!!\{)[^}]*\}/
WORD: /[^\s;=|*+?!$<>()\[\]{}\/"]+/
"""


def parse_abnf(text: str, limits: Limits) -> RuleSet:
    return _AbnfReader(_parser(), RuleSet("srgs-abnf", TagStyle.UNDECLARED), limits).read(text)


@cache
def _parser() -> Lark:
    return Lark(SHARED_SYNTAX + _SYNTAX, parser="lalr")


class _AbnfReader(RuleReader):
    notation = "ABNF"

    def statement(self, kind: str, parts: list[Any]) -> None:
        place = place_of(parts[0])
        if kind == "rule":
            *scope, name, body = parts
            public = any(word.lower() == "public" for word in scope)
            self.parsed.define(name[1:], self.choice(body), place, public=public)
        elif kind == "global_tag":
            raise unsupported("a tag outside a rule", place, "remove it")
        elif kind == "declaration":
            name = parts[0].lower()
            if name == "lexicon":
                raise unsupported("lexicon", place, 'send "pronunciations" with the grammar')
            if name not in ("base", "meta", "http-equiv"):  # these do not affect matching
                srgs.declare(self.parsed, name, " ".join(parts[1:]).strip("$<>"), place)

    def leaf(self, token: Token) -> Expression:
        place = place_of(token)
        if token.type == "TAG":
            return Tag(token[3:-3] if token.startswith("{!{") else token[1:-1], place)
        if token[1] == "<":
            return srgs.rule_at(token[2:].partition(">")[0], place)
        if token[1:] in srgs.SPECIAL_RULES:
            return srgs.special_rule(self.parsed, token[1:], place)
        return Reference(token[1:], place)

    def suffixed(self, item: Expression, suffix: Token) -> Expression:
        place = place_of(suffix)
        if suffix.type == "RESERVED":
            raise unsupported(f"{suffix} as a repeat", place, "ABNF writes <0->, <1-> or <0-1>")
        if suffix.type == "LANGUAGE":
            self.parsed.note_language(suffix[1:], place)
            return item
        counts, _, probability = suffix[1:-1].partition("/")
        return srgs.repeated(item, counts, probability.strip().removesuffix("/") or None, place)
