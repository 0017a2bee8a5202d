"""A groove played on a kit, perhaps with a band, in a room and through a mixing desk."""

from dataclasses import dataclass

import numpy as np

from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.shaping import add_at, band_passed, ducking, faded, gain, normalised, reverberation
from analysis.training.onsets import band
from analysis.training.onsets.grooves import Groove, compose
from analysis.training.onsets.kits import PARTS, build_drum
from analysis.training.onsets.voices import Voice

SECONDS = 14.0
_SOFTEST_DB = -20
_GHOST_DB = -10
_COMPRESSOR_STEP_SAMPLES = TRACK_RATE_HZ // 200


@dataclass(frozen=True)
class Performance:
    """(n_samples,) at TRACK_RATE_HZ, with the time and label of everything that begins in it."""

    audio: np.ndarray
    onsets: list[tuple[float, str]]


def missing_voices(voices: dict[str, list[Voice]]) -> set[str]:
    """What a performance may ask for and `voices` lacks."""
    return {"note", *(part.voices for part in PARTS.values())} - set(voices)


def perform(voices: dict[str, list[Voice]], rng: np.random.Generator) -> Performance:
    if rng.random() < 0.03:
        return Performance(band.drone(SECONDS, rng), [(0.0, "other")])
    groove = compose(SECONDS, rng)
    start_s = rng.choice([0, rng.uniform(0, 1.5)])
    mix = np.zeros(round(SECONDS * TRACK_RATE_HZ), np.float32)
    onsets = []
    with_band = rng.random() < (0.8 if groove.programmed else 0.25)
    if not with_band or rng.random() < 0.8:
        onsets += _play_drums(mix, groove, start_s, voices, rng)
    if with_band:
        kicks_s = [time_s for time_s, label in onsets if label == "kick"]
        onsets += _play_band(mix, groove, start_s, kicks_s, voices["note"], rng)
    # Some end early, as loops and one-shots do.
    end_s = 2 ** rng.uniform(-3, 2) if rng.random() < 0.1 else SECONDS
    audio = _produced(mix, rng)[: round(end_s * TRACK_RATE_HZ)]
    return Performance(audio, [onset for onset in onsets if onset[0] < end_s])


def _play_band(
    mix: np.ndarray,
    groove: Groove,
    start_s: float,
    kicks_s: list[float],
    voices: list[Voice],
    rng: np.random.Generator,
) -> list[tuple[float, str]]:
    """Add notes and pads to `mix`, and return the notes' onsets."""
    music = np.zeros_like(mix)
    onsets = []
    for time_s, sound in band.notes(groove, SECONDS, voices, rng):
        add_at(music, sound, round((start_s + time_s) * TRACK_RATE_HZ))
        onsets.append((start_s + time_s, "other"))
    if rng.random() < 0.5:
        pad = band.pad(rng)
        for start in range(0, len(mix), round(len(pad) * rng.uniform(0.7, 1.2))):
            add_at(music, pad, start)
    if groove.programmed and rng.random() < 0.25:
        music *= ducking(len(music), kicks_s, rng.uniform(0.1, 0.3), rng.uniform(0.4, 0.95), TRACK_RATE_HZ)
    mix += music * np.float32(gain(rng.uniform(-2, 7)))
    return onsets


