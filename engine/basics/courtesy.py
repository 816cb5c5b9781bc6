"""How a long job lets more urgent work go first.

Threads share one interpreter, and the system's priorities cannot make one of them leave it alone.
So long loops call `give_way`, which does nothing unless whoever runs the job has said otherwise.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_pause: ContextVar[Callable[[], None] | None] = ContextVar("pause", default=None)


def give_way() -> None:
    if pause := _pause.get():
        pause()


@contextmanager
def giving_way(pause: Callable[[], None]) -> Iterator[None]:
    """`pause` is called often on this thread, and may sleep."""
    token = _pause.set(pause)
    try:
        yield
    finally:
        _pause.reset(token)
