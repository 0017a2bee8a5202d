"""`favourite`, `tag`, `label` and `collect`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import UsageError
from browser.cli.options import JsonFlag, path_argument
from browser.cli.output import Output, say
from browser.text import counted
from index.folders import as_known
from index.library import Library
from index.samples import Sample, sample_at, samples_by_id
from index.system.paths import absolute
from index.userdata import tags
from index.userdata import tags as collections
from index.userdata.corrections import correct_label

Files = Annotated[list[Path], path_argument(metavar="FILE", help="Samples in the library.")]
RemoveFlag = Annotated[bool, typer.Option("--remove", help="Take it back.")]


def favourite(files: Files, remove: RemoveFlag = False, as_json: JsonFlag = False) -> None:
    """Mark samples as favourites. The query `fav` finds them."""
    _change(files, as_json, lambda library, samples: tags.set_favourite(library, samples, not remove))


def tag(
    name: Annotated[str, typer.Argument(help="Any words of your own.")],
    files: Files,
    remove: RemoveFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Tag samples. The query `tag:NAME` finds them."""
    _change(files, as_json, lambda library, samples: tags.set_tag(library, samples, name, not remove))


def label(
    name: Annotated[str, typer.Argument(help="A built-in label, or `auto` to take a correction back.")],
    files: Files,
    as_json: JsonFlag = False,
) -> None:
    """Correct the label of samples. Sounds like them learn from it."""
    chosen = None if name.lower() == "auto" else name.lower()
    _change(files, as_json, lambda library, samples: correct_label(library, samples, chosen))


def collect(
    name: Annotated[str, typer.Argument(help="The collection, which is made if it is new.")],
    files: Annotated[list[Path] | None, path_argument(metavar="FILE", help="Samples in the library.")] = None,
    remove: RemoveFlag = False,
    delete: Annotated[bool, typer.Option("--delete", help="Delete the collection; its files stay.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Put samples in a named collection. The query `collection:NAME` finds them."""
    if delete and files:
        raise UsageError("--delete takes no files; --remove takes files out of a collection")
    if delete:
        with Library.open() as library:
            collections.delete_collection(library, name)
        say(f"Deleted the collection {name}.")
        return
    edit = collections.remove_from_collection if remove else collections.add_to_collection
    _change(files or [], as_json, lambda library, samples: edit(library, name, samples))


def _change(files: list[Path], as_json: bool, change: Callable[[Library, list[Sample]], None]) -> None:
    with Library.open() as library, Output(as_json) as output:
        samples = []
        for path in map(absolute, files):
            if sample := sample_at(library, path) or sample_at(library, as_known(library, path)):
                samples.append(sample)
            else:
                output.fail(path, "it is not in the library; index its folder first")
        change(library, samples)
        for sample in samples_by_id(library, [sample.id for sample in samples]):
            output.row(sample.as_json())
        say(f"Changed {counted(len(samples), 'sample')}.")
