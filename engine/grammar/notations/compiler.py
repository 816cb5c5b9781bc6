"""From parsed rules to a grammar, with a report of how its words will be pronounced."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from engine.basics.text import abridged, without_accents
from engine.errors import GrammarError
from engine.grammar.automata.determinise import without_empty_moves
from engine.grammar.automata.expansion import expand
from engine.grammar.automata.expressions import (
    Mark,
    any_word,
    series,
)
from engine.grammar.builtins.boolean import BooleanGrammar
from engine.grammar.builtins.catalogue import DATE_OPTIONS, options_taken
from engine.grammar.grammar import (
    ARTICLE,
    ASIDES,
    KEY_WORDS,
    Grammar,
    Kind,
    Pronunciations,
    Slots,
)
from engine.grammar.network import WordNetwork
from engine.grammar.notations.linking import Finder, Linker, embedded_builtin
from engine.grammar.notations.rules import ENROLLED_RULE, PLACEHOLDER, RuleSet
from engine.grammar.notations.values import EnrolledWord, Interpreter
from engine.grammar.phones import Pronunciation
from engine.grammar.pronunciations.lexicon import pronounce
from engine.grammar.pronunciations.lookalikes import lookalike_warnings
from engine.grammar.pronunciations.reading import Reader
from engine.grammar.scripts.program import Globals, check_scripts
from engine.limits import Limits

Overrides = Mapping[str, Sequence[Pronunciation]]  # by folded text

_MOST_KEPT_VALUES, _MOST_KEPT_SIZE = 512, 64  # the size counts words and characters


@dataclass(frozen=True, slots=True)
class CompiledGrammar:
    grammar: Grammar
    format: str  # phrases, text, jsgf, srgs-abnf or srgs-xml
    guessed: dict[str, str]  # ARPAbet from letter-to-sound, for words that the lexicon lacks
    needs_enrollment: list[str]  # words with no English reading, and "<enrolled>" if it is empty
    warnings: list[str]
    is_dtmf: bool = False  # it says that it is for keys


class RuleGrammar(Grammar):
    def __init__(
        self,
        network: WordNetwork,
        interpreter: Interpreter,
        pronunciations: Pronunciations,
        added_pronunciations: Pronunciations,
        rebuild: Callable[..., "RuleGrammar"] | None = None,
    ) -> None:
        """It can `rebuild` itself with a request's options, if it has a built-in with dates."""
        super().__init__(network, Kind.PHRASES, pronunciations, added_pronunciations)
        self.key_words = {
            **KEY_WORDS,
            "*": "star",
            "#": "pound",
            **{key: key.lower() for key in "ABCD"},
        }
        for word in ("point", "extension"):  # as in a built-in that it refers to
            if word in network.words and "star" not in network.words:
                self.key_words = {**self.key_words, "*": word}
        self._interpreter, self._rebuild = interpreter, rebuild
        self.options_taken = DATE_OPTIONS if rebuild else ()
        self.has_scripts = interpreter.shared is not None
        self._known_values: dict[tuple[str, ...], str] = {}

    def with_options(self, options: Mapping[str, str]) -> Grammar:
        return self._rebuild(**options) if self._rebuild else self

    def value_of(self, words: Sequence[str]) -> str | None:
        """A menu's callers give the same few answers, with the same rivals."""
        if value := self._known_values.get(said := tuple(words)):
            return value
        meaning = self._interpreter.meaning_of(words)
        may_change = self.has_scripts or self._rebuild  # with the day, say
        if meaning and not may_change and len(said) + len(meaning.value) <= _MOST_KEPT_SIZE:
            if len(self._known_values) >= _MOST_KEPT_VALUES:
                self._known_values.clear()
            self._known_values[said] = meaning.value
        return meaning.value if meaning else None

    def slots_of(self, words: Sequence[str]) -> Slots | None:
        meaning = self._interpreter.meaning_of(words) if self.has_scripts else None
        return meaning.slots if meaning else None

    def value_so_far(self, words: Sequence[str]) -> str:
        return " ".join(words) if self.has_scripts else super().value_so_far(words)


def compile_rules(
    parsed: RuleSet, overrides: Overrides, enrolled: Mapping[str, str], find: Finder, limits: Limits
) -> CompiledGrammar:
    grammar, own_words = _built(parsed, overrides, enrolled, find, limits)
    words = set(grammar.network.words)
    unread = sorted(words - {*ASIDES, *enrolled, *grammar.pronunciations})
    entries = pronounce(word for word in unread if word.isascii())
    guessed = {
        w: " ".join(e.pronunciations[0])
        for w, e in sorted(entries.items())
        if e.guessed and w in own_words
    }
    lacking = [word for word in unread if not word.isascii()] + [PLACEHOLDER] * (
        PLACEHOLDER in words
    )
    warnings = parsed.warnings + [
        f"the pronunciation of {word[:60]!r} is not used: no phrase has that word"
        for word in overrides
        if word not in words and without_accents(word) not in words
    ]
    sounds = {word: entry.pronunciations[0] for word, entry in entries.items()}
    sounds |= {word: given[0] for word, given in grammar.pronunciations.items() if given}
    warnings += lookalike_warnings(grammar, sounds, own_words)
    return CompiledGrammar(
        grammar, parsed.format, guessed, lacking, abridged(warnings), parsed.is_dtmf
    )


def build_grammar(
    parsed: RuleSet, overrides: Overrides, enrolled: Mapping[str, str], find: Finder, limits: Limits
) -> Grammar:
    return _built(parsed, overrides, enrolled, find, limits)[0]


def _built(
    parsed: RuleSet, overrides: Overrides, enrolled: Mapping[str, str], find: Finder, limits: Limits
) -> tuple[Grammar, set[str]]:
    """With the words that are the author's alone, and no built-in's."""
    reader = Reader([*enrolled, *overrides])
    linked = Linker(parsed, find, reader, limits)
    shared = None
    if linked.scripts or any(linked.headers.values()):
        has_booleans = any(isinstance(g, BooleanGrammar) for g in linked.builtins.values())
        check_scripts(shared := Globals(linked.headers, has_booleans), linked.scripts)
    # With no speaker it is a word that has no template: it can be stored, but not used.
    anyone = series(any_word(enrolled or [PLACEHOLDER]), Mark(EnrolledWord()))
    root, rules, style = linked.root, {ENROLLED_RULE: anyone} | linked.rules, parsed.tag_style
    builtins = linked.builtins
    borrowed = {word: ways for g in builtins.values() for word, ways in g.pronunciations.items()}
    has_article = reader.has_article or any(g.added_pronunciations for g in builtins.values())
    dates = [name for name in builtins if "today" in options_taken(name.rpartition("#")[0])]

    def build(**options: str) -> RuleGrammar:
        dated = {name: embedded_builtin(name, limits, **options) for name in dates if options}
        automaton = expand(root, rules | dated, limits)
        table = without_empty_moves(automaton, limits)
        if table.is_empty:
            raise GrammarError(
                "the grammar allows nothing to be said: give it a phrase that can end"
            )
        network = table.network()
        return RuleGrammar(
            network,
            Interpreter(automaton, style, enrolled, shared),
            borrowed | _pronunciations(network.words, overrides, enrolled),
            ARTICLE if has_article else {},
            build if dates else None,
        )

    grammar = build()
    return grammar, set(grammar.network.words).difference(
        *(g.network.words for g in builtins.values())
    )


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
