"""Hits of a live input, about an eighth of a second after they happen."""

import numpy as np

from analysis.dsp.units import FLOOR_DB, db_to_power, power_to_db
from analysis.markers.attacks import attack_times_ms
from analysis.markers.hits.detect import DROP_SCORE, LEAST_CONFIDENCE, hit_marker
from analysis.markers.hits.features import STREAM, attack_frames, describe_attacks
from analysis.markers.hits.model import HitModel, confidence, hit_model_of
from analysis.markers.marker import SURE, Marker
from analysis.markers.spectra import (
    BANDS,
    ENVELOPE_RATE_HZ,
    FRAME_RATE_HZ,
    QUIETEST_LOUD_DB,
    LiveMeter,
    delay_s,
    loud_level_db,
    total_db,
)
from analysis.markers.structure.features import BASS

_HORIZON_FRAMES = STREAM.frames_before + STREAM.frames_after
# Spectral flux remembers two seconds.
_ATTACK_CONTEXT_FRAMES = 3 * FRAME_RATE_HZ
_LEVEL_MEMORY_FRAMES = 60 * FRAME_RATE_HZ
_ENVELOPE_MEMORY_MS = 500
# Music that already plays when the input opens has not just arrived.
_OPENING_FRAMES = FRAME_RATE_HZ // 4
# For about a bar after a hit, each stroke of the new parts is heard for the first time.
_HOLD_S, _DROP_HOLD_S = 1.5, 0.3
# Before a drop the bass, or the whole mix, has been away for so many tenths of a second.
_BASS_AWAY_TENTHS, _PAUSE_TENTHS = 10, 3
# It comes back by this much, to within this much of the loud passages.
_DROP_RISE_DB, _DROP_LEVEL_DB = 8.0, -7.0
# A gap like one within this time is part of the groove.
_GROOVE_S, _PAST_GROOVE_DB = 5.0, 3.0


class HitStream:
    """Feed it mono blocks of any size. Marker times count from the first sample fed.

    A marker comes from the block that reaches about `look_ahead_s` past its attack.
    """

    look_ahead_s = delay_s(STREAM.frames_after)

    def __init__(self, rate_hz: int, model: HitModel | None = None) -> None:
        self._model = model or hit_model_of("stream")
        self._meter = LiveMeter(rate_hz)
        self._levels_db = np.full((_HORIZON_FRAMES, BANDS), FLOOR_DB, np.float32)
        self._totals_db = np.empty(0, np.float32)
        self._envelope_db = np.empty(0, np.float32)
        self._n_frames = 0
        self._n_ms = 0
        self._last_hit: Marker | None = None
        self._comebacks: list[tuple[float, float]] = []
        # Compile now, not while the first hit waits.
        describe_attacks(self._levels_db, np.array([STREAM.frames_before]), QUIETEST_LOUD_DB, STREAM)

    def feed(self, block: np.ndarray) -> list[Marker]:
        levels_db, envelope_db = self._meter.feed(block)
        self._n_ms += len(envelope_db)
        self._envelope_db = np.concatenate([self._envelope_db[-_ENVELOPE_MEMORY_MS:], envelope_db])
        if not len(levels_db):
            return []
        self._n_frames += len(levels_db)
        self._levels_db = np.concatenate([self._levels_db[-_HORIZON_FRAMES:], levels_db])
        self._totals_db = np.concatenate([self._totals_db[-_LEVEL_MEMORY_FRAMES:], total_db(levels_db)])

        hits = []
        for age in self._ripe_attacks(len(levels_db)):
            hit, is_drop = self._judge(age)
            if hit.confidence >= LEAST_CONFIDENCE and not self._is_hidden(hit, is_drop):
                hits.append(hit)
                self._last_hit = hit
        return hits

    def _ripe_attacks(self, n_new_frames: int) -> list[int]:
        """The age in frames of each attack whose look-ahead the new frames complete, oldest first."""
        recent_db = self._levels_db[-(n_new_frames + _ATTACK_CONTEXT_FRAMES) :]
        ages = len(recent_db) - attack_frames(recent_db)
        oldest = min(STREAM.frames_after + n_new_frames - 1, self._n_frames - _OPENING_FRAMES)
        return ages[(ages >= STREAM.frames_after) & (ages <= oldest)].tolist()

    def _judge(self, age: int) -> tuple[Marker, bool]:
        """Uses nothing past the look-ahead, so the result does not depend on the size of the blocks."""
        unheard = age - STREAM.frames_after
        levels_db = self._levels_db[: len(self._levels_db) - unheard][-_HORIZON_FRAMES:]
        loud_db = loud_level_db(self._totals_db[: len(self._totals_db) - unheard][-_LEVEL_MEMORY_FRAMES:])
        features = describe_attacks(levels_db, np.array([STREAM.frames_before]), loud_db, STREAM)
        frames = np.array([self._n_frames - age])
        times_ms = attack_times_ms(self._envelope_db, frames, self._n_ms - len(self._envelope_db))
        time_s, scores = times_ms[0] / ENVELOPE_RATE_HZ, self._model.margins(features)
        rise_db = comeback_db(levels_db, loud_db)
        self._comebacks = [earlier for earlier in self._comebacks if time_s - earlier[0] < _GROOVE_S]
        groove_db = max([0, *(earlier_db for _, earlier_db in self._comebacks)])
        is_drop = time_s > _GROOVE_S and rise_db > max(_DROP_RISE_DB, groove_db + _PAST_GROOVE_DB)
        self._comebacks.append((time_s, rise_db))
        scores = np.maximum(scores, DROP_SCORE) if is_drop else scores
        return hit_marker(time_s, confidence(scores + self._model.corrections(features))[0]), is_drop

    def _is_hidden(self, hit: Marker, is_drop: bool) -> bool:
        """A cue cannot be taken back, so a hit hides what follows; a doubtful one only what is weaker.

        The shout or the fill that announces a drop does not hide it.
        """
        last = self._last_hit
        if last is None or hit.time_s - last.time_s > (_DROP_HOLD_S if is_drop else _HOLD_S):
            return False
        return last.confidence >= min(hit.confidence, SURE)


def comeback_db(levels_db: np.ndarray, loud_db: float) -> float:
    """How far the bass or the whole mix has risen, if the last tenth of a second has it at full level."""
    tenth = FRAME_RATE_HZ // 10
    # The two frames before an attack's own already hear it.
    frames = np.r_[-(_BASS_AWAY_TENTHS + 1) * tenth - 2 : -tenth - 2, -tenth:0]
    power = db_to_power(levels_db[frames]).reshape(-1, tenth, BANDS).mean(axis=1)
    mix_db, bass_db = power_to_db(power.sum(axis=1)), power_to_db(power[:, BASS].sum(axis=1))
    befores_db = np.sort(bass_db[:-1])[-2], mix_db[-1 - _PAUSE_TENTHS : -1].max()
    nows_db = np.array([bass_db[-1], mix_db[-1]])
    return float(np.max((nows_db - befores_db) * (nows_db > loud_db + _DROP_LEVEL_DB)))
