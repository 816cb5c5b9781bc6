"""How hard the examples are. Each round of training adds to what the last one had."""

from enum import IntEnum


class Syllabus(IntEnum):
    PLAIN = 0
    # Some scenes mix digits and letters with the talk around them.
    TALK = 1
    # Scenes begin and end as recordings do, and their talk has every short reply.
    FINISH = 2
    # Packets are also lost in bursts, as on real calls.
    CALLS = 3
