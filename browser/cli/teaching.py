"""`train sound` and `train hits`."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import UsageError
from browser.cli.options import JsonFlag, path_argument, path_option
from browser.cli.output import Output, progress_bar, say
from browser.text import counted
from index.system.paths import absolute


def train_sound(
    name: Annotated[str, typer.Argument(metavar="NAME", help="What its markers will be called.")],
    examples: Annotated[
        list[Path] | None, path_argument(metavar="PATH", help="Files or folders that hold the sound.")
    ] = None,
    counter_examples: Annotated[
        list[Path] | None,
        path_option("--not", metavar="PATH", help="A file or folder without the sound. May be repeated."),
    ] = None,
    paper: Annotated[bool, typer.Option("--paper", help="Use the paper's cascade of boosted trees.")] = False,
    forget: Annotated[bool, typer.Option("--forget", help="Remove the sound called NAME.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Learn a sound from examples, for `markers --kind sound` to find. It replaces any of that name."""
    from index.library import Library
    from index.tracks.taught_sounds import forget_sound, teach

    if forget and (examples or counter_examples):
        raise UsageError("--forget takes a name and no files")
    if not forget and not examples:
        raise UsageError("give a name and then examples, as in: hitcrate train sound dog barks/")
    with Library.open() as library, Output(as_json) as output:
        if forget:
            forget_sound(library, name)
            say(f"Forgot {name}.")
            return
        with progress_bar("Learning") as progress:
            yes, no = (map(absolute, paths or []) for paths in (examples, counter_examples))
            lesson = teach(library, name, yes, no, progress, paper)
        for path, cause in lesson.failures.items():
            output.fail(path, cause)
        material = (
            f"{counted(lesson.examples, 'example')} and {counted(lesson.counter_examples, 'counter-example')}"
        )
        output.row(
            {"name": lesson.name, "examples": lesson.examples, "counter_examples": lesson.counter_examples},
            f"Learned {lesson.name} from {material}.",
        )


def train_hits(
    forget: Annotated[
        bool, typer.Option("--forget", help="Go back to the shipped detector. Your marks stay.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Learn your taste from the hits that you confirmed, rejected, added and nudged on the screen."""
    from index.library import Library
    from index.tracks import hit_training as taste

    with Library.open() as library, Output(as_json) as output:
        if forget:
            taste.forget_hits(library)
            say("Hits are found by the shipped detector again.")
            return
        with progress_bar("Learning") as progress:
            lesson = taste.train_hits(library, progress)
        marks = f"{counted(lesson.hits, 'hit')} and {counted(lesson.misses, 'rejection')}"
        output.row(
            {"hits": lesson.hits, "rejections": lesson.misses, "tracks": lesson.tracks},
            f"Learned from {marks} in {counted(lesson.tracks, 'track')}.",
        )
        if lesson.missing:
            say(f"Left out {counted(lesson.missing, 'marked track')} that moved. Open it again.")
