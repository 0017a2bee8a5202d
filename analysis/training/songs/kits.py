"""A new drum kit for every song: drums drawn at random, then retuned, damped and equalised."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import fftconvolve

from analysis.dsp.resampling import transpose
from analysis.dsp.units import db_to_gain
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.drums import DrumSynth
from analysis.synthesis.shaping import decay
from analysis.training.draws import pick

Layers = list[np.ndarray]
"""One instrument's recordings at TRACK_RATE_HZ, from soft to hard. Each starts at its attack."""

_MOST_LAYERS = 3
_LOUDNESS_SAMPLES = TRACK_RATE_HZ // 20
_EQUALISER_TAPS = 1024
_EQUALISER_HZ = np.geomspace(40, 16_000, 10)


@dataclass(frozen=True)
class Drum:
    """The kind of recordings that can play it, its label, and how loud it usually is against the kick."""

    recordings: str
    label: str
    level_db: float
    keys: tuple[int, ...] = ()
    semitones: float = 0.0


DRUMS = {
    "kick": Drum("kick", "kick", 0, (35, 36)),
    "snare": Drum("snare", "snare", -2, (38, 40)),
    "brush": Drum("brush", "snare", -12),
    # A clap does a snare's job, and should fire the same cue.
    "clap": Drum("clap", "snare", -5, (39,)),
    "closed_hat": Drum("closed_hat", "hat", -17, (42,)),
    "open_hat": Drum("open_hat", "hat", -14, (46,)),
    "pedal_hat": Drum("pedal_hat", "hat", -21, (44,)),
    "ride": Drum("ride", "cymbal", -18, (51, 53, 59)),
    "crash": Drum("crash", "cymbal", -12, (49, 52, 55, 57)),
    "high_tom": Drum("tom", "tom", -2, (47, 48, 50), semitones=2),
    "low_tom": Drum("tom", "tom", -2, (41, 43, 45)),
    "stick": Drum("stick", "other", -9, (37,)),
    "shaker": Drum("shaker", "other", -19, (54, 69, 70, 82)),
    "percussion": Drum("percussion", "other", -12, (56, *range(60, 69), 75, 76, 77)),
}
GENERAL_MIDI_DRUMS = {key: name for name, drum in DRUMS.items() for key in drum.keys}


def build_drum(drum: Drum, choices: list[Layers], programmed: bool, rng: np.random.Generator) -> Layers:
    """A few layers, each as loud as the drum is in this kit."""
    if not choices or (programmed and rng.random() < 0.3):
        layers = [_synthesised(drum.recordings, rng)]
    else:
        # Instruments with many layers are the acoustic ones, which a live drummer should mostly get.
        layers = pick(rng, choices, [1.0 if programmed else min(len(layers), 6) for layers in choices])
    layers = [layers[i] for i in sorted(rng.permutation(len(layers))[: 1 if programmed else _MOST_LAYERS])]
    semitones = drum.semitones + rng.normal(0, 1.8)
    damping_s = rng.uniform(0.3, 2) * (4 if drum.label == "cymbal" else 1) if rng.random() < 0.4 else 100
    response, level_db = equaliser(4, rng), drum.level_db + rng.normal(0, 3.5)
    built = []
    for layer in layers:
        sound = transpose(layer[: round(damping_s * TRACK_RATE_HZ)], semitones, quality="QQ")
        sound = sound * decay(np.arange(len(sound), dtype=np.float32) / TRACK_RATE_HZ, damping_s)
        built.append(at_level(fftconvolve(sound.astype(np.float32), response), level_db))
    return built


def equaliser_curve_db(freqs_hz: np.ndarray, spread_db: float, rng: np.random.Generator) -> np.ndarray:
    """Random bumps on a random tilt, as a gain at each frequency."""
    tilt_db = rng.normal(0, spread_db) * np.linspace(-1, 1, len(_EQUALISER_HZ))
    return np.interp(freqs_hz, _EQUALISER_HZ, tilt_db + rng.normal(0, spread_db, len(_EQUALISER_HZ)))


def equaliser(spread_db: float, rng: np.random.Generator) -> np.ndarray:
    """The impulse response of a random curve. Minimum phase keeps an attack sharp and in its place."""
    curve_db = equaliser_curve_db(np.fft.rfftfreq(_EQUALISER_TAPS, 1 / TRACK_RATE_HZ), spread_db, rng)
    cepstrum = np.fft.irfft(curve_db * np.log(10) / 20)[: _EQUALISER_TAPS // 2]
    cepstrum[1:] *= 2
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum, _EQUALISER_TAPS))).astype(np.float32)


def at_level(sound: np.ndarray, level_db: float) -> np.ndarray:
    """Scaled so that its loudest 50 ms have that level."""
    blocks = np.pad(sound, (0, -len(sound) % _LOUDNESS_SAMPLES)).reshape(-1, _LOUDNESS_SAMPLES)
    return sound * np.float32(db_to_gain(level_db) / (np.sqrt(np.square(blocks).mean(axis=1).max()) + 1e-9))


def _synthesised(kind: str, rng: np.random.Generator) -> np.ndarray:
    synth, between = DrumSynth(TRACK_RATE_HZ, rng), rng.uniform
    match kind:
        case "kick":
            return synth.kick(between(38, 70), between(0.2, 1.2), between(0, 0.6), between(0.5, 5))
        case "snare" | "brush":
            return synth.snare(between(150, 280), between(0.12, 0.5), between(0.4, 2))
        case "clap":
            return synth.clap(between(900, 1900), between(0.15, 0.6))
        case "closed_hat" | "pedal_hat" | "shaker":
            return synth.hat(between(0.03, 0.18), between(4000, 10_000), between(0.8, 1.8))
        case "open_hat":
            return synth.hat(between(0.25, 0.9), between(4000, 10_000), between(0.8, 1.8))
        case "ride" | "crash":
            return synth.cymbal(between(1.5, 3), between(2000, 4500), between(0.8, 1.8))
        case "tom":
            return synth.tom(between(85, 220), between(0.3, 1))
        case _:
            return synth.block(between(400, 2200), between(0.05, 0.4))
