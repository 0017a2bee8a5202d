"""The facts of a sound. Every indexed file passes through here, so cheap tests go before costly ones."""

from dataclasses import dataclass

import numpy as np

from analysis.audio.sound import EXCERPT_S, Sound
from analysis.dsp.decimation import LOW_DECIMATION, decimate
from analysis.dsp.loudness import FRAME_RATE_HZ, Levels, loudness_lufs, measure_levels
from analysis.samples.facts.attacks import count_level_jumps, find_attacks
from analysis.samples.facts.key import find_key
from analysis.samples.facts.pitch import root_pitch
from analysis.samples.facts.tempo import CLEAR, Pulse, find_pulse
from analysis.samples.facts.tones import Tones, find_tones

_SHORTEST_LOOP_S = 0.8
_LONGEST_ONE_SHOT_S = 30

# A loop is still going in its second half. One with no clear pulse has to hold until its last tenth.
_STILL_GOING_DB = -12
_STILL_HELD_DB = -10

_FEWEST_ATTACKS = 4
_UNMISTAKABLE_CLARITY = 0.42
_FAINT_CLARITY = 0.15
_GOOD_FIT = 0.6
_SHORTEST_PHRASE_S = 3
_LEAST_TONE_SHARE, _LEAST_MOVEMENT = 0.05, 0.07


@dataclass(frozen=True)
class Facts:
    """`kind` is "one-shot", "loop" or "track". The rest is None where there is nothing to know.

    Loops and tracks may have a `bpm` and a `key`, such as "F# minor". One-shots may have a `root_note`
    (MIDI) and lie `cents` above it, from -50 to 50.
    """

    kind: str
    bpm: float | None = None
    key: str | None = None
    root_note: int | None = None
    cents: int | None = None
    loudness_lufs: float | None = None


def measure_facts(sound: Sound) -> Facts:
    levels = measure_levels(sound.samples)
    loudness = round(loudness_lufs(levels, 1 / sound.gain), 1)
    return _passage_facts(sound, levels, loudness) or _one_shot_facts(sound, levels, loudness)


def _one_shot_facts(sound: Sound, levels: Levels, loudness: float) -> Facts:
    pitch = root_pitch(sound.samples, levels)
    if pitch is None:
        return Facts("one-shot", loudness_lufs=loudness)
    note = round(pitch)
    return Facts("one-shot", root_note=note, cents=round(100 * (pitch - note)), loudness_lufs=loudness)


def _passage_facts(sound: Sound, levels: Levels, loudness: float) -> Facts | None:
    """The facts of a loop or a track, or None if the sound is neither."""
    heard_s = len(levels.plain) / FRAME_RATE_HZ
    long = heard_s > _LONGEST_ONE_SHOT_S
    if heard_s < _SHORTEST_LOOP_S or not (long or _keeps_going(sound, levels)):
        return None
    low = decimate(sound.samples, LOW_DECIMATION)
    attacks = find_attacks(low, levels)
    has_strokes = attacks.count >= _FEWEST_ATTACKS
    held = heard_s >= _SHORTEST_PHRASE_S and _holds_to_the_end(sound, levels)
    if not (long or has_strokes or held):
        return None

    may_loop = sound.seconds <= EXCERPT_S
    pulse = find_pulse(attacks, sound.seconds if may_loop else None)
    tones = find_tones(low)
    groove = has_strokes and _is_groove(pulse)
    phrase = held and pulse.cut_to_bars and (has_strokes or _is_melodic(tones))
    if may_loop and (groove or phrase) and (not long or pulse.fit >= _GOOD_FIT):
        return Facts("loop", pulse.bpm, find_key(tones), loudness_lufs=loudness)
    if long:
        bpm = pulse.bpm if has_strokes and pulse.clarity >= CLEAR else None
        return Facts("track", bpm, find_key(tones), loudness_lufs=loudness)
    return None


def _keeps_going(sound: Sound, levels: Levels) -> bool:
    """False for a stroke or note that just dies away, as most samples do."""
    if _late_level_db(sound, levels, 0.5) < _STILL_GOING_DB:
        return False
    return _holds_to_the_end(sound, levels) or count_level_jumps(levels) >= _FEWEST_ATTACKS


def _holds_to_the_end(sound: Sound, levels: Levels) -> bool:
    return _late_level_db(sound, levels, 0.9) > _STILL_HELD_DB


def _is_groove(pulse: Pulse) -> bool:
    """The better the length fits, the fainter the pulse may be."""
    return pulse.clarity >= _UNMISTAKABLE_CLARITY + pulse.fit * (_FAINT_CLARITY - _UNMISTAKABLE_CLARITY)


def _is_melodic(tones: Tones) -> bool:
    return tones.share >= _LEAST_TONE_SHARE and tones.movement() >= _LEAST_MOVEMENT


def _late_level_db(sound: Sound, levels: Levels, share: float) -> float:
    """The highest level once `share` of the file has passed, against the highest of all."""
    first = max(0, int(share * (sound.seconds - sound.lead_s) * FRAME_RATE_HZ))
    return 10 * float(np.log10(levels.weighted[first:].max(initial=1e-12) / levels.weighted.max()))
