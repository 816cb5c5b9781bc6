"""The event loop on which the plain client's calls run.

The threaded client of `websockets` reads and writes one TLS session from two threads, which
OpenSSL forbids: with TLS 1.3, about one call in a hundred hangs as it opens.
"""

import asyncio
import os
import threading
from collections.abc import Awaitable
from functools import cache

from saydial_client.routes import Value

_starting = threading.Lock()


def wait_for(work: Awaitable[Value]) -> Value:
    async def awaited() -> Value:
        return await work

    with _starting:
        loop = _loop_of(os.getpid())
    outcome = asyncio.run_coroutine_threadsafe(awaited(), loop)
    try:
        return outcome.result()
    finally:
        outcome.cancel()  # after Ctrl-C, it must not go on and take the next event


@cache
def _loop_of(process_id: int) -> asyncio.AbstractEventLoop:
    """A forked process has none of its parent's threads, so it needs a loop of its own."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="saydial-client", daemon=True).start()
    return loop
