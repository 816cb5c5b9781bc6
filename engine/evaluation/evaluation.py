"""Measuring a prompt on labelled recordings."""

import re
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from engine.basics.arrays import Floats
from engine.basics.text import fold
from engine.evaluation.manifest import ManifestEntry, as_written
from engine.evaluation.scoring import Tally
from engine.evaluation.transcripts import transcript_words
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import Grammar, Kind
from engine.prompt import Prompt
from engine.results import Candidate, Result


@dataclass
class Evaluation:
    """The errors are those of the first candidate, whatever its confidence."""

    tally: Tally = field(default_factory=Tally)
    statuses: Counter[str] = field(default_factory=Counter)
    outcomes: list[tuple[Result, bool]] = field(default_factory=list)  # and whether it was right
    audio_seconds: float = 0.0
    cpu_seconds: float = 0.0


def evaluate(
    prompt: Prompt | Callable[[ManifestEntry], Prompt],
    labelled: Iterable[tuple[str | ManifestEntry, Floats | list[Floats]]],
) -> Evaluation:
    """A label is the words that were said, or an entry, which may give their meaning.

    Each entry may have a prompt of its own, and a recording may be a list of its sides.
    """
    evaluation = Evaluation()
    for label, audio in labelled:
        entry = ManifestEntry(Path(), label, None) if isinstance(label, str) else label
        own = prompt if isinstance(prompt, Prompt) else prompt(entry)
        grammar, began = own.task.grammar, time.thread_time()
        result = own.recognize_sides(audio if isinstance(audio, list) else [audio])
        evaluation.cpu_seconds += time.thread_time() - began
        evaluation.audio_seconds += result.duration
        said = _units(grammar, entry.text)
        heard = _units(grammar, result.candidates[0].text) if result.candidates else []
        # Beside a meaning, the text may have talk in it, which no answer has.
        has_talk = (entry.value or entry.slots) and not _is_all_answer(grammar, entry.text)
        if entry.has_text and not has_talk:
            evaluation.tally.add(said, heard)
        is_right = bool(said) and said == heard
        if entry.value or entry.slots:
            is_right = any(_means(first, entry) for first in result.candidates[:1])
        evaluation.statuses[result.status] += 1
        evaluation.outcomes.append((result, is_right and not entry.is_refusal))
    return evaluation


def _means(candidate: Candidate, entry: ManifestEntry) -> bool:
    """The answer may have more slots than the entry names. Letter case is no error."""
    # Plain tags have no slots, and people write theirs as name=value;
    slots = candidate.slots or dict(re.findall(r"(\w+)\s*=([^;]*)", candidate.value))
    pairs = [(wanted, slots.get(name)) for name, wanted in (entry.slots or {}).items()]
    pairs += [(entry.value, candidate.value)] if entry.value else []
    return all(fold(as_written(wanted)) == fold(as_written(found)) for wanted, found in pairs)


def _is_all_answer(grammar: Grammar, text: str) -> bool:
    return grammar.kind is Kind.ENROLLED or grammar.network.accepts(transcript_words(text))


def _units(grammar: Grammar, text: str) -> list[str]:
    """Digits and letters count by value, so that "oh" for "zero" is no error."""
    if grammar.kind is Kind.ENROLLED:
        return fold(text).split()
    words = transcript_words(text)
    return list((isinstance(grammar, CodeGrammar) and grammar.spelling.value_of(words)) or words)
