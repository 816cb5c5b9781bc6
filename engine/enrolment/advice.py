"""What to tell someone who has just given a take."""

from collections.abc import Sequence

from engine.basics.arrays import Floats
from engine.enrolment.speaker import Speaker
from engine.enrolment.words import AGREEING_DISTANCE, take_distance

_CONFUSABLE_DISTANCE = 0.72


def is_unlike(take: Floats, others: Sequence[Floats]) -> bool:
    return bool(others) and all(take_distance(take, other) >= AGREEING_DISTANCE for other in others)


def confused_with(speaker: Speaker, key: str, take: Floats) -> str | None:
    """The text of another word that this take would pass for, if there is one."""
    nearest = speaker.nearest(take)
    for other, distance in zip(nearest.keys, nearest.distances, strict=True):
        if other != key and distance < _CONFUSABLE_DISTANCE:
            return speaker.texts[other]
    return None
