"""The audio that releases are recorded on. Integer arithmetic gives it the same bytes on every machine."""

import wave

import numpy as np

RATE_HZ = 44100
BEAT = RATE_HZ // 2
_FULL = 1 << 15


def _noise(length, seed):
    mixed = (np.arange(length, dtype=np.uint64) + np.uint64(seed << 32)) * np.uint64(0x9E3779B97F4A7C15)
    for shift in (30, 27):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(0xBF58476D1CE4E5B9)
    return (mixed >> np.uint64(48)).astype(np.int64) - _FULL


def _tone(freqs_hz):
    """Two parabolas stand for a sine."""
    phase = np.cumsum(freqs_hz, dtype=np.int64) % RATE_HZ * 2 * _FULL // RATE_HZ - _FULL
    return 4 * phase * (_FULL - np.abs(phase)) // _FULL


def _fading(samples):
    left = np.arange(len(samples), 0, -1) * 1024 // len(samples)
    return samples * left**3 // 1024**3


def _mix(length, *strokes):
    mix = np.zeros(length, np.int64)
    for sound, starts in strokes:
        for start in starts:
            mix[start : start + len(sound)] += sound[: length - start]
    return mix


def _chord(*freqs_hz):
    partials = [_tone(np.full(BEAT, hz * n)) // n for hz in freqs_hz for n in (1, 2, 3)]
    return _fading(sum(partials) // 12)


def sounds():
    kick = _fading(_tone(50 + 200_000 // (np.arange(14_000) + 1000)) * 3 // 4 + _noise(14_000, 1) // 60)
    snare = _fading(_noise(9000, 2) // 2 + _tone(np.full(9000, 190)) // 3)
    hat = _fading(np.diff(_noise(3001, 3)) // 6)
    bar = 4 * BEAT
    beat = _mix(bar, (kick, [0, 2 * BEAT]), (snare, [BEAT, 3 * BEAT]), (hat, range(0, bar, BEAT // 2))) // 2
    chords = [(220, 262, 330), (175, 220, 262), (262, 330, 392), (196, 247, 294)] * 2
    keys = np.concatenate([_chord(*notes) for notes in chords])
    song = _mix(36 * bar, (keys // 2, range(0, 36 * bar, 2 * bar)), (beat, range(8 * bar, 24 * bar, bar)))
    beeps = [
        _fading(_tone(np.full(12_000, hz) + np.arange(12_000) // 20)) // 2 for hz in range(1500, 1700, 40)
    ]
    return {
        "pack/Drums/Kick 01.wav": kick,
        "pack/Drums/Snare 01.wav": snare,
        "pack/Drums/Hat 01.wav": hat,
        "pack/Loops/Beat 120 bpm.wav": np.tile(beat, 2),
        "pack/Loops/Keys 120 Am.wav": keys,
        "pack/Night Drive.wav": song,
        "outside/clip.wav": keys[BEAT : 7 * BEAT],
        "outside/street.wav": _mix(5 * bar, (_noise(5 * bar, 4) // 300, [0]), (beeps[2], [bar, 3 * bar])),
        **{f"outside/beeps/{number}.wav": beep for number, beep in enumerate(beeps)},
    }


def write_audio(root):
    for name, samples in sounds().items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        with wave.open(str(root / name), "wb") as file:
            file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
            file.writeframes(samples.clip(-_FULL, _FULL - 1).astype("<i2").tobytes())
