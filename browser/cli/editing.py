"""The commands that correct a track's grid and markers, and that teach the detectors."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import UsageError
from analysis.markers.kinds import kind_named
from analysis.markers.marker import Marker
from browser.cli.options import JsonFlag, TrackArgument, path_argument, path_option
from browser.cli.output import Output, marker_line, progress_bar, say
from browser.text import clock, counted
from index.library import Library
from index.system.paths import absolute
from index.tracks.times import is_time, parse_time

if TYPE_CHECKING:
    from index.tracks.track import MarkedTrack

# A first beat may be found a few milliseconds before the file begins.
_EARLIEST_BEAT_S = -0.03
_NEAR_MARKER_S = 0.5
_PRINTED_S = 0.001  # a time that is typed as it was printed may be this far off

NameOption = Annotated[
    str | None, typer.Option("--name", metavar="NAME", help='Name it; "" takes the name away.')
]
NoteOption = Annotated[
    str | None,
    typer.Option(metavar="N", help="Give it a MIDI note of its own, 0 to 127; `auto` takes that back."),
]


def grid(
    track: TrackArgument,
    bpm: Annotated[float | None, typer.Option(metavar="B", help="Set one tempo.")] = None,
    downbeat: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Put a bar line here, in seconds or m:ss. All bars move."),
    ] = None,
    beats_per_bar: Annotated[int | None, typer.Option(metavar="N", help="Set the length of a bar.")] = None,
    half: Annotated[bool, typer.Option("--half", help="Count the beats at half the tempo.")] = False,
    double: Annotated[bool, typer.Option("--double", help="Count the beats at double the tempo.")] = False,
    steady_from: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="One tempo from here on: --bpm, or else the tempo there."),
    ] = None,
    bars_from: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="Count bars anew from here on, of --beats-per-bar if that is given."
        ),
    ] = None,
    reset: Annotated[bool, typer.Option("--reset", help="Go back to the detected grid first.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show or correct a track's beats and bar lines."""
    from index.tracks import edits

    if half + double + (bpm is not None) > 1:
        raise UsageError("give only one of --bpm, --half and --double")
    downbeat_s, steady_s, bars_s = map(_time, (downbeat, steady_from, bars_from))
    whole = bpm if steady_s is None else None, downbeat_s, beats_per_bar if bars_s is None else None
    with Library.open() as library, Output(as_json) as output, output.each_file(path := absolute(track)):
        with _editing(library, path) as marked:
            if reset:
                marked = edits.reset_grid(library, marked)
            if half or double:
                marked = edits.scale_tempo(library, marked, 0.5 if half else 2)
            if steady_s is not None:
                marked = edits.set_tempo_from(library, marked, steady_s, bpm)
            if any(value is not None for value in whole):
                marked = edits.correct_grid(library, marked, *whole)
            if bars_s is not None:
                marked = edits.set_bar_line(library, marked, bars_s, beats_per_bar)
        _print_grid(output, marked)


