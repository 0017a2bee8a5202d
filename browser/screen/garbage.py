"""Keep the garbage collector's pauses short: every thread stands still while it walks all objects."""

import gc
import sys

# Most of a frame's objects are gone before the first walk, and too little piles up to make a later one long.
_THRESHOLDS = (5_000, 2, 5)
_modules_frozen = 0


def resume_collecting() -> None:
    """If the launch has paused it. From now on it skips what imports made."""
    if not gc.isenabled():
        gc.freeze()
        gc.callbacks.append(_freeze_after_imports)
        gc.set_threshold(*_THRESHOLDS)
        gc.enable()


def _freeze_after_imports(phase: str, _details: dict[str, int]) -> None:
    """Cycles that are frozen stay for good, but imports come to an end, and so does that loss."""
    global _modules_frozen
    if phase == "stop" and len(sys.modules) > _modules_frozen:
        _modules_frozen = len(sys.modules)
        gc.freeze()
