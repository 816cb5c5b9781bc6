"""How far the decoding of one call is behind its caller."""

import time

_AHEAD_SECONDS = 0.3


class Lag:
    """It grows by the time that passes, and shrinks by the audio that is decoded."""

    def __init__(self) -> None:
        self._seconds = 0.0  # below zero for a client that sends faster than real time
        self._reckoned_at = time.monotonic()

    @property
    def is_ahead(self) -> bool:
        return self._seconds <= -_AHEAD_SECONDS / 2

    def cap(self, waiting_seconds: float) -> None:
        """A call is no further behind than the audio that waits. The rest was a pause."""
        self._seconds = min(self._reckon(), waiting_seconds)

    def after_decoding(self, audio_seconds: float) -> float:
        self._seconds = max(self._reckon() - audio_seconds, -_AHEAD_SECONDS)
        return max(self._seconds, 0.0)

    def _reckon(self) -> float:
        earlier, self._reckoned_at = self._reckoned_at, time.monotonic()
        passed = self._reckoned_at - earlier
        # A lead wears off, so that one burst does not mark a call for ever.
        return self._seconds + passed + min(max(-self._seconds, 0.0), passed)
