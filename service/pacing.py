"""Waking the event loop on a beat when it is busy, and not for every packet.

A hundred calls send 5,000 packets a second. Each one that wakes the loop also takes the core and
the GIL from the decoding thread, and those switches cost more than the packets do.
"""

import asyncio
import time
from collections.abc import Callable

_BEAT_SECONDS = 0.02
_TURNS_IN_A_BEAT = 6
CALLS_WORTH_PACING = 30
_CHECK_SECONDS = 0.25


async def pace_loop(count_calls: Callable[[], int]) -> None:
    """Runs until cancelled. A turn of the loop that fills its beat is not delayed at all."""
    while True:
        began = time.monotonic()
        if count_calls() < CALLS_WORTH_PACING:
            await asyncio.sleep(_CHECK_SECONDS)
            continue
        # Some turns, so that what has arrived reaches its handler and its reply goes out.
        for _ in range(_TURNS_IN_A_BEAT):
            await asyncio.sleep(0)
        time.sleep(max(began + _BEAT_SECONDS - time.monotonic(), 0))  # blocks the loop on purpose
