"""The facts of a sound. Every indexed file passes through here, so cheap tests go before costly ones."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from analysis.audio.sound import EXCERPT_S, Sound
from analysis.audio.stated import PITCH_CLASSES, key_name
from analysis.dsp.decimation import LOW_DECIMATION, decimate
from analysis.dsp.loudness import FRAME_RATE_HZ, Levels, loudness_lufs
from analysis.ml.network import Network
from analysis.models.shipped import load_model
from analysis.samples.facts.key import Peaks, chromas, find_peaks, tonality_features, tonic_and_mode
from analysis.samples.facts.pitch import register, root_pitch
from analysis.samples.facts.tempo import (
    CLEAR,
    Onsets,
    Pulse,
    count_level_jumps,
    find_onsets,
    find_pulse,
    octave_features,
)

MODEL = "facts"
HALVED_BPM = (128, 180)
"""A pulse in this range may be felt at half its tempo."""

_SHORTEST_LOOP_S = 0.8
_LONGEST_ONE_SHOT_S = 30

# A loop is still going in its second half. One with no clear pulse has to hold until its last tenth.
_STILL_GOING_DB = -12
_STILL_HELD_DB = -10
_BROKEN_OFF_DB = -20

_FEWEST_ONSETS = 4
_FASTEST_SPARSE_BPM, _SPARSE_ONSETS_PER_BEAT = 140, 0.5  # held chords and slow melodies
_UNMISTAKABLE_CLARITY = 0.42
_FAINT_CLARITY = 0.15
_GOOD_FIT = 0.6
_SHORTEST_PHRASE_S, _SHORTEST_CUT_S = 3, 6
_LEAST_TONE_SHARE, _LEAST_MOVEMENT = 0.05, 0.07


@dataclass(frozen=True)
class Facts:
    """`kind` is "one-shot", "loop" or "track". The rest is None where there is nothing to know.

    Loops and tracks may have a `bpm`, a `tonic` such as "F#" and, if their notes give a mode too, a `key`
    such as "F# minor". One-shots may have a `root_note` (MIDI) and lie up to 50 `cents` from it.
    """

    kind: str
    bpm: float | None = None
    key: str | None = None
    root_note: int | None = None
    cents: int | None = None
    loudness_lufs: float | None = None
    tonic: str | None = None
    register: int | None = None
    """The MIDI note near which a one-shot without a root note lies."""
    tonality: float | None = None
    """The log odds that the sound has notes at all. Below 0, `tonic` is only what it would be if so."""

    @property
    def has_notes(self) -> bool:
        return (self.tonality or 0) > 0


def measure_facts(sound: Sound) -> Facts:
    levels = Levels(sound.samples)
    facts = _passage_facts(sound, levels)
    is_one_note = facts.kind == "one-shot" or not (
        facts.bpm or facts.has_notes
    )  # a drone may last for minutes
    if is_one_note and (pitch := root_pitch(sound.samples, levels)) is not None:
        facts = Facts(facts.kind, root_note=round(pitch), cents=round(100 * (pitch - round(pitch))))
    elif facts.kind == "one-shot":
        facts = replace(facts, register=register(sound.samples, levels))
    return replace(facts, loudness_lufs=round(loudness_lufs(levels, 1 / sound.gain), 1))


def _passage_facts(sound: Sound, levels: Levels) -> Facts:
    """The kind, and the tempo and key of whatever goes on for more than one stroke or note."""
    heard_s = len(levels.plain) / FRAME_RATE_HZ
    long = heard_s > _LONGEST_ONE_SHOT_S
    if heard_s < _SHORTEST_LOOP_S or not (long or _keeps_going(sound, levels)):
        return Facts("one-shot")
    low = decimate(sound.samples, LOW_DECIMATION)
    onsets = find_onsets(low, levels)
    has_strokes, is_phrase = onsets.count >= _FEWEST_ONSETS, heard_s >= _SHORTEST_PHRASE_S
    if not (has_strokes or is_phrase):
        return Facts("one-shot")

    may_loop = sound.seconds <= EXCERPT_S
    pulse = find_pulse(onsets, sound.seconds if may_loop else None)
    is_groove = has_strokes and _is_groove(pulse)
    if not (is_groove or is_phrase):
        return Facts("one-shot")
    peaks = find_peaks(low)
    is_melodic = not is_groove and _is_melodic(peaks)
    # A lossy file's padding hides that it was cut to bars, but music that breaks off in full flow was.
    breaks_off = heard_s >= _SHORTEST_CUT_S and _late_level_db(sound, levels, 0.98) > _BROKEN_OFF_DB
    is_cut = (pulse.cut_to_bars and (has_strokes or is_melodic)) or (
        breaks_off and is_melodic and pulse.fit >= _GOOD_FIT
    )
    facts = Facts("track" if long else "one-shot")
    if may_loop and (is_groove or is_cut) and (not long or pulse.fit >= _GOOD_FIT):
        facts = Facts("loop")
    if has_strokes or is_melodic:
        facts = _with_key(facts, peaks, levels)
    if facts.kind != "loop" and not (long and has_strokes and pulse.clarity >= CLEAR):
        return facts
    if pulse.is_fast_swing and not (facts.kind == "loop" and facts.has_notes):  # those are mostly hip-hop
        return replace(facts, bpm=2 * pulse.bpm)
    return replace(facts, bpm=_felt_tempo(pulse.bpm, onsets, sound.lead_s))


@cache
def _network(name: str) -> Network:
    return Network.from_arrays(load_model(MODEL), f"{name}_")


def _felt_tempo(bpm: float, onsets: Onsets, lead_s: float) -> float:
    if not HALVED_BPM[0] <= bpm < HALVED_BPM[1]:
        return bpm
    beats = len(onsets.strength) / FRAME_RATE_HZ * bpm / 60
    is_sparse = bpm > _FASTEST_SPARSE_BPM and onsets.count < _SPARSE_ONSETS_PER_BEAT * beats
    is_slow = is_sparse or _network("octave")(octave_features(onsets, bpm, lead_s))[0] > 0
    return round(bpm / 2, 2) if is_slow else bpm


def _with_key(facts: Facts, peaks: Peaks, levels: Levels) -> Facts:
    chroma = chromas(peaks)
    if not chroma.any():
        return facts
    tonality = float(_network("tonal")(tonality_features(peaks, chroma, levels))[0])
    tonic, mode = tonic_and_mode(_network("key"), chroma)
    key = key_name(tonic, mode) if mode and tonality > 0 else None
    return replace(facts, key=key, tonic=PITCH_CLASSES[tonic], tonality=round(tonality, 2))


def _keeps_going(sound: Sound, levels: Levels) -> bool:
    """False for a stroke or note that just dies away, as most samples do."""
    if _late_level_db(sound, levels, 0.5) < _STILL_GOING_DB:
        return False
    return _holds_to_the_end(sound, levels) or count_level_jumps(levels) >= _FEWEST_ONSETS


def _holds_to_the_end(sound: Sound, levels: Levels) -> bool:
    return _late_level_db(sound, levels, 0.9) > _STILL_HELD_DB


def _is_groove(pulse: Pulse) -> bool:
    """The better the length fits, the fainter the pulse may be."""
    return pulse.clarity >= _UNMISTAKABLE_CLARITY + pulse.fit * (_FAINT_CLARITY - _UNMISTAKABLE_CLARITY)


def _is_melodic(peaks: Peaks) -> bool:
    return peaks.steady_share >= _LEAST_TONE_SHARE and peaks.movement() >= _LEAST_MOVEMENT


def _late_level_db(sound: Sound, levels: Levels, share: float) -> float:
    """The highest level once `share` of the file has passed, against the highest of all."""
    first = max(0, int(share * (sound.seconds - sound.lead_s) * FRAME_RATE_HZ))
    return 10 * float(np.log10(levels.weighted[first:].max(initial=1e-12) / levels.weighted.max()))
