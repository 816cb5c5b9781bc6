"""Yes or no."""

from collections.abc import Sequence

from engine.grammar.automata.determinise import network_of
from engine.grammar.automata.expressions import Choice, say
from engine.grammar.grammar import NO_ANSWER, Grammar
from engine.grammar.network import WordNetwork
from engine.grammar.pronunciations.spelling import RARE_COST

_ANSWERS = {
    "true": "yes, yeah, yep, yup, yes please, correct, that's right, right, sure, okay, true",
    "false": (
        "no, nope, nah, no thanks, no thank you, incorrect, that's wrong, wrong, negative, false,"
        " not right, not correct, not okay, not true, that's not right, that's not correct,"
        " no that's not right, no that's wrong, no it's not"
    ),
    NO_ANSWER: "i don't know, don't know, not sure, i'm not sure, no idea, maybe",
}
_VALUE_OF_ANSWER = {said: value for value, all_ in _ANSWERS.items() for said in all_.split(", ")}


class BooleanGrammar(Grammar):
    def __init__(self) -> None:
        costs = {said: 0.0 if said in ("yes", "no") else RARE_COST for said in _VALUE_OF_ANSWER}
        super().__init__(network_of(Choice(tuple((say(said), c) for said, c in costs.items()))))
        self.key_words = {"1": "yes", "2": "no"}

    def value_of(self, words: Sequence[str]) -> str | None:
        return _VALUE_OF_ANSWER.get(" ".join(words))

    def awaits_more(self, network: WordNetwork, state: int) -> bool:
        """Words after a whole answer cannot change it, as in "no thanks"."""
        return network.can_go_on(state) and not network.can_end(state)
