"""Arguments and options that several commands share."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated

import typer

from analysis.errors import UsageError
from analysis.markers.kinds import DEFAULT_KINDS as KINDS

# Typer would end the whole run at an unreadable file, as wrong usage. Commands report that file, and go on.
path_argument = partial(typer.Argument, readable=False)
path_option = partial(typer.Option, readable=False)


def _checked_sensitivity(sensitivity: float) -> float:
    if not 0 <= sensitivity <= 1:
        raise typer.BadParameter("it must be from 0 to 1")
    return sensitivity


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


def parse_kinds(texts: list[str] | None, default: Sequence[str] = KINDS) -> tuple[str, ...]:
    """The kinds named by each --kind, as in "hit,event". Case and a plural do not matter."""
    if not texts:
        return tuple(default)
    text = ",".join(texts)
    spellings = {kind + ending: kind for kind in KINDS for ending in ("", "s")} | {"matches": "match"}
    words = text.lower().replace(",", " ").split()
    for word in words or [text]:
        if word not in spellings:
            raise UsageError(f"{word[:40]!r} is not a kind of marker; choose from {', '.join(KINDS)}")
    return tuple(dict.fromkeys(spellings[word] for word in words))
