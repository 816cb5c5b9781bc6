"""The value of a string of words, from the marks along its path."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.grammar.automata.automaton import Automaton
from engine.grammar.automata.expansion import EmbeddedStart, RuleEnd, RuleStart
from engine.grammar.automata.expressions import Embedded
from engine.grammar.builtins.boolean import TRUE, BooleanGrammar
from engine.grammar.grammar import NO_ANSWER
from engine.grammar.notations.rules import TagStyle
from engine.grammar.notations.tags import LATEST, OUT, Literal, Sums, Value, Variable
from engine.grammar.scripts.program import Code, Globals, Program, Scripted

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


@dataclass(frozen=True, slots=True)
class _Refusal:
    """A built-in grammar does not take its part of the string."""

    value: str | None


@dataclass(frozen=True, slots=True)
class _Truth:
    """Of the built-ins, VoiceXML gives only `boolean` a value that is no string."""

    value: bool


@dataclass(slots=True)
class _Frame:
    """One use of a rule."""

    rule: RuleStart
    first_text: int
    out: Value | None = None  # set by its own tags
    inherited: Value | None = None  # from the last rule in it that had a tag
    truth: bool | None = None  # what its words stand for, if they are those of `boolean`
    variables: dict[Variable, Value] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Interpreter:
    automaton: Automaton
    style: TagStyle
    enrolled: Mapping[str, str]
    shared: Globals | None = None  # None unless some tag needs the script engine

    def meaning_of(self, words: Sequence[str]) -> Scripted | None:
        marks = self.automaton.marks_along(words)
        if marks is None:
            return None
        steps = list(self._steps(marks, words))
        if refusal := next((step for step in steps if isinstance(step, _Refusal)), None):
            return None if refusal.value is None else Scripted(refusal.value, None)
        # Only the tags on this path decide, so that no other alternative can change its value.
        if self.shared and any(isinstance(step, Code) for step in steps):
            return _by_engine(steps, self.shared)
        return self._by_sums(steps)

    def _steps(self, marks: list[tuple[object, int]], words: Sequence[str]) -> Iterator[object]:
        """The marks, with enrolled words and built-in grammars turned into texts and values."""
        names = [
            self.enrolled.get(words[at - 1], words[at - 1])
            for mark, at in marks
            if isinstance(mark, EnrolledWord)
        ]
        for_texts, for_tags, began = iter(names), iter(names), 0
        for mark, at in marks:
            match mark:
                case EnrolledWord():
                    yield Written(next(for_texts))
                case Literal(text):
                    yield Literal(_filled(text, for_tags))
                case EmbeddedStart():
                    began = at
                case Embedded(grammar):
                    value = grammar.value_of(words[began:at])
                    if value is None or value == NO_ANSWER:
                        yield _Refusal(value)
                    yield Written(value or "")
                    if isinstance(grammar, BooleanGrammar):
                        yield _Truth(value == TRUE)
                case _:
                    yield mark

    def _by_sums(self, steps: list[object]) -> Scripted | None:
        texts: list[str] = []
        literals: list[str] = []
        frames = [_Frame(RuleStart(""), 0)]
        for step in steps:
            match step:
                case Written(text):
                    texts.append(text)
                case Literal(text):
                    literals.append(text)
                    frames[-1].out = text
                case _Truth(truth):
                    frames[-1].truth = truth
                case Sums():
                    if not _run(step, frames[-1]):
                        return None
                case RuleStart():
                    frames.append(_Frame(step, len(texts)))
                case RuleEnd(name):
                    while _end_rule(frames, texts) != RuleStart(name):
                        pass
        if self.style is TagStyle.JOINED and literals:
            return Scripted(" ".join(filter(None, literals)), None)
        value = frames[0].inherited if frames[0].out is None else frames[0].out
        return Scripted(" ".join(texts) if value is None else _as_text(value), None)


def _by_engine(steps: list[object], shared: Globals) -> Scripted | None:
    texts: list[str] = []
    spans: list[list[int]] = []  # of each use of a rule, among the texts
    open_rules: list[tuple[RuleStart, list[int]]] = []
    endings: list[int] = []  # how many uses each RuleEnd closes, since recursive ones share it
    for step in steps:
        if isinstance(step, Written):
            texts.append(step.text)
        elif isinstance(step, RuleStart):
            spans.append([len(texts)])
            open_rules.append((step, spans[-1]))
        elif isinstance(step, RuleEnd):
            endings.append(0)
            rule = None
            while rule != RuleStart(step.name):
                rule, span = open_rules.pop()
                span.append(len(texts))
                endings[-1] += 1
    program, next_span, next_ending = Program(shared, " ".join(texts)), iter(spans), iter(endings)
    for step in steps:
        match step:
            case RuleStart(name):
                program.start_rule(name, " ".join(texts[slice(*next(next_span))]))
            case RuleEnd():
                for _ in range(next(next_ending)):
                    program.end_rule()
            case Literal(value) | _Truth(value):
                program.set_value(value)
            case Sums(code, sums):
                target = "$" if code.text.lstrip("; ").startswith("$") else "out"
                for terms in sums:
                    program.add_sum(target, [_as_script(term, target) for term in terms])
            case Code():
                program.add(step)
    return program.finish()


def _as_script(term: Value | Variable, target: str) -> str:
    if not isinstance(term, Variable):
        return json.dumps(term)
    return {OUT: target, LATEST: "$$"}.get(term) or f"rules[{json.dumps(term.name)}]"


def local_name(rule: str) -> str:
    """A rule of another grammar has that grammar's name and a # before its own."""
    return rule.rpartition("#")[2]


def _filled(text: str, names: Iterator[str]) -> str:
    return PLACEHOLDERS.sub(lambda placeholder: next(names, placeholder[0]), text)


def _end_rule(frames: list[_Frame], texts: list[str]) -> RuleStart:
    frame = frames.pop()
    value = frame.inherited if frame.out is None else frame.out
    if value is None:
        value = " ".join(texts[frame.first_text :]) if frame.truth is None else frame.truth
    else:
        frames[-1].inherited = value
    frames[-1].variables |= {Variable(local_name(frame.rule.name)): value, LATEST: value}
    return frame.rule


def _run(script: Sums, frame: _Frame) -> bool:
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
            elif not isinstance(total, str) and not isinstance(value, str):
                total = float(total + value)
            elif len(total := _as_text(total) + _as_text(value)) > _MOST_CHARACTERS:
                return False
        frame.out = total
    return True


def _as_text(value: Value) -> str:
    """As ECMAScript writes it."""
    if isinstance(value, str | bool):
        return value if isinstance(value, str) else json.dumps(value)
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)
