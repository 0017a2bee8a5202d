"""Made-up recordings in which music, talk and noise take turns, in varied rooms and microphones."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from analysis.dsp.resampling import resample
from analysis.dsp.units import db_to_gain, speed_of
from analysis.markers.music.steps import RATE_HZ, STEP_SAMPLES
from analysis.synthesis.shaping import band_passed, convolved, decay, room_response, times_s, unit_rms
from analysis.training.draws import log_uniform, pick
from analysis.training.music import synthetic
from analysis.training.sources import Pool, files_matching, load_pool

_PARTS = 6
_PART_S = (5, 22)
_SONG_SHARE = 0.4
_SHORTEST_MUSIC_S = 3.5
_SHORTEST_CLIP_S, _LONGEST_CLIP_S = 0.3, 6


@dataclass(frozen=True)
class Sources:
    music: Pool
    speech: Pool
    noise: Pool
    band: synthetic.Band | None = None


def load_sources(music: list[str], speech: list[str], noise: list[str]) -> Sources:
    """A file that is named as speech is not also noise."""
    spoken = [path for source in speech for path in files_matching(source)]
    return Sources(
        load_pool(music, RATE_HZ, _SHORTEST_MUSIC_S),
        load_pool(speech, RATE_HZ, _SHORTEST_CLIP_S),
        load_pool(noise, RATE_HZ, _SHORTEST_CLIP_S, without=spoken),
    )


def make_show(sources: Sources, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Samples at RATE_HZ, and for each whole step whether it is music."""
    parts, truth = [], []
    is_music = rng.random() < 0.5
    for _ in range(_PARTS):
        length = int(rng.uniform(*_PART_S) * RATE_HZ)
        if is_music and sources.band and rng.random() < _SONG_SHARE:
            part = _song(sources, sources.band, length, rng)
        else:
            part = _music(sources, length, rng) if is_music else _interlude(sources, length, rng)
        parts.append(unit_rms(_equalised(part, rng)) * db_to_gain(rng.uniform(-8, 8)))
        truth.append(np.full(length, is_music))
        is_music ^= rng.random() < 0.85
    show = _recorded(np.concatenate(parts), rng)
    return show, np.concatenate(truth)[STEP_SAMPLES // 2 :: STEP_SAMPLES][: len(show) // STEP_SAMPLES]


def load_band(drums: list[str], guitars: list[str], singers: list[str]) -> synthetic.Band:
    files = [path for source in drums for path in files_matching(source)]
    kit = {}
    for drum, words in synthetic.DRUMS.items():
        others = [path for path in files if not any(word in path.parent.name.lower() for word in words)]
        kit[drum] = load_pool(drums, RATE_HZ, 0, without=others)
    return synthetic.Band(kit, *(load_pool(each, RATE_HZ, _SHORTEST_CLIP_S) for each in (guitars, singers)))


def _song(sources: Sources, band: synthetic.Band, length: int, rng: np.random.Generator) -> np.ndarray:
    """Music with a voice in front, as on a record."""
    choice = rng.random()
    voice = _strung(band.singers if choice >= 0.65 or rng.random() < 0.25 else sources.speech, length, rng)
    if choice < 0.3:
        return synthetic.rap(band, voice, _music(sources, length, rng), rng)
    if choice < 0.65:
        return synthetic.metal(band, voice, rng)
    if choice < 0.8:
        return synthetic.ballad(band, voice, rng)
    return _music(sources, length, rng) + voice * db_to_gain(rng.uniform(-5, 5))


def _music(sources: Sources, length: int, rng: np.random.Generator) -> np.ndarray:
    if rng.random() < 0.08:
        return synthetic.solo(length, rng)
    piece = sources.music.clip(rng)
    speed = speed_of(rng.integers(-4, 5) + rng.normal(0, 0.1))
    needed = int(length * speed) + RATE_HZ
    start = rng.integers(max(1, len(piece) - needed))
    music = unit_rms(_at_speed(np.resize(piece[start : start + needed], needed), speed)[:length])
    if rng.random() < 0.12:  # a voice or a crowd under the music
        music += _interlude(sources, length, rng) * db_to_gain(rng.uniform(-18, -4))
    return music


def _interlude(sources: Sources, length: int, rng: np.random.Generator) -> np.ndarray:
    choice = rng.random()
    if choice < 0.4:
        return _noise(sources, length, rng)
    talk = _strung(sources.speech, length, rng)
    if sources.band and rng.random() < 0.6:  # or a dense, even voice would be a sign of rap
        talk = synthetic.compressed(_fluent(sources.speech, length, rng), rng)
    if rng.random() < 0.15:
        talk += _strung(sources.speech, length, rng) * db_to_gain(rng.uniform(-12, 0))
    if choice < 0.7:
        return talk
    return unit_rms(talk + _noise(sources, length, rng) * db_to_gain(rng.uniform(-20, 0)))


def _noise(sources: Sources, length: int, rng: np.random.Generator) -> np.ndarray:
    choice = rng.random()
    if choice < 0.07:
        return unit_rms(synthetic.applause(length, rng))
    if choice < 0.14:
        return unit_rms(synthetic.hum(length, rng))
    return _strung(sources.noise, length, rng)


def _strung(pool: Pool, length: int, rng: np.random.Generator) -> np.ndarray:
    """Clips of one source end to end. Playing them slower or faster makes other speakers and other things."""
    group, speed = pool.group(rng), np.exp(rng.uniform(-0.3, 0.2))
    pause_s = rng.choice([0, 0, 0.3, 1])
    clips: list[np.ndarray] = []
    while sum(map(len, clips)) < length * speed + RATE_HZ:
        clip = pick(rng, group)
        start = rng.integers(max(1, len(clip) - _LONGEST_CLIP_S * RATE_HZ))
        clips.append(clip[start : start + _LONGEST_CLIP_S * RATE_HZ])
        clips.append(np.zeros(int(rng.exponential(pause_s) * RATE_HZ), np.float32))
    return unit_rms(_at_speed(np.concatenate(clips), speed)[:length])


def _fluent(pool: Pool, length: int, rng: np.random.Generator) -> np.ndarray:
    """Talk with most of its pauses cut out."""
    talk = _strung(pool, 2 * length, rng)
    spoken = talk[maximum_filter1d(np.abs(talk), int(rng.uniform(0.05, 0.3) * RATE_HZ)) > 0.5]
    return unit_rms(np.resize(spoken, length))


def _at_speed(samples: np.ndarray, speed: float) -> np.ndarray:
    return resample(samples, RATE_HZ * speed, RATE_HZ, "LQ")


def _equalised(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    low_hz = log_uniform(rng, 40, 1900)
    return samples + rng.uniform(-0.6, 1.5) * band_passed(samples, RATE_HZ, low_hz, 2 * low_hz)


def _recorded(show: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if rng.random() < 0.6:
        decay_s = log_uniform(rng, 0.2, 1.3)
        time_s = times_s(decay_s, RATE_HZ)
        tail = rng.normal(size=len(time_s)) * decay(time_s, decay_s)
        show = convolved(show, room_response(tail, db_to_gain(rng.uniform(-10, 5))).astype(np.float32))
    if rng.random() < 0.5:
        show = band_passed(show, RATE_HZ, rng.uniform(60, 350), rng.uniform(2800, 3950))
    show = unit_rms(show)
    if rng.random() < 0.65:
        show += synthetic.coloured_noise(len(show), rng) * db_to_gain(rng.uniform(-50, -16))
    if rng.random() < 0.12:
        show += unit_rms(synthetic.hum(len(show), rng)) * db_to_gain(rng.uniform(-45, -22))
    return show * np.float32(db_to_gain(rng.uniform(-38, -14)))
