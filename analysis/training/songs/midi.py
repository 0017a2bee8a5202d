"""Scores that people wrote: MIDI files, those inside Doom's WAD files, and the grooves of `mma`."""

import io
import re
import struct
import subprocess
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import mido
import numpy as np

from analysis.training.draws import pick
from analysis.training.songs.kits import GENERAL_MIDI_DRUMS
from analysis.training.songs.score import Note, Part, Role, Score, Stroke

_DRUM_CHANNEL = 9
_FIRST_EFFECT = 115
_MMA_BARS = 48
_MMA_TEMPOS = (
    (r"bebop|fast|quick|jive|viene|thr|punk|dnb|twist|boggie|boogie|charleston", (140, 200)),
    (r"slow|ballad|bald|lullaby|hymn|spiritual|trip|ambient|serenade|128", (60, 92)),
    (r"hip|rb|r\+b|rnb|funk|16|reggae|soul|samba|bolero", (80, 115)),
    (r"house|techno|trance|dance|disco|rave", (116, 142)),
    (r"swing|jazz|bigband|dixie|waltz|mtl|metal|ska", (100, 180)),
    (r"", (92, 150)),
)
_MMA_CHORDS = (("C", "F", "G7", "Am", "Dm", "Em", "C7", "G"), ("Am", "Dm", "E7", "F", "G", "C", "Am7", "Em"))


def midi_scores(folder: Path) -> Iterator[Score]:
    """The songs under `folder` that were sequenced to their grid."""
    for path in sorted(folder.rglob("*")):
        if path.suffix in (".mid", ".wad") and not path.is_symlink():
            for data in _lumps(path.read_bytes()):
                if (score := _score_of(data, "midi")) and (score := _counted_as_heard(score)):
                    yield score


