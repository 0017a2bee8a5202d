"""A wavetable and FM synthesiser with a resonant filter, and its ranges for each instrument."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from analysis.audio.sound import RATE_HZ
from analysis.dsp.units import note_hz
from analysis.synthesis.shaping import decay, normalised
from analysis.training.samples.knobs import Random, Ranges, between, drawn, one_of

TABLE_SIZE = 2048
N_HARMONICS = 400
CONTROL_STEP = 32

_NUMBERS = np.arange(1, N_HARMONICS + 1)


@dataclass(frozen=True)
class Patch:
    """Times are for a fall of 60 dB. `cutoff` is in multiples of the pitch, and `sweep` in octaves above it.

    `bend` is in semitones above the note. The LFO moves pitch (semitones), cutoff (octaves), FM and level.
    """

    harmonics: np.ndarray
    unison: float = 1
    detune: float = 0.005
    pulse: float = 0
    sub: float = 0
    noise: float = 0
    fm: float = 0
    fm_ratio: float = 1
    fm_s: float = 100
    cutoff: float = 200
    sweep: float = 0
    sweep_s: float = 1
    opening_s: float = 0.001
    resonance: float = 0.7
    bend: float = 0
    bend_s: float = 0.1
    lfo_hz: float = 5.5
    vibrato: float = 0
    wobble: float = 0
    tremolo: float = 0
    attack_s: float = 0.002
    decay_s: float = 1
    sustain: float = 0
    release_s: float = 0.05

    def play(self, key: float, held_s: float, random: Random) -> np.ndarray:
        time_s = _control_times_s(min(held_s + self.release_s, 6 if self.sustain else self.decay_s))
        lfo = np.sin(2 * np.pi * self.lfo_hz * time_s + random.uniform(0, 7))
        pitch_hz = note_hz(key + self.bend * decay(time_s, self.bend_s) + self.vibrato * lfo)
        opened = np.minimum(time_s / self.opening_s, 1) * decay(time_s, self.sweep_s)
        cutoff_hz = pitch_hz * self.cutoff * 2 ** (self.sweep * opened + self.wobble * lfo)
        fm = self.fm * (0.15 + decay(time_s, self.fm_s)) * 2 ** (self.wobble * lfo / 2)
        level = self.sustain + (1 - self.sustain) * decay(time_s, self.decay_s)
        level *= np.minimum(time_s / self.attack_s, 1) * decay((time_s - held_s).clip(0), self.release_s)
        return self.render(pitch_hz, cutoff_hz, fm, level * (1 - self.tremolo * (lfo + 1) / 2), random)

    def render(
        self, pitch_hz: np.ndarray, cutoff_hz: np.ndarray, fm: np.ndarray, level: np.ndarray, random: Random
    ) -> np.ndarray:
        """Each of the controls has a value for every CONTROL_STEP samples."""
        audible = self.harmonics[: max(1, int(19_000 / np.median(pitch_hz)))]
        table = normalised(np.fft.irfft(np.append(0, -1j * audible), TABLE_SIZE))
        tunings = 1 + self.detune * np.linspace(-1, 1, round(self.unison)) * (self.unison >= 1.5)
        width = 0.3 + 0.15 * np.sin(np.arange(len(level)) * random.uniform(0, 0.01))
        tuning = np.tan(np.pi * cutoff_hz.clip(30, 18_000) / RATE_HZ)
        controls = np.column_stack([pitch_hz / RATE_HZ, tuning, fm / (2 * np.pi), width, level])
        hiss = self.noise * random.random(len(level) * CONTROL_STEP, np.float32) - self.noise / 2
        phases = random.random(len(tunings)) * (len(tunings) > 1)
        knobs = (float(knob) for knob in (self.fm_ratio, self.pulse > 0, self.sub, self.resonance))
        return normalised(_oscillate(table, _SINE, tunings, phases, controls, hiss, *knobs))


_SINE = np.sin(2 * np.pi * np.arange(TABLE_SIZE) / TABLE_SIZE).astype(np.float32)


def _control_times_s(seconds: float) -> np.ndarray:
    return np.arange(max(8, round(seconds * RATE_HZ / CONTROL_STEP))) * (CONTROL_STEP / RATE_HZ)


@njit(cache=True, fastmath=True)
def _oscillate(
    table: np.ndarray,
    sine: np.ndarray,
    tunings: np.ndarray,
    phases: np.ndarray,
    controls: np.ndarray,
    hiss: np.ndarray,
    fm_ratio: float,
    pulse: float,
    sub: float,
    resonance: float,
) -> np.ndarray:
    """The filter is two state-variable low-passes in a row, of which the first resonates."""
    out = np.empty(len(hiss), np.float32)
    mask, phase, gain = TABLE_SIZE - 1, 0.0, controls[0, 4]
    state = np.zeros((2, 2))
    for block in range(len(controls)):
        step, tuning, fm, width, level = controls[block]
        damping = (1 / (1 + tuning * (tuning + 1 / resonance)), 1 / (1 + tuning * (tuning + 1.4)))
        slope = (level - gain) / CONTROL_STEP
        for i in range(block * CONTROL_STEP, (block + 1) * CONTROL_STEP):
            phase += step
            shift = fm * sine[int(phase * fm_ratio * TABLE_SIZE) & mask] + 64
            value = 0.0
            for voice in range(len(tunings)):
                place = phase * tunings[voice] + phases[voice] + shift
                value += table[int(place * TABLE_SIZE) & mask]
                if pulse:
                    value -= table[int((place + width) * TABLE_SIZE) & mask]
            value = value / np.sqrt(len(tunings)) + hiss[i]
            for stage in range(2):
                band = (state[stage, 0] + tuning * (value - state[stage, 1])) * damping[stage]
                value = state[stage, 1] + tuning * band
                state[stage, 0], state[stage, 1] = 2 * band - state[stage, 0], 2 * value - state[stage, 1]
            gain += slope
            out[i] = gain * (value + sub * sine[int(phase * TABLE_SIZE) & mask])
    return out


def _harmonics(random: Random, waves: str) -> np.ndarray:
    wave = one_of(random, waves.split())
    if wave == "sine":
        return np.where(_NUMBERS == 1, 1, between(random, 0.001, 0.3) / _NUMBERS**3)
    if wave == "saw":
        return 1 / _NUMBERS
    if wave == "square":
        return _NUMBERS % 2 / _NUMBERS ** one_of(random, (1, 1, 2))
    if wave == "drawbars":
        return (
            np.isin(_NUMBERS, (1, 2, 3, 4, 6, 8, 10, 12, 16))
            * random.random(N_HARMONICS) ** 2
            / _NUMBERS**0.4
        )
    peaks = sum(np.exp(-(np.log2(_NUMBERS / between(random, 2, 40)) ** 2) * 12) for _ in range(3))
    return (1 + 5 * peaks) * random.random(N_HARMONICS) ** 0.5 / _NUMBERS ** random.uniform(0.7, 1.5)


# fmt: off
_BASS: Ranges = {
    "decay_s": (0.5, 12), "sustain": (0.3, 1, 0.6), "release_s": (0.02, 0.5), "sub": (0.2, 2, 0.45),
    "attack_s": (0.004, 0.15, 0.2), "bend": (1, 24, 0.15), "bend_s": (0.03, 0.6),
}
_LEAD: Ranges = {
    "decay_s": (1, 12), "sustain": (0.4, 1), "release_s": (0.03, 0.8), "attack_s": (0.003, 0.08, 0.4),
    "vibrato": (0.03, 0.5, 0.3), "lfo_hz": (4, 8), "bend": (0.5, 7, 0.1), "bend_s": (0.1, 1.5),
    "noise": (0.05, 0.8, 0.15),
}
_PLUCK: Ranges = {"decay_s": (0.3, 3.5), "release_s": (0.1, 2), "noise": (0.05, 0.6, 0.15)}
_PAD: Ranges = {
    "decay_s": (4, 30), "sustain": (0.5, 1), "attack_s": (0.04, 1.8), "release_s": (0.6, 4),
    "lfo_hz": (0.1, 1.5), "wobble": (0.1, 1.2, 0.5), "vibrato": (0.01, 0.1, 0.4), "noise": (0.05, 1, 0.25),
    "tremolo": (0.1, 0.5, 0.2), "unison": (2, 5), "detune": (0.002, 0.014),
}
_FILTERED: Ranges = {"resonance": (0.6, 5), "pulse": (1, 1, 0.2), "sweep_s": (0.15, 4)}
_FM: Ranges = {"fm": (0.5, 7), "fm_s": (0.15, 12)}
# Each instrument's kinds of patch: how common, the waves to choose from, and the ranges.
RECIPES: dict[str, list[tuple[float, str, Ranges]]] = {
    "808": [(1, "sine", {
        "decay_s": (2, 14), "release_s": (0.1, 1.5), "bend": (3, 30, 0.85), "bend_s": (0.04, 0.4),
    })],
    "synth bass": [
        (4, "saw saw square table", {
            **_BASS, **_FILTERED, "cutoff": (1.5, 30), "sweep": (1, 5, 0.7), "unison": (2, 3, 0.3),
            "opening_s": (0.03, 0.4, 0.12),
        }),
        (2, "saw saw table", {
            **_BASS, "sustain": (0.7, 1), "cutoff": (3, 150), "unison": (2, 5), "detune": (0.004, 0.025),
        }),
        (2, "sine sine square", {**_BASS, **_FM, "unison": (2, 2, 0.2)}),
        (1.5, "saw table square sine", {
            **_BASS, **_FILTERED, "sustain": (0.7, 1), "cutoff": (4, 50), "wobble": (0.7, 2.5),
            "lfo_hz": (0.7, 9), "fm": (0.5, 5, 0.6), "unison": (2, 3, 0.4), "tremolo": (0.3, 1, 0.4),
        }),
        (1, "sine sine drawbars", {**_BASS, "sustain": (0.7, 1), "cutoff": (2, 12)}),
    ],
    "lead": [
        (3, "saw", {**_LEAD, "cutoff": (8, 80), "unison": (3, 7), "detune": (0.004, 0.022)}),
        (4, "saw square square table", {
            **_LEAD, **_FILTERED, "cutoff": (3, 80), "sweep": (0.5, 3, 0.5), "unison": (2, 3, 0.4),
            "opening_s": (0.03, 0.4, 0.25),
        }),
        (1, "sine square", {**_LEAD, **_FM, "unison": (2, 3, 0.4)}),
    ],
    "pluck": [
        (4, "saw saw square table", {
            **_PLUCK, **_FILTERED, "cutoff": (1, 8), "sweep": (1.5, 5), "sweep_s": (0.15, 1.5),
            "unison": (2, 6, 0.6), "detune": (0.002, 0.015),
        }),
        (1, "sine sine square", {**_PLUCK, **_FM, "fm_s": (0.1, 1.5)}),
    ],
    "pad": [
        (4, "saw saw square table", {
            **_PAD, **_FILTERED, "cutoff": (1.5, 30), "sweep": (0.5, 4, 0.4), "sweep_s": (4, 30),
            "opening_s": (0.5, 3),
        }),
        (1, "sine drawbars", {**_PAD, "fm": (0.3, 3, 0.6)}),
    ],
    "organ": [(1, "drawbars", {"sustain": (0.8, 1), "vibrato": (0.03, 0.2, 0.5), "lfo_hz": (5, 7.5)})],
}
_EFFECT: Ranges = {
    "unison": (2, 4, 0.5), "detune": (0.005, 0.05), "noise": (1, 300, 0.65), "resonance": (0.7, 9),
    "fm": (0.5, 8, 0.3), "fm_ratio": (0.1, 7), "lfo_hz": (1.5, 25), "tremolo": (0.3, 1, 0.25),
}
# fmt: on
EFFECTS = ("riser", "downlifter", "impact", "fx")


def random_patch(random: Random, instrument: str) -> Patch:
    _, waves, ranges = one_of(random, RECIPES[instrument], [recipe[0] for recipe in RECIPES[instrument]])
    ratio = one_of(random, (1, 1, 1, 2, 2, 3, 4, 5, 7))
    return Patch(_harmonics(random, waves), fm_ratio=ratio, **drawn(random, ranges))


def random_effect(random: Random, instrument: str) -> np.ndarray:
    """Pitch or colour travels far: up, down, or for "fx" as in a zap, a siren, a whoosh or a glitch."""
    patch = Patch(_harmonics(random, "saw square sine table"), **drawn(random, _EFFECT))
    time_s = _control_times_s(between(random, 0.2, 4) if instrument == "fx" else random.uniform(1.5, 6))
    progress = time_s / time_s[-1]
    lfo = np.sin(2 * np.pi * patch.lfo_hz * time_s * (1 + random.uniform(-0.4, 1) * progress))
    if instrument == "riser":
        path, level = progress, (0.03 + progress) ** between(random, 0.5, 3)
        level *= np.minimum((1 - progress) / between(random, 0.005, 0.3), 1)
    elif instrument == "fx":
        steps = random.random(40)[(progress * random.integers(5, 40)).astype(int)]
        arch = np.sin(np.pi * progress)
        path = one_of(random, (decay(progress, between(random, 0.5, 4)), lfo / 4, arch, steps, progress))
        level = one_of(random, (arch**2, arch**0.2, 1 - progress))
    else:
        path, level = 1 - progress, (1 - progress) ** between(random, 0.7, 3)
    pitch_hz = between(random, 50, 500) * 2 ** (random.uniform(1, 4.5) * path)
    cutoff_hz = pitch_hz * between(random, 2, 30)
    if instrument == "impact":
        level = decay(progress, between(random, 0.8, 2))
        pitch_hz = between(random, 28, 60) * (1 + between(random, 0.5, 4) * decay(time_s, 0.5))
        cutoff_hz = between(random, 100, 3000) * 2 ** (4 * decay(progress, between(random, 0.2, 3)))
        patch = Patch(_harmonics(random, "sine"), noise=between(random, 1, 12))
    level = level * (1 - patch.tremolo * (lfo + 1) / 2)
    return patch.render(pitch_hz, cutoff_hz, np.full_like(level, patch.fm), level, random)
