"""The keys of a live call: telling one press from two, and collecting them into an answer."""

import math
from typing import NamedTuple

from engine.listening.keypad import Key

# One press may arrive both as a tone and as an event, which some systems send on release.
_SAME_PRESS_SECONDS = 0.6
_MOST_UNPAIRED = 9
# A # this soon after an answer that filled the grammar is only the caller's habit.
_HABIT_SECONDS = 2.0
_MOST_KEYS = 256


class _Press(NamedTuple):
    key: Key
    is_tone: bool


class Keypad:
    def __init__(self) -> None:
        self.keys: list[Key] = []  # of the answer in hand
        self._unpaired: list[_Press] = []
        self._latest_seconds = self._earlier_seconds = -math.inf

    @property
    def is_full(self) -> bool:
        return len(self.keys) >= _MOST_KEYS

    @property
    def has_tones(self) -> bool:
        """Whether the latest press was heard in the audio, and did not come as an event too."""
        return any(press.is_tone for press in self._unpaired[-1:])

    @property
    def follows_closely(self) -> bool:
        """Whether the latest press came soon after the one before it."""
        return self._latest_seconds - self._earlier_seconds <= _HABIT_SECONDS

    def is_new(self, key: Key, is_tone: bool, last_tone_seconds: float) -> bool:
        """Note a press. It is not new if it has already come the other way."""
        # A tone is recent for as long as it sounds.
        self._unpaired = [
            press
            for press in self._unpaired
            if key.seconds - max(press.key.seconds, press.is_tone * last_tone_seconds)
            < _SAME_PRESS_SECONDS
        ]
        for at, press in enumerate(self._unpaired):
            if press.key.key == key.key and press.is_tone != is_tone:
                del self._unpaired[: at + 1]
                return False
        self._unpaired = [*self._unpaired, _Press(key, is_tone)][-_MOST_UNPAIRED:]
        self._earlier_seconds, self._latest_seconds = self._latest_seconds, key.seconds
        return True

    def seconds_idle(self, now_seconds: float) -> float:
        return now_seconds - self.keys[-1].seconds

    def take(self) -> list[Key]:
        keys, self.keys = self.keys, []
        return keys
