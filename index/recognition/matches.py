"""Which of the library's loops, tracks and one-shots play in a track, and when."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.audio.sound import Sound, load_sound
from analysis.dsp.units import RATE_HZ
from analysis.errors import AudioError
from analysis.markers.marker import SURE, Marker, OnFound, ignore_found
from analysis.markers.replay import Replay
from analysis.progress import Progress, no_progress, part_of
from analysis.recognition.fingerprint.spans import spans_in
from analysis.recognition.loops.ripple import SIGNATURE_BINS
from analysis.recognition.loops.search import Play, find_plays
from analysis.recognition.one_shots.attacks import ATTACK_BYTES
from analysis.recognition.one_shots.search import Match, find_matches
from index.library import Library
from index.recognition.fingerprints import Fingerprints
from index.samples import files_of_sounds

_ONE_SHOTS = "online AND kind = 'one-shot'"
# A drum rings on like any other of its kind. It is known by its attack alone.
_PHRASES = (
    "online AND (kind = 'loop' OR kind = 'one-shot' AND label IN ('bass', 'synth', 'pad', 'vocal', 'fx'))"
)
_SAME_START_S = 0.05


def find_samples(
    library: Library,
    sound: Replay,
    digest: str | None = None,
    bpm: float | None = None,
    progress: Progress = no_progress,
    on_found: OnFound = ignore_found,
) -> list[Marker]:
    """A marker for each time that a file plays, in order. The track, whose `digest` is given, is left out.

    Loops are also tried at the pitch that would bring them to its `bpm`. `on_found` gets each file's markers
    as soon as it is named; the result may differ a little from them.
    """
    loops = _Stored(library, "signatures", SIGNATURE_BINS, _PHRASES, digest)
    markers = _loop_markers(loops, sound, bpm, part_of(progress, 0, 0.45), on_found)
    # Fingerprints need no file, so they also serve the loops that are off line.
    others = Fingerprints(library, without_digest=digest, without_sounds=set(loops.sound_ids))
    del loops
    on_found(spans := _span_markers(others, sound, part_of(progress, 0.45, 0.55)))
    one_shots = _Stored(library, "attacks", ATTACK_BYTES, _ONE_SHOTS, digest)
    strokes = _one_shot_markers(one_shots, sound, part_of(progress, 0.55, 1), on_found)
    progress(1.0)
    return sorted([*_without_doubles(markers, strokes), *spans, *strokes], key=lambda marker: marker.time_s)


class _Stored:
    """One table's `rows` for the sounds that have such a file, and the way from a row to its audio."""

    def __init__(self, library: Library, table: str, size: int, files: str, digest: str | None) -> None:
        self._library = library
        self.sound_ids: list[int] = []
        self.bpms: list[float | None] = []
        self.paths: dict[int, Path] = {}
        packed = bytearray()
        select = f"""
            SELECT sound_id, bpm, data FROM {table}
            JOIN (SELECT sound_id, max(bpm) bpm FROM files WHERE {files} GROUP BY sound_id) USING (sound_id)
            WHERE sound_id NOT IN (SELECT id FROM sounds WHERE digest = ?) AND length(data) = ?
        """
        for sound_id, bpm, data in library.db.execute(select, [digest, size]):
            self.sound_ids.append(sound_id)
            self.bpms.append(bpm)
            packed += data
        self.rows = np.frombuffer(packed, np.int8).reshape(-1, size)

    def load(self, row: int) -> Sound | None:
        """From the first of the sound's files that is on line and can still be read."""
        sound_id = self.sound_ids[row]
        for sample in files_of_sounds(self._library, [sound_id]).get(sound_id, []):
            try:
                if sample.online:
                    sound, self.paths[row] = load_sound(sample.path), sample.path
                    return sound
            except AudioError:
                continue
        return None


def _loop_markers(
    loops: _Stored, sound: Replay, bpm: float | None, progress: Progress, on_found: OnFound
) -> list[Marker]:
    def markers(plays: list[Play]) -> list[Marker]:
        return [
            Marker(
                "match",
                play.start_s,
                min(play.end_s, sound.seconds),
                play.confidence,
                sample=loops.paths[play.loop],
                semitones=play.semitones,
                stretch=None if play.stretch == 1 else play.stretch,
                offset_s=play.offset_s or None,
            )
            for play in plays
        ]

    if not loops.sound_ids:
        return []
    to_tempo = np.array([_semitones_between(own, bpm) for own in loops.bpms])
    blocks = sound.blocks(RATE_HZ)
    return markers(
        find_plays(
            blocks, sound.seconds, loops.rows, to_tempo, loops.load, progress, lambda p: on_found(markers(p))
        )
    )


def _semitones_between(loop_bpm: float | None, track_bpm: float | None) -> float:
    """What repitches a loop to a track's tempo, or to half or double that if it is nearer."""
    if not (loop_bpm and track_bpm):
        return 0.0
    return round((12 * math.log2(track_bpm / round(loop_bpm)) + 6) % 12 - 6, 3)


def _span_markers(fingerprints: Fingerprints, sound: Replay, progress: Progress) -> list[Marker]:
    if not fingerprints:
        return []
    spans = spans_in(
        fingerprints.against(sound.blocks(RATE_HZ, part_of(progress, 0, 0.3))), part_of(progress, 0.3, 1)
    )
    paths = fingerprints.paths_of(span.item for span in spans)
    return [
        Marker(
            "match",
            span.start_s,
            span.end_s,
            span.confidence,
            sample=paths[span.item],
            semitones=span.semitones,
        )
        for span in spans
        if span.item in paths
    ]


def _one_shot_markers(
    one_shots: _Stored, sound: Replay, progress: Progress, on_found: OnFound
) -> list[Marker]:
    def markers(match: Match) -> list[Marker]:
        path = one_shots.paths[match.sound]
        hits = zip(match.times_s.tolist(), match.confidences.tolist(), match.strengths.tolist(), strict=True)
        return [
            Marker(
                "match", time_s, None, confidence, sample=path, semitones=match.semitones, strength=strength
            )
            for time_s, confidence, strength in hits
        ]

    if not one_shots.sound_ids:
        return []
    blocks = sound.blocks(RATE_HZ)
    matches = find_matches(
        blocks, sound.seconds, one_shots.rows, one_shots.load, progress, lambda m: on_found(markers(m))
    )
    return [marker for match in matches for marker in markers(match)]


def _without_doubles(phrases: list[Marker], strokes: list[Marker]) -> Iterator[Marker]:
    """A long one-shot can be found both ways. Its attack gives the more exact time."""
    starts_s: dict[Path | None, list[float]] = {}
    for stroke in strokes:
        if stroke.confidence >= SURE:
            starts_s.setdefault(stroke.sample, []).append(stroke.time_s)
    for phrase in phrases:
        earliest_s = phrase.time_s - (phrase.offset_s or 0) - _SAME_START_S
        if not any(earliest_s <= time_s < (phrase.end_s or 0) for time_s in starts_s.get(phrase.sample, ())):
            yield phrase
