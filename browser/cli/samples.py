"""The commands that list samples and keep them in order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import UsageError
from browser.cli.options import FilesArgument, JsonFlag, path_argument
from browser.cli.output import Output, described, say
from browser.text import counted
from index.fields import FIELDS, MOST_STARS, details
from index.library import Library
from index.query.fits import shift_to
from index.query.search import search, target_in
from index.samples import Sample, sample_count, samples_by_id
from index.system.paths import absolute
from index.userdata import corrections, searches, tags

_PAGE = 2000
_COLUMNS = [field for field in FIELDS if field.heading]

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
    if failed and query:
        raise UsageError("--failed takes no query")
    with Library.open() as library, Output(as_json) as output:
        if failed:
            from index.health import failed_files

            for failure in failed_files(library):
                output.row({"path": failure.path, "error": failure.cause}, f"{failure.path}: {failure.cause}")
            return
        ids = search(library, text := _text(query))
        _print_samples(library, output, text, ids)
        if not ids:
            _explain_emptiness(library)


def search_samples(
    words: Annotated[
        list[str],
        typer.Argument(metavar="WORD", help="Such as: dark pad in F minor, or: punchy kick rating:4.."),
    ],
    count: Annotated[int | None, typer.Option("-k", metavar="N", min=1, help="Only the best N.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find samples by saying what you want, best first. It goes by their sound as well as their names."""
    with Library.open() as library, Output(as_json) as output:
        _print_ranking(library, output, _text(words), count)


