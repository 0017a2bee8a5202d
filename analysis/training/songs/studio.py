"""A score played by a band or by machines, in a room, then mixed and mastered."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.dsp.resampling import resample
from analysis.dsp.units import db_to_gain, power_to_db
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.shaping import add_at, convolved, ducking, faded, normalised
from analysis.training.draws import pick
from analysis.training.songs.instruments import filtered, play_part, swells
from analysis.training.songs.kits import DRUMS, build_drum, equaliser
from analysis.training.songs.score import Score
from analysis.training.songs.sounds import Sounds

UNSURE = "unsure"
"""The label of a note that may or may not be heard as an onset."""

# Each role's usual level while it plays, against the kick's loudest 50 ms.
_LEVELS_DB = {"bass": -8, "chords": -13, "guitar": -8, "pad": -17, "lead": -12, "voice": -8, "rap": -7}
_SOFTEST_DB = -20
_GHOST_DB = -10
_STEP_SAMPLES = TRACK_RATE_HZ // 200

Clock = Callable[[np.ndarray], np.ndarray]
"""From beats to seconds."""


@dataclass
class Song:
    """`audio` is (n_samples,) at TRACK_RATE_HZ. `places` counts each of `beats_s` from 0 in its bar.

    `onsets` has the time and label of all that begins, or is None if a recorded loop hides some of it.
    """

    style: str
    audio: np.ndarray
    beats_s: np.ndarray
    places: np.ndarray
    onsets: list[tuple[float, str]] | None = None


def perform(
    score: Score,
    seconds: float,
    sounds: Sounds,
    rng: np.random.Generator,
    first_beat: int = 0,
    band_db: float = 0,
) -> Song:
    """At most `seconds` of the score, from `first_beat` on, with the band `band_db` louder than usual."""
    beats_s = _beat_times(score, rng)
    beats_s += pick(rng, (0, rng.uniform(0, 0.05), rng.uniform(0, 1.5))) - beats_s[first_beat]
    seconds = min(seconds, beats_s[-1] + 1)
    n_samples = round(seconds * 200) * _STEP_SAMPLES

    def clock(beats: np.ndarray) -> np.ndarray:
        pairs, within = np.divmod(beats / score.swung_beats, 1)
        swung = (pairs + np.interp(within, [0, 0.5, 1], [0, score.swing, 1])) * score.swung_beats
        return np.interp(swung, np.arange(len(beats_s)), beats_s)

    drums, strokes = _play_drums(score, clock, n_samples, sounds, rng)
    music, notes = _play_band(score, clock, n_samples, sounds, rng)
    if score.feel == "machine" and rng.random() < 0.3:
        kicks_s = [time_s for time_s, label in strokes if label == "kick"]
        music *= ducking(n_samples, kicks_s, rng.uniform(0.1, 0.35), rng.uniform(0.4, 0.95), TRACK_RATE_HZ)
    has_loop = (
        score.feel == "machine" and rng.random() < 0.25 and _add_loop(drums, score, beats_s, sounds, rng)
    )
    music *= np.float32(db_to_gain(rng.normal(band_db, 3.5)))
    send = music + drums * np.float32(db_to_gain(rng.uniform(-14, 0)))
    wet_db = rng.uniform(-8, 4) if score.feel == "rubato" else rng.uniform(-22, -4)
    decay_s = 2 ** rng.uniform(0 if score.feel == "rubato" else -1.5, 1.3)
    mix = music + drums + _room(send, decay_s, wet_db, rng)
    beats = np.flatnonzero((beats_s[:-1] >= 0) & (beats_s[:-1] < seconds))
    places = beats - np.array(score.bars)[np.searchsorted(score.bars, beats, "right") - 1]
    onsets = None if has_loop else sorted(strokes + notes)
    return Song(score.style, _mastered(mix, score, rng), beats_s[beats], places, onsets)


def _beat_times(score: Score, rng: np.random.Generator) -> np.ndarray:
    n_beats = score.bars[-1]

    def wander(beats: int, spread: float) -> np.ndarray:
        knots = rng.normal(0, spread, n_beats // beats + 2)
        return np.interp(np.arange(n_beats) / beats, np.arange(len(knots)), knots)

    slowing = np.zeros(n_beats)
    if score.feel != "machine" and (score.feel == "rubato" or rng.random() < 0.7):
        freedom = rng.uniform(1, 4) if score.feel == "rubato" else rng.uniform(0.2, 1.3)
        slowing += freedom * (wander(32, 0.02) + wander(6, 0.01) + wander(1, 0.008))
    if score.feel == "rubato":
        for end in score.bars[4::4]:
            slowing[max(0, end - 3) : end] += pick(rng, (0, 0, 0.1, 0.25)) * np.linspace(0.2, 1, min(3, end))
    for beat, _ in score.sections[1:]:
        if rng.random() < (0.01 if score.feel == "machine" else 0.04):
            slowing[beat:] += rng.uniform(-0.25, 0.25)
    return np.concatenate([[0], np.cumsum(60 / score.bpm * np.exp(slowing))])


def _play_band(
    score: Score, clock: Clock, n_samples: int, sounds: Sounds, rng: np.random.Generator
) -> tuple[np.ndarray, list[tuple[float, str]]]:
    music, onsets = np.zeros(n_samples, np.float32), []
    by_feel_s = {"machine": 0, "band": rng.uniform(0.003, 0.014), "rubato": rng.uniform(0.006, 0.025)}
    looseness_s = by_feel_s[score.feel]
    for part in (part for part in score.parts if part.notes):
        beats, lengths, pitches, levels_db = np.array(part.notes).T
        starts_s = clock(beats)
        lengths_s = clock(beats + lengths) - starts_s
        if looseness_s:
            moments, moment = np.unique(beats, return_inverse=True)
            # A chord is strummed or spread from its lowest note up.
            spread_s = (pitches - pitches.min()) * rng.uniform(0, 0.0008)
            starts_s += rng.normal(0, looseness_s, len(moments))[moment] + spread_s - spread_s.mean()
            phrasing_db = np.interp(
                beats / 8, np.arange(200), rng.normal(0, 4 if score.feel == "rubato" else 1, 200)
            )
            levels_db += rng.normal(0, 2, len(moments))[moment] + phrasing_db
        notes = np.column_stack([starts_s, lengths_s, pitches, levels_db])
        notes = notes[(starts_s > -0.03) & (starts_s < n_samples / TRACK_RATE_HZ)]
        if not len(notes):
            continue
        track = play_part(part, notes, n_samples, sounds, rng)
        if part.role != "bass" and rng.random() < 0.5:
            track = filtered(track, 2 ** rng.uniform(6, 9.5), 2 ** rng.uniform(10.5, 13.9))
        if part.role not in ("bass", "guitar") and rng.random() < (0.3 if score.feel == "machine" else 0.06):
            delay = round(pick(rng, (0.5, 0.75, 0.75, 1)) * 60 / score.bpm * TRACK_RATE_HZ)
            track[delay:] += np.float32(rng.uniform(0.1, 0.45)) * track[:-delay]
            onsets += [(time_s + delay / TRACK_RATE_HZ, UNSURE) for time_s in set(notes[:, 0].tolist())]
        powers = _step_powers(track)
        level = np.sqrt(np.mean(powers[powers >= 0.01 * powers.max()])) + 1e-6
        music += track * np.float32(db_to_gain(_LEVELS_DB[part.role] + rng.normal(0, 3.5)) / level)
        onsets += [(max(0.0, t), UNSURE if swells(part) else "other") for t in set(notes[:, 0].tolist())]
    if score.parts and sounds.recordings["effect"] and score.feel == "machine":
        for start_s in clock(np.array([beat for beat, _ in score.sections if rng.random() < 0.3], float)):
            effect = pick(rng, sounds.recordings["effect"])[0]
            if rng.random() >= 0.5:  # reversed, it leads into the section
                effect, start_s = effect[::-1], start_s - len(effect) / TRACK_RATE_HZ
            if start_s >= 0:
                add_at(music, effect, round(start_s * TRACK_RATE_HZ), db_to_gain(rng.uniform(-12, 0)))
                onsets.append((float(start_s), UNSURE))
    return music, onsets


def _play_drums(
    score: Score, clock: Clock, n_samples: int, sounds: Sounds, rng: np.random.Generator
) -> tuple[np.ndarray, list[tuple[float, str]]]:
    mix, programmed = np.zeros(n_samples, np.float32), score.feel == "machine"
    looseness_s, unevenness_db = (0.0, 0.0) if programmed else (rng.uniform(0.002, 0.009), 2.0)
    times_s = clock(np.array([stroke.beat for stroke in score.strokes], float))
    times_s += rng.normal(0, looseness_s, len(times_s))
    strokes = sorted(
        (max(0.0, time_s), stroke.drum, stroke.level_db)
        for time_s, stroke in zip(times_s.tolist(), score.strokes, strict=True)
        if -0.03 < time_s < n_samples / TRACK_RATE_HZ
    )
    if not strokes:
        return mix, []
    kit = {
        name: build_drum(DRUMS[name], sounds.recordings[DRUMS[name].recordings], programmed, rng)
        for name in sorted({name for _, name, _ in strokes})
    }
    buzz = _snare_buzz(kit["snare"][0], rng) if "snare" in kit and not programmed else None
    drags = not programmed and rng.random() < 0.3
    hats_s = np.array([*(time_s for time_s, name, _ in strokes if DRUMS[name].label == "hat"), 1e4])
    for time_s, name, written_db in strokes:
        level_db, start = written_db + rng.normal(0, unevenness_db), round(time_s * TRACK_RATE_HZ)
        layers, label = kit[name], DRUMS[name].label
        hardness = min(1, max(0, 1 - level_db / _SOFTEST_DB + rng.normal(0, 0.2)))
        sound = layers[round(hardness * (len(layers) - 1))]
        if label == "hat":
            # The next hat stroke stops this one's ring.
            ring_s = hats_s[np.searchsorted(hats_s, time_s + 0.03)] - time_s + 0.04
            sound = faded(sound[: round(ring_s * TRACK_RATE_HZ)], TRACK_RATE_HZ, release_s=0.04)
        add_at(mix, sound, start, db_to_gain(level_db))
        if label == "snare" and written_db < _GHOST_DB and drags and rng.random() < 0.5:
            # The stick bounces. That is still one stroke.
            bounce = round(rng.uniform(0.02, 0.04) * TRACK_RATE_HZ)
            for count in range(1, rng.integers(2, 4)):
                add_at(mix, layers[0], start + count * bounce, db_to_gain(level_db - 3 * count))
        if buzz is not None and label in ("kick", "tom"):
            add_at(mix, buzz, start, db_to_gain(level_db))
    if not programmed:
        _add_creaks(mix, rng)
        if rng.random() < 0.6:
            mix += _room(mix, 2 ** rng.uniform(-2.5, -0.7), rng.uniform(-18, -3), rng)
    if rng.random() < 0.4:
        squashed = _compressed(normalised(mix), rng.uniform(-34, -14), rng.uniform(2, 6))
        mix = normalised(squashed, np.abs(mix).max())
    return mix, [(time_s, DRUMS[name].label) for time_s, name, _ in strokes]


def _add_loop(
    drums: np.ndarray, score: Score, beats_s: np.ndarray, sounds: Sounds, rng: np.random.Generator
) -> bool:
    """Lay a recorded drum loop over the kit, sped to the tempo, if one is near enough to it."""
    if not sounds.recordings["loop"] or not score.strokes or set(np.diff(score.bars)) != {4}:
        return False
    loop = pick(rng, sounds.recordings["loop"])[0]
    heard_beats = len(loop) / TRACK_RATE_HZ * score.bpm / 60
    n_beats = 2 ** round(np.log2(heard_beats))
    if n_beats < 4 or not 0.85 < heard_beats / n_beats < 1.3 or np.ptp(np.diff(beats_s)) > 0.001:
        return False
    sped = normalised(resample(loop, heard_beats, n_beats, "QQ"), rng.uniform(1, 3))
    drums *= np.float32(pick(rng, (0, 0.5, 1)))
    for start in np.rint(beats_s[:-1:n_beats] * TRACK_RATE_HZ).astype(int):
        add_at(drums, sped[max(0, -start) :], max(0, start))
    return True


def _snare_buzz(snare: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The wires, set off by a neighbouring drum."""
    wires = faded(filtered(snare, 1000, 9000, 2), TRACK_RATE_HZ, attack_s=0.03)
    return wires * np.float32(db_to_gain(rng.uniform(-45, -18)))


