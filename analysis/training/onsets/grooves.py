"""What an imaginary drummer plays: a bar in some style, repeated with variations and fills."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

STEPS_PER_BAR = 16
TOMS = ("high_tom", "low_tom")
_CYMBALS = ("closed_hat", "open_hat", "ride", "crash")
_PARTS = ("kick", "snare", "clap", "pedal_hat", "percussion", *_CYMBALS, *TOMS)


@dataclass(frozen=True)
class Stroke:
    """`step` counts sixteenths, and `level_db` is 0 for a full stroke."""

    part: str
    step: float
    level_db: float = 0.0


@dataclass(frozen=True)
class Groove:
    """`swing` is how late the second eighth of a beat comes, in sixteenths."""

    strokes: list[Stroke]
    bpm: float
    swing: float
    programmed: bool

    def time_s(self, step: float) -> float:
        beat, within = divmod(step, 4)
        swung = np.interp(within, [0, 2, 4], [0, 2 + self.swing, 4])
        return float((beat + swung / 4) * 60 / self.bpm)


def compose(seconds: float, rng: np.random.Generator) -> Groove:
    styles = (_rock_bar, _jazz_bar, _dance_bar, _free_bar)
    style = styles[rng.choice(len(styles), p=[0.42, 0.18, 0.28, 0.12])]
    bpm = rng.uniform(80, 230) if style is _jazz_bar else rng.uniform(70, 175)
    swing = rng.uniform(0.3, 0.8) if style is _jazz_bar or rng.random() < 0.1 else 0.0
    strokes: list[Stroke] = []
    bar = list(style(rng))
    for index in range(int(seconds * bpm / 240) + 1):
        if rng.random() < (0.6 if style is _free_bar else 0.15):
            bar = list(style(rng))
        played = _varied(bar, rng, comping=style is _jazz_bar)
        strokes += [replace(stroke, step=stroke.step + index * STEPS_PER_BAR) for stroke in played]
    if rng.random() < 0.15:
        kept = rng.choice(sorted({stroke.part for stroke in strokes}), rng.integers(1, 3))
        strokes = [stroke for stroke in strokes if stroke.part in kept]
    return Groove(strokes, bpm, swing, programmed=style is _dance_bar or rng.random() < 0.1)


def _scattered(
    part: str, chance: float, levels_db: tuple[float, float], rng: np.random.Generator, every: int = 1
) -> Iterator[Stroke]:
    for step in range(0, STEPS_PER_BAR, every):
        if rng.random() < chance:
            yield Stroke(part, step, rng.uniform(*levels_db))


def _rock_bar(rng: np.random.Generator) -> Iterator[Stroke]:
    backbeats = ((4, 12), (8,), (2, 6, 10, 14), (4, 10), (0, 4, 8, 12))[
        rng.choice(5, p=[0.7, 0.1, 0.08, 0.07, 0.05])
    ]
    backbeat_part = "percussion" if rng.random() < 0.07 else "snare"
    yield from (Stroke(backbeat_part, step) for step in backbeats)
    if rng.random() < 0.15:
        yield from (Stroke("kick", step) for step in range(0, STEPS_PER_BAR, rng.choice([1, 2, 4, 4, 4])))
    else:
        yield Stroke("kick", 0)
        kicks = [*_scattered("kick", 0.3, (-4, 0), rng, every=2), *_scattered("kick", 0.08, (-8, 0), rng)]
        yield from (kick for kick in kicks if kick.step not in backbeats)
    if rng.random() < 0.45:
        yield from _scattered("snare", rng.uniform(0.05, 0.35), (-26, -10), rng)
    timekeeper = rng.choice([*_CYMBALS, "low_tom", "nothing"], p=[0.42, 0.14, 0.18, 0.08, 0.03, 0.15])
    if timekeeper != "nothing":
        offbeat_db = rng.uniform(-10, 0)
        for step in range(0, STEPS_PER_BAR, rng.choice([1, 2, 4], p=[0.15, 0.65, 0.2])):
            opens = timekeeper == "closed_hat" and rng.random() < 0.06
            yield Stroke("open_hat" if opens else str(timekeeper), step, offbeat_db if step % 4 else 0)
    if timekeeper == "ride" and rng.random() < 0.3:
        yield from (Stroke("pedal_hat", step) for step in (4, 12))
    if rng.random() < 0.08:
        yield from _scattered("percussion", 0.6, (-12, -3), rng, every=2)


def _jazz_bar(rng: np.random.Generator) -> Iterator[Stroke]:
    timekeeper = str(rng.choice(["ride", "snare", "open_hat"], p=[0.75, 0.15, 0.1]))
    level_db = -12 if timekeeper == "snare" else 0
    yield from (Stroke(timekeeper, step, level_db) for step in (0, 4, 8, 12))
    yield from (Stroke(timekeeper, step, level_db - 5) for step in (6, 14) if rng.random() < 0.8)
    if rng.random() < 0.85:
        yield from (Stroke("pedal_hat", step) for step in (4, 12))
    if rng.random() < 0.3:
        yield from (Stroke("kick", step, -15) for step in (0, 4, 8, 12))


def _dance_bar(rng: np.random.Generator) -> Iterator[Stroke]:
    if rng.random() < 0.6:
        yield from (Stroke("kick", step) for step in (0, 4, 8, 12))
    else:
        yield from (Stroke("kick", 0), *_scattered("kick", 0.2, (-2, 0), rng))
    backbeat_part = str(rng.choice(["snare", "clap"]))
    yield from (Stroke(backbeat_part, step) for step in ((4, 12), (4, 12), (8,), ())[rng.integers(4)])
    offbeats_open = rng.random() < 0.4
    if offbeats_open:
        yield from (Stroke("open_hat", step) for step in (2, 6, 10, 14))
    hats = _scattered("closed_hat", rng.choice([0, 0.6, 1, 1]), (-6, 0), rng, every=int(rng.integers(1, 3)))
    yield from (hat for hat in hats if not (offbeats_open and hat.step % 4 == 2))
    yield from _scattered("percussion", rng.choice([0, 0, 0.2]), (-8, 0), rng)


def _free_bar(rng: np.random.Generator) -> Iterator[Stroke]:
    for part in rng.choice(_PARTS, rng.integers(1, 6), replace=False):
        yield from _scattered(str(part), rng.uniform(0.05, 0.35), (-14, 0), rng)


def _varied(bar: list[Stroke], rng: np.random.Generator, comping: bool) -> list[Stroke]:
    strokes = [stroke for stroke in bar if rng.random() > 0.03]
    if comping:
        strokes += _scattered("snare", 0.3, (-22, -3), rng, every=2)
        strokes += _scattered("kick", 0.15, (-14, -2), rng, every=2)
    if rng.random() < 0.12:
        strokes = [stroke for stroke in strokes if stroke.step > 0 or stroke.part not in _CYMBALS]
        strokes.append(Stroke("crash", 0))
    if rng.random() < 0.16:
        start = int(rng.choice([8, 12]))
        strokes = [stroke for stroke in strokes if stroke.step < start or stroke.part == "pedal_hat"]
        strokes += _fill(start, rng)
    # One limb cannot strike twice at once: the louder stroke stands.
    loudest = {(stroke.part, stroke.step): stroke for stroke in sorted(strokes, key=lambda s: s.level_db)}
    return list(loudest.values())


def _fill(start: int, rng: np.random.Generator) -> Iterator[Stroke]:
    part = "snare"
    for step in np.arange(start, STEPS_PER_BAR, rng.choice([2 / 3, 1, 1, 4 / 3, 2])):
        if rng.random() < 0.35:
            part = str(rng.choice(["snare", "snare", "kick", *TOMS, *TOMS]))
        yield Stroke(part, float(step), rng.uniform(-10, 0))
