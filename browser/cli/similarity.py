"""The commands that compare samples by their sound."""

from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import AudioError, UsageError
from analysis.samples.character import COMPARATIVES
from analysis.samples.distances import ASPECTS
from browser.cli.options import FilesArgument, JsonFlag
from browser.cli.output import Output, comparable_library, described, progress_bar, say
from browser.text import counted
from index.samples import sample_count
from index.system.paths import absolute

if TYPE_CHECKING:
    from index.similarity.neighbours import Neighbour

MOST_NEIGHBOURS = 1000
MOST_CLUSTERS = 500
_LABELS_SHOWN = 3
_MEMBERS_SHOWN = 3
_EMPTY = "The library is empty. Add samples with `hitcrate index FOLDER`."


def similar(
    files: FilesArgument,
    k: Annotated[
        int, typer.Option("-k", metavar="N", min=1, max=MOST_NEIGHBOURS, help="How many neighbours.")
    ] = 10,
    aspect: Annotated[
        str, typer.Option(metavar="A", help=f"What to compare: {', '.join(ASPECTS)}.")
    ] = "overall",
    query: Annotated[
        str | None, typer.Option(metavar="Q", help="Look only among the samples that this query finds.")
    ] = None,
    fold: Annotated[bool, typer.Option("--fold", help="Leave out duplicates.")] = False,
    together: Annotated[bool, typer.Option("--together", help="One list, of what is like them all.")] = False,
    but: Annotated[
        list[str] | None, typer.Option(metavar="WORD", help=f"Like it, but {', '.join(COMPARATIVES)}.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the library's samples that sound most like each file."""
    from index.query.search import search
    from index.similarity.neighbours import NeighbourQuery, Neighbours

    leaning = ",".join(but or []).replace(",", " ").split()
    with comparable_library() as library, Output(as_json) as output:
        neighbours, within = Neighbours(library), None if query is None else search(library, query)
        wanted = NeighbourQuery(k, aspect, within, fold, leaning)
        if not together:
            with progress_bar("Listening") as progress:
                paths = [absolute(file) for file in files]
                for path, found in neighbours.of_files(paths, wanted, progress):
                    if isinstance(found, AudioError):
                        output.fail(path, found)
                    else:
                        _print_neighbours(output, {"path": path}, str(path), found)
        elif samples := list(described(library, output, files)):
            heading = f"Like {', '.join(sample.name for sample in samples)}"
            alike = neighbours.of_samples(samples, wanted)
            _print_neighbours(output, {"paths": [sample.path for sample in samples]}, heading, alike)
        if not sample_count(library):
            say(_EMPTY)


def classify(
    files: FilesArgument,
    by_folder: Annotated[
        bool, typer.Option("--by-folder", help="Use the names of the library's folders as labels.")
    ] = False,
    classic: Annotated[
        bool,
        typer.Option("--classic", help="With --by-folder: let the ten nearest in the classic aspect vote."),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Label each file by its sound."""
    from index.similarity.classify import guess_folders, guess_labels

    if classic and not by_folder:
        raise UsageError("--classic votes among your folders, so it needs --by-folder")
    paths = [absolute(file) for file in files]
    with comparable_library() as library, Output(as_json) as output, progress_bar("Listening") as progress:
        guesses = (
            guess_folders(library, paths, classic, progress)
            if by_folder
            else guess_labels(library, paths, progress)
        )
        for path, guess in guesses:
            if isinstance(guess, AudioError):
                output.fail(path, guess)
                continue
            rounded = {label: round(probability, 4) for label, probability in guess.items()}
            likeliest = [f"{label} {share:.0%}" for label, share in rounded.items() if share >= 0.01]
            fields = {"path": path, "label": next(iter(guess)), "probabilities": rounded}
            output.row(fields, f"{path}: {', '.join(likeliest[:_LABELS_SHOWN])}")


def clusters(
    k: Annotated[
        int | None,
        typer.Option(
            "-k",
            metavar="N",
            min=1,
            max=MOST_CLUSTERS,
            help="Group anew into this many, for this listing only.",
        ),
    ] = None,
    classic: Annotated[bool, typer.Option("--classic", help="Group anew by the classic aspect.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show the library's groups of like sounds, each with its most typical members first."""
    from index.similarity.clusters import fresh_groups, lasting_groups

    with comparable_library() as library, Output(as_json) as output:
        groups = fresh_groups(library, k, classic) if k or classic else lasting_groups(library)
        for group in groups:
            paths = [member.path for member in group.members]
            output.row(
                {"cluster": group.id, "name": group.name, "medoid": paths[0], "members": paths},
                f"{group.id:3}  {group.name} ({counted(len(paths), 'sample')})",
                *(f"       {path}" for path in paths[:_MEMBERS_SHOWN]),
            )
        if not groups:
            say(_EMPTY)


def duplicates(as_json: JsonFlag = False) -> None:
    """Find the same sound saved more than once, best copy first. Nothing is deleted."""
    from index.similarity.duplicates import find_duplicates

    with comparable_library() as library, Output(as_json) as output:
        with progress_bar("Comparing") as progress:
            groups = find_duplicates(library, progress)
        for best, *others in ([member.path for member in group] for group in groups):
            output.row({"members": [best, *others]}, str(best), *(f"  = {path}" for path in others))
        if not groups:
            say("No duplicates.")


def _print_neighbours(output: Output, of: dict[str, object], heading: str, found: "list[Neighbour]") -> None:
    fields = [
        {
            "path": each.sample.path,
            "distance": round(each.distance, 5),
            "similarity": round(each.similarity, 3),
        }
        for each in found
    ]
    lines = [
        f"  {each.similarity:4.0%}  {each.sample.instrument or each.sample.label:11}  {each.sample.path}"
        + (f"  (+{counted(each.copies, 'duplicate')})" if each.copies else "")
        for each in found
    ]
    output.row(of | {"neighbours": fields}, heading, *lines or ["  nothing to compare it with"])