def _play_drums(
    mix: np.ndarray, groove: Groove, start_s: float, voices: dict[str, list[Voice]], rng: np.random.Generator
) -> list[tuple[float, str]]:
    """Add the groove to `mix`, and return its onsets."""
    kit = {
        name: build_drum(PARTS[name], voices[PARTS[name].voices], groove.programmed, rng)
        for name in sorted({stroke.part for stroke in groove.strokes})
    }
    looseness_s, unevenness_db = (0.0, 0.0) if groove.programmed else (rng.uniform(0.002, 0.008), 2.0)
    buzz = _snare_buzz(kit["snare"][0], rng) if "snare" in kit and not groove.programmed else None
    drags = not groove.programmed and rng.random() < 0.3
    hat_steps = np.array([stroke.step for stroke in groove.strokes if PARTS[stroke.part].label == "hat"])
    onsets = []
    for stroke in groove.strokes:
        time_s = max(0.0, start_s + groove.time_s(stroke.step) + rng.normal(0, looseness_s))
        level_db = stroke.level_db + rng.normal(0, unevenness_db)
        layers, label = kit[stroke.part], PARTS[stroke.part].label
        hardness = np.clip(1 - level_db / _SOFTEST_DB + rng.normal(0, 0.2), 0, 1)
        sound = layers[round(hardness * (len(layers) - 1))]
        if label == "hat" and len(later := hat_steps[hat_steps > stroke.step]):
            # The next hat stroke stops this one's ring.
            ring_s = groove.time_s(later.min()) - groove.time_s(stroke.step) + 0.04
            sound = faded(sound[: round(ring_s * TRACK_RATE_HZ)], TRACK_RATE_HZ, release_s=0.04)
        add_at(mix, sound, round(time_s * TRACK_RATE_HZ), gain(level_db))
        if label == "snare" and stroke.level_db < _GHOST_DB and drags and rng.random() < 0.5:
            # The stick bounces. That is still one stroke.
            bounce_s = rng.uniform(0.02, 0.04)
            for bounce in range(1, rng.integers(2, 4)):
                start = round((time_s + bounce * bounce_s) * TRACK_RATE_HZ)
                add_at(mix, layers[0], start, gain(level_db - 3 * bounce))
        if buzz is not None and label in ("kick", "tom"):
            add_at(mix, buzz, round(time_s * TRACK_RATE_HZ), gain(level_db))
        onsets.append((time_s, label))
    if not groove.programmed and rng.random() < 0.7:
        _add_creaks(mix, rng)
    return onsets


def _snare_buzz(snare: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The wires, set off by a neighbouring drum."""
    wires = faded(band_passed(snare, TRACK_RATE_HZ, 1000, 9000), TRACK_RATE_HZ, attack_s=0.03)
    return wires * np.float32(gain(rng.uniform(-45, -18)))


def _add_creaks(mix: np.ndarray, rng: np.random.Generator) -> None:
    """Pedals, stools and sticks make faint noises that nobody would call a stroke."""
    noise = rng.standard_normal(round(rng.uniform(0.01, 0.06) * TRACK_RATE_HZ), np.float32)
    centre_hz = 2 ** rng.uniform(8, 12.5)
    creak = normalised(
        band_passed(noise, TRACK_RATE_HZ, centre_hz / 4, 2 * centre_hz) * np.linspace(1, 0, len(noise))
    )
    for start in rng.integers(len(mix), size=20):
        add_at(mix, creak, start, gain(rng.uniform(-60, -36)))


def _produced(mix: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if rng.random() < 0.7:
        room = reverberation(mix, TRACK_RATE_HZ, 2 ** rng.uniform(-2.3, 1), rng)
        mix = mix + room * np.float32(gain(rng.uniform(-24, -4)))
    mix = normalised(mix)
    if rng.random() < 0.4:
        mix = _compressed(mix, threshold_db=rng.uniform(-32, -12), ratio=rng.uniform(1.5, 5))
    if rng.random() < 0.25:
        mix = normalised(np.tanh(mix * np.float32(rng.uniform(1, 4))))
    if rng.random() < 0.7:
        hiss = band_passed(
            rng.standard_normal(len(mix), np.float32), TRACK_RATE_HZ, 20, 2 ** rng.uniform(7, 13.9)
        )
        mix = mix + normalised(hiss, gain(rng.uniform(-72, -36)))
    return mix


def _compressed(mix: np.ndarray, threshold_db: float, ratio: float) -> np.ndarray:
    """A compressor with a 5 ms attack that lets go by 100 dB a second."""
    steps = mix.reshape(-1, _COMPRESSOR_STEP_SAMPLES)
    over_db = np.maximum(10 * np.log10(np.square(steps).mean(axis=1) + 1e-12) - threshold_db, 0)
    release_db = 0.5 * np.arange(len(steps))
    held_db = np.maximum.accumulate(over_db + release_db) - release_db
    step_ends = (1 + np.arange(len(steps))) * _COMPRESSOR_STEP_SAMPLES
    return normalised(mix * np.interp(np.arange(len(mix)), step_ends, 10 ** (held_db * (1 / ratio - 1) / 20)))
