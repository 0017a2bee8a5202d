"""The watcher's own process. On a thread of the screen, a large rescan would hold up every key."""

import os
import sys
import threading
from contextlib import suppress
from typing import NamedTuple

from analysis.dsp.compiling import Kernel, kernel_in_progress
from index.library import Library
from index.system.processes import Link


class Standing(NamedTuple):
    """How far indexing has come. `folder` is the name of the one last read, if any file has just been."""

    done: int = 0
    total: int = 0
    folder: str = ""
    kernel: Kernel | None = None


def serve(link: Link) -> None:
    """Takes the library's home. Sends each `Standing`, and notices as text, until the screen has gone."""
    if sys.platform != "win32":
        os.nice(5)
    from index.scan.indexer import Step
    from index.scan.watcher import Watcher

    def send_step(step: Step) -> None:
        folder = step.changes[-1].path.parent.name if step.changes else ""
        link.send(Standing(step.done, step.total, folder, kernel_in_progress()))

    def follow_screen() -> None:
        with suppress(EOFError):
            link.receive()
        watcher.stop()

    watcher = Watcher(Library(link.receive()), send_step, link.send)
    threading.Thread(target=follow_screen, daemon=True).start()
    watcher.run()
