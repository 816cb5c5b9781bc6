"""Yes or no."""

from collections.abc import Sequence

from engine.grammar.automata.determinise import network_of
from engine.grammar.automata.expressions import Choice, say
from engine.grammar.grammar import NO_ANSWER, Grammar, Keyed
from engine.grammar.network import WordNetwork
from engine.grammar.phones import parse_pronunciation
from engine.grammar.pronunciations.spelling import RARE_COST

TRUE, FALSE = "true", "false"

_ANSWERS = {
    TRUE: """
        yes, yeah, yep, yup, yes please, correct, right, sure, okay, true, that's right,
        that's correct, that is right, that is correct, that's it, that's the one, that's fine,
        that's true, that's me, that works, you got it, you bet, all right, absolutely, definitely,
        certainly, exactly, indeed, affirmative, of course, for sure, sure thing, uh-huh, mm-hmm,
        perfect, sounds good, sounds right, sounds great, go ahead, go for it, please do, i do,
        i am, i did, i have, i would, i will, it is, i agree, i think so, i believe so, why not,
        no problem, by all means, that would be great, that would be fine, confirm, confirmed,
        i certainly do, i sure do, i sure am, it sure is, that's perfect, that's good, very good
    """,
    FALSE: """
        no, nope, nah, no thanks, no thank you, incorrect, wrong, negative, false, never, no way,
        uh-uh, that's wrong, that's incorrect, that's not right, that's not correct, that's not it,
        that's not me, that's not the one, that is not right, that is not correct, that isn't right,
        that isn't correct, that isn't it, not right, not correct, not okay, not true, not really,
        not now, not right now, not today, not yet, not at all, not quite, not exactly,
        not at the moment, not at this time, not this time, not interested, absolutely not,
        definitely not, certainly not, of course not, i'm afraid not, afraid not, i'd rather not,
        please don't, i don't, i do not, i didn't, i did not, i haven't, i have not, i'm not,
        i am not, i wouldn't, i won't, it isn't, it's not, it is not, i don't think so,
        i don't believe so, i disagree, no that's not right, no that's wrong, no it's not
    """,
    NO_ANSWER: """
        maybe, maybe not, perhaps, possibly, probably, probably not, it depends, i don't know,
        don't know, i do not know, not sure, i'm not sure, i am not sure, not really sure,
        i'm not really sure, i'm not certain, no idea, i have no idea, no clue, i don't remember,
        i can't remember, i don't understand, i didn't understand, i didn't hear,
        i didn't catch that, i didn't get that, is that right, are you sure,
        yes and no, yes or no, i know, pardon, what, huh
    """,
}
_VALUE_OF = {" ".join(said.split()): v for v, all_ in _ANSWERS.items() for said in all_.split(",")}
_GRUNTS = {
    "uh-huh": ("AH HH AH", "AX HH AH", "AA HH AA", "AX HH AE"),
    "mm-hmm": ("M HH M", "AX M HH AX M"),
    "uh-uh": ("AH T AH",),
}
# These are so short that much else would pass for them.
_FAINT_ANSWERS = ("nah", "nope", "yup", "uh-uh", "i do", "i am", "it is", "wrong")


class BooleanGrammar(Grammar):
    value_count = len(_ANSWERS)

    def __init__(self, yes_keys: str = "1", no_keys: str = "2") -> None:
        costs = {said: RARE_COST * (1 + (said in _FAINT_ANSWERS)) for said in _VALUE_OF}
        costs |= dict.fromkeys(("yes", "no", "uh-huh"), 0.0)
        super().__init__(
            network_of(Choice(tuple((say(said), cost) for said, cost in costs.items()))),
            pronunciations={w: list(map(parse_pronunciation, ways)) for w, ways in _GRUNTS.items()},
        )
        self.key_words = {yes_keys: "yes", no_keys: "no"}

    def value_of(self, words: Sequence[str]) -> str | None:
        return _VALUE_OF.get(" ".join(words))

    def keyed(self, keys: str) -> Keyed:
        word = self.key_words.get(keys)
        return Keyed([word] if word else list(keys), word and _VALUE_OF[word], bool(word), False)

    def awaits_more(self, network: WordNetwork, state: int) -> bool:
        """Words after a whole answer seldom change it, and those that do come without a pause."""
        return network.can_go_on(state) and not network.can_end(state)