def saved(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="Alone, it runs that search.")] = None,
    words: Annotated[list[str] | None, typer.Argument(metavar="WORD", help="The search to save.")] = None,
    delete: Annotated[bool, typer.Option("--delete", help="Delete the search called NAME.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """List, save or run saved searches. The screen shows them in its tree."""
    if delete and (words or name is None):
        raise UsageError("--delete takes a name and no words")
    with Library.open() as library, Output(as_json) as output:
        if name is not None and delete:
            searches.delete_search(library, name)
        elif name is not None and words:
            searches.save_search(library, name, _text(words))
        elif name is not None:
            if not (text := searches.saved_searches(library).get(tags.checked_name(name, "saved search"))):
                raise UsageError(
                    f"there is no saved search named {name}; words after the name would save one"
                )
            _print_ranking(library, output, text)
            return
        for title, text in (known := searches.saved_searches(library)).items():
            output.row({"name": title, "query": text}, f"{title}: {text}")
        if not known:
            say("No search is saved. `hitcrate saved NAME WORD…` saves one.")


def info(files: FilesArgument, as_json: JsonFlag = False) -> None:
    """Describe audio files: kind, instrument, tempo, key, root note, character and level."""
    with Library.open() as library, Output(as_json) as output:
        for sample in described(library, output, files):
            _print_details(output, sample)


def correct(
    files: Annotated[
        list[Path] | None, path_argument(metavar="FILE", help="Audio files, in the library or not.")
    ] = None,
    query: Annotated[
        str | None, typer.Option(metavar="Q", help="Also the samples that `list Q` gives.")
    ] = None,
    bpm: Annotated[str | None, typer.Option(metavar="B", help="A tempo, or `half` or `double`.")] = None,
    key: Annotated[str | None, typer.Option(metavar="K", help="Such as F#m, 'Eb major' or 8A.")] = None,
    root: Annotated[str | None, typer.Option(metavar="NOTE", help="Such as C2, F# or 36.")] = None,
    instrument: Annotated[
        str | None, typer.Option(metavar="I", help="Such as guitar. It sets the label.")
    ] = None,
    reset: Annotated[bool, typer.Option("--reset", help="Take all their corrections back.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Correct the tempo, key, root note or instrument of samples. `auto` takes one back; `none` clears it."""
    from browser.operations.samples import correct_facts

    given = {"bpm": bpm, "key": key, "root_note": root, "instrument": instrument}
    texts = {name: text for name, text in given.items() if text is not None}
    if bool(texts) == reset:
        raise UsageError("say what to correct: --bpm, --key, --root or --instrument, or else --reset")
    if not (files or (query and query.strip())):
        raise UsageError("give the files to correct, or a --query that finds them")
    with Library.open() as library, Output(as_json) as output:
        found = samples_by_id(library, search(library, query)) if query and query.strip() else []
        samples = list(
            {each.path: each for each in [*described(library, output, files or []), *found]}.values()
        )
        correct_facts(library, samples, texts or dict.fromkeys(corrections.CORRECTABLE, "auto"))
        outside = [sample.path for sample in samples if not sample.id]
        inside = samples_by_id(library, [sample.id for sample in samples])
        for sample in [*inside, *described(library, output, outside)]:
            _print_details(output, sample)
        say(f"Changed {counted(len(samples), 'sample')}.")


def rate(
    stars: Annotated[
        int, typer.Argument(min=0, max=MOST_STARS, help=f"1 to {MOST_STARS}, or 0 for no rating.")
    ],
    files: Files,
    as_json: JsonFlag = False,
) -> None:
    """Rate samples. The query `rating:4..` finds the best."""
    _change(files, as_json, lambda library, samples: tags.set_rating(library, samples, stars or None))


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
    _change(files, as_json, lambda library, samples: corrections.correct(library, samples, "label", name))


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
    from browser.operations.samples import find_sample

    with Library.open() as library, Output(as_json) as output:
        samples = []
        for path in map(absolute, files):
            if sample := find_sample(library, path):
                samples.append(sample)
            else:
                output.fail(path, "it is not in the library; index its folder first")
        change(library, samples)
        for sample in samples_by_id(library, [sample.id for sample in samples]):
            output.row(sample.as_json())
        say(f"Changed {counted(len(samples), 'sample')}.")


def _text(words: list[str] | None) -> str:
    return " ".join(word.strip() for word in words or [])


def _print_details(output: Output, sample: Sample) -> None:
    output.row(sample.as_json(), str(sample.path), f"  {' · '.join(details(sample))}")


def _print_ranking(library: Library, output: Output, text: str, count: int | None = None) -> None:
    from index.query.ranking import rank

    ranking = rank(library, text)
    for typed, meant in ranking.respelled.items():
        say(f"Reading {typed} as {meant}.")
    _print_samples(library, output, text, ranking.ids[:count], ranking.scores)
    if not ranking.ids:
        _explain_emptiness(library, ranking.emptied_by)


def _print_samples(
    library: Library, output: Output, text: str, ids: Sequence[int], scores: Iterable[float] = ()
) -> None:
    """A `fits:` term in `text` adds the shift that each needs."""
    target, score_of = target_in(library, text), dict(zip(ids, scores, strict=False))
    for start in range(0, len(ids), _PAGE):
        for sample in samples_by_id(library, ids[start : start + _PAGE]):
            shift = shift_to(target, sample) if target else None
            if output.as_json:
                score = {"score": round(float(score_of[sample.id]), 3)} if score_of else {}
                output.row(
                    sample.as_json() | score | ({"shift": shift and shift.as_json()} if target else {})
                )
                continue
            cells = [f"{score_of[sample.id]:4.0%}"] if score_of else []
            cells += ["♥" if sample.favourite else " ", f"{sample.kind:8}", *_cells(sample)]
            cells += [f"{shift or ''!s:14}"] if target else []
            output.row({}, " ".join([*cells, str(sample.path)]) + ("" if sample.online else " (offline)"))


def _cells(sample: Sample) -> Iterator[str]:
    for field in _COLUMNS:
        text = field.text(sample) or (field.name == "key" and (sample.note or sample.tonic)) or ""
        yield text.rjust(field.width) if field.numeric else text.ljust(field.width)


def _explain_emptiness(library: Library, word: str | None = None) -> None:
    if not sample_count(library):
        say("The library is empty; run `hitcrate FOLDER`.")
    else:
        say(f"Nothing matches once `{word}` is asked for." if word else "Nothing matches.")
