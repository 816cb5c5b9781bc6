"""What is special about a yes or a no among talk."""

from collections.abc import Sequence

from engine.decoding.plan import Plan
from engine.decoding.talk.phrases import Role
from engine.decoding.talk.placement import Placement
from engine.decoding.talk.vocabulary import Transcript
from engine.grammar.builtins.boolean import BooleanGrammar

# Whoever begins with one of these has answered, whatever they go on to say.
_OPENERS = ("yes", "yeah", "yep", "yup", "no", "nope")


def as_an_opening(plan: Plan, placements: Sequence[Placement]) -> Placement | None:
    """In "yes, go ahead" the longer phrase is placed first, but the "yes" may be the clearer."""
    if not isinstance(plan.grammar, BooleanGrammar) or not placements:
        return None
    best = placements[0]
    for placement in placements:
        is_alone = not placement.before and " ".join(placement.spoken) in _OPENERS
        if is_alone and placement.value == best.value:
            return None if placement is best else placement._replace(score=best.score)
    return None


def opens_the_talk(plan: Plan, placement: Placement, transcript: Transcript) -> bool:
    """Heard as mere talk, it must begin in the same way, as "snow" and "nobody" do not."""
    if placement.before or placement.spoken[0] not in _OPENERS:
        return False
    return any(plan.word_of_sound.get(s.phrase.sounds[0]) in _OPENERS for s in transcript.whole[:1])


def has_opposite_reply(plan: Plan, placement: Placement) -> bool:
    others = (s for s in (*placement.before, *placement.after) if s.phrase.role is Role.OTHER)
    words = (plan.word_of_sound.get(said.phrase.sounds[0], "") for said in others)
    return any(plan.grammar.value_of([word]) not in (None, placement.value) for word in words)
