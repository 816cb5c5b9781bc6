"""A caller who takes back what they said, and starts again."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.decoding.plan import Plan
from engine.decoding.talk.phrases import Role
from engine.decoding.talk.vocabulary import Said
from engine.grammar.builtins.codes import CodeGrammar
from engine.grammar.grammar import Kind
from engine.grammar.pronunciations.numerals import DIGITS, TEENS, TENS

_NUMBER_WORDS = {*DIGITS, *TEENS, *TENS}
_AGAIN_WORDS = ("again", "over")
_FEWEST_TO_REPLACE_WHOLE = 4


class Restart(NamedTuple):
    marker: Said
    attempt: list[str]  # the words of the grammar that were heard before it
    is_all_heard: bool  # nothing else came before it, which might have been more of the attempt


def find_restarts(plan: Plan, talk: Sequence[Said]) -> list[Restart]:
    """Latest first. Words such as "no" take nothing back where the grammar itself has them."""
    restarts: list[Restart] = []
    attempt: list[str] = []
    is_after_marker = False
    for at, said in enumerate(talk):
        words = [plan.word_of_sound.get(sound) for sound in said.phrase.sounds]
        if said.phrase.role in (Role.RESTART, Role.SOFT_RESTART) and not all(words):
            restarts += [Restart(said, attempt, at == len(attempt))] * (at > 0)
            is_after_marker = True
        elif words[0] and said.phrase.role in (Role.SYMBOL, Role.OTHER, Role.COMMON):
            attempt, is_after_marker = [*([] if is_after_marker else attempt), words[0]], False
    return restarts[::-1]


def replaces(plan: Plan, restart: Restart, second: Sequence[str]) -> bool:
    """Whether `second` is a new answer. After "four one five, no", "six two" may be its end."""
    grammar, first = plan.grammar, restart.attempt
    is_spelled = isinstance(grammar, CodeGrammar) or grammar.kind is Kind.DIRECTORY
    if not (first if is_spelled else _NUMBER_WORDS.intersection(first)):
        return True
    if isinstance(grammar, CodeGrammar) and grammar.is_complete(second):
        return True
    if any(word in restart.marker.phrase.text.split() for word in _AGAIN_WORDS):
        return True
    if not is_spelled:
        return len(second) >= len(first) or first[0] == second[0] or first[-1] == second[-1]
    first, second = ([str(DIGITS.get(word, word)) for word in words] for words in (first, second))
    alike = sum(one == other for one, other in zip(first, second, strict=False))
    if len(second) == len(first) >= _FEWEST_TO_REPLACE_WHOLE:
        return True
    if len(first) == 1:
        return restart.is_all_heard or len(second) >= _FEWEST_TO_REPLACE_WHOLE
    return len(second) >= len(first) and (first[0] == second[0] or 2 * alike >= len(first))
