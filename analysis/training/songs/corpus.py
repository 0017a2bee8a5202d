"""Takes: songs reduced to their spectra and their truth, which is all that the networks need of them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from analysis.markers.spectra import Spectra, spectra_of
from analysis.training.draws import pick
from analysis.training.songs.composer import compose, sung_line
from analysis.training.songs.instruments import drone
from analysis.training.songs.score import Note, Part, Score, Stroke
from analysis.training.songs.sounds import Sounds
from analysis.training.songs.studio import Song, perform
from analysis.training.songs.styles import PIANOS, STRINGS, WINDS

EXCERPT_S = 26.0

_DRUMMER_S = 14.0
_DRUMMED_STYLES = (
    *("rock", "rock", "rock", "punk", "metal", "funk", "funk", "jazz", "jazz", "shuffle", "country"),
    *("disco", "reggae", "latin", "ballad", "pop", "hip-hop", "house", "drum and bass"),
)
_TRIPLET_STYLES = ("country blues", "shuffle", "slow blues", "jazz")
_CROWDED_STYLES = (
    *("metal", "rock") * 4,
    *("punk", "hip-hop", "orchestra", "country blues") * 2,
    *("funk", "disco", "pop", "piano", "trance", "country", *_TRIPLET_STYLES),
)
_MOST_PARTS = 6
_Event = TypeVar("_Event", Note, Stroke)


@dataclass(frozen=True)
class Take:
    """As `Song`. `onsets_s` and `labels` are empty, and `places` are -1, where they are not known."""

    style: str
    spectra: Spectra
    beats_s: np.ndarray
    places: np.ndarray
    onsets_s: np.ndarray
    labels: np.ndarray

    @classmethod
    def of(cls, song: Song) -> "Take":
        onsets_s, labels = zip(*song.onsets, strict=True) if song.onsets else ((), ())
        spectra = spectra_of(song.audio)
        return cls(song.style, spectra, song.beats_s, song.places, np.array(onsets_s), np.array(labels, str))

    def save(self, path: Path) -> None:
        arrays = {name: value for name, value in vars(self).items() if name != "spectra"}
        np.savez(path, **arrays, **vars(self.spectra))

    @classmethod
    def load(cls, path: Path) -> "Take":
        with np.load(path) as file:
            spectra = Spectra(file["bands_db"], file["envelope_db"], float(file["seconds"]))
            return cls(
                str(file["style"]), spectra, *(file[n] for n in ("beats_s", "places", "onsets_s", "labels"))
            )


def excerpt(sounds: Sounds, written: list[list[Score]], rng: np.random.Generator) -> Song:
    """EXCERPT_S of a composed song, of one from the collections in `written`, or of free playing."""
    dice = rng.random()
    if dice < 0.025:
        song = perform(_without_pulse(compose(EXCERPT_S, rng), rng), EXCERPT_S, sounds, rng)
        return replace(song, style="free", beats_s=np.empty(0), places=np.empty(0, int))
    if dice < 0.4 and written:
        score = _rearranged(pick(rng, pick(rng, written)), rng)
    else:
        score = compose(EXCERPT_S + 12, rng)
    if score.strokes and rng.random() < 0.1:
        score = replace(score, style=f"{score.style}, drums alone", parts=[])
    spare_beats = score.bars[-1] - round(EXCERPT_S * score.bpm / 60)
    first_beat = int(rng.integers(spare_beats)) if spare_beats > 0 and rng.random() < 0.8 else 0
    return perform(score, EXCERPT_S, sounds, rng, first_beat)


def drummer(sounds: Sounds, written: list[list[Score]], rng: np.random.Generator) -> Song:
    """A short piece for the onset networks: drums, often alone, or now and then a drone."""
    if rng.random() < 0.04:
        return Song("drone", drone(_DRUMMER_S, rng), np.empty(0), np.empty(0, int), [(0.0, "other")])
    score = compose(_DRUMMER_S, rng, pick(rng, _DRUMMED_STYLES))
    if written and rng.random() < 0.2:
        score = _rearranged(pick(rng, written[-1]), rng)
    if score.strokes and rng.random() < 0.55:
        drums = sorted({stroke.drum for stroke in score.strokes})
        kept = rng.choice(drums, rng.integers(1, 4)) if rng.random() < 0.2 else drums
        score = replace(score, parts=[], strokes=[stroke for stroke in score.strokes if stroke.drum in kept])
    elif score.parts and rng.random() < 0.1:
        score = replace(score, parts=[pick(rng, score.parts)], strokes=[])
    if rng.random() < 0.12:
        score = _without_pulse(score, rng)
    # Some end early, as loops and one-shots do.
    return perform(score, 2 ** rng.uniform(-2, 2) if rng.random() < 0.1 else _DRUMMER_S, sounds, rng)


def crowded(sounds: Sounds, written: list[list[Score]], rng: np.random.Generator) -> Song:
    """As `excerpt`, but hard to follow: the drums lie under the band and their own cymbals, and all push."""
    if written and rng.random() < 0.25:
        score = _rearranged(pick(rng, written[0]), rng)
    else:
        score = compose(EXCERPT_S + 12, rng, pick(rng, _CROWDED_STYLES))
    if score.feel != "rubato" and score.style not in _TRIPLET_STYLES and rng.random() < 0.45:
        score = _pushed(score, rng)
    louder_db = dict.fromkeys(("crash", "ride", "open_hat"), rng.uniform(0, 8)) | {"kick": rng.uniform(-8, 0)}
    strokes = [s._replace(level_db=s.level_db + louder_db.get(s.drum, 0)) for s in score.strokes]
    first_beat = int(rng.integers(max(1, score.bars[-1] - round(EXCERPT_S * score.bpm / 60))))
    return perform(replace(score, strokes=strokes), EXCERPT_S, sounds, rng, first_beat, rng.uniform(1, 8))


def _pushed(score: Score, rng: np.random.Generator) -> Score:
    """The band, the kick and the crash come an eighth before the same beats of every two or four bars."""
    every = pick(rng, (2, 2, 4))
    lines = score.bars[1 + rng.integers(every) :: every]
    pushed = {line + beat for beat in pick(rng, ((0,), (0,), (2,), (0, 2))) for line in lines}

    def early(events: list[_Event]) -> list[_Event]:
        kept = (event for event in events if event.beat + 0.5 not in pushed)
        return [event._replace(beat=event.beat - 0.5 * (event.beat in pushed)) for event in kept]

    accents = [stroke for stroke in score.strokes if stroke.drum in ("kick", "crash")]
    others = [stroke for stroke in score.strokes if stroke.drum not in ("kick", "crash")]
    parts = [replace(part, notes=early(part.notes)) for part in score.parts]
    return replace(score, parts=parts, strokes=early(accents) + others)


def _rearranged(score: Score, rng: np.random.Generator) -> Score:
    """In another key and tempo, with some parts left out or given to other instruments."""
    shift = int(rng.integers(-4, 5))
    fullest = sorted(score.parts, key=lambda part: -len(part.notes) * rng.uniform(0.2, 1))[:_MOST_PARTS]
    parts = [
        Part(part.role, part.program, [note._replace(pitch=note.pitch + shift) for note in part.notes])
        for part in fullest
    ]
    score = replace(score, parts=parts, bpm=score.bpm * rng.uniform(0.88, 1.12))
    if len(parts) > 1 and rng.random() < 0.2:
        programs = pick(rng, (PIANOS[:1], STRINGS, STRINGS + WINDS, (24, 25)))
        parts = [Part("lead" if p.role == "guitar" else p.role, pick(rng, programs), p.notes) for p in parts]
        return replace(score, style=f"{score.style}, no drums", feel="rubato", parts=parts, strokes=[])
    for part in parts:
        if rng.random() < 0.4:
            part.program += int(rng.integers(8)) - part.program % 8
    if rng.random() < 0.55:
        parts.append(sung_line(score, rng))
    return replace(score, feel="machine" if rng.random() < 0.25 else "band")


def _without_pulse(score: Score, rng: np.random.Generator) -> Score:
    end, density = score.bars[-1], rng.uniform(0.1, 1)

    def scattered(events: list[_Event]) -> list[_Event]:
        return sorted(event._replace(beat=rng.uniform(0, end)) for event in events if rng.random() < density)

    parts = [replace(part, notes=scattered(part.notes)) for part in score.parts if rng.random() < 0.4]
    strokes = scattered(score.strokes) if not parts or rng.random() < 0.3 else []
    return replace(score, feel="band", parts=parts, strokes=strokes)


def takes_in(folders: list[Path], pattern: str = "*") -> list[Take]:
    """Those that are for training. Every fiftieth is held back, to choose settings on."""
    paths = (path for folder in folders for path in sorted(folder.glob(f"{pattern}.npz")))
    return [Take.load(path) for path in paths if not path.stem.endswith(("00", "50"))]
