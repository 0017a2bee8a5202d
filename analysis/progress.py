"""How slow work reports progress and learns that it was cancelled."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Takes the fraction done. It may raise `Cancelled`."""


def no_progress(_fraction: float) -> None:
    """For callers that do not watch."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The callback for one stage, which fills `start` to `end` of the whole."""
    return lambda fraction: progress(start + (end - start) * fraction)
