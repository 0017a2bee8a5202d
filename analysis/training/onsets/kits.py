"""A new drum kit for every performance: voices drawn at random, then retuned, damped and equalised."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import oaconvolve

from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.drums import DrumSynth
from analysis.synthesis.shaping import decay, gain
from analysis.training.onsets.voices import Voice

_MOST_LAYERS = 3
_LOUDNESS_SAMPLES = TRACK_RATE_HZ // 20
_EQUALISER_TAPS = 1024
_EQUALISER_HZ = np.geomspace(40, 16_000, 10)


@dataclass(frozen=True)
class Part:
    """The voices that can play a part, its label, and how loud it usually is against the kick."""

    voices: str
    label: str
    level_db: float
    semitones: float = 0.0


PARTS = {
    "kick": Part("kick", "kick", 0),
    "snare": Part("snare", "snare", -2),
    # A clap does a snare's job, and should fire the same cue.
    "clap": Part("clap", "snare", -6),
    "closed_hat": Part("closed_hat", "hat", -18),
    "open_hat": Part("open_hat", "hat", -15),
    "pedal_hat": Part("pedal_hat", "hat", -22),
    "ride": Part("ride", "cymbal", -19),
    "crash": Part("crash", "cymbal", -12),
    "high_tom": Part("tom", "tom", -2, semitones=2),
    "low_tom": Part("tom", "tom", -2),
    "percussion": Part("percussion", "other", -11),
}


def build_drum(part: Part, voices: list[Voice], programmed: bool, rng: np.random.Generator) -> Voice:
    """A few layers, soft to hard, each as loud as the part is in this kit."""
    if programmed and rng.random() < 0.35:
        voice = [_synthesised(part.voices, rng)]
    else:
        # Voices with many layers are the acoustic ones, which a live drummer should mostly get.
        weights = np.array([1.0 if programmed or len(voice) < _MOST_LAYERS else 5.0 for voice in voices])
        voice = voices[rng.choice(len(voices), p=weights / weights.sum())]
    layers = [voice[i] for i in sorted(rng.permutation(len(voice))[: 1 if programmed else _MOST_LAYERS])]
    semitones = part.semitones + rng.normal(0, 1.8)
    damping_s = rng.uniform(0.3, 2) * (4 if part.label == "cymbal" else 1) if rng.random() < 0.4 else 100
    equaliser = _equaliser(rng)
    level_db = part.level_db + rng.normal(0, 4)
    drum = []
    for layer in layers:
        sound = transposed(layer, semitones)
        sound *= decay(np.arange(len(sound), dtype=np.float32) / TRACK_RATE_HZ, damping_s)
        drum.append(at_level(oaconvolve(sound, equaliser), level_db))
    return drum


def transposed(sound: np.ndarray, semitones: float) -> np.ndarray:
    """Played faster or slower, as a plain sampler would."""
    positions = np.arange(0, len(sound) - 1, 2 ** (semitones / 12))
    return np.interp(positions, np.arange(len(sound)), sound).astype(np.float32)


def equaliser_curve_db(freqs_hz: np.ndarray, spread_db: float, rng: np.random.Generator) -> np.ndarray:
    """Random bumps on a random tilt, as a gain at each frequency."""
    tilt_db = rng.normal(0, spread_db) * np.linspace(-1, 1, len(_EQUALISER_HZ))
    return np.interp(freqs_hz, _EQUALISER_HZ, tilt_db + rng.normal(0, spread_db, len(_EQUALISER_HZ)))


def _equaliser(rng: np.random.Generator) -> np.ndarray:
    """The impulse response of a random curve. Minimum phase keeps an attack sharp and in its place."""
    curve_db = equaliser_curve_db(np.fft.rfftfreq(_EQUALISER_TAPS, 1 / TRACK_RATE_HZ), 4, rng)
    cepstrum = np.fft.irfft(curve_db * np.log(10) / 20)[: _EQUALISER_TAPS // 2]
    cepstrum[1:] *= 2
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum, _EQUALISER_TAPS))).astype(np.float32)


def at_level(sound: np.ndarray, level_db: float) -> np.ndarray:
    """Scaled so that its loudest 50 ms have that level."""
    blocks = np.pad(sound, (0, -len(sound) % _LOUDNESS_SAMPLES)).reshape(-1, _LOUDNESS_SAMPLES)
    return sound * np.float32(gain(level_db) / (np.sqrt(np.square(blocks).mean(axis=1).max()) + 1e-9))


def _synthesised(voices: str, rng: np.random.Generator) -> np.ndarray:
    synth, between = DrumSynth(TRACK_RATE_HZ, rng), rng.uniform
    match voices:
        case "kick":
            return synth.kick(between(38, 70), between(0.2, 1.2), between(0, 0.6), between(0.5, 5))
        case "snare":
            return synth.snare(between(150, 280), between(0.12, 0.5), between(0.4, 2))
        case "clap":
            return synth.clap(between(900, 1900), between(0.15, 0.6))
        case "closed_hat" | "pedal_hat":
            return synth.hat(between(0.03, 0.18), between(4000, 10_000), between(0.8, 1.8))
        case "open_hat":
            return synth.hat(between(0.25, 0.9), between(4000, 10_000), between(0.8, 1.8))
        case "ride" | "crash":
            return synth.cymbal(between(1.5, 3), between(2000, 4500), between(0.8, 1.8))
        case "tom":
            return synth.tom(between(85, 220), between(0.3, 1))
        case _:
            return synth.block(between(400, 2200), between(0.05, 0.4))
