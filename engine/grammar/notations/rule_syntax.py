"""What JSGF and SRGS's ABNF share: rules, alternatives, weights, brackets and comments."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from engine.basics.courtesy import give_way
from engine.errors import GrammarError
from engine.grammar.automata.expressions import (
    Expression,
    Text,
    optional,
    read_weight,
    series,
    too_deep,
    too_large,
    weighted,
)
from engine.grammar.notations.rules import RuleSet
from engine.limits import Limits

Node = Tree[Token]

# A notation adds `start`, `_item`, `suffix`, RULE, QUOTED and WORD.
SHARED_SYNTAX = r"""
choice: option ("|" option)*
option: WEIGHT? _item+
_atom: WORD | QUOTED | RULE | group | maybe
group: "(" choice? ")"
maybe: "[" choice "]"
WEIGHT: /\/[^\/*\n][^\/\n]{0,30}\//
%ignore /\s+/
%ignore /\/\/[^\n]*/
%ignore /\/\*[\s\S]*?\*\//
"""
_DEPTH_CHANGES = {"(": 1, "[": 1, ")": -1, "]": -1}
_TOKENS_FOR_AN_ARC = 2


class RuleReader(ABC):
    """A notation supplies its parser, and the meaning of its statements, suffixes and leaves."""

    notation: str

    def __init__(self, parser: Lark, parsed: RuleSet, limits: Limits) -> None:
        self.parsed, self._parser, self._limits = parsed, parser, limits

    def read(self, text: str) -> RuleSet:
        statement: Any
        for statement in self._parse(text).children:
            self.statement(statement.data, statement.children)
        return self.parsed

    @abstractmethod
    def statement(self, kind: str, parts: list[Any]) -> None: ...

    @abstractmethod
    def leaf(self, token: Token) -> Expression:
        """The meaning of a RULE or a TAG."""

    @abstractmethod
    def suffixed(self, item: Expression, suffix: Token) -> Expression: ...

    def choice(self, node: Any) -> Expression:
        options = []
        for option in node.children:
            give_way()
            first, weight = option.children[0], 1.0
            if has_weight := isinstance(first, Token) and first.type == "WEIGHT":
                weight = read_weight(first[1:-1].strip().rstrip("fF"), place_of(first))
            options.append((series(*self._items(option.children[has_weight:])), weight))
        return weighted(options)

    def _items(self, nodes: list[Any]) -> Iterator[Expression]:
        """Neighbouring words are one text, since an enrolled text may have several."""
        for is_text, run in groupby(nodes, _is_text):
            if is_text:
                tokens = list(run)
                yield Text(" ".join(map(_unquoted, tokens)), place_of(tokens[0]))
            else:
                yield from map(self._item, run)

    def _item(self, node: Any) -> Expression:
        suffixes: list[Any] = []
        while isinstance(node, Tree) and node.data == "suffix":
            suffixes.append(node.children[1])
            node = node.children[0]
            if len(suffixes) > self._limits.max_grammar_depth:
                raise too_deep(self._limits, place_of(suffixes[-1]))
        item: Expression
        if isinstance(node, Token):
            item = Text(_unquoted(node), place_of(node)) if _is_text(node) else self.leaf(node)
        else:
            inside = series(*map(self.choice, node.children))
            item = optional(inside) if node.data == "maybe" else inside
        for suffix in reversed(suffixes):
            item = self.suffixed(item, suffix)
        return item

    def _parse(self, text: str) -> Node:
        """Token by token, so that a limit stops the work as soon as it is passed."""
        depth, token = 0, None
        try:
            parser: Any = self._parser.parse_interactive(text)
            for count, token in enumerate(parser.iter_parse()):
                give_way()
                depth += _DEPTH_CHANGES.get(token, 0)
                if depth > self._limits.max_grammar_depth:
                    raise too_deep(self._limits, place_of(token))
                if count > _TOKENS_FOR_AN_ARC * self._limits.max_grammar_arcs:
                    raise too_large(self._limits)
            tree: Node = parser.feed_eof(token)
        except UnexpectedCharacters as error:
            raise self._syntax_error(error.line, repr(error.char)) from None
        except UnexpectedToken as error:
            found = "the end" if error.token.type == "$END" else repr(error.token[:40])
            raise self._syntax_error(error.line, found) from None
        return tree

    def _syntax_error(self, line: int, found: str) -> GrammarError:
        return GrammarError(
            f"line {line}: {self.notation} does not allow {found} here. Look for a missing ; or"
            " bracket or an empty alternative, and put a word that has symbols in double quotes"
        )


def place_of(token: Token) -> str:
    return f"line {token.line}"


def _is_text(node: Node | Token) -> bool:
    return isinstance(node, Token) and node.type in ("WORD", "QUOTED")


def _unquoted(token: Token) -> str:
    return token[1:-1].replace('\\"', '"') if token.type == "QUOTED" else str(token)