def _add_creaks(mix: np.ndarray, rng: np.random.Generator) -> None:
    """Pedals, stools and sticks make faint noises that nobody would call a stroke."""
    noise = rng.standard_normal(round(rng.uniform(0.01, 0.06) * TRACK_RATE_HZ), np.float32)
    centre_hz = 2 ** rng.uniform(8, 12.5)
    creak = normalised(filtered(noise, centre_hz / 4, 2 * centre_hz, 2) * np.linspace(1, 0, len(noise)))
    for start in rng.integers(len(mix), size=len(mix) // TRACK_RATE_HZ):
        add_at(mix, creak, start, db_to_gain(rng.uniform(-56, -30)))


def _room(send: np.ndarray, decay_s: float, level_db: float, rng: np.random.Generator) -> np.ndarray:
    """Early reflections, then a tail whose treble dies first."""
    time = np.linspace(0, 1, round(0.7 * decay_s * TRACK_RATE_HZ), dtype=np.float32)
    noise = rng.standard_normal(len(time), np.float32)
    noise[rng.integers(100, min(2000, len(time)), size=6)] *= 15
    tail = filtered(noise, rng.uniform(50, 300), 2500) * np.exp(-5 * time)
    tail += rng.uniform(0.1, 0.7) * filtered(noise, 2500, 11_000) * np.exp(-9 * time)
    response = faded(tail, TRACK_RATE_HZ, attack_s=0.012)
    return convolved(send, response * np.float32(db_to_gain(level_db) / np.linalg.norm(response)))


def _mastered(mix: np.ndarray, score: Score, rng: np.random.Generator) -> np.ndarray:
    if rng.random() < 0.3:
        mix = convolved(mix, equaliser(3, rng))
    mix = normalised(mix)
    if score.feel != "rubato" and rng.random() < 0.6:
        mix = _compressed(mix, rng.uniform(-30, -12), rng.uniform(1.5, 6))
    if score.feel != "rubato" and rng.random() < 0.45:
        mix = normalised(np.tanh(mix * np.float32(rng.uniform(1, 5))))
    if rng.random() < 0.6:
        hiss = filtered(rng.standard_normal(3 * TRACK_RATE_HZ, np.float32), 20, 2 ** rng.uniform(7, 13.9))
        mix = mix + np.resize(normalised(hiss, db_to_gain(rng.uniform(-72, -34))), len(mix))
    return mix


def _compressed(mix: np.ndarray, threshold_db: float, ratio: float) -> np.ndarray:
    """A compressor with a 5 ms attack that lets go by 100 dB a second."""
    steps = mix.reshape(-1, _STEP_SAMPLES)
    levels_db = power_to_db(_step_powers(mix), soft=True)
    release_db = 0.5 * np.arange(len(steps))
    held_db = np.maximum.accumulate(np.maximum(levels_db - threshold_db, 0) + release_db) - release_db
    gains = db_to_gain(held_db * (1 / ratio - 1)).astype(np.float32)[:, None]
    before = np.concatenate([gains[:1], gains[:-1]])
    ramp = np.linspace(0, 1, _STEP_SAMPLES, dtype=np.float32)
    return normalised((steps * (before + (gains - before) * ramp)).ravel())


def _step_powers(track: np.ndarray) -> np.ndarray:
    steps = track.reshape(-1, _STEP_SAMPLES)
    return np.einsum("ij,ij->i", steps, steps) / _STEP_SAMPLES
