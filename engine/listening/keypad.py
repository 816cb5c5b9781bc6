"""Keys as an answer: the same grammar judges them as judges words."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from engine.frontend.dtmf import Doubt
from engine.grammar.grammar import Grammar, Keyed
from engine.results import Candidate, Result, Word

TERMINATOR = "#"
_KEY_SECONDS = 0.1


class Key(NamedTuple):
    key: str
    seconds: float
    doubt: Doubt = Doubt.NONE


class NamedGrammar(Protocol):
    @property
    def grammar(self) -> Grammar: ...

    @property
    def name(self) -> str | None: ...


class KeyRules(NamedTuple):
    grammars: Sequence[NamedGrammar]
    terminator: str = TERMINATOR
    terminator_seconds: float = 0.0  # how long a call waits for it, once no other key could follow


def read_keys(rules: KeyRules, keys: Sequence[Key]) -> tuple[Keyed, str | None]:
    """By the first grammar that takes them, with its name. Complete once none needs more."""
    pressed = "".join(key.key for key in keys)
    readings = [(part.grammar.keyed(pressed), part.name) for part in rules.grammars]
    keyed, name = next((pair for pair in readings if pair[0].value is not None), readings[0])
    is_complete = any(k.is_complete for k, _ in readings) and not any(
        k.may_grow for k, _ in readings
    )
    return keyed._replace(is_complete=is_complete), name


def keyed_result(
    rules: KeyRules, keys: Sequence[Key], duration: float, reason: str, ends_in_doubt: bool = False
) -> Result:
    """Keys that no grammar allows, or of which one may be missing, are `no_match`.

    They are still given in `keys`. Those that fill the grammar can lack none at either end.
    """
    (keyed, name), pressed = read_keys(rules, keys), "".join(key.key for key in keys)
    # The key before the first belongs to another answer, and so does the talk that followed it.
    doubts = [key.doubt is Doubt.JUST_BEFORE for key in keys[:1]]
    doubts += [*(bool(key.doubt) for key in keys[1:]), ends_in_doubt]
    if keyed.value is None or any(doubts[1:-1] if keyed.is_complete else doubts):
        return Result("no_match" if keys else "no_input", duration, (), reason, "keypad", pressed)
    timed = tuple(
        Word(word, key.seconds, round(min(key.seconds + _KEY_SECONDS, duration), 3), 1.0)
        for word, key in zip(keyed.words, keys, strict=True)
    )
    candidate = Candidate(
        " ".join(keyed.words), keyed.value, 1.0, 0.0, timed, None, name, keyed.slots
    )
    return Result("match", duration, (candidate,), reason, "keypad", pressed)


def asks_for_terminator(rules: KeyRules, keys: Sequence[Key]) -> bool:
    """Whether the terminator after these keys would be part of an answer, and not its end."""
    pressed = "".join(key.key for key in keys) + rules.terminator
    readings = (part.grammar.keyed(pressed) for part in rules.grammars)
    return any(keyed.value is not None or keyed.may_grow for keyed in readings)
