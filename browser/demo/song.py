"""The demo song: a minute of house in A minor, played only on the pack's samples.

Bars 0-3 are the intro, 4-7 the build, 8-15 the first drop, 16-19 the break with the vocal, 20-27 the second
drop and 28-32 the outro.
"""

import numpy as np

from analysis.dsp.units import db_to_gain
from analysis.synthesis.shaping import faded, normalised, reverberation
from browser.demo.loops import ARP, BPM, HOOK, PADS, ROOTS
from browser.demo.one_shots import CHORDS, RATE_HZ
from browser.demo.sequencer import Sequencer

_BARS = 33
_BEAT, _FIRST_DROP, _SECOND_DROP = range(4, 8), range(8, 16), range(20, 28)
_DROPS = [*_FIRST_DROP, *_SECOND_DROP]
# Four bars of (step, semitones from A).
_TUNE = (
    *((0, 7), (6, 3), (10, 5), (12, 7)),
    *((16, 8), (22, 7), (26, 3), (28, 0)),
    *((32, 7), (38, 10), (42, 7), (44, 3)),
    *((48, 5), (54, 2), (58, 3), (60, 2)),
)
_ROOM_S = 1.8
_ROOM_DB = -11


def song(pack: dict[str, np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """(n_samples, 2) at RATE_HZ with a peak of 1."""
    dry, roomy = Sequencer(pack, BPM, _BARS), Sequencer(pack, BPM, _BARS)
    _drums(dry)
    _bass(dry)
    _keys(roomy)
    _transitions(roomy)
    # A room of its own for each ear makes the width.
    rooms = [db_to_gain(_ROOM_DB) * reverberation(roomy.audio, RATE_HZ, _ROOM_S, rng) for _ in range(2)]
    channels = [faded(dry.audio + roomy.audio + room, RATE_HZ, release_s=0.5) for room in rooms]
    return normalised(np.stack(channels, axis=1))


def _drums(sequencer: Sequencer) -> None:
    sequencer.pattern("Kick Punch", "X...X...X...X...", [*_BEAT[:-1], *_DROPS], 0)
    sequencer.pattern("Kick Punch", "X...X...........", _BEAT[-1:], 0)
    sequencer.pattern("Hat Closed", "..X...X...X...X.", _BEAT, -12)
    sequencer.pattern("Hat Closed", "xoXoxoXoxoXoxoXo", _FIRST_DROP, -11)
    sequencer.pattern("Hat Closed", "xo.oxo.oxo.oxo.x", _SECOND_DROP, -11)
    sequencer.pattern("Hat Open", "..X...X...X...X.", _SECOND_DROP, -12)
    sequencer.pattern("Clap Room", "....X.......X...", _DROPS, -3)
    sequencer.pattern("Rim", "...X......x..X..", [*_FIRST_DROP[4:], *_SECOND_DROP[4:]], -11)
    for tom, steps in (("High", "........Xx"), ("Mid", "...........Xx"), ("Low", "..............X")):
        sequencer.pattern(f"Tom {tom}", steps, _BEAT[-1:], -6)
    sequencer.pattern("Snare Fat", "............ooxx", [_SECOND_DROP.start - 1], -3)


def _bass(sequencer: Sequencer) -> None:
    for bar in _DROPS:
        root = ROOTS[bar % len(ROOTS)]
        sequencer.pattern("Bass Pluck A1", "..X...X...X...X.", [bar], -3, root)
        sequencer.pattern("Bass Pluck A1", "...........x...x", [bar], -6, root + 12)


def _keys(sequencer: Sequencer) -> None:
    for bar in (0, 4, 16, 28):
        sequencer.play(PADS, bar, -12)
    for bar in (0, 4, 20, 24, 28):
        sequencer.play(ARP, bar, -11)
    for bar in _DROPS:
        chord = list(CHORDS)[bar % len(CHORDS)]
        sequencer.pattern(f"Stab {chord}", "X..X..X...X..x..", [bar], -6)
    for bar in (20, 24):
        sequencer.melody("Lead Wide A4", _TUNE, bar, -9)
    sequencer.play(HOOK, 16, -9)
    sequencer.play("Stab A minor", _BARS - 1, -10)


def _transitions(sequencer: Sequencer) -> None:
    for drop in (_FIRST_DROP, _SECOND_DROP):
        sequencer.play("Riser", drop.start - 2, -15)
        sequencer.play("Crash Bright", drop.start, -7)
    sequencer.play("Impact", _FIRST_DROP.stop, -8)
    sequencer.play("Crash Dark", _SECOND_DROP.stop, -11)
