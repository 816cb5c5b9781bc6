"""Measuring a prompt on labelled recordings."""

import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from engine.basics.arrays import Floats
from engine.basics.text import fold
from engine.evaluation.scoring import Tally
from engine.evaluation.transcripts import transcript_words
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import Grammar, Kind
from engine.prompt import Prompt
from engine.results import Result


@dataclass
class Evaluation:
    """The errors are those of the first candidate, whatever its confidence."""

    tally: Tally = field(default_factory=Tally)
    statuses: Counter[str] = field(default_factory=Counter)
    outcomes: list[tuple[Result, bool]] = field(default_factory=list)  # and whether it was right
    audio_seconds: float = 0.0
    cpu_seconds: float = 0.0


def evaluate(prompt: Prompt, labelled: Iterable[tuple[str, Floats]]) -> Evaluation:
    evaluation, grammar = Evaluation(), prompt.task.grammar
    for text, samples in labelled:
        began = time.thread_time()
        result = prompt.recognize(samples)
        evaluation.cpu_seconds += time.thread_time() - began
        evaluation.audio_seconds += result.duration
        said = _units(grammar, text)
        heard = _units(grammar, result.candidates[0].text) if result.candidates else []
        evaluation.tally.add(said, heard)
        evaluation.statuses[result.status] += 1
        evaluation.outcomes.append((result, bool(said) and said == heard))
    return evaluation


def _units(grammar: Grammar, text: str) -> list[str]:
    """Digits and letters count by value, so that "oh" for "zero" is no error."""
    if grammar.kind is Kind.ENROLLED:
        return fold(text).split()
    words = transcript_words(text)
    return list((isinstance(grammar, CodeGrammar) and grammar.spelling.value_of(words)) or words)
