"""The grammars that one request has active, and what an answer from each is called."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from engine.basics.text import fold
from engine.errors import GrammarError
from engine.grammar.grammar import NO_ANSWER, Grammar
from engine.grammar.notations.alternatives import Alternatives
from engine.grammar.pronunciations.running_text import network_of_text, shared_strings
from engine.prompt import Prompt
from engine.results import Candidate, Result
from service.mrcp.grammars.uris import Mode
from service.mrcp.wire.nlsml import Interpretation

_MOST_READINGS = 16


class Member(NamedTuple):
    uri: str
    mode: Mode
    grammar: Grammar
    name: str  # that its candidates carry

    def instance(self, value: str, slots: dict[str, Any] | None) -> str | dict[str, Any]:
        """A built-in has slots too, but VoiceXML expects its value."""
        return slots if slots and self.grammar.has_scripts else value


@dataclass(frozen=True)
class ActiveGrammars:
    prompt: Prompt
    members: Sequence[Member]
    united: Mapping[str | None, Sequence[Member]]  # those that are heard as one, by its name

    @property
    def threshold(self) -> float:
        return self.prompt.min_confidence

    def interpretation(self, candidate: Candidate, result: Result) -> Interpretation:
        value = candidate.value
        if united := self.united.get(candidate.grammar):
            place, value = Alternatives.split(value)
            member = united[place]
        else:
            member = next(one for one in self.members if one.name == candidate.grammar)
        mode, said = ("dtmf", " ".join(result.keys)) if result.keys else ("speech", candidate.text)
        instance = member.instance(value, candidate.slots)
        return Interpretation(member.uri, candidate.confidence, instance, mode, said)

    def interpret(self, text: str) -> list[Interpretation]:
        """By each grammar that takes it, as words or else as keys."""
        found = []
        for member in self.members:
            meanings = _meanings(member, text)
            if meaning := next((m for m in meanings if m[0] not in (None, NO_ANSWER)), None):
                instance = member.instance(meaning[0] or "", meaning[1])
                found.append(Interpretation(member.uri, 1.0, instance, None, text))
        return found


def _meanings(member: Member, text: str) -> Iterator[tuple[str | None, dict[str, Any] | None]]:
    grammar, readings = member.grammar, [fold(text).split(), [fold(text)]]
    with suppress(GrammarError):
        shared = islice(shared_strings(network_of_text(text), grammar.network), _MOST_READINGS)
        readings += sorted(shared, key=len, reverse=True)  # "$12.50" is more than "twelve fifty"
    for words in readings if member.mode is not Mode.KEYS else ():
        if words and grammar.network.accepts(words):
            yield grammar.value_of(words), grammar.slots_of(words)
    keyed = grammar.keyed("".join(text.split()))
    yield keyed.value, keyed.slots
