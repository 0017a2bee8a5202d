"""The commands that open, fill, save and check the library."""

import shlex
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import AudioError, HitcrateError, UsageError
from browser.cli.options import JsonFlag, OverwriteFlag, path_argument, path_option
from browser.cli.output import Output, progress_bar, say
from browser.cli.screen_start import has_terminal, start_screen
from browser.text import counted
from index.folders import add_folder, exclusions, forget_folder, include, watched_folders
from index.folders import exclude as exclude_from_library
from index.library import Library
from index.samples import sample_count
from index.system.paths import absolute, home_folder

BackupFile = Annotated[Path, path_argument(help="A JSON file.")]


def open_screen(
    paths: Annotated[
        list[Path] | None,
        path_argument(metavar="PATH", help="Folders to add and watch, and a track to load."),
    ] = None,
) -> None:
    """Open the screen. This is what `hitcrate` does without a command."""
    start_screen(paths or [])


def demo() -> None:
    """Synthesise a small pack and a song made from it, and open them in a library of their own."""
    from analysis.cores import leave_a_core
    from browser.demo.prepare import find_demo, load_analyses, prepare_demo
    from browser.screen.jobs import start_ahead
    from browser.screen.launch import launch

    if has_terminal() and not find_demo().is_made:
        leave_a_core()
        start_ahead("marking", load_analyses)
    with progress_bar("Making the demo") as progress:
        made = prepare_demo(progress)
    if not has_terminal():
        say("The demo is ready, but its screen needs a terminal. Commands work without one:")
        if sys.platform == "win32":
            say(f'Set HITCRATE_HOME to {made.home} and run: hitcrate markers "{made.song}"')
        else:
            say(f"HITCRATE_HOME={shlex.quote(str(made.home))} hitcrate markers {shlex.quote(str(made.song))}")
        return
    launch([made.pack, made.song], home=made.home)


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


def exclude(
    patterns: Annotated[
        list[str] | None, typer.Argument(metavar="PATTERN", help="A subfolder, or names such as '*preview*'.")
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Take these exclusions back.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Keep subfolders or names out of the library, and list what is kept out. No file is touched."""
    if remove and not patterns:
        raise UsageError("--remove needs the exclusions to take back")
    with Library.open() as library, Output(as_json) as output:
        for pattern in patterns or []:
            try:
                if remove:
                    include(library, pattern)
                    say(f"`hitcrate index` brings {pattern} back in.")
                else:
                    left = exclude_from_library(library, pattern)
                    say(f"{pattern} took out {counted(len(left), 'sample')}.")
            except UsageError:
                raise
            except HitcrateError as error:
                output.fail(Path(pattern), error)
        for pattern in (excluded := exclusions(library)):
            output.row({"pattern": pattern}, pattern)
        if not excluded:
            say("Nothing is excluded.")


def project(
    bpm: Annotated[str | None, typer.Option(metavar="B", help="Its tempo, or `none`.")] = None,
    key: Annotated[str | None, typer.Option(metavar="K", help="Its key, such as F#m, or `none`.")] = None,
    folder: Annotated[
        Path | None, path_option("--folder", metavar="FOLDER", help="Where `send` copies to.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show or set the tempo, key and folder of your project. `fits:project` finds what suits it."""
    from browser.config.storage import load_config, save_setting
    from browser.operations.sending import check_project_folder, make_project_folder
    from index.query.fits import project_target, set_project_target

    chosen = folder and absolute(folder)
    is_new = chosen and not check_project_folder(chosen)
    with Library.open() as library, Output(as_json) as output:
        target = project_target(library) if bpm is key is None else set_project_target(library, bpm, key)
        if chosen and is_new:
            make_project_folder(chosen)
            say(f"Made the folder {chosen}.")
        config = (
            save_setting(library.home, ("project_folder",), chosen) if chosen else load_config(library.home)
        )
        if (place := config.project_folder) and not place.is_dir():
            say(f"{place} is not there.")
        output.row(
            {"bpm": target.bpm, "key": target.key, "folder": place},
            f"Tempo: {f'{target.bpm:g} BPM' if target.bpm else 'not set'}",
            f"Key: {target.key or 'not set'}",
            f"Folder: {place or 'not set'}",
        )


def backup(file: BackupFile, overwrite: OverwriteFlag = False, as_json: JsonFlag = False) -> None:
    """Save all that you made as one JSON file: tags, ratings, corrections, cues, taught sounds and so on."""
    from browser.operations.backup import save_backup

    entries = save_backup(home_folder(), path := absolute(file), overwrite)
    Output(as_json).row({"path": path, "entries": entries}, f"Saved {counted(entries, 'item')} to {path}")


def restore(file: BackupFile, as_json: JsonFlag = False) -> None:
    """Merge a backup into the library. Where the two differ, the library keeps what it has."""
    from browser.operations.backup import restore_backup
    from index.backup import BackupError
    from index.tracks.hit_training import has_unlearned_marks

    path = absolute(file)
    with Library.open() as library, Output(as_json) as output:
        try:
            restored = restore_backup(library, path)
        except (AudioError, BackupError) as error:
            output.fail(path, error)
            return
        output.row(
            {"path": path, "entries": restored.entries}, f"Restored {counted(restored.entries, 'item')}."
        )
        for folder in restored.missing:
            say(f"{folder} is not here; index it from its new place, and your data finds its files.")
        if restored.folders or restored.missing:
            say("Run `hitcrate index` to bring in the samples.")
        if has_unlearned_marks(library):
            say(
                "Once your marked tracks are indexed or opened, run `hitcrate train hits` to learn from them."
            )


def doctor(as_json: JsonFlag = False) -> None:
    """Try the decoders, sound and MIDI, check the settings and the library, and give each fault's remedy."""
    from browser.operations.doctor import check_up

    with Output(as_json) as output:
        for part in check_up(home_folder()):
            output.row(
                {"part": part.name, "found": part.found, "faults": part.faults},
                part.name.capitalize() if part.name.islower() else part.name,
                *(f"  {item}" for item in part.found),
                *(f"  ! {fault}" for fault in part.faults),
            )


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
        _say_passed_over(indexer.passed_over)
    summary = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    say(f"{summary or 'Nothing changed'}. The library holds {counted(sample_count(library), 'sample')}.")


def _watch(library: Library, output: Output) -> None:
    from index.scan.indexer import Step
    from index.scan.watcher import Watcher

    def print_step(step: Step) -> None:
        _say_passed_over(step.passed_over)
        for change in step.changes:
            _print_change(
                output, change.path, change.status, change.error, f"{change.status:8} {change.path}"
            )
        sys.stdout.flush()

    say("Watching. Ctrl-C stops.")
    Watcher(library, print_step, say).run()


def _say_passed_over(paths: frozenset[Path]) -> None:
    from index.scan.walk import passed_over_notice

    if paths:
        say(passed_over_notice(paths))


def _print_change(output: Output, path: Path, status: str, error: str | None, *lines: str) -> None:
    if error:
        output.fail(path, error, status=status)
    else:
        output.row({"path": path, "status": status, "error": None}, *lines)
