"""A wavetable and FM synthesiser with a resonant filter, and ranges for its knobs and the drum machine's."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from analysis.dsp.units import RATE_HZ, note_hz
from analysis.synthesis.drums import DrumSynth
from analysis.synthesis.shaping import decay, normalised
from analysis.training.draws import Ranges, draw_knobs, log_uniform, pick

TABLE_SIZE = 2048
N_HARMONICS = 400
CONTROL_STEP = 32

_NUMBERS = np.arange(1, N_HARMONICS + 1)

_HAT: Ranges = {"low_hz": (3000, 10_000), "tuning": (0.8, 1.8), "hiss": (0.03, 4)}
_CYMBAL: Ranges = {"decay_s": (1.5, 4.5), "tuning": (0.8, 1.8), "hiss": (0.05, 3), "stick": (0.2, 2)}
# fmt: off
DRUM_RANGES: dict[str, tuple[str, Ranges]] = {
    "kick": ("kick", {
        "pitch_hz": (38, 75), "decay_s": (0.13, 2), "click": (0.005, 0.5), "drive": (0.3, 4),
        "bend": (0.15, 6), "bend_s": (0.04, 0.3), "chirp": (4, 90, 0.5), "click_hz": (150, 2800),
        "click_s": (0.007, 0.25),
    }),
    "tom": ("tom", {
        "pitch_hz": (68, 260), "decay_s": (0.28, 2), "bend": (0.03, 0.9), "bend_s": (0.2, 2.7),
        "stick": (0.005, 0.5), "stick_s": (0.007, 0.8),
    }),
    "snare": ("snare", {
        "pitch_hz": (140, 340), "decay_s": (0.14, 0.9), "wires": (0.15, 2), "bend": (0.02, 1),
        "overtone": (1.4, 2.1), "ring": (0.25, 1), "low_hz": (200, 3500), "high_hz": (4000, 18_000),
    }),
    "clap": ("clap", {
        "centre_hz": (700, 2000), "decay_s": (0.13, 1), "burst_s": (0.01, 0.05), "room": (0.08, 0.8),
        "treble": (1, 5),
    }),
    "closed hat": ("hat", {"decay_s": (0.05, 0.31), **_HAT}),
    "open hat": ("hat", {"decay_s": (0.48, 2), **_HAT}),
    "crash": ("cymbal", {"low_hz": (1200, 5000), "stick_s": (0.2, 2), "stick_hz": (400, 5000), **_CYMBAL}),
    "ride": ("cymbal", {
        "low_hz": (400, 5000), "stick_s": (0.07, 0.5), "stick_hz": (3000, 6000), "ping": (1, 6), **_CYMBAL,
    }),
    "cowbell": ("cowbell", {
        "pitch_hz": (420, 850), "decay_s": (0.2, 1), "ratio": (1.4, 1.55), "high_hz": (1200, 4000),
    }),
    "rim": ("block", {"pitch_hz": (350, 600), "decay_s": (0.02, 0.11), "stick": (0.05, 1.5)}),
    "wood": ("block", {"pitch_hz": (800, 3000), "decay_s": (0.05, 0.24), "stick": (0.005, 0.2)}),
    "bell": ("block", {"pitch_hz": (1200, 3500), "decay_s": (0.5, 3), "stick": (0.01, 0.5)}),
    "hand drum": ("tom", {
        "pitch_hz": (200, 700), "decay_s": (0.1, 0.5), "bend": (0.005, 0.15), "bend_s": (0.03, 0.3),
        "stick": (0.01, 0.5), "stick_s": (0.007, 0.07),
    }),
    "shaker": ("shaker", {"decay_s": (0.05, 0.28), "attack_s": (0.008, 0.06), "low_hz": (2500, 8000)}),
    "tambourine": ("tambourine", {"decay_s": (0.2, 0.8), "attack_s": (0.001, 0.02), "rattle_hz": (25, 80)}),
}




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

    def play(self, key: float, held_s: float, rng: np.random.Generator) -> np.ndarray:
        time_s = _control_times_s(min(held_s + self.release_s, 6 if self.sustain else self.decay_s))
        lfo = np.sin(2 * np.pi * self.lfo_hz * time_s + rng.uniform(0, 7))
        pitch_hz = note_hz(key + self.bend * decay(time_s, self.bend_s) + self.vibrato * lfo)
        opened = np.minimum(time_s / self.opening_s, 1) * decay(time_s, self.sweep_s)
        cutoff_hz = pitch_hz * self.cutoff * 2 ** (self.sweep * opened + self.wobble * lfo)
        fm = self.fm * (0.15 + decay(time_s, self.fm_s)) * 2 ** (self.wobble * lfo / 2)
        level = self.sustain + (1 - self.sustain) * decay(time_s, self.decay_s)
        level *= np.minimum(time_s / self.attack_s, 1) * decay((time_s - held_s).clip(0), self.release_s)
        return self.render(pitch_hz, cutoff_hz, fm, level * (1 - self.tremolo * (lfo + 1) / 2), rng)

    def render(
        self,
        pitch_hz: np.ndarray,
        cutoff_hz: np.ndarray,
        fm: np.ndarray,
        level: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Each of the controls has a value for every CONTROL_STEP samples."""
        audible = self.harmonics[: max(1, int(19_000 / np.median(pitch_hz)))]
        table = normalised(np.fft.irfft(np.append(0, -1j * audible), TABLE_SIZE))
        tunings = 1 + self.detune * np.linspace(-1, 1, round(self.unison)) * (self.unison >= 1.5)
        width = 0.3 + 0.15 * np.sin(np.arange(len(level)) * rng.uniform(0, 0.01))
        tuning = np.tan(np.pi * cutoff_hz.clip(30, 18_000) / RATE_HZ)
        controls = np.column_stack([pitch_hz / RATE_HZ, tuning, fm / (2 * np.pi), width, level])
        hiss = self.noise * rng.random(len(level) * CONTROL_STEP, np.float32) - self.noise / 2
        phases = rng.random(len(tunings)) * (len(tunings) > 1)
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


