"""Grammars of phrases for trials, in the shapes that users write, with things to say to each."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from engine.grammar.builtins import builtin_grammar
from engine.grammar.grammar import Grammar
from engine.grammar.notations.documents import compile_grammar, phrase_grammar
from engine.grammar.pronunciations.lexicon import all_words
from engine.training.confidence.sayings import Saying, Sayings

Menu = tuple[Grammar, list[Saying]]

_SAYINGS_FOR_A_MENU = 40
_SHARE_LISTED, _SHARE_OF_COMMANDS_LISTED = 0.7, 0.5
_ANY_DAY = "20260101"  # so that the trials do not depend on when they are made


class Menus:
    def __init__(self, sayings: Sayings) -> None:
        self._sayings, self._chance, self._pick = sayings, sayings.chance, sayings.pick
        self._texts = [word for recording in sayings.sentences for word in recording.words]
        self._fillers = [word for word in all_words() if word.isalpha() and 2 < len(word) < 9]
        self._boolean_grammar = builtin_grammar("boolean")
        replies = self._allowed_by(self._boolean_grammar)
        # A judge that met only these two would doubt every other reply.
        plain = [reply for reply in replies if reply.words in (("yes",), ("no",))]
        others = [reply for reply in replies if reply.words not in (("yes",), ("no",))]
        self._replies = [kind for kind in (plain, others) if kind]
        self._figure_menus: list[Menu] = []
        for name in ("date", "time", "currency", "number"):
            grammar = builtin_grammar(name, today=_ANY_DAY if name == "date" else None)
            allowed = self._allowed_by(grammar)
            self._figure_menus += [(grammar, allowed)] * bool(allowed)

    def with_sayings(self, count: int) -> Iterator[Menu]:
        """About `count` sayings in all. A judge must meet every size of grammar, since the fit of
        an answer to its own words in any order is measured only in small ones."""
        shapes = [self._words, self._phrases, self._form] * 2
        shapes += [self._boolean, self._figures, self._commands]
        for turn in range(count // _SAYINGS_FOR_A_MENU):
            left = _SAYINGS_FOR_A_MENU
            while left > 0:
                grammar, said = shapes[turn % len(shapes)]()
                left -= len(said)
                yield grammar, said

    def _allowed_by(self, grammar: Grammar) -> list[Saying]:
        runs = self._sayings.runs_of(set(grammar.network.words))
        return [run for run in runs if grammar.network.accepts(run.words)]

    def _boolean(self) -> Menu:
        if not self._replies:
            return self._words()
        said = [self._pick(self._pick(self._replies)) for _ in range(_SAYINGS_FOR_A_MENU // 2)]
        draws = self._sayings.stray, self._sayings.stray, self._sayings.word
        return self._boolean_grammar, said + [self._pick(draws)() for _ in said]

    def _figures(self) -> Menu:
        if not self._figure_menus:
            return self._words()
        grammar, allowed = self._pick(self._figure_menus)
        said = [self._pick(allowed) for _ in range(_SAYINGS_FOR_A_MENU - 8)]
        return grammar, said + [self._sayings.stray() for _ in range(8)]

    def _words(self) -> Menu:
        draw = self._pick([self._sayings.word, self._sayings.short_word])
        said = [draw() for _ in range(self._pick([9, 36]))]
        others = [(self._pick(self._fillers),) for _ in range(self._pick([1, 1, 100, 600]))]
        return self._list(said, others)

    def _phrases(self) -> Menu:
        said = [self._sayings.phrase() for _ in range(self._pick([3, 9, 9, 36]))]
        misses = self._pick([1, 1, 3])
        return self._list(said, [self._changed(s.words) for s in said for _ in range(misses)])

    def _commands(self) -> Menu:
        """Short phrases that differ as "turn on the fan" does from "turn off the fan"."""
        said, others = [self._sayings.phrase(6) for _ in range(3)], []
        for words, _ in said:
            for at in self._chance.choice(len(words), min(len(words), 2), replace=False):
                drawn = {self._pick(self._texts) for _ in range(40)} - {words[at]}
                alike = get_close_matches(words[at], sorted(drawn), 1, 0)
                others.append((*words[:at], *alike, *words[at + 1 :]))
        return self._list(said, others, _SHARE_OF_COMMANDS_LISTED)

    def _list(
        self,
        said: list[Saying],
        others: Sequence[tuple[str, ...]],
        share_listed: float = _SHARE_LISTED,
    ) -> Menu:
        listed = [s.words for s in said if self._chance.random() < share_listed] + [*others]
        strays = [self._sayings.stray() for _ in range(self._chance.binomial(len(said), 0.1))]
        return phrase_grammar(sorted({" ".join(words) for words in listed})), said + strays

    def _form(self) -> Menu:
        """Sentences with blanks to fill. What was said for one blank may not be on offer."""
        said, forms = [self._sayings.phrase(16) for _ in range(self._pick([1, 2]))], []
        for words, _ in said:
            longest = sorted(range(len(words)), key=lambda at: -len(words[at]))
            blanks, parts = longest[: max(len(words) // 2, 1)], [f'"{word}"' for word in words]
            lacking = None if self._chance.random() < _SHARE_LISTED else self._pick(blanks)
            for at in blanks:
                choices = [f'"{self._weighty_word()}"' for _ in range(self._pick([2, 4, 9]))]
                choices += [parts[at]] * (at != lacking)
                parts[at] = self._pick(["({})", "[{}]"]).format(" | ".join(choices))
            forms.append(" ".join(parts))
        text = f"#JSGF V1.0; grammar form; public <form> = {' | '.join(forms)};"
        return compile_grammar(text).grammar, said

    def _changed(self, words: tuple[str, ...]) -> tuple[str, ...]:
        """With a word replaced, added or left out, or cut short or made longer. It is mostly a
        word that matters, since few callers mind which of "a" and "the" was heard."""
        at = max(self._chance.integers(len(words), size=2), key=lambda place: len(words[place]))
        other = self._weighty_word()
        replaced, added = (*words[:at], other, *words[at + 1 :]), (*words[:at], other, *words[at:])
        shorter = words[:at] + words[at + 1 :] or replaced
        return self._pick([replaced] * 4 + [added, shorter, words[:at] or shorter, (*words, other)])

    def _weighty_word(self) -> str:
        return max(self._pick(self._texts), self._pick(self._texts), key=len)
