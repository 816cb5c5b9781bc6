"""Yes or no."""

from collections.abc import Sequence
from itertools import product

from engine.grammar.automata.determinise import network_of
from engine.grammar.automata.expressions import Choice, say
from engine.grammar.grammar import NO_ANSWER, Grammar, Keyed
from engine.grammar.network import WordNetwork
from engine.grammar.phones import parse_pronunciation
from engine.grammar.pronunciations.spelling import RARE_COST

TRUE, FALSE = "true", "false"

_ANSWERS = {
    TRUE: """
        yes, yeah, ya, yep, yup, yes please, correct, right, sure, okay, true, that works,
        you got it, you bet, all right, absolutely, definitely, certainly, exactly, indeed,
        affirmative, of course, for sure, sure thing, uh-huh, mm-hmm, perfect, sounds good,
        sounds right, sounds great, go ahead, go for it, please do, i do, i am, i did, i have,
        i would, i will, it is, i agree, i think so, i believe so, why not, no problem,
        by all means, that would be great, that would be fine, that would be awesome, confirm,
        confirmed, i certainly do, i sure do, i sure am, it sure is, it surely is, very good,
        agreed, accepted, you're right, roger that, that's the one, that's me, is true,
        that makes sense
    """,
    FALSE: """
        no, nope, nah, nay, nada, no thanks, no thank you, incorrect, wrong, negative, false, never,
        no way, uh-uh, not right, not correct, not okay, not true, not really, not now,
        not right now, not today, not yet, not at all, not quite, not exactly, not at the moment,
        not at this time, not this time, not interested, of course not, i'm afraid not, afraid not,
        i'd rather not, please don't, i don't, i do not, i didn't, i did not, i haven't, i have not,
        i'm not, i am not, i wouldn't, i won't, it isn't, it's not, it is not, i don't think so,
        i don't believe so, i disagree, no that's not right, no that's wrong, no it's not,
        that ain't it, that can't be right, it seems not, i'll pass, invalid, that's not the one,
        that's not me, is false, no way that's true
    """,
    NO_ANSWER: """
        maybe, maybe not, perhaps, possibly, probably, probably not, it depends, i don't know,
        don't know, i do not know, not sure, i'm not sure, i am not sure, not really sure,
        i'm not really sure, i'm not certain, no idea, i have no idea, no clue, i don't remember,
        i can't remember, i don't understand, i didn't understand, i didn't hear,
        i didn't catch that, i didn't get that, is that right, are you sure, yes and no, yes or no,
        i know, pardon, what, huh, who knows, can't say, i can't say, i couldn't say,
        i don't really know, i just don't know, i don't have any idea, not a clue,
        i have no knowledge, i don't have an answer, i don't have the answer,
        i do not have that information, i'm afraid i don't know, i am unable to say, i'm unsure,
        maybe yes, maybe no, maybe it is, might be, might be true, might be false, could be,
        it could be, either, either one
    """,
}
# What "that" may be said to be, or not to be.
_VERDICTS = {
    TRUE: "right, correct, true, it, fine, perfect, good, great, accurate, the case,"
    " a fact, what i said, what i want",
    FALSE: "wrong, incorrect, false, erroneous",
}
_BEFORE_YES_OR_NO = """
    the answer is, the answer to that is, that's a, that would be, i would say, i'm saying,
    i am saying
"""
_STRESSES = "definitely, certainly, absolutely"
_HEDGES = "quite, really, totally, completely, actually, too"


def _listed(text: str) -> list[str]:
    return [" ".join(said.split()) for said in text.split(",")]


def _values() -> dict[str, str]:
    values = {said: value for value, listed in _ANSWERS.items() for said in _listed(listed)}
    for value, opposite in ((TRUE, FALSE), (FALSE, TRUE)):
        for verdict in _listed(_VERDICTS[value]):
            values |= {f"{it} {verdict}": value for it in ("that's", "that is")}
            denials = "that's not", "that is not", "that isn't"
            values |= {f"{denial} {verdict}": opposite for denial in denials}
        for verdict in _listed(_VERDICTS[value])[:3]:
            values[f"i don't think that's {verdict}"] = opposite
    for value, word in ((TRUE, "yes"), (FALSE, "no")):
        values |= {f"{lead} {word}": value for lead in _listed(_BEFORE_YES_OR_NO)}
    # Alone, each of these is a yes.
    for stress, denial in product(_listed(_STRESSES), ("no", "not", "false", "wrong")):
        values[f"{stress} {denial}"] = FALSE
    for hedge, sure in product(_listed(_HEDGES), ("sure", "certain")):
        values |= {f"{i}not {hedge} {sure}": NO_ANSWER for i in ("", "i'm ")}
    return values


_VALUE_OF = _values()
_GRUNTS = {
    "uh-huh": ("AH HH AH", "AX HH AH", "AA HH AA", "AX HH AE"),
    "mm-hmm": ("M HH M", "AX M HH AX M"),
    "uh-uh": ("AH T AH",),
}
# These are so short that much else would pass for them.
_FAINT_ANSWERS = (
    "nah",
    "nay",
    "nada",
    "ya",
    "nope",
    "yup",
    "uh-uh",
    "i do",
    "i am",
    "it is",
    "wrong",
)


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
