"""Finding answers of a grammar that mean different things and sound nearly the same."""

from collections import deque
from collections.abc import Iterator, Mapping, Set
from itertools import chain, islice, takewhile

from engine.basics.courtesy import give_way
from engine.errors import ScriptError
from engine.grammar.grammar import ASIDES, Grammar
from engine.grammar.network import START, WordNetwork
from engine.grammar.phones import Pronunciation

# A telephone line takes away most of what tells the sounds of each group apart.
_GROUPS = "M N NG,F S TH,P T K,B D G V DH,Z S,CH JH SH ZH,IH IY,IH AX AH,EH AE,EH IH,AA AO,UH UW"
_EASILY_LOST = frozenset("S Z T D N F TH HH AX".split())
_MOST_STEPS, _STEPS_FOR_AN_ARC = 20_000, 10
_MOST_PHONES, _MOST_PAIRS = 60, 60

Words = tuple[str, ...]
_GROUPS_OF: dict[str, list[str]] = {}
for _group in _GROUPS.split(","):
    for _phone in _group.split():
        _GROUPS_OF.setdefault(_phone, []).append(_group)


def lookalike_warnings(
    grammar: Grammar, sounds: Mapping[str, Pronunciation], own_words: Set[str]
) -> list[str]:
    """Of a large grammar, only the shortest strings are compared. Each pair has an own word."""
    warnings: list[str] = []
    pairs = _pairs(grammar.network, sounds)
    own = (pair for pair in pairs if not own_words.isdisjoint(chain(*_difference(*pair))))
    for one, other in islice(own, _MOST_PAIRS):
        try:
            values = {grammar.value_of(one), grammar.value_of(other)}
        except ScriptError as error:
            return [*warnings, str(error)]
        if len(values - {None}) == 2:
            said = [repr(" ".join(words)[:80]) for words in (one, other)]
            warnings.append(f"{said[0]} and {said[1]} sound nearly alike: reword one if you can")
    return warnings


def _pairs(
    network: WordNetwork, sounds: Mapping[str, Pronunciation]
) -> Iterator[tuple[Words, Words]]:
    """Strings that differ in one weak sound at most. Each difference in words is given once."""
    first_with: dict[tuple[str, ...], Words] = {}
    seen = set()
    for words in _strings(network):
        phones = tuple(phone for word in words for phone in sounds.get(word, [word]))
        for key in _blurred(phones) if len(phones) <= _MOST_PHONES else ():
            other = first_with.setdefault(key, words)
            if other != words and all(parts := _difference(other, words)) and parts not in seen:
                seen.add(parts)
                yield other, words


def _blurred(phones: Pronunciation) -> Iterator[tuple[str, ...]]:
    yield phones
    for at, phone in enumerate(phones):
        for group in _GROUPS_OF.get(phone, ()):
            yield (*phones[:at], group, *phones[at + 1 :])
    if len(phones) > 3 and phones[-1] in _EASILY_LOST:
        yield phones[:-1]


def _difference(one: Words, other: Words) -> tuple[Words, Words]:
    for _ in range(2):  # from the front, and then from the back
        shared = sum(takewhile(bool, map(str.__eq__, one, other)))
        one, other = one[shared:][::-1], other[shared:][::-1]
    return one, other


def _strings(network: WordNetwork) -> Iterator[Words]:
    waiting = deque[tuple[int, Words]]([(START, ())])
    steps_left = min(_MOST_STEPS, _STEPS_FOR_AN_ARC * len(network.arc_to))
    while waiting:
        give_way()
        state, words = waiting.popleft()
        if words and network.can_end(state):
            yield words
        arcs = range(network.first_arc[state], network.first_arc[state + 1])[:steps_left]
        steps_left -= len(arcs)
        for arc in arcs if len(words) < _MOST_PHONES // 2 else ():
            if (word := network.words[network.arc_word[arc]]) not in ASIDES:
                waiting.append((network.arc_to[arc], (*words, word)))