def _harmonics(rng: np.random.Generator, waves: str) -> np.ndarray:
    wave = pick(rng, waves.split())
    if wave == "sine":
        return np.where(_NUMBERS == 1, 1, log_uniform(rng, 0.001, 0.3) / _NUMBERS**3)
    if wave == "saw":
        return 1 / _NUMBERS
    if wave == "square":
        return _NUMBERS % 2 / _NUMBERS ** pick(rng, (1, 1, 2))
    if wave == "drawbars":
        return (
            np.isin(_NUMBERS, (1, 2, 3, 4, 6, 8, 10, 12, 16))
            * rng.random(N_HARMONICS) ** 2
            / _NUMBERS**0.4
        )
    peaks = sum(np.exp(-(np.log2(_NUMBERS / log_uniform(rng, 2, 40)) ** 2) * 12) for _ in range(3))
    return (1 + 5 * peaks) * rng.random(N_HARMONICS) ** 0.5 / _NUMBERS ** rng.uniform(0.7, 1.5)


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


def random_patch(rng: np.random.Generator, instrument: str) -> Patch:
    _, waves, ranges = pick(rng, RECIPES[instrument], [recipe[0] for recipe in RECIPES[instrument]])
    ratio = pick(rng, (1, 1, 1, 2, 2, 3, 4, 5, 7))
    return Patch(_harmonics(rng, waves), fm_ratio=ratio, **draw_knobs(rng, ranges))


def random_effect(rng: np.random.Generator, instrument: str) -> np.ndarray:
    """Pitch or colour travels far: up, down, or for "fx" as in a zap, a siren, a whoosh or a glitch."""
    patch = Patch(_harmonics(rng, "saw square sine table"), **draw_knobs(rng, _EFFECT))
    time_s = _control_times_s(log_uniform(rng, 0.2, 4) if instrument == "fx" else rng.uniform(1.5, 6))
    progress = time_s / time_s[-1]
    lfo = np.sin(2 * np.pi * patch.lfo_hz * time_s * (1 + rng.uniform(-0.4, 1) * progress))
    if instrument == "riser":
        path, level = progress, (0.03 + progress) ** log_uniform(rng, 0.5, 3)
        level *= np.minimum((1 - progress) / log_uniform(rng, 0.005, 0.3), 1)
    elif instrument == "fx":
        steps = rng.random(40)[(progress * rng.integers(5, 40)).astype(int)]
        arch = np.sin(np.pi * progress)
        path = pick(rng, (decay(progress, log_uniform(rng, 0.5, 4)), lfo / 4, arch, steps, progress))
        level = pick(rng, (arch**2, arch**0.2, 1 - progress))
    else:
        path, level = 1 - progress, (1 - progress) ** log_uniform(rng, 0.7, 3)
    pitch_hz = log_uniform(rng, 50, 500) * 2 ** (rng.uniform(1, 4.5) * path)
    cutoff_hz = pitch_hz * log_uniform(rng, 2, 30)
    if instrument == "impact":
        level = decay(progress, log_uniform(rng, 0.8, 2))
        pitch_hz = log_uniform(rng, 28, 60) * (1 + log_uniform(rng, 0.5, 4) * decay(time_s, 0.5))
        cutoff_hz = log_uniform(rng, 100, 3000) * 2 ** (4 * decay(progress, log_uniform(rng, 0.2, 3)))
        patch = Patch(_harmonics(rng, "sine"), noise=log_uniform(rng, 1, 12))
    level = level * (1 - patch.tremolo * (lfo + 1) / 2)
    return patch.render(pitch_hz, cutoff_hz, np.full_like(level, patch.fm), level, rng)


# fmt: on


def random_drum(rng: np.random.Generator, instrument: str) -> np.ndarray:
    metal_hz = rng.uniform(200, 850, 6).tolist()
    synth = DrumSynth(RATE_HZ, rng, metal_hz, log_uniform(rng, 9000, 20_000), log_uniform(rng, 1, 2.4))
    voice, ranges = DRUM_RANGES[instrument]
    knobs = draw_knobs(rng, ranges)
    if voice == "tom":
        knobs["overtones"] = [log_uniform(rng, 0.05, 0.6) for _ in range(rng.integers(5))]
    elif voice == "clap":
        gaps_s = log_uniform(rng, 0.006, 0.016) * rng.uniform(0.7, 1.3, rng.integers(2, 5))
        knobs["starts_s"] = [0, *np.cumsum(gaps_s)]
    elif voice == "block":
        highest, count = {"rim": (5, 2), "wood": (3, int(rng.integers(2))), "bell": (5, 6)}[instrument]
        knobs["ratios"] = [1, *rng.uniform(1.4, highest, count)]
    elif voice == "cowbell" and rng.random() < 0.5:  # one of iron, not a circuit
        return synth.block(knobs["pitch_hz"], knobs["decay_s"], [1, *rng.uniform(1.3, 7, 7)], 0.3)
    return getattr(synth, voice)(**knobs)
