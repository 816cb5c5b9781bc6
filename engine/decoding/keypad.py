"""Keys as an answer: the same grammar judges them as judges words."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.grammar.grammar import Grammar
from engine.results import Candidate, Result, Word

TERMINATOR = "#"
_KEY_SECONDS = 0.1


class Key(NamedTuple):
    key: str
    seconds: float


def key_words(grammar: Grammar, keys: Sequence[Key]) -> list[str]:
    return [grammar.key_words.get(key.key, key.key) for key in keys]


def can_take_more(grammar: Grammar, keys: Sequence[Key]) -> bool:
    """False once the keys are a whole answer that nothing could extend."""
    states = grammar.network.states_after(key_words(grammar, keys))
    return not states or any(grammar.awaits_more(grammar.network, state) for state in states)


def keyed_result(grammar: Grammar, keys: Sequence[Key], duration: float, reason: str) -> Result:
    """Keys that the grammar does not allow are `no_match`, and are still given in `keys`."""
    words = key_words(grammar, keys)
    value = grammar.value_of(words) if keys and grammar.network.accepts(words) else None
    pressed = "".join(key.key for key in keys)
    if value is None:
        return Result("no_match" if keys else "no_input", duration, (), reason, "keypad", pressed)
    timed = tuple(
        Word(word, key.seconds, round(min(key.seconds + _KEY_SECONDS, duration), 3), 1.0)
        for word, key in zip(words, keys, strict=True)
    )
    candidate = Candidate(" ".join(words), value, 1.0, 0.0, timed)
    return Result("match", duration, (candidate,), reason, "keypad", pressed)
