"""Songs made up in a style: sections that return, each with its chords, groove and lines."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, cycle, pairwise

import numpy as np

from analysis.training.draws import pick
from analysis.training.songs.score import Note, Part, Score, Stroke
from analysis.training.songs.styles import STYLES, Player, Style

_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 2, 3, 5, 7, 9, 10), (0, 1, 3, 5, 7, 8, 10))
_LOWEST_NOTE = {"bass": 28, "guitar": 36, "chords": 50, "pad": 50, "lead": 62, "voice": 55, "rap": 55}
_TWELVE_BARS = (0, 0, 0, 0, 3, 3, 0, 0, 4, 3, 0, 4)
# The chance that a part plays in a section of that name.
_FULLNESS = {"intro": 0.5, "verse": 0.78, "build": 0.7, "drop": 0.97, "break": 0.45, "outro": 0.55}
_FOLLOWERS = {
    "intro": ("verse", "verse", "build", "drop"),
    "verse": ("drop", "drop", "build", "verse"),
    "build": ("drop",),
    "drop": ("verse", "verse", "break", "drop"),
    "break": ("build", "drop", "verse"),
}
_FILL_DRUMS = ("snare", "snare", "snare", "kick", "high_tom", "high_tom", "low_tom", "low_tom")


@dataclass(frozen=True)
class _Section:
    """Notes and strokes count from its first beat. `notes` has a list for each player."""

    bars: list[int]
    notes: list[list[Note]]
    strokes: list[Stroke]


def compose(seconds: float, rng: np.random.Generator, style_name: str | None = None) -> Score:
    """A song that lasts at least `seconds`."""
    style_name = style_name or pick(rng, list(STYLES), [style.weight for style in STYLES.values()])
    style = STYLES[style_name]
    if style.feel == "band" and rng.random() < 0.15:
        style = replace(style, feel="machine")
    players = [player for player in style.players if rng.random() < player.chance] or [style.players[0]]
    parts = [Part(player.role, pick(rng, player.programs)) for player in players]
    score = Score(style_name, rng.uniform(*style.bpm), style.feel, [0], parts, [])
    if style.steps_per_beat == 4 and rng.random() < style.swing:
        score.swing, score.swung_beats = rng.uniform(0.54, 0.67), 0.5 if score.bpm < 132 else 1.0
    writer = _Writer(style, players, rng)
    written: dict[str, _Section] = {}
    name = pick(rng, ("intro", "intro", "verse", "drop"))
    while (left_s := seconds - score.bars[-1] * 60 / score.bpm) > 0:
        name = "outro" if seconds > 60 and left_s < 12 else name
        if name not in written:
            written[name] = writer.section(name)
        _append(score, name, written[name], rng)
        name = pick(rng, _FOLLOWERS.get(name, ("outro",)))
    return score


def sung_line(score: Score, rng: np.random.Generator) -> Part:
    """A voice for a score that has none."""
    player = STYLES["hip-hop"].players[-1 if score.bpm < 115 and rng.random() < 0.25 else -2]
    writer = _Writer(STYLES["pop"], [player], rng)
    part = Part(player.role, player.programs[0])
    for first in range(0, len(score.bars) - 1, 8):
        bars = [beat - score.bars[first] for beat in score.bars[first : first + 9]]
        notes = writer.line(player, bars, [(0.0, 0)])
        part.notes += [note._replace(beat=note.beat + score.bars[first]) for note in notes]
    return part


def _append(score: Score, name: str, section: _Section, rng: np.random.Generator) -> None:
    start, length = score.bars[-1], section.bars[-1]
    score.sections.append((start, name))
    score.bars += [start + beat for beat in section.bars[1:]]
    # All may stop for a moment before the next section.
    end = length - (pick(rng, (1, 2, 4)) if rng.random() < (0.5 if name == "build" else 0.12) else 0)
    for part, notes in zip(score.parts, section.notes, strict=True):
        stop = length if part.role in ("voice", "rap") else end
        kept = (note for note in notes if note.beat < stop)
        part.notes += [Note(start + n.beat, min(n.beats, stop - n.beat), n.pitch, n.level_db) for n in kept]
    score.strokes += [s._replace(beat=start + s.beat) for s in section.strokes if s.beat < end]


class _Writer:
    """Holds what a song's sections share: key, metre, and mostly the groove."""

    def __init__(self, style: Style, players: list[Player], rng: np.random.Generator) -> None:
        self._style, self._players, self._rng = style, players, rng
        self._key, self._scale = int(rng.integers(10)), pick(rng, _SCALES)
        self._metre = pick(rng, style.metres)
        self._kicks, self._snares = (pick(rng, rhythms.split()) for rhythms in (style.kicks, style.snares))
        is_machine = style.feel == "machine"
        self._backbeat = pick(rng, ("snare", "snare", "clap") if is_machine else ("snare",) * 12 + ("stick",))
        self._has_percussion = rng.random() < style.percussion
        self._riff_seed = 0

    def section(self, name: str) -> _Section:
        rng = self._rng
        is_blues = self._style.steps_per_beat == 3 and rng.random() < 0.4
        n_bars = 12 if is_blues else pick(rng, (4, 8, 8) if name in ("verse", "drop") else (2, 4, 4, 8))
        lengths = [self._metre if rng.random() < 0.97 else pick(rng, (3, 4))] * n_bars
        if self._style.feel != "machine" and rng.random() < 0.04:
            lengths[-1] = pick(rng, (2, 2, 3, 5))
        bars = list(accumulate(lengths, initial=0))
        chords = list(zip(map(float, bars), _TWELVE_BARS, strict=False)) if is_blues else self._chords(bars)
        self._riff_seed = int(rng.integers(1 << 30))
        plays = rng.random(len(self._players)) < _FULLNESS[name]
        plays[rng.integers(min(3, len(plays)))] = True
        notes = [self.line(p, bars, chords) if on else [] for p, on in zip(self._players, plays, strict=True)]
        has_drums = rng.random() < _FULLNESS[name] + 0.17
        return _Section(bars, notes, self._drums(name, bars) if has_drums else [])

    def _chords(self, bars: list[int]) -> list[tuple[float, int]]:
        """The beat at which each chord starts, and its root as a degree of the scale."""
        rng = self._rng
        roots = [
            0 if rng.random() < 0.7 else 5,
            *rng.choice([0, 1, 2, 3, 3, 4, 4, 5, 5, 6], pick(rng, (1, 3, 3, 7))),
        ]
        every = pick(rng, (1, 1, 1, 1, 1, 2, 2, 4, 99))
        halves, pushes = (rng.random(4) < pick(rng, chances) for chances in ((0, 0, 0.3, 1), (0, 0, 0, 0.5)))
        starts = []
        for bar, (start, end) in enumerate(pairwise(bars)):
            push = 0.5 * pushes[bar % 4] * (self._style.feel != "rubato" and self._style.steps_per_beat == 4)
            if bar % every == 0:
                starts.append(start - push * (bar > 0))
            if every == 1 and halves[bar % 4] and end - start > 2:
                starts.append(start + 2 - push)
        return list(zip(starts, cycle(map(int, roots)), strict=False))

    def _rhythm(self, rhythm: str, bars: list[int], rng: np.random.Generator, loose: float) -> list[float]:
        """The beats of a loop of one, two or four bars. `loose` is the chance that a bar is made up anew."""
        if rhythm == "-":
            return []
        per_beat = self._style.steps_per_beat
        chances = np.resize([int(digit) / 9 for digit in rhythm], 8 * per_beat)
        dice = np.tile(rng.random(len(chances)), (pick(rng, (1, 2, 2, 4)), 1))
        # Later bars of the loop begin as the first does, and end otherwise.
        for row in dice[1:]:
            turn = pick(rng, (0, 2, 2, 3)) * per_beat
            row[turn:] = rng.random(len(row) - turn)
        beats = []
        for bar, (start, end) in enumerate(pairwise(bars)):
            row = rng.random(len(chances)) if rng.random() < loose else dice[bar % len(dice)]
            beats += (start + np.flatnonzero((row < chances)[: (end - start) * per_beat]) / per_beat).tolist()
        return beats

    def line(self, player: Player, bars: list[int], chords: list[tuple[float, int]]) -> list[Note]:
        # A bass doubles the guitar's riff.
        doubles = player.manner == "riff" and self._players[0].role == "guitar"
        rng = np.random.default_rng(self._riff_seed) if doubles else self._rng
        is_tune = player.manner == "tune"
        loose = 0.6 if is_tune and player.role != "lead" else 0.15 * (self._style.feel != "machine")
        beats = self._rhythm(
            pick(rng, player.rhythms.split()), bars, rng, 0.4 if is_tune and loose else loose
        )
        changes = [beat for beat, _ in chords]
        if is_tune:
            beats = self._phrased(beats, bars, rng)
        elif player.manner != "riff":
            # A pushed chord is struck early, and held over the line.
            pushed = {beat for beat in changes if beat % 1}
            beats = sorted({*beats, *pushed} - {beat + 0.5 for beat in pushed})
        legato = 1.0 if player.role == "pad" else pick(rng, (1, 1, 1, 0.85, 0.6, 0.35))
        longest = 8 if legato == 1 and player.role != "rap" else pick(rng, (0.5, 1, 2))
        accent_db = rng.uniform(0, 4) * (self._style.feel != "machine")
        loop_beats = bars[1] * pick(rng, (1, 2, 2, 4))
        figure = self._figure(player.manner, rng)
        follows = player.manner != "riff" or rng.random() < 0.4
        notes, degree = [], 4
        for beat, following in pairwise([*beats, bars[-1]]):
            root = chords[max(0, int(np.searchsorted(changes, beat, "right")) - 1)][1] * follows
            step = round(beat % loop_beats * self._style.steps_per_beat)
            is_strong = beat in bars or beat in changes
            if is_tune:
                degree = int(np.clip(degree + pick(rng, (-2, -1, -1, -1, 0, 1, 1, 1, 2, 3)), 0, 11))
                degree -= (degree - root) % 7 % 2 * is_strong
                degrees = [degree]
            elif player.manner == "block":
                degrees = [(root + third) % 7 for third in (0, 2, 4)] + [root + 7 * (root < 3)]
            else:
                degrees = [root + (0 if is_strong and rng.random() < 0.9 else figure[step % len(figure)])]
            pitches = [self._pitch(player, each) for each in degrees]
            if player.role == "guitar":
                lowest = self._pitch(player, root if player.manner == "block" else degrees[0])
                pitches = [lowest, lowest + 7, lowest + 12]
            level_db = accent_db * (is_strong * 0.6 + (beat % 1 == 0) - 1.6)
            length = min((following - beat) * legato, longest)
            notes += [Note(beat, length, pitch, level_db) for pitch in set(pitches)]
        return notes

    def _pitch(self, player: Player, degree: int) -> int:
        return _LOWEST_NOTE[player.role] + self._key + 12 * (degree // 7) + self._scale[degree % 7]

    def _figure(self, manner: str, rng: np.random.Generator) -> list[int]:
        """The degree above the root at each step."""
        per_beat = self._style.steps_per_beat
        if manner == "arpeggio":
            shape = pick(rng, ((0, 4, 2, 4), (0, 2, 4, 7), (0, 4, 7, 9, 7, 4, 2, 4), (0, 2, 4), (7, 4, 2, 0)))
            return np.repeat(shape, pick(rng, (1, 2, 2))).tolist()
        if manner == "walk":
            return np.repeat(rng.choice([0, 1, 2, 2, 4, 4, 5, 6, 7], 16), per_beat).tolist()
        if manner == "riff":
            moves = rng.random(64) < np.resize(np.linspace(0.15, 0.8, 4 * per_beat * pick(rng, (1, 2))), 64)
            return np.repeat(rng.choice([1, 2, 3, 4, 6, 7, -1], 32) * moves[::2], 2).tolist()
        return list(pick(rng, ((0,), (0,), (0,), (0, 0, 7, 7), (0,) * 2 * per_beat + (4,) * 2 * per_beat)))

    def _phrased(self, beats: list[float], bars: list[int], rng: np.random.Generator) -> list[float]:
        """A phrase of two or four bars ends on a long note, and the next may have a pick-up."""
        n_bars, rest, pick_up = pick(rng, (2, 4)), rng.uniform(1.5, 4), pick(rng, (0, 0, 0.5, 1, 1.5))
        ends = bars[n_bars::n_bars]
        return [beat for beat in beats if not any(end - rest < beat < end - pick_up for end in ends)]

    def _drums(self, name: str, bars: list[int]) -> list[Stroke]:
        rng, style = self._rng, self._style
        is_played, is_jazz = style.feel != "machine", "brush" in style.timekeepers
        loose = 0.9 if is_jazz else 0.2 * is_played
        kicks, snares = self._kicks, self._snares
        if rng.random() < 0.3:
            kicks, snares = pick(rng, style.kicks.split()), pick(rng, style.snares.split())
        timekeeper, offbeat_db = pick(rng, style.timekeepers), rng.uniform(-9, 1)
        lanes = {
            "kick": self._rhythm(kicks, bars, rng, loose),
            self._backbeat: self._rhythm(snares, bars, rng, loose),
            timekeeper: self._rhythm(pick(rng, style.hats.split()), bars, rng, loose),
        }
        if self._has_percussion:
            for drum in ("percussion", "shaker")[: rng.integers(1, 3)]:
                rhythm = pick(rng, ("3", "6", "9", "90", "0090", "00009000", "2252"))
                lanes[drum] = self._rhythm(rhythm, bars, rng, loose)
        fullness = _FULLNESS[name] + (0.4 if is_played else 0.15)
        strokes = [
            Stroke(beat, drum, self._level_db(drum, beat, offbeat_db, is_jazz))
            for drum, beats in lanes.items()
            if rng.random() < fullness
            for beat in beats
        ]
        if snares != "-" and rng.random() < style.ghosts:
            ghosts = self._rhythm(pick(rng, ("1", "0213", "0314", "0535")), bars, rng, loose + 0.2)
            strokes += [Stroke(beat, "snare", rng.uniform(-24, -10)) for beat in ghosts]
        if timekeeper in ("ride", "brush") and rng.random() < (0.85 if is_jazz else 0.3):
            strokes += [Stroke(b, "pedal_hat") for bar, end in pairwise(bars) for b in range(bar + 1, end, 2)]
        if timekeeper == "closed_hat" and rng.random() < 0.4:
            places = pick(rng, ((0.5, 1.5, 2.5, 3.5), (3.5,), (1.5, 3.5)))
            strokes = [
                s._replace(drum="open_hat") if s.drum == timekeeper and s.beat % 4 in places else s
                for s in strokes
            ]
        return self._with_fills(strokes, name, bars) if style.snares != "-" else strokes

    def _level_db(self, drum: str, beat: float, offbeat_db: float, is_jazz: bool) -> float:
        if drum not in ("kick", self._backbeat):
            return offbeat_db * (beat % 1 > 0) + offbeat_db / 2 * (beat % 0.5 > 0)
        if is_jazz:
            return self._rng.uniform(-18, -2)
        return self._rng.uniform(-6, 0) * (beat % 0.5 > 0)

    def _with_fills(self, strokes: list[Stroke], name: str, bars: list[int]) -> list[Stroke]:
        rng, per_beat = self._rng, self._style.steps_per_beat
        is_played = self._style.feel != "machine"
        crashes = [0] * (rng.random() < _FULLNESS[name] - 0.2)
        for bar, end in enumerate(bars[1:], 1):
            fill_chance = 0.65 if end == bars[-1] else 0.3 if bar % 4 == 0 else 0.03
            if rng.random() < fill_chance - (0 if is_played else 0.2):
                start = end - pick(rng, (1, 1, 2, 2, 4))
                strokes = [s for s in strokes if not start <= s.beat < end or s.drum == "pedal_hat"]
                strokes += _fill(max(start, 0), end, pick(rng, (per_beat, per_beat, per_beat, 2, 3, 6)), rng)
                crashes += [end] * (end < bars[-1] and rng.random() < 0.7)
            elif is_played and bar % 2 == 0 and end < bars[-1] and rng.random() < 0.12:
                crashes.append(end)
        if name == "build" and not is_played:
            roll = np.arange(bars[len(bars) // 2], bars[-1], pick(rng, (0.25, 0.5)))
            strokes += [Stroke(beat, "snare", -14 * (1 - beat / bars[-1])) for beat in roll.tolist()]
        if is_played:
            strokes = [s for s in strokes if s.beat not in crashes or not s.drum.endswith(("hat", "ride"))]
        strokes += [Stroke(beat, "crash") for beat in crashes]
        # One limb cannot strike twice at once: the louder stroke stands.
        return list(
            {(s.drum, round(s.beat, 3)): s for s in sorted(strokes, key=lambda s: s.level_db)}.values()
        )


def _fill(start: int, end: int, per_beat: int, rng: np.random.Generator) -> Iterator[Stroke]:
    drum, density = "snare", pick(rng, (1, 1, 0.7))
    for step in range(start * per_beat, end * per_beat):
        drum = pick(rng, _FILL_DRUMS) if rng.random() < 0.3 else drum
        if rng.random() < density:
            yield Stroke(step / per_beat, drum, rng.uniform(-9, 0))
