"""The demo pack's drums, notes, chords, vocal chops and effects."""

import numpy as np

from analysis.synthesis.drums import DrumSynth
from analysis.synthesis.shaping import band_passed, decay, faded, normalised, reverberation, times_s
from analysis.synthesis.tones import Patch, play
from browser.demo.voice import Syllable, sing

RATE_HZ = 44_100
# The song's four chords as MIDI notes, voiced so that each moves little from the last.
CHORDS = {
    "A minor": (57, 60, 64, 69),
    "F major": (57, 60, 65, 69),
    "C major": (55, 60, 64, 67),
    "G major": (55, 59, 62, 67),
}

_STAB = Patch(open_hz=7000, closed_hz=900, closing_s=0.5, decay_s=0.9, detunes_cents=(-9, 0, 8))
_PAD = Patch(
    open_hz=1100, closed_hz=2200, closing_s=6, attack_s=0.25, decay_s=30, release_s=0.5, detunes_cents=(-7, 6)
)
# Each tone's patch, MIDI note and seconds.
_TONES = {
    "Bass/Bass Pluck A1": (Patch(open_hz=2600, closed_hz=260, closing_s=0.4, decay_s=1.6), 33, 0.22),
    "Bass/Bass Hollow A1": (Patch(open_hz=900, closed_hz=300, decay_s=2.5, hollow=True), 33, 0.7),
    "Bass/Bass Reese A1": (Patch(700, 500, decay_s=8, release_s=0.2, detunes_cents=(-18, 18)), 33, 1.4),
    "Bass/Bass Sub A1": (Patch(open_hz=120, closed_hz=60, decay_s=3, release_s=0.2), 33, 1.0),
    "Synths/Pluck Glass A4": (Patch(9000, 900, closing_s=0.3, decay_s=0.7, hollow=True), 69, 0.5),
    "Synths/Pluck Soft A4": (Patch(open_hz=2500, closed_hz=500, closing_s=0.5, decay_s=1.2), 69, 0.8),
    "Synths/Lead Wide A4": (
        Patch(6000, 2200, decay_s=1.8, release_s=0.2, detunes_cents=(-10, 0, 11)),
        69,
        0.7,
    ),
}


def one_shots(rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Each sound by its path in the pack, as (n_samples,) at RATE_HZ with a peak of 1."""
    sounds = _drums(DrumSynth(RATE_HZ, rng))
    for name, (patch, note, seconds) in _TONES.items():
        sounds[name] = play(patch, [note], seconds, RATE_HZ)
    for chord, notes in CHORDS.items():
        sounds[f"Chords/Stab {chord}"] = play(_STAB, notes, 0.45, RATE_HZ)
        sounds[f"Chords/Pad {chord}"] = play(_PAD, notes, 2.3, RATE_HZ)
    for name, note, vowels in (("Ah A4", 69, "a"), ("Ooh E4", 64, "uo"), ("Yeah C5", 72, "iea")):
        sounds[f"Vocals/Vocal Chop {name}"] = sing([Syllable(0, 0.55, note, vowels)], 0.6, RATE_HZ, rng)
    return sounds | {"FX/Riser": _riser(rng), "FX/Impact": _impact(rng)}


def _drums(synth: DrumSynth) -> dict[str, np.ndarray]:
    return {
        "Drums/Kicks/Kick Punch": synth.kick(55, decay_s=0.45, click=0.45, drive=2.2),
        "Drums/Kicks/Kick Round": synth.kick(49, decay_s=0.6, click=0.12, drive=1.2),
        "Drums/Kicks/Kick Tight": synth.kick(65, decay_s=0.22, click=0.6, drive=1.5),
        "Drums/Kicks/Kick Deep": synth.kick(41, decay_s=1.1, click=0.08, drive=1.0),
        "Drums/Kicks/Kick Dirty": synth.kick(46, decay_s=0.55, click=0.3, drive=7),
        "Drums/Snares/Snare Crisp": synth.snare(210, decay_s=0.28, wires=1.3),
        "Drums/Snares/Snare Fat": synth.snare(165, decay_s=0.42, wires=0.9),
        "Drums/Snares/Snare Tight": synth.snare(250, decay_s=0.17, wires=1.0),
        "Drums/Snares/Snare Dusty": synth.snare(185, decay_s=0.33, wires=0.55),
        "Drums/Claps/Clap Room": synth.clap(1250, decay_s=0.45),
        "Drums/Claps/Clap Dry": synth.clap(1050, decay_s=0.2),
        "Drums/Claps/Clap Bright": synth.clap(1750, decay_s=0.3),
        "Drums/Hats/Hat Closed": synth.hat(0.1, low_hz=7000),
        "Drums/Hats/Hat Tick": synth.hat(0.05, low_hz=9000, tuning=1.3),
        "Drums/Hats/Hat Dark": synth.hat(0.14, low_hz=4800, tuning=0.85),
        "Drums/Hats/Hat Open": synth.hat(0.5, low_hz=6500, tuning=1.1),
        "Drums/Hats/Hat Open Long": synth.hat(0.9, low_hz=7500, tuning=1.5),
        "Drums/Toms/Tom Low": synth.tom(82, decay_s=0.8),
        "Drums/Toms/Tom Mid": synth.tom(110, decay_s=0.65),
        "Drums/Toms/Tom High": synth.tom(147, decay_s=0.5),
        "Drums/Cymbals/Crash Bright": synth.cymbal(3.0, low_hz=3400),
        "Drums/Cymbals/Crash Dark": synth.cymbal(2.6, low_hz=2000, tuning=0.9),
        "Drums/Cymbals/Ride": synth.cymbal(2.0, low_hz=5000, tuning=2.3),
        "Drums/Percussion/Rim": synth.block(480, decay_s=0.06),
        "Drums/Percussion/Wood Block": synth.block(1050, decay_s=0.13),
        "Drums/Percussion/Clave": synth.block(2100, decay_s=0.09),
        "Drums/Percussion/Cowbell": synth.block(587, decay_s=0.45),
    }


def _riser(rng: np.random.Generator) -> np.ndarray:
    """Noise that grows louder and brighter, by fading from one band to the next."""
    time_s = times_s(3.8, RATE_HZ)
    climb = time_s / time_s[-1]
    noise = rng.standard_normal(len(time_s))
    centres_hz = np.geomspace(400, 9000, 8)
    sweep = sum(
        normalised(band_passed(noise, RATE_HZ, 0.7 * centre_hz, 1.4 * centre_hz))
        * np.maximum(1 - np.abs(climb * (len(centres_hz) - 1) - band), 0)
        for band, centre_hz in enumerate(centres_hz)
    )
    return normalised(faded(sweep * climb**2, RATE_HZ, release_s=0.03))


def _impact(rng: np.random.Generator) -> np.ndarray:
    seconds = 2.5
    boom = DrumSynth(RATE_HZ, rng).kick(36, decay_s=seconds, click=0, drive=2)
    burst = normalised(band_passed(rng.standard_normal(len(boom)), RATE_HZ, 150, 4000))
    burst *= decay(times_s(seconds, RATE_HZ), 0.5)
    return normalised(faded(0.6 * boom + burst + reverberation(burst, RATE_HZ, seconds, rng), RATE_HZ))
