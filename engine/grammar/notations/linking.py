"""Reading the words and tags of a grammar, and of those it refers to, into one set of rules."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from engine.errors import GrammarError, LimitError, OptionError
from engine.grammar.automata.expansion import with_leaves
from engine.grammar.automata.expressions import (
    Embedded,
    Expression,
    Mark,
    Reference,
    Tag,
    Text,
    series,
    too_deep,
    too_large,
)
from engine.grammar.builtins.catalogue import builtin_grammar
from engine.grammar.grammar import Grammar, Kind
from engine.grammar.notations.rules import ENROLLED_RULE, OutsideReference, RuleSet, TagStyle
from engine.grammar.notations.tags import read_tag
from engine.grammar.notations.values import Written
from engine.grammar.pronunciations.reading import Reader
from engine.grammar.scripts.program import Code
from engine.limits import Limits

_MOST_GRAMMARS = 64
_FORMAT_OF_MEDIA_TYPE = {"application/srgs": "srgs-abnf", "application/srgs+xml": "srgs-xml"}
_CODE_WORD_COST = 5.0  # against stray digits and letters, as in a code's own grammar


class Found(NamedTuple):
    name: str
    parsed: RuleSet


# From an address, and the name of the grammar that has it, to the grammar that it means.
Finder = Callable[[str, str], Found | None]


class Linker:
    def __init__(self, main: RuleSet, find: Finder, reader: Reader, limits: Limits) -> None:
        self._find, self._reader, self._limits = find, reader, limits
        self.rules: dict[str, Expression] = {}
        self.headers: dict[str, list[Code]] = {}  # by the name of each grammar
        self.scripts: list[Code] = []  # the tags that need the engine
        self.builtins: dict[str, Grammar] = {}
        self._parts = 0
        self._found: dict[tuple[str, str], Found] = {}
        self._grammars = [first := Found("", main)]
        try:
            self.root = with_leaves(main.start(), _Leaves(self, first).read)
            for grammar in self._grammars:  # which grows as they refer to others
                with _inside(grammar.name):
                    self._add(grammar)
        except RecursionError:
            raise too_deep(limits, "in brackets and repeats together") from None

    def _add(self, grammar: Found) -> None:
        leaves = _Leaves(self, grammar)
        for address, _, place in grammar.parsed.imports:
            self.grammar_at(address, grammar, place)
        for name, body in grammar.parsed.rules.items():
            self.rules[_full_name(grammar, name)] = with_leaves(body, leaves.read)
        is_script = grammar.parsed.tag_style is not TagStyle.LITERAL
        tags = grammar.parsed.header_tags if is_script else []
        self.headers[grammar.name] = [Code(tag.text, tag.place, False) for tag in tags]

    def words_of(self, text: Text) -> list[Expression]:
        parts = self._reader.read(text)
        self._parts += len(parts)
        if self._parts > self._limits.max_grammar_arcs:
            raise too_large(self._limits)
        return parts

    def grammar_at(self, address: str, source: Found, place: str) -> Found:
        if (address, source.name) not in self._found:
            with _inside(address):
                found = self._find(address, source.name)
            if found is None:
                raise GrammarError(
                    f"{place}: there is no grammar {address[:80]!r}, and nothing is fetched:"
                    " store it first, or on the command line put it beside this one"
                )
            if not (known := next((g for g in self._grammars if g.name == found.name), None)):
                if len(self._grammars) > _MOST_GRAMMARS:
                    raise LimitError(f"{place}: a grammar may use up to {_MOST_GRAMMARS} others")
                self._grammars.append(known := found)
            self._found[address, source.name] = known
        return self._found[address, source.name]

    def builtin(self, reference: OutsideReference) -> Reference:
        kind = re.split("[:/]", reference.address.partition("?")[0])[-1]
        name = f"{reference.address}#{kind}"
        if name not in self.rules:
            if len(self.builtins) >= _MOST_GRAMMARS:
                raise LimitError(
                    f"{reference.place}: a grammar may use up to {_MOST_GRAMMARS} others"
                )
            try:
                self.rules[name] = embedded = embedded_builtin(name, self._limits)
            except OptionError as error:
                raise GrammarError(f"{reference.place}: {error}") from None
            self.builtins[name] = embedded.grammar
        return Reference(name, reference.place)


class _Leaves:
    def __init__(self, linker: Linker, grammar: Found) -> None:
        self._linker, self._grammar, self._parsed = linker, grammar, grammar.parsed

    def read(self, leaf: Text | Tag | Reference) -> Expression:
        if isinstance(leaf, Tag):
            tag = read_tag(leaf, self._parsed.tag_style, self._has_rule)
            if isinstance(tag, Code):
                self._linker.scripts.append(tag)
            return Mark(tag)
        if isinstance(leaf, OutsideReference):
            is_builtin = leaf.address.lower().startswith("builtin:")
            return self._linker.builtin(leaf) if is_builtin else self._outside(leaf)
        if isinstance(leaf, Reference):
            return self._by_name(leaf)
        parts = self._linker.words_of(leaf)
        if self._parsed.tag_style is TagStyle.PHRASE:
            return series(*parts)
        return series(*parts, Mark(Written(" ".join(leaf.text.split()))))

    def _has_rule(self, name: str) -> bool:
        """With other grammars in use, any name may be one of theirs."""
        return name in self._parsed.rules or name == ENROLLED_RULE or self._parsed.refers_outside

    def _by_name(self, reference: Reference) -> Expression:
        """One of the grammar's own or, in JSGF, one that it imports or names in full."""
        name, place = reference.name, reference.place
        if name in self._parsed.rules:
            return Reference(_full_name(self._grammar, name), place)
        if name == ENROLLED_RULE:
            return reference
        owner, _, rule = name.rpartition(".")
        for address, imported, line in self._parsed.imports:
            if imported in (rule, "*") and owner in ("", address, address.rpartition(".")[2]):
                other = self._linker.grammar_at(address, self._grammar, line)
                if imported == rule or other.parsed.is_public(rule):
                    return self._outside(OutsideReference(rule, place, address))
        if owner and self._parsed.format == "jsgf":
            return self._outside(OutsideReference(rule, place, owner))
        raise GrammarError(f"{place}: there is no rule {name[:60]!r}: define it")

    def _outside(self, reference: OutsideReference) -> Expression:
        place, rule, address = reference.place, reference.name, reference.address[:80]
        other = self._linker.grammar_at(reference.address, self._grammar, place)
        parsed = other.parsed
        if _FORMAT_OF_MEDIA_TYPE.get(reference.media_type, parsed.format) != parsed.format:
            raise GrammarError(f"{place}: {address!r} is not {reference.media_type}: mend the type")
        if parsed.is_dtmf != self._parsed.is_dtmf:
            raise GrammarError(f"{place}: {address!r} has another mode: give both the same")
        if rule and not parsed.is_public(rule):
            raise GrammarError(f"{place}: {address!r} has no public rule {rule[:60]!r}: make it so")
        if rule:
            return Reference(_full_name(other, rule), place)
        if parsed.root is None and parsed.format.startswith("srgs"):
            raise GrammarError(f"{place}: {address!r} has no root: give it one, or name a rule")
        if isinstance(parsed.root, Reference):
            return _Leaves(self._linker, other).read(parsed.root)
        name = _full_name(other, "")  # a phrase list has no rules of its own
        if name not in self._linker.rules:
            self._linker.rules[name] = with_leaves(
                parsed.start(), _Leaves(self._linker, other).read
            )
        return Reference(name, place)


def embedded_builtin(rule: str, limits: Limits, **options: Any) -> Embedded:
    """The name of its rule is its address, a # and its kind."""
    grammar = builtin_grammar(rule.rpartition("#")[0], limits=limits, **options).as_a_part
    return Embedded(grammar, _CODE_WORD_COST * (grammar.kind is not Kind.PHRASES))


def _full_name(grammar: Found, rule: str) -> str:
    return f"{grammar.name}#{rule}" if grammar.name else rule


@contextmanager
def _inside(name: str) -> Iterator[None]:
    """Say which grammar a fault is in."""
    try:
        yield
    except GrammarError as error:
        raise GrammarError(f"{name[:80]}, {error}" if name else str(error)) from None
