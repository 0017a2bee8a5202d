"""The commands that list samples and keep them in order."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import AudioError, UsageError
from browser.cli.options import FilesArgument, JsonFlag, path_argument
from browser.cli.output import Output, progress_bar, say
from browser.text import counted, length
from index.folders import as_known
from index.library import Library
from index.samples import Sample, sample_at, sample_count, samples_by_id
from index.system.paths import absolute
from index.userdata import tags
from index.userdata.corrections import correct_label

_PAGE = 2000

Files = Annotated[list[Path], path_argument(metavar="FILE", help="Samples in the library.")]
RemoveFlag = Annotated[bool, typer.Option("--remove", help="Take it back.")]


def list_samples(
    query: Annotated[
        list[str] | None, typer.Argument(help="Such as: kick len:..0.6 -tag:used sort:len", metavar="QUERY")
    ] = None,
    failed: Annotated[
        bool, typer.Option("--failed", help="List the files that gave no sample, and why.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """List the library's samples, or those that match a query."""
    from index.health import failed_files
    from index.query.search import search

    if slip := next((word for word in query or [] if word.startswith("--")), None):
        raise UsageError(f"`list` has no option {slip[:40]}; one minus leaves a word out")
    if failed and query:
        raise UsageError("--failed takes no query")
    with Library.open() as library, Output(as_json) as output:
        if failed:
            for failure in failed_files(library):
                output.row({"path": failure.path, "error": failure.cause}, f"{failure.path}: {failure.cause}")
            return
        ids = search(library, " ".join(query or []))
        for start in range(0, len(ids), _PAGE):
            for sample in samples_by_id(library, ids[start : start + _PAGE]):
                output.row(sample.as_json(), _line(sample))
        if not ids:
            say(
                "Nothing matches."
                if sample_count(library)
                else "The library is empty; run `hitcrate FOLDER`."
            )


def info(files: FilesArgument, as_json: JsonFlag = False) -> None:
    """Describe audio files: kind, label, tempo, key, root note and level."""
    from index.lookup import describe_files

    with Library.open() as library, Output(as_json) as output, progress_bar("Listening") as progress:
        for path, found in describe_files(library, [absolute(file) for file in files], progress=progress):
            if isinstance(found, AudioError):
                output.fail(path, found)
            else:
                output.row(found.sample.as_json(), str(path), f"  {' · '.join(_details(found.sample))}")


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
            tags.delete_collection(library, name)
        say(f"Deleted the collection {name}.")
        return
    edit = tags.remove_from_collection if remove else tags.add_to_collection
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


def _line(sample: Sample) -> str:
    bpm = f"{sample.bpm:.1f}" if sample.bpm else ""
    marks = "★" if sample.favourite else " "
    pitch = sample.key or sample.note or ""
    facts = f"{sample.label:6} {sample.kind:8} {length(sample.seconds):>8} {bpm:>5} {pitch:8}"
    return f"{marks} {facts} {sample.path}{'' if sample.online else ' (offline)'}"


def _details(sample: Sample) -> list[str]:
    cents = "" if sample.cents is None else f" {sample.cents:+.0f} cents"
    details = [
        f"{sample.label} {sample.kind}",
        length(sample.seconds),
        sample.bpm and f"{round(sample.bpm, 2):g} BPM",
        sample.key,
        sample.note and f"{sample.note}{cents}",
        f"peak {sample.peak_db:.1f} dB",
        sample.loudness_lufs is not None and f"{sample.loudness_lufs:.1f} LUFS",
        sample.favourite and "favourite",
        sample.tags and f"tags: {', '.join(sample.tags)}",
        not sample.online and "offline",
    ]
    return [detail for detail in details if isinstance(detail, str)]
