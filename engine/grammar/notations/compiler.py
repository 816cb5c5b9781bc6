"""From parsed rules to a grammar, with a report of how its words will be pronounced."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from engine.basics.text import abridged, without_accents
from engine.errors import GrammarError
from engine.grammar.automata.determinise import without_empty_moves
from engine.grammar.automata.expansion import expand, with_leaves
from engine.grammar.automata.expressions import (
    Expression,
    Mark,
    Reference,
    Tag,
    Text,
    any_word,
    series,
    too_deep,
    too_large,
)
from engine.grammar.grammar import (
    ARTICLE,
    ASIDES,
    KEY_WORDS,
    Grammar,
    Kind,
    Pronunciations,
)
from engine.grammar.network import WordNetwork
from engine.grammar.notations.rules import ENROLLED_RULE, PLACEHOLDER, RuleSet, TagStyle
from engine.grammar.notations.tags import read_tag
from engine.grammar.notations.values import EnrolledWord, Interpreter, Written
from engine.grammar.phones import Pronunciation
from engine.grammar.pronunciations.lexicon import pronounce
from engine.grammar.pronunciations.reading import Reader
from engine.limits import Limits

Overrides = Mapping[str, Sequence[Pronunciation]]  # by folded text


@dataclass(frozen=True, slots=True)
class CompiledGrammar:
    grammar: Grammar
    format: str  # phrases, text, jsgf, srgs-abnf or srgs-xml
    guessed: dict[str, str]  # ARPAbet from letter-to-sound, for words that the lexicon lacks
    needs_enrollment: list[str]  # words with no English reading, and "<enrolled>" if it is empty
    warnings: list[str]


class RuleGrammar(Grammar):
    def __init__(
        self,
        network: WordNetwork,
        interpreter: Interpreter,
        pronunciations: Pronunciations,
        added_pronunciations: Pronunciations,
    ) -> None:
        super().__init__(network, Kind.PHRASES, pronunciations, added_pronunciations)
        self.key_words = {**KEY_WORDS, "*": "star"}
        self._interpreter = interpreter

    def value_of(self, words: Sequence[str]) -> str | None:
        return self._interpreter.value_of(words)


def compile_rules(
    parsed: RuleSet, overrides: Overrides, enrolled: Mapping[str, str], limits: Limits
) -> CompiledGrammar:
    grammar = build_grammar(parsed, overrides, enrolled, limits)
    words = set(grammar.network.words)
    unread = sorted(words - {*ASIDES, *enrolled, *grammar.pronunciations})
    entries = pronounce(word for word in unread if word.isascii())
    guessed = {w: " ".join(e.pronunciations[0]) for w, e in sorted(entries.items()) if e.guessed}
    lacking = [word for word in unread if not word.isascii()] + [PLACEHOLDER] * (
        PLACEHOLDER in words
    )
    warnings = parsed.warnings + [
        f"the pronunciation of {word[:60]!r} is not used: no phrase has that word"
        for word in overrides
        if word not in words and without_accents(word) not in words
    ]
    return CompiledGrammar(grammar, parsed.format, guessed, lacking, abridged(warnings))


def build_grammar(
    parsed: RuleSet, overrides: Overrides, enrolled: Mapping[str, str], limits: Limits
) -> Grammar:
    leaves = _Leaves(parsed, Reader([*enrolled, *overrides]), limits)
    try:
        rules = {name: with_leaves(body, leaves.read) for name, body in parsed.rules.items()}
        root = with_leaves(parsed.start(), leaves.read)
    except RecursionError:
        raise too_deep(limits, "in brackets and repeats together") from None
    # With no speaker it is a word that has no template: it can be stored, but not used.
    anyone = series(any_word(enrolled or [PLACEHOLDER]), Mark(EnrolledWord()))
    automaton = expand(root, {ENROLLED_RULE: anyone} | rules, limits)
    table = without_empty_moves(automaton, limits)
    if table.is_empty:
        raise GrammarError("the grammar allows nothing to be said: give it a phrase that can end")
    network = table.network()
    return RuleGrammar(
        network,
        Interpreter(automaton, parsed.tag_style, enrolled),
        _pronunciations(network.words, overrides, enrolled),
        ARTICLE if leaves.reader.has_article else {},
    )


class _Leaves:
    def __init__(self, parsed: RuleSet, reader: Reader, limits: Limits) -> None:
        self.reader, self._parsed, self._limits = reader, parsed, limits
        self._rule_names = {ENROLLED_RULE, *parsed.rules}
        self._parts = 0

    def read(self, leaf: Text | Tag | Reference) -> Expression:
        if isinstance(leaf, Tag):
            return Mark(read_tag(leaf, self._parsed.tag_style, self._rule_names))
        if isinstance(leaf, Reference):
            if leaf.name not in self._rule_names:
                raise GrammarError(f"{leaf.place}: there is no rule {leaf.name[:60]!r}: define it")
            return leaf
        parts = self.reader.read(leaf)
        self._parts += len(parts)
        if self._parts > self._limits.max_grammar_arcs:
            raise too_large(self._limits)
        if self._parsed.tag_style is TagStyle.PHRASE:
            return series(*parts)
        return series(*parts, Mark(Written(" ".join(leaf.text.split()))))


def _pronunciations(
    words: Iterable[str], overrides: Overrides, enrolled: Mapping[str, str]
) -> dict[str, Sequence[Pronunciation]]:
    """An enrolled text may be in any language, so its spelling counts only if it is English."""
    used = set(words)
    own = used.intersection(enrolled)
    entries = pronounce(word for word in own if word.isascii())
    foreign = [word for word in own if word not in entries or entries[word].guessed]
    given = {without_accents(word): listed for word, listed in overrides.items()} | dict(overrides)
    found = dict.fromkeys([PLACEHOLDER, *foreign], ()) | given
    return {word: listed for word, listed in found.items() if word in used}
