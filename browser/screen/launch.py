"""Start the screen, in an interpreter that is tuned to answer keys quickly."""

import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from analysis.cores import leave_a_core
from browser.config.storage import load_config
from index.library import Library
from index.system.paths import home_folder

# A thread that computes holds the interpreter this long each time that the screen wants it.
_SWITCH_INTERVAL_S = 0.001
# The answer to a key takes two or three frames, and each waits for its turn.
_MOST_FRAMES_PER_S = 240
# Most of a frame's objects are gone before the first walk, and too little piles up to make a later one long.
_GC_THRESHOLDS = (5_000, 2, 5)
_modules_frozen = 0


def launch(paths: Sequence[Path], home: Path | None = None) -> None:
    """Run the screen until the user quits. Folders among `paths` are added; a file becomes the track."""
    leave_a_core()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    gc.disable()  # starting makes many objects and no rubbish; the first frame turns it on again
    os.environ.setdefault("TEXTUAL_FPS", str(_MOST_FRAMES_PER_S))  # Textual reads it on import
    from browser.screen.app import HitcrateApp
    from browser.screen.session import Opening

    opening: Opening | None = Opening(home or home_folder(), paths)
    while opening:
        config = load_config(opening.home)
        with Library.open(opening.home) as library:
            app = HitcrateApp(library, config, opening.paths, _resume_collecting)
            opening = app.run()
        if app.return_code:
            sys.exit(app.return_code)


def _resume_collecting() -> None:
    """Every thread stands still while the collector walks all objects, so it skips what imports made."""
    if _freeze_after_imports not in gc.callbacks:
        gc.freeze()
        gc.callbacks.append(_freeze_after_imports)
        gc.set_threshold(*_GC_THRESHOLDS)
        gc.enable()


def _freeze_after_imports(phase: str, _details: dict[str, int]) -> None:
    """Cycles that are frozen stay for good, but imports come to an end, and so does that loss."""
    global _modules_frozen
    if phase == "stop" and len(sys.modules) > _modules_frozen:
        _modules_frozen = len(sys.modules)
        gc.freeze()
