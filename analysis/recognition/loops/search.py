"""From a track's audio to the library's loops that play in it: shortlist, probe, scan, and take each out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice, pairwise

import numpy as np

from analysis.audio.sound import EXCERPT_S, Sound
from analysis.dsp.resampling import transpose
from analysis.dsp.spectrum import padded
from analysis.dsp.units import RATE_HZ, speed_of
from analysis.markers.marker import SURE
from analysis.progress import Progress, no_progress, part_of
from analysis.recognition.loops.alignment import FRAME_S, STEPS_PER_FRAME, Mix, Similarity, Template
from analysis.recognition.loops.passages import SAME_SPEED, Passage, passages_along, passages_of
from analysis.recognition.loops.shortlist import WINDOW_S, Lead, find_leads
from analysis.recognition.sections import LoadSound, on_threads, sections

SECTION_S = 150

_LEAST_CONFIDENCE = 0.15
_SHORTLIST_SHARE = 0.3
_WINDOWS_PER_LEAD = 3
_PROBE_MARGIN_S = 1.0
_FAINTEST_CLARITY = 1.2
_CHANCE_EVIDENCE = 7.0
_STRETCH_HANDICAP = 0.9  # a free speed lines up patterns that would otherwise drift apart
_LEAST_LINE_EVIDENCE = 6.0
_LEAST_OWN_SHARE = 0.5  # of a loop's evidence, once better ones are taken out
_SHORTEST_S = 0.1
_EDGE_S = 0.1
_MASKED_START_S = 1.0  # a crash often covers a loop's first beats
_STEP_S = FRAME_S / STEPS_PER_FRAME

_Named = dict[tuple[int, float], tuple[float, float]]  # a loop and its semitones: its speed and clarity


@dataclass(frozen=True)
class Play:
    """Row `loop` of the signatures plays from `offset_s` on, repitched, then `stretch` times as long."""

    loop: int
    start_s: float
    end_s: float
    offset_s: float
    semitones: float
    stretch: float
    confidence: float

    def place_at(self, time_s: float) -> float:
        """Where in its file it is, or would be, at that time of the track."""
        return self.offset_s + (time_s - self.start_s) * speed_of(self.semitones) / self.stretch


def find_plays(
    blocks: Iterable[np.ndarray],
    seconds: float,
    signatures: np.ndarray,
    to_tempo: np.ndarray,
    load: LoadSound,
    progress: Progress = no_progress,
    on_found: Callable[[list[Play]], None] = lambda _plays: None,
    section_s: float = SECTION_S,
) -> list[Play]:
    """Search mono blocks at `RATE_HZ`, about `seconds` in all. The arrays are those of `find_leads`.

    `on_found` hears of each loop's plays at once. Those that a section's edge cut in two are joined later.
    """
    plays: list[Play] = []
    known: _Named = {}
    for section in sections(blocks, seconds, section_s, 0, progress):
        if not section.mono.any():
            continue
        leads = find_leads(section.mono, signatures, to_tempo, part_of(section.progress, 0, _SHORTLIST_SHARE))
        search = _SectionSearch(Mix(section.mono), section.start / RATE_HZ, load)
        for found in search.run(leads, known, part_of(section.progress, _SHORTLIST_SHARE, 1)):
            on_found(found)
            plays += found
        known = search.named
    return sorted(_joined(plays), key=lambda play: play.start_s)


class _SectionSearch:
    def __init__(self, mix: Mix, start_s: float, load: LoadSound) -> None:
        self._mix, self._start_s, self._load = mix, start_s, load
        self.named: _Named = {}

    def run(self, leads: list[Lead], known: _Named, progress: Progress) -> Iterator[list[Play]]:
        """The best fit goes first and is taken out of the mix, so the others must show something more."""
        by_trial = sorted(leads, key=lambda lead: lead.trial)
        by_loop = [[*same] for _, same in groupby(by_trial, lambda lead: lead.loop)]
        passed = sorted(chain(*on_threads(self._passed, by_loop, part_of(progress, 0, 0.8))), reverse=True)
        scanned = set()
        for done, (_, evidence, lead) in enumerate(passed):
            progress(0.8 + 0.2 * done / len(passed))
            if (
                lead.trial not in scanned
                and (sound := self._load(lead.loop))
                and (best := self._probe(lead, template := self._template(sound, lead.semitones)))
                and best.evidence > _LEAST_OWN_SHARE * evidence
            ):
                scanned.add(lead.trial)
                yield self._scan(template, *lead.trial, best.fitted_speed, _clarity(best))
        # A known loop may play on for a moment, too short to be named by.
        for loop, semitones in known.keys() - scanned:
            if sound := self._load(loop):
                template = self._template(sound, semitones)
                yield self._scan(template, loop, semitones, *known[loop, semitones], is_known=True)

    def _passed(self, leads: list[Lead]) -> list[tuple[bool, float, Lead]]:
        """Those of one loop's leads that may be more than chance: whether each is sure, and its evidence."""
        passed = []
        if sound := self._load(leads[0].loop):
            for semitones, same in groupby(leads, lambda lead: lead.semitones):
                template = self._template(sound, semitones)
                for lead in islice(same, _WINDOWS_PER_LEAD):
                    if best := self._probe(lead, template):
                        passed.append((best.confidence() >= SURE, best.evidence, lead))
        return passed

    def _template(self, sound: Sound, semitones: float) -> Template:
        return Template(transpose(_as_in_its_file(sound), semitones, quality="MQ"), self._mix.typical)

    def _probe(self, lead: Lead, template: Template) -> Passage | None:
        """The loop's best passage in the lead's window, if it may be more than chance."""
        edges_s = max(0, lead.start_s - _PROBE_MARGIN_S), lead.start_s + WINDOW_S + _PROBE_MARGIN_S
        similarity = Similarity.of(self._mix, template, slice(*(round(s / FRAME_S) for s in edges_s)))
        # A loop that is transposed may keep its length, or not.
        speed, evidence = similarity.straightest_line(around=speed_of(-lead.semitones / 2))
        best = _best(similarity, 1.0)
        if abs(speed - 1) > SAME_SPEED and evidence >= _LEAST_LINE_EVIDENCE:
            stretched = _best(similarity, speed)
            if stretched and not (best and _fits_unstretched(best, stretched)):
                best = stretched
        return best if best and best.confidence() >= _LEAST_CONFIDENCE else None

    def _scan(
        self,
        template: Template,
        loop: int,
        semitones: float,
        speed: float,
        clarity: float,
        is_known: bool = False,
    ) -> list[Play]:
        """Slide the loop along the whole section."""
        passages = passages_of(Similarity.of(self._mix, template), speed, clarity)
        is_known = is_known or any(passage.confidence() >= SURE for passage in passages)
        plays: list[Play] = []
        for passage in passages:
            if (confidence := passage.confidence(is_known)) >= _LEAST_CONFIDENCE:
                plays += _plays_of(passage, Play(loop, self._start_s, 0, 0, semitones, 1, confidence))
            if confidence >= SURE:
                self._mix.take_out(template, passage.frames, passage.steps)
                self.named[loop, semitones] = speed, clarity
        return plays