def cue(
    track: TrackArgument,
    where: Annotated[
        str | None, typer.Argument(metavar="WHERE", help="A time for a new cue, or the time or name of one.")
    ] = None,
    name: NameOption = None,
    note: NoteOption = None,
    snap: Annotated[bool, typer.Option("--snap", help="Put it on the nearest beat.")] = False,
    move: Annotated[str | None, typer.Option(metavar="TIME", help="Move it here.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Delete it.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """List a track's cues, or add, name, move or delete one. They reach every export and `play`."""
    from index.tracks import edits

    _check_place(where, name, note, move, snap or None, remove or None)
    to_s, own_note = _time(move), _note(note)
    with Library.open() as library, Output(as_json) as output, output.each_file(path := absolute(track)):
        with _editing(library, path, "cue", with_grid=snap) as marked:
            if where is None:
                pass
            elif remove:
                marked = edits.reject(library, marked, marked.cue_at(where))
            elif to_s is None and is_time(where) and not _has_cue_at(marked, parse_time(where)):
                marked = edits.add_cue(library, marked, parse_time(where), name, own_note, snap)
            else:
                at = f"{marked.cue_at(where).time_s:.6f}"
                if note is not None:
                    marked = edits.set_note(library, marked, marked.cue_at(at), own_note)
                if name is not None:
                    marked = edits.rename(library, marked, marked.cue_at(at), name)
                if to_s is not None:
                    marked = edits.nudge(
                        library, marked, marked.cue_at(at), _inside(marked, to_s) - float(at)
                    )
                if snap:
                    marked = edits.snap_to_beat(library, marked, marked.cue_at(move or at))
        _print_markers(output, marked, "cue")


def part(
    track: TrackArgument,
    where: Annotated[str | None, typer.Argument(metavar="TIME", help="Any time within the part.")] = None,
    name: NameOption = None,
    repeats: Annotated[
        bool, typer.Option("--repeats", help="With --name: every part that has its letter.")
    ] = False,
    note: NoteOption = None,
    split: Annotated[bool, typer.Option("--split", help="First start a new part at TIME.")] = False,
    move: Annotated[str | None, typer.Option(metavar="TIME", help="Move its start here.")] = None,
    join: Annotated[bool, typer.Option("--join", help="Join it to the part before.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """List a track's parts, such as intro and drop, or rename, split or join one."""
    from index.tracks import edits

    _check_place(where, name, note, move, split or None, join or None)
    if repeats and name is None:
        raise UsageError("--repeats goes with --name")
    at_s, to_s, own_note = _time(where), _time(move), _note(note)
    with Library.open() as library, Output(as_json) as output, output.each_file(path := absolute(track)):
        with _editing(library, path, "part") as marked:

            def meant() -> Marker:
                if found := marked.part_at(_inside(marked, at_s or 0) + _PRINTED_S):
                    return found
                raise UsageError("this track has no parts; --split starts one")

            if split:
                marked = edits.add(library, marked, _inside(marked, at_s or 0), "part")
            if name is not None:
                marked = edits.rename(library, marked, meant(), name, repeats)
            if note is not None:
                marked = edits.set_note(library, marked, meant(), own_note)
            if join:
                marked = edits.reject(library, marked, meant())
            elif to_s is not None:
                marked = edits.nudge(library, marked, meant(), _inside(marked, to_s) - meant().time_s)
        _print_markers(output, marked, "part")


def edit(
    track: TrackArgument,
    kind: Annotated[str, typer.Option(metavar="K", help="The kind of marker.")] = "hit",
    add: Annotated[list[str] | None, typer.Option(metavar="TIME", help="Place a marker here.")] = None,
    confirm: Annotated[
        list[str] | None, typer.Option(metavar="TIME", help="Show the marker here at every sensitivity.")
    ] = None,
    reject: Annotated[list[str] | None, typer.Option(metavar="TIME", help="Hide the marker here.")] = None,
    undo: Annotated[
        bool, typer.Option("--undo", help="First take back the track's last edit, of whatever kind.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Add, confirm or reject a track's markers, or undo an edit. Each option may be repeated."""
    from index.tracks import edits

    kind = kind_named(kind).name
    added, confirmed, rejected = ([*map(parse_time, times or [])] for times in (add, confirm, reject))
    with Library.open() as library, Output(as_json) as output, output.each_file(path := absolute(track)):
        with _editing(library, path, kind, with_grid=False) as marked:
            if undo and not marked.edits:
                raise UsageError("the track has no edit to undo")
            if undo:
                marked = edits.undo(library, marked)
            for time_s in rejected:
                marked = edits.reject(library, marked, _marker_near(marked, kind, time_s))
            for time_s in confirmed:
                marked = edits.confirm(library, marked, _marker_near(marked, kind, time_s))
            for time_s in added:
                marked = edits.add(library, marked, _inside(marked, time_s), kind)
        _print_markers(output, marked, kind)


def train_sound(
    name: Annotated[str, typer.Argument(metavar="NAME", help="What its markers will be called.")],
    examples: Annotated[
        list[Path] | None, path_argument(metavar="PATH", help="Files or folders that hold the sound.")
    ] = None,
    counter_examples: Annotated[
        list[Path] | None,
        path_option("--not", metavar="PATH", help="A file or folder without the sound. May be repeated."),
    ] = None,
    unlike: Annotated[str, typer.Option(metavar="Q", help="A query for samples without the sound.")] = "",
    paper: Annotated[bool, typer.Option("--paper", help="Use the paper's cascade of boosted trees.")] = False,
    forget: Annotated[bool, typer.Option("--forget", help="Remove the sound called NAME.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Learn a sound from examples, for `markers --kind sound` to find. It replaces any of that name."""
    from browser.operations.finding import teach_sound
    from index.tracks.taught_sounds import forget_sound

    if forget and (examples or counter_examples or unlike):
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
            lesson = teach_sound(library, name, yes, no, unlike, progress, paper)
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
    """Learn what you call a hit from those that you confirmed, rejected, added and nudged."""
    from index.tracks import hit_training

    with Library.open() as library, Output(as_json) as output:
        if forget:
            hit_training.forget_hits(library)
            say("Hits are found by the shipped detector again.")
            return
        with progress_bar("Learning") as progress:
            lesson = hit_training.train_hits(library, progress)
        marks = f"{counted(lesson.hits, 'hit')} and {counted(lesson.misses, 'rejection')}"
        output.row(
            {"hits": lesson.hits, "rejections": lesson.misses, "tracks": lesson.tracks},
            f"Learned from {marks} in {counted(lesson.tracks, 'track')}.",
        )
        if lesson.missing:
            say(f"Left out {counted(lesson.missing, 'marked track')} that moved. Open it again.")


@contextmanager
def _editing(library: Library, path: Path, *kinds: str, with_grid: bool = True) -> Iterator["MarkedTrack"]:
    """Yield the marked track. If one of the block's edits is refused, none is saved."""
    from index.tracks.marking import mark_track

    with progress_bar("Marking") as progress:
        marked = mark_track(library, path, kinds, progress, with_grid=with_grid)
    with library.transaction():
        yield marked


def _time(text: str | None) -> float | None:
    return None if text is None else parse_time(text)


def _inside(track: "MarkedTrack", time_s: float) -> float:
    if time_s > track.seconds:
        raise UsageError(f"{clock(time_s)} is past the track's end at {clock(track.seconds)}")
    return time_s


def _note(text: str | None) -> int | None:
    if text is None or text.lower() == "auto":
        return None
    if not (text.isascii() and text.isdigit() and len(text) <= 3):
        raise UsageError("a MIDI note is a number from 0 to 127, or `auto`")
    return int(text)


def _check_place(where: str | None, *changes: object) -> None:
    if where is None and any(change is not None for change in changes):
        raise UsageError("say where, after the track: a time in seconds or m:ss")


def _has_cue_at(track: "MarkedTrack", time_s: float) -> bool:
    return any(abs(cue.time_s - time_s) <= _PRINTED_S for cue in track.markers(1, ["cue"]))


def _marker_near(track: "MarkedTrack", kind: str, time_s: float) -> Marker:
    """Of two at one time, the surer."""
    near = [marker for marker in track.markers(1, [kind]) if abs(marker.time_s - time_s) <= _NEAR_MARKER_S]
    if not near:
        raise UsageError(f"there is no {kind} at {clock(time_s)}; `hitcrate markers` lists them")
    return min(near, key=lambda marker: (abs(marker.time_s - time_s), -marker.confidence))


def _print_markers(output: Output, track: "MarkedTrack", kind: str) -> None:
    found = track.markers(kinds=[kind])
    fields = {"path": track.path, "markers": [marker.as_json() for marker in found]}
    output.row(fields, f"{track.path}: {counted(len(found), 'marker')}", *map(marker_line, found))


def _print_grid(output: Output, track: "MarkedTrack") -> None:
    if (grid := track.grid) is None:
        nothing = dict.fromkeys(["bpm", "downbeat", "beats_per_bar"])
        output.row(
            {"path": track.path, **nothing, "beats": [], "downbeats": []},
            "No steady tempo; set one with --bpm.",
        )
        return
    bpm, first_s = round(grid.bpm, 3), round(grid.first_downbeat_s, 4)
    beats, downbeats = (
        times(_EARLIEST_BEAT_S, track.seconds).clip(0).round(4).tolist()
        for times in (grid.beat_times, grid.bar_times)
    )
    lines = [f"{bpm:g} BPM, {counted(grid.beats_per_bar, 'beat')} a bar, bar 1 at {clock(first_s, 3)}"]
    if tempos := [grid.bpm_at(time_s) for time_s in beats if grid.tempo_changes]:
        lines.append(f"The tempo moves between {min(tempos):.1f} and {max(tempos):.1f} BPM.")
    for beat, length in grid.metre_changes:
        lines.append(
            f"Bar {grid.bar_of(beat)} at {clock(grid.time_at(beat), 3)}: {counted(length, 'beat')} a bar."
        )
    fields = {"bpm": bpm, "downbeat": first_s, "beats_per_bar": grid.beats_per_bar}
    output.row({"path": track.path, **fields, "beats": beats, "downbeats": downbeats}, *lines)