def mma_scores(folder: Path, rng: np.random.Generator) -> Iterator[Score]:
    """For each style file under `folder`, a song that goes through its grooves."""
    for path in sorted(folder.rglob("*.mma")):
        text = path.read_text(encoding="latin-1")
        grooves = re.findall(r"(?im)^\s*DefGroove\s+(\S+)", text)
        grooves = [name for name in grooves if not re.search(r"(?i)end|intro|fill|count|metronome", name)]
        metre = re.search(r"(?im)^\s*Time\s+([2345])(/4)?\b(?!/)", text)
        if not grooves or not metre:
            continue
        lines, chords = [f"RndSeed {rng.integers(1 << 30)}", f"Use {path}"], pick(rng, _MMA_CHORDS)
        for _ in range(_MMA_BARS // 8):
            loop = np.repeat([chords[0], *rng.choice(chords, 7)], pick(rng, (1, 1, 1, 2)))[
                : pick(rng, (4, 8))
            ]
            bars = [f"{chord} / {pick(rng, chords)}" if rng.random() < 0.15 else chord for chord in loop]
            lines += [f"Groove {pick(rng, grooves)}", *(bars * 2)[:8]]
        with tempfile.TemporaryDirectory() as scratch:
            source, result = Path(scratch, "song.mma"), Path(scratch, "song.mid")
            source.write_text("\n".join([*lines, ""]), encoding="utf-8")
            subprocess.run(["mma", source], capture_output=True, check=False)
            score = _score_of(result.read_bytes(), "mma") if result.exists() else None
        if score and abs(score.bars[-1] / int(metre[1]) - _MMA_BARS) < 2:
            tempos = next(tempos for words, tempos in _MMA_TEMPOS if re.search(words, path.stem.lower()))
            bar_lines = list(range(0, (_MMA_BARS + 1) * int(metre[1]), int(metre[1])))
            yield replace(score, bpm=rng.uniform(*tempos), bars=bar_lines)


def _lumps(data: bytes) -> list[bytes]:
    if data[1:4] != b"WAD":
        return [data]
    count, offset = struct.unpack_from("<II", data, 4)
    entries = struct.iter_unpack("<II8x", data[offset : offset + 16 * count])
    return [
        data[start : start + size] for start, size in entries if size and data[start : start + 4] == b"MThd"
    ]


def _score_of(data: bytes, style: str) -> Score | None:
    try:
        file = mido.MidiFile(file=io.BytesIO(data), clip=True)
    except (OSError, EOFError, ValueError, mido.KeySignatureError):
        return None
    events = [
        (tick / file.ticks_per_beat, message)
        for track in file.tracks
        for tick, message in zip(np.cumsum([m.time for m in track]).tolist(), track, strict=True)
    ]
    events.sort(key=lambda event: event[0])
    programs: dict[int, int] = defaultdict(int)
    held: dict[tuple[int, int], tuple[float, float]] = {}
    notes: dict[tuple[int, int], list[Note]] = defaultdict(list)
    strokes, tempos, metres = [], [(0.0, 120.0)], {0.0: 4.0}
    for beat, message in events:
        if message.type == "set_tempo":
            tempos.append((beat, mido.tempo2bpm(max(message.tempo, 1))))
        elif message.type == "time_signature":
            is_compound = message.denominator == 8 and message.numerator % 3 == 0
            metres[beat] = 0 if is_compound else 4 * message.numerator / message.denominator
        elif message.type == "program_change":
            programs[message.channel] = message.program
        elif message.type in ("note_on", "note_off"):
            key = (message.channel, message.note)
            if key in held:
                start, level_db = held.pop(key)
                notes[key[0], programs[key[0]]].append(Note(start, beat - start, message.note, level_db))
            if message.type == "note_on" and message.velocity:
                level_db = 25 * float(np.log10(message.velocity / 110))
                if message.channel != _DRUM_CHANNEL:
                    held[key] = (beat, level_db)
                elif drum := GENERAL_MIDI_DRUMS.get(message.note):
                    strokes.append(Stroke(beat, drum, level_db))
    parts = [_part(program, line) for (_, program), line in notes.items() if program < _FIRST_EFFECT]
    starts = [note.beat for part in parts for note in part.notes] + [stroke.beat for stroke in strokes]
    if len(starts) < 100 or (style == "midi" and any(n % 1 or not 1 <= n <= 8 for n in metres.values())):
        return None
    bars = [0]
    while bars[-1] <= max(starts):
        bars.append(bars[-1] + max(1, int(metres[max(beat for beat in metres if beat <= bars[-1] + 0.1)])))
    bpm = float(np.median([[bpm for beat, bpm in tempos if beat <= bar][-1] for bar in bars]))
    return Score(style, bpm, "band", bars, parts, _levelled(strokes))


def _part(program: int, notes: list[Note]) -> Part:
    role: Role = "chords"
    if 32 <= program < 40 or np.median([note.pitch for note in notes]) < 43:
        role = "guitar" if program in (29, 30) else "bass"
    elif program in (29, 30):
        role = "guitar"
    elif np.median([note.beats for note in notes]) > 1.8:
        role = "pad"
    elif len({round(note.beat * 8) for note in notes}) > 0.9 * len(notes):
        role = "lead"
    return Part(role, program, notes)


def _levelled(strokes: list[Stroke]) -> list[Stroke]:
    """Each drum's usual loud stroke becomes a full one, and doubled strokes become one."""
    drums = sorted({stroke.drum for stroke in strokes})
    full_db = {drum: np.percentile([s.level_db for s in strokes if s.drum == drum], 85) for drum in drums}
    single = {(s.drum, round(s.beat * 12)): s for s in strokes}
    return [
        s._replace(level_db=float(np.clip(s.level_db - full_db[s.drum], -24, 2))) for s in single.values()
    ]


def _counted_as_heard(score: Score) -> Score | None:
    """None unless notes gather on the beats, and any backbeat lies on the second and fourth."""
    starts = np.array(
        [note.beat for part in score.parts for note in part.notes] + [s.beat for s in score.strokes]
    )
    places = np.bincount(np.rint(starts * 12).astype(int) % 12, minlength=12)
    if places.argmax() or places[0] < 0.25 * len(starts):
        return None
    snares = np.array([s.beat for s in score.strokes if s.drum in ("snare", "clap") and s.level_db > -6])
    in_bar = snares - np.array(score.bars)[np.searchsorted(score.bars, snares + 0.1) - 1]
    usual = Counter(np.rint(2 * in_bar).tolist()).most_common(1)[0][0] / 2 if len(snares) > 20 else 1
    if usual == 2 and score.bpm > 130 and set(np.diff(score.bars)) == {4}:
        return _recounted(score, 0.5)
    if usual % 1 and score.bpm < 100:
        return _recounted(score, 2)
    return score if usual and 60 <= score.bpm <= 205 else None


def _recounted(score: Score, factor: float) -> Score:
    parts = [
        replace(part, notes=[n._replace(beat=n.beat * factor, beats=n.beats * factor) for n in part.notes])
        for part in score.parts
    ]
    strokes = [stroke._replace(beat=stroke.beat * factor) for stroke in score.strokes]
    bars = list(range(0, int(score.bars[-1] * factor) + 4, 4))
    return replace(score, bpm=score.bpm * factor, bars=bars, parts=parts, strokes=strokes)
