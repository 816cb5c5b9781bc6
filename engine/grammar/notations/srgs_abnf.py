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
QUOTED: /"(?:[^"\\]|\\.)*"/
SINGLE_QUOTED.2: /'[^']*'/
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
            self.parsed.header_tags.append(_tag(parts[0]))
        elif kind == "header" and parts[0].split()[1:2] != ["1.0"]:
            self.parsed.faults.append(f"{place}: the header must be #ABNF 1.0;")
        elif kind == "declaration":
            name = parts[0].lower()
            if name == "lexicon":
                srgs.skip_lexicon(self.parsed, place)
            elif name not in ("base", "meta", "http-equiv"):  # these do not affect matching
                srgs.declare(self.parsed, name, " ".join(parts[1:]).strip("$<>"), place)

    def leaf(self, token: Token) -> Expression:
        place = place_of(token)
        if token.type == "TAG":
            return _tag(token)
        if token[1] == "<":
            uri, _, media_type = token[2:].partition(">")
            return srgs.rule_at(self.parsed, uri, media_type.strip("~<>"), place)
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


def _tag(token: Token) -> Tag:
    return Tag(token[3:-3] if token.startswith("{!{") else token[1:-1], place_of(token))
