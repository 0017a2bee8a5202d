"""How commands speak: results on standard output, everything else on standard error."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import typer

from analysis.dsp.compiling import kernel_in_progress
from analysis.errors import AudioError
from analysis.markers.marker import Marker
from analysis.progress import Progress, no_progress
from browser.text import clock, counted, printable
from index.library import Library
from index.samples import Sample
from index.system.paths import absolute


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def marker_line(marker: Marker) -> str:
    details = [
        f"to {clock(marker.end_s, 3)}" if marker.end_s is not None else "",
        str(marker.sample or (marker.name if marker.label else "")),
        f"{marker.semitones:+g} semitones" if marker.semitones else "",
        "" if marker.note is None else f"note {marker.note}",
    ]
    columns = [f"{clock(marker.time_s, 3):>12}", f"{marker.kind:5}", f"{marker.confidence:4.0%}", *details]
    return "  ".join(filter(None, columns))


class Output:
    """One command's results. Leaving the `with` block exits with status 1 if any input failed."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self._failed = False

    def __enter__(self) -> "Output":
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        sys.stdout.flush()
        if self._failed and error_type is None:
            raise typer.Exit(1)

    def row(self, fields: dict[str, Any], *lines: str) -> None:
        """`fields` for a program, or `lines` for a person. Paths may stand anywhere in `fields`."""
        if self.as_json:
            print(json.dumps(fields, default=os.fspath))
        else:
            for line in lines:
                print(printable(line))

    def fail(self, path: Path, error: Exception | str, **fields: Any) -> None:
        self._failed = True
        if self.as_json:
            self.row({"path": path, **fields, "error": str(error)})
        else:
            say(f"{path}: {error}")

    @contextmanager
    def each_file(self, path: Path) -> Iterator[None]:
        """Turn a fault of this one file into its error line, so that the run goes on."""
        try:
            yield
        except AudioError as error:
            self.fail(path, error)


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """A bar on standard error, if that is a terminal. It comes with the first report, and leaves no trace."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    with ExitStack() as stack:
        shown = cache(lambda: stack.enter_context(_bar(description)))
        yield lambda fraction: shown()(fraction)


@contextmanager
def _bar(description: str) -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import BarColumn, ProgressColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
    from rich.progress import Progress as Bars
    from rich.table import Column
    from rich.text import Text

    class KernelColumn(ProgressColumn):
        def render(self, _task: object) -> Text:
            return Text(str(kernel_in_progress() or ""))

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Bars(
        *columns,
        TimeRemainingColumn(),
        KernelColumn(Column(no_wrap=True)),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as bars:
        task = bars.add_task(printable(description), total=1)
        yield lambda fraction: bars.update(task, completed=fraction)


@contextmanager
def comparable_library() -> Iterator[Library]:
    """The library, for a command that compares sounds. After an update, those are first analysed again."""
    from browser.operations.samples import catch_up

    with Library.open() as library:
        with progress_bar("Analysing again after the update") as progress:
            left = catch_up(library, progress)
        if left:
            say(f"{counted(left, 'sample')} cannot be compared until `hitcrate index` has run.")
        yield library


def described(library: Library, output: Output, files: list[Path]) -> Iterator[Sample]:
    """Each file as a sample, in the library or not. One that cannot be read gets its error line."""
    from index.lookup import describe_files

    with progress_bar("Listening") as progress:
        for path, found in describe_files(library, [absolute(file) for file in files], progress=progress):
            if isinstance(found, AudioError):
                output.fail(path, found)
            else:
                yield found.sample
