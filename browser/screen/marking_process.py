"""Mark a track in a child process. A long track or a large library takes hundreds of megabytes."""

import threading
import time
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.dsp.compiling import kernel_in_progress, note_child
from analysis.errors import HitcrateError
from analysis.markers.marker import Marker
from analysis.progress import Progress
from index.library import Library
from index.system.processes import Child, Link

if TYPE_CHECKING:
    from index.tracks.track import MarkedTrack

_LOOK_EVERY_S = 0.2


def mark_in_child(
    library: Library,
    path: Path,
    kinds: Collection[str],
    progress: Progress,
    on_found: Callable[[list[Marker]], None],
    *,
    sections: int | None = None,
) -> "MarkedTrack":
    """The same as `mark_track`. Cancelling ends the child."""
    child = Child(f"{__name__}:serve")
    try:
        child.send((library.home, path, kinds, sections))
        while True:
            match child.receive():
                case "progress", fraction:
                    progress(fraction)
                case "compiling", kernel:
                    note_child(child, kernel)
                case "found", markers:
                    on_found(markers)
                case "failed", message:
                    raise HitcrateError(message)
                case "done", marked:
                    return marked
    except EOFError:
        raise HitcrateError("The analysis of the track crashed. Memory may have run out.") from None
    finally:
        note_child(child, None)
        child.close(patience_s=0)


def serve(link: Link) -> None:
    """If the screen has gone, the next report fails and so ends this process."""
    from index.tracks.marking import mark_track

    home, path, kinds, sections = link.receive()
    threading.Thread(target=_report_compiling, args=(link,), daemon=True).start()

    def progress(fraction: float) -> None:
        link.send(("progress", fraction))

    def on_found(markers: list[Marker]) -> None:
        link.send(("found", markers))

    try:
        with Library.open(home) as library:
            link.send(("done", mark_track(library, path, kinds, progress, on_found, sections=sections)))
    except HitcrateError as error:
        link.send(("failed", str(error)))


def _report_compiling(link: Link) -> None:
    reported = None
    while True:
        if (kernel := kernel_in_progress()) != reported:
            link.send(("compiling", reported := kernel))
        time.sleep(_LOOK_EVERY_S)
