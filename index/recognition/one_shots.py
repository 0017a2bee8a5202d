"""Which of the library's one-shots play in a track, and when."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from analysis.audio.mono import mono_blocks
from analysis.audio.reader import open_audio
from analysis.audio.sound import RATE_HZ, Sound, load_sound
from analysis.errors import AudioError
from analysis.markers.marker import Marker
from analysis.progress import Progress, no_progress
from analysis.recognition.one_shots.attacks import ATTACK_BYTES
from analysis.recognition.one_shots.search import Match, find_matches
from index.library import Library
from index.samples import files_of_sounds
from index.userdata.identity import identify

_ATTACKS = """
    SELECT a.sound_id, a.data FROM attacks a
    WHERE a.sound_id IN (SELECT sound_id FROM files WHERE online AND kind = 'one-shot')
        AND a.sound_id NOT IN (SELECT id FROM sounds WHERE digest = ?) AND length(a.data) = ?
"""


def find_one_shots(
    library: Library,
    path: Path,
    progress: Progress = no_progress,
    on_found: Callable[[list[Marker]], None] | None = None,
) -> list[Marker]:
    """A marker for each time that a one-shot plays, in order. The track never matches itself.

    `on_found` gets each sample's markers as soon as it is named; the result may lack a few of them.
    """
    with open_audio(path) as stream:
        seconds = stream.seconds
    shots = _OneShots(library, except_digest=identify(library, path))
    if not len(shots.attacks):
        progress(1.0)
        return []
    report = None if on_found is None else lambda match: on_found(shots.markers(match))
    matches = find_matches(mono_blocks(path, RATE_HZ), seconds, shots.attacks, shots.load, progress, report)
    return sorted((marker for match in matches for marker in shots.markers(match)), key=lambda m: m.time_s)


class _OneShots:
    """The attacks of the one-shots that are on line, and the way from a row of them to its file."""

    def __init__(self, library: Library, except_digest: str) -> None:
        self._library = library
        self._sound_ids: list[int] = []
        self._paths: dict[int, Path] = {}
        packed = bytearray()
        for sound_id, data in library.db.execute(_ATTACKS, [except_digest, ATTACK_BYTES]):
            self._sound_ids.append(sound_id)
            packed += data
        self.attacks = np.frombuffer(packed, np.int8).reshape(-1, ATTACK_BYTES)

    def load(self, row: int) -> Sound | None:
        """From the first of the sound's files that can still be read."""
        sound_id = self._sound_ids[row]
        for sample in files_of_sounds(self._library, [sound_id]).get(sound_id, []):
            try:
                sound = load_sound(sample.path)
            except AudioError:
                continue
            self._paths[row] = sample.path
            return sound
        return None

    def markers(self, match: Match) -> list[Marker]:
        path = self._paths[match.sound]
        hits = zip(match.times_s.tolist(), match.confidences.tolist(), match.strengths.tolist(), strict=True)
        return [
            Marker(
                "match", time_s, None, confidence, sample=path, semitones=match.semitones, strength=strength
            )
            for time_s, confidence, strength in hits
        ]
