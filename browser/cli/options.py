"""Arguments and options that several commands share."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from analysis.markers.kinds import DEFAULT_KINDS, KINDS, chosen_kinds

# Typer would end the whole run at an unreadable file, as wrong usage. Commands report that file, and go on.
path_argument = partial(typer.Argument, readable=False)
path_option = partial(typer.Option, readable=False)


def _checked_sensitivity(sensitivity: float) -> float:
    if not 0 <= sensitivity <= 1:
        raise typer.BadParameter("it must be from 0 to 1")
    return sensitivity


TrackArgument = Annotated[Path, path_argument(metavar="TRACK", help="An audio file, in the library or not.")]
FilesArgument = Annotated[
    list[Path], path_argument(metavar="FILE", help="Audio files, in the library or not.")
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object per line.")]
OverwriteFlag = Annotated[
    bool, typer.Option("--overwrite", help="Replace files that already exist, unless they are the library's.")
]
KindOption = Annotated[
    list[str] | None, typer.Option("--kind", metavar="K,…", help=f"Kinds of marker: {', '.join(KINDS)}.")
]
SensitivityOption = Annotated[
    float,
    typer.Option(
        "--sensitivity",
        metavar="S",
        callback=_checked_sensitivity,
        help="From 0, only sure markers, to 1, every candidate.",
    ),
]


def parse_kinds(texts: list[str] | None, default: Sequence[str] = DEFAULT_KINDS) -> tuple[str, ...]:
    """The kinds named by each --kind, as in "hit,event", and the user's own cues."""
    text = ",".join(texts or default)
    return chosen_kinds(text.replace(",", " ").split() or [text])
