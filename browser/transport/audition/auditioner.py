"""Sends each audition to the transport: at once if it needs no treatment, else as soon as that is done."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.errors import AudioError, HitcrateError
from browser.transport.audition.fitting import MATCHED_LUFS, Context, fit, level_gain, root_pitch
from browser.transport.remote import Remote
from index.system.processes import Worker

if TYPE_CHECKING:
    from analysis.audio.reader import Audio
    from browser.plugins.effect import Effect
    from index.samples import Sample

TRACK_GAIN_IN_CONTEXT = 0.5  # a mastered track leaves no room for a sample on top
_UNDER_TRACK_DB = 9  # of which the track's own turning down makes 6

Command = tuple[Any, ...]


class Auditioner:
    """Only the newest request counts: one that is overtaken while it is being treated is never heard."""

    def __init__(self, remote: Remote) -> None:
        self.effect: Effect | None = None
        self._remote = remote
        self._context = Context()
        self._track_lufs: dict[Path, float | None] = {}
        self._worker = Worker("The time stretcher")
        self._thread = ThreadPoolExecutor(1)
        self._newest = 0
        self._sending = threading.Lock()

    def change(self, **changes: Any) -> None:
        before, context = self._context, replace(self._context, **changes)
        self._context = context
        if context.with_track != before.with_track:
            gain = TRACK_GAIN_IN_CONTEXT if context.with_track else 1.0
            self._remote.keep("set_track_gain", lambda: (gain,))
        if before.with_track and (not context.with_track or context.track_bpm != before.track_bpm):
            self.stop()  # a loop would go on for ever, or at the old tempo
        if context.with_track and context.track and context.track not in self._track_lufs:
            self._track_lufs[context.track] = None
            self._thread.submit(self._measure, context.track)

    def play(self, sample: Sample, start_s: float) -> None:
        context, effect = self._context, self.effect
        over_track = context.with_track and self._remote.status.playing
        bpm = context.track_bpm if over_track and not start_s else None
        quick_plan = fit(sample, context.key, bpm, self._target_lufs(over_track))
        if not (effect or quick_plan.beats or quick_plan.semitones):
            self.play_file(sample.path, start_s, None, quick_plan.gain)
            return

        def treated() -> Command:
            from browser.transport.audition.treatment import treat

            # By now the track's level has been measured, as that job came first.
            plan = fit(sample, context.key, bpm, self._target_lufs(over_track))
            keep_length = sample.kind != "one-shot"
            audio = self._worker.call(treat, sample.path, start_s, plan, keep_length, 60 / bpm if bpm else 0)
            if effect:
                audio = self._through(effect, audio, is_loop=bool(plan.beats))
            if plan.beats:
                return "audition_loop", sample.path, audio, plan.beats, plan.speed
            speed = 1.0 if keep_length else 2 ** (plan.semitones / 12)
            return "audition_audio", sample.path, audio, start_s, speed

        self._thread.submit(self._send_when_ready, self._send_now("stop_audition"), sample.path, treated)

    def play_file(self, path: Path, start_s: float, end_s: float | None, gain: float = 1.0) -> None:
        self._send_now("audition_file", path, start_s, end_s, gain)

    def stop(self) -> None:
        self._send_now("stop_audition")

    def root_and_gain(self, sample: Sample) -> tuple[float, float]:
        return root_pitch(sample), level_gain(sample, MATCHED_LUFS) if self._context.match_levels else 1.0

    def close(self) -> None:
        self._newest += 1
        self._thread.shutdown(wait=False, cancel_futures=True)
        self._worker.close()

    def _target_lufs(self, over_track: bool) -> float | None:
        track = self._context.track
        if over_track and track and (track_lufs := self._track_lufs.get(track)) is not None:
            return track_lufs - _UNDER_TRACK_DB
        return MATCHED_LUFS if over_track or self._context.match_levels else None

    def _measure(self, track: Path) -> None:
        from browser.transport.audition.treatment import track_lufs

        with suppress(HitcrateError):  # the deck reports a track that cannot be read
            self._track_lufs[track] = self._worker.call(track_lufs, track)

    def _through(self, effect: Effect, audio: Audio, is_loop: bool) -> Audio:
        """A plugin that fails is taken out, and the sample is heard without it."""
        try:
            return effect.process(audio, is_loop)
        except HitcrateError as error:
            if self.effect is effect:
                self.effect = None
                self._remote.notify(f"{error} Samples now play without it.")
            return audio

    def _send_now(self, *command: Any) -> int:
        with self._sending:
            self._newest += 1
            self._remote.do(*command)
            return self._newest

    def _send_when_ready(self, request: int, path: Path, prepare: Callable[[], Command]) -> None:
        if request != self._newest:
            return
        try:
            command = prepare()
        except HitcrateError as error:
            cause = f"{error}." if isinstance(error, AudioError) else error
            self._remote.notify(f"{path.name} cannot be played: {cause}")
            return
        with self._sending:
            if request == self._newest:
                self._remote.do(*command)
