"""The value of a string of words, from the marks along its path."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from engine.grammar.automata.automaton import Automaton
from engine.grammar.automata.expansion import RuleEnd, RuleStart
from engine.grammar.notations.rules import TagStyle
from engine.grammar.notations.tags import LATEST, OUT, Literal, Script, Value, Variable

PLACEHOLDERS = re.compile("<(?:name|enrolled)>", re.IGNORECASE)
# A script such as `out += out` doubles its value with every word.
_MOST_CHARACTERS = 100_000


@dataclass(frozen=True, slots=True)
class Written:
    """The words just said, as the grammar writes them."""

    text: str


@dataclass(frozen=True, slots=True)
class EnrolledWord:
    """The word just said filled a placeholder."""


@dataclass(slots=True)
class _Frame:
    """One use of a rule."""

    rule: RuleStart
    first_text: int
    out: Value | None = None  # set by its own tags
    inherited: Value | None = None  # from the last rule in it that had a tag
    variables: dict[Variable, Value] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Interpreter:
    automaton: Automaton
    style: TagStyle
    enrolled: Mapping[str, str]

    def value_of(self, words: Sequence[str]) -> str | None:
        marks = self.automaton.marks_along(words)
        if marks is None:
            return None
        names = [
            self.enrolled.get(words[at - 1], words[at - 1])
            for mark, at in marks
            if isinstance(mark, EnrolledWord)
        ]
        for_texts, for_tags = iter(names), iter(names)
        texts: list[str] = []
        literals: list[str] = []
        frames = [_Frame(RuleStart(""), 0)]
        for mark, _ in marks:
            match mark:
                case Written(text):
                    texts.append(text)
                case EnrolledWord():
                    texts.append(next(for_texts))
                case Literal(text):
                    literals.append(_filled(text, for_tags))
                    frames[-1].out = literals[-1]
                case Script():
                    if not _run(mark, frames[-1]):
                        return None
                case RuleStart():
                    frames.append(_Frame(mark, len(texts)))
                case RuleEnd(name):
                    while _end_rule(frames, texts) != RuleStart(name):
                        pass
        if self.style is TagStyle.JOINED and literals:
            return " ".join(filter(None, literals))
        value = frames[0].inherited if frames[0].out is None else frames[0].out
        return " ".join(texts) if value is None else _as_text(value)


def _filled(text: str, names: Iterator[str]) -> str:
    return PLACEHOLDERS.sub(lambda placeholder: next(names, placeholder[0]), text)


def _end_rule(frames: list[_Frame], texts: list[str]) -> RuleStart:
    frame = frames.pop()
    value = frame.inherited if frame.out is None else frame.out
    if value is None:
        value = " ".join(texts[frame.first_text :])
    else:
        frames[-1].inherited = value
    frames[-1].variables |= {Variable(frame.rule.name): value, LATEST: value}
    return frame.rule


def _run(script: Script, frame: _Frame) -> bool:
    """A variable without a value adds nothing. False if the value grows beyond reason."""
    for terms in script.sums:
        total: Value | None = None
        for term in terms:
            if isinstance(term, Variable):
                value = frame.out if term == OUT else frame.variables.get(term)
            else:
                value = term
            if total is None or value is None:
                total = value if total is None else total
            elif isinstance(total, float) and isinstance(value, float):
                total += value
            elif len(total := _as_text(total) + _as_text(value)) > _MOST_CHARACTERS:
                return False
        frame.out = total
    return True


def _as_text(value: Value) -> str:
    return value if isinstance(value, str) else repr(value).removesuffix(".0")
