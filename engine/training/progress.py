"""How long jobs tell of their progress."""

from collections.abc import Callable

# Called with the name of a stage and the share of it that is done.
Report = Callable[[str, float], None]


def unreported(stage: str, done: float) -> None:
    """For callers who do not watch."""
