"""`index` and `forget`."""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from analysis.dsp.compiling import Kernel, kernel_in_progress
from analysis.errors import HitcrateError, UsageError
from browser.cli.options import JsonFlag, path_argument
from browser.cli.output import Output, progress_bar, say
from browser.text import counted
from index.folders import add_folder, forget_folder, watched_folders
from index.library import Library
from index.samples import sample_count
from index.system.paths import absolute


def index(
    folders: Annotated[
        list[Path] | None, path_argument(metavar="FOLDER", help="Default: every watched folder.")
    ] = None,
    watch: Annotated[bool, typer.Option("--watch", help="Keep following changes until Ctrl-C.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Bring the library up to date with these folders."""
    with Library.open() as library, Output(as_json) as output:
        if not folders and not watched_folders(library):
            raise UsageError("no folder is watched yet; run `hitcrate index FOLDER`")
        places = []
        for folder in map(absolute, folders or []):
            try:
                places.append(add_folder(library, folder))
            except HitcrateError as error:
                output.fail(folder, error, status="failed")
        if watch and (places or not folders):
            _watch(library, output)
        elif places or not folders:
            _index_once(library, places, output)


def forget(
    folders: Annotated[list[Path], path_argument(metavar="FOLDER", help="Watched folders.")],
    as_json: JsonFlag = False,
) -> None:
    """Take folders out of the library. Their files, and your tags and edits, stay."""
    with Library.open() as library, Output(as_json) as output:
        for folder in map(absolute, folders):
            try:
                left = forget_folder(library, folder)
            except HitcrateError as error:
                output.fail(folder, error, status="failed")
                continue
            for path in left:
                _print_change(output, path, "removed", None)
            say(f"Forgot {folder} and {counted(len(left), 'sample')}.")


def _index_once(library: Library, places: list[Path], output: Output) -> None:
    from index.scan.indexer import Indexer

    statuses: Counter[str] = Counter()
    with Indexer(library) as indexer, progress_bar("Indexing") as progress:
        for step in indexer.update(places or None):
            for change in step.changes:
                statuses[change.status] += 1
                _print_change(output, change.path, change.status, change.error)
            if step.done:
                progress(step.done / step.total)
        for path in sorted(indexer.put_off):
            output.fail(path, "it changed while it was being read; index again", status="failed")
    summary = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    say(f"{summary or 'Nothing changed'}. The library holds {counted(sample_count(library), 'sample')}.")


def _watch(library: Library, output: Output) -> None:
    from index.scan.indexer import Step
    from index.scan.watcher import Watcher

    announced: set[Kernel] = set()

    def print_step(step: Step) -> None:
        if (kernel := kernel_in_progress()) and kernel not in announced:
            announced.add(kernel)
            say(str(kernel))
        for change in step.changes:
            _print_change(
                output, change.path, change.status, change.error, f"{change.status:8} {change.path}"
            )
        sys.stdout.flush()

    say("Watching. Ctrl-C stops.")
    Watcher(library, print_step, say).run()


def _print_change(output: Output, path: Path, status: str, error: str | None, *lines: str) -> None:
    if error:
        output.fail(path, error, status=status)
    else:
        output.row({"path": path, "status": status, "error": None}, *lines)
