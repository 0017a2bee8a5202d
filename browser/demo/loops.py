"""The demo pack's loops, each of four bars: a vocal, and others sequenced from its one-shots."""

from collections.abc import Callable

import numpy as np

from analysis.synthesis.shaping import normalised
from browser.demo.one_shots import CHORDS, RATE_HZ
from browser.demo.sequencer import STEPS_PER_BAR, Sequencer
from browser.demo.voice import Syllable, sing

BPM = 124
BARS = 4
ARP = f"Arp {BPM} BPM A minor"
PADS = f"Pads {BPM} BPM A minor"
HOOK = f"Vocal Hook {BPM} BPM A minor"
# The root of each chord, in semitones from A.
ROOTS = (0, -4, 3, -2)

_EVERY_BAR = range(BARS)
_A3 = 57
# (first step, steps, MIDI note, vowels)
_HOOK = (
    *((0, 6, 64, "uo"), (6, 4, 67, "a"), (10, 5, 69, "ai")),
    *((16, 6, 72, "ia"), (22, 7, 69, "ou")),
    *((32, 6, 67, "uo"), (38, 4, 64, "a"), (42, 5, 67, "ie")),
    *((48, 4, 71, "a"), (52, 4, 67, "o"), (56, 7, 69, "au")),
)


def loops(one_shots: dict[str, np.ndarray], rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Each loop by its path in the pack, as (n_samples,) with a peak of 1."""
    scores: dict[str, tuple[Callable[[Sequencer], None], int]] = {
        ARP: (_arp, BPM),
        PADS: (_pads, BPM),
        f"Bassline {BPM} BPM A minor": (_bassline, BPM),
        f"House Beat {BPM} BPM": (_house_beat, BPM),
        "Dusty Break 92 BPM": (_dusty_break, 92),
        "Two Step 134 BPM": (_two_step, 134),
    }
    made = {f"Loops/{name}": _looped(one_shots, score, bpm) for name, (score, bpm) in scores.items()}
    step_s = 15 / BPM
    line = [Syllable(step * step_s, steps * step_s, note, vowels) for step, steps, note, vowels in _HOOK]
    return made | {f"Vocals/{HOOK}": sing(line, BARS * STEPS_PER_BAR * step_s, RATE_HZ, rng)}


def _looped(one_shots: dict[str, np.ndarray], score: Callable[[Sequencer], None], bpm: int) -> np.ndarray:
    """What rings past the end is folded on to the start, so that the loop has no seam."""
    sequencer = Sequencer(one_shots, bpm, 2 * BARS)
    score(sequencer)
    length = len(sequencer.audio) // 2
    return normalised(sequencer.audio[:length] + sequencer.audio[length : 2 * length])


def _arp(sequencer: Sequencer) -> None:
    voices = (0, 2, 3, 1, 2, 3, 0, 2, 3, 1, 2, 3, 0, 3, 2, 1)
    for bar, notes in enumerate(CHORDS.values()):
        for step in range(STEPS_PER_BAR):
            level_db = 0 if step % 3 == 0 else -7
            sequencer.play("Pluck Glass A4", bar, level_db, step, semitones=notes[voices[step]] - _A3)


def _pads(sequencer: Sequencer) -> None:
    for bar, chord in enumerate(CHORDS):
        sequencer.play(f"Pad {chord}", bar, 0)


def _bassline(sequencer: Sequencer) -> None:
    for bar, root in enumerate(ROOTS):
        sequencer.pattern("Bass Hollow A1", "X.....X.....x...", [bar], 0, root)


def _house_beat(sequencer: Sequencer) -> None:
    sequencer.pattern("Kick Round", "X...X...X...X...", _EVERY_BAR, 0)
    sequencer.pattern("Clap Bright", "....X.......X...", _EVERY_BAR, -4)
    sequencer.pattern("Hat Dark", "..X...X...X...Xo", _EVERY_BAR, -9)
    sequencer.pattern("Clave", "...x......x.....", [1, 3], -10)


def _dusty_break(sequencer: Sequencer) -> None:
    sequencer.pattern("Kick Dirty", "X......x..X.....", _EVERY_BAR, -2)
    sequencer.pattern("Snare Dusty", "....X....o..X...", [0, 1, 2], -1)
    sequencer.pattern("Snare Dusty", "....X....o..X.xx", [3], -1)
    sequencer.pattern("Hat Dark", "X.x.X.x.X.x.X.x.", _EVERY_BAR, -11)


def _two_step(sequencer: Sequencer) -> None:
    sequencer.pattern("Kick Tight", "X.........X.....", _EVERY_BAR, 0)
    sequencer.pattern("Snare Tight", "....X.......X...", _EVERY_BAR, -2)
    sequencer.pattern("Hat Tick", "..X..oX.o.X..oXo", _EVERY_BAR, -8)
    sequencer.pattern("Wood Block", ".......x.......x", [1, 3], -8)