def _as_in_its_file(sound: Sound) -> np.ndarray:
    """With its silences, which are part of a loop's length."""
    lead = min(round(sound.lead_s * RATE_HZ), EXCERPT_S * RATE_HZ - 1)
    return padded(sound.samples, lead, max(lead + 1, round(min(sound.seconds, EXCERPT_S) * RATE_HZ)))


def _clarity(passage: Passage) -> float:
    return max(_FAINTEST_CLARITY, passage.total / passage.weight)


def _best(similarity: Similarity, speed: float) -> Passage | None:
    """A first path tells how clear the loop is, which sets the tolls of the second."""
    rough = passages_along(similarity.path(speed, _FAINTEST_CLARITY, may_chop=True), similarity, speed)
    best = max(rough, key=lambda passage: passage.evidence, default=None)
    if not best or best.evidence < _CHANCE_EVIDENCE:
        return None
    return max(passages_of(similarity, speed, _clarity(best)), key=lambda p: p.evidence, default=None)


def _fits_unstretched(plain: Passage, stretched: Passage) -> bool:
    """A path can follow a slight stretch by slipping, so its own speed is asked too."""
    return plain.evidence >= _STRETCH_HANDICAP * stretched.evidence and plain.fitted_speed == 1


def _plays_of(passage: Passage, like: Play) -> Iterator[Play]:
    """One for each run and each time round. `like` has the loop, its pitch, and the section's start."""
    n_steps, speed = len(passage.similarity.weights), passage.fitted_speed
    for number, (frames, steps) in enumerate(passage.pieces):
        edge_s = _EDGE_S if number or passage.is_chopped else _MASKED_START_S
        zero_s = float(np.mean(frames * FRAME_S - steps * _STEP_S / speed))
        whole_s = zero_s + (n_steps - 0.5) * _STEP_S / speed
        start_s, end_s = (int(frames[0]) - 0.5) * FRAME_S, (int(frames[-1]) + 0.5) * FRAME_S
        start_s = max(zero_s if start_s - zero_s < edge_s else start_s, -like.start_s)
        end_s = whole_s if whole_s - end_s < _EDGE_S else end_s
        if end_s - start_s >= _SHORTEST_S:
            offset_s = (start_s - zero_s) * speed * speed_of(like.semitones)
            yield replace(
                like,
                start_s=like.start_s + start_s,
                end_s=like.start_s + end_s,
                offset_s=offset_s if offset_s >= _EDGE_S else 0.0,
                stretch=1 / speed,
            )


def _joined(plays: list[Play]) -> list[Play]:
    """A play that carries straight on from the one before is the same play."""
    ordered = sorted(plays, key=lambda play: (play.loop, play.semitones, play.start_s))
    joined = ordered[:1]
    for before, play in pairwise(ordered):
        is_same_loop = (before.loop, before.semitones) == (play.loop, play.semitones)
        is_next = play.start_s - before.end_s < 2 * _EDGE_S
        if is_same_loop and is_next and abs(before.place_at(play.start_s) - play.offset_s) < _EDGE_S / 2:
            joined[-1] = replace(
                joined[-1], end_s=play.end_s, confidence=max(before.confidence, play.confidence)
            )
        else:
            joined.append(play)
    return joined
