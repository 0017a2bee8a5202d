"""The handle on the transport process, for the screen and the commands."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from analysis.audio.stated import MAX_BPM, MIN_BPM, parse_key
from analysis.dsp.units import db_to_gain
from analysis.errors import UsageError
from browser.plugins.chain import Chain, Plugin
from browser.rendering.layers import LONGEST_LOOP_S, Layer, Stack
from browser.rendering.recipe import (
    MATCHED_LUFS,
    MAX_GAIN_DB,
    NO_EDIT,
    Context,
    Edit,
    Recipe,
    Region,
    fit,
    matching_db,
    root_pitch,
)
from browser.transport.remote import Remote
from browser.transport.render_queue import Order, RenderQueue
from browser.transport.status import AUDITION, ClockSource, ClockStatus, Status

if TYPE_CHECKING:
    from analysis.markers.grid.tempo_map import TempoMap
    from analysis.markers.marker import Marker
    from browser.config.settings import Config
    from browser.pads import Kit
    from index.samples import Sample

_SHORTEST_LOOP_S = 0.02
_LONGEST_RENDERED_S = 60  # of an audition that does not repeat
_TRACK_GAIN_IN_TIME = 0.5  # a mastered track leaves no room for a sample on top
_UNDER_TRACK_DB = 9  # of which the track's own turning down makes 6
_TAPS = 8
_TAP_SLACK = 0.3  # a tap that is this far from the tempo of those before it begins a new count


@dataclass(frozen=True)
class _Audition:
    """One that has to be rendered."""

    sample: Sample | Region
    edit: Edit
    start_s: float
    turn: int
    repeats: bool


class Transport:
    """Only `settle` and `close` wait. Faults arrive through `status` and `notices`.

    A request that is wrong in itself, such as a ninth layer, raises `UsageError`.
    """

    def __init__(self, config: Config) -> None:
        self.key: str | None = None
        self.chain = Chain()
        self.layers: tuple[Layer, ...] = ()
        self._track: Path | None = None
        self._grid: TempoMap | None = None
        self._markers: list[Marker] = []
        self._config = config
        self._audition: _Audition | None = None
        self._turns = itertools.count()
        self._taps: list[float] = []
        self._remote = Remote(on_tempo=self._refit, on_restart=self._send_sounds_again)
        # Apart, so that browsing never waits for the layers, nor they for a plugin that is being tried.
        self._audition_queue = RenderQueue(self._remote, self._audition_gain, self._bypass)
        self._layer_queue = RenderQueue(self._remote, self._layer_gain, self._bypass)
        self.configure(config)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Returns once every note has been ended and the ports are closed."""
        self._audition_queue.close()
        self._layer_queue.close()
        self._remote.close()

    def configure(self, config: Config) -> None:
        """Take up new devices, ports, latency, sync, routes and mutes, while playing too."""
        before, self._config = self._config, config
        self._keep("configure", config.audio, config.midi)
        self._refit()
        if config.cues != before.cues:
            self.set_cues(self._markers)

    def status(self) -> Status:
        return self._remote.status

    def notices(self) -> list[str]:
        """Messages for the user that have come since the last call."""
        return self._remote.take_notices()

    def settle(self) -> Status:
        """Wait until everything has been rendered, and the process has carried out every command so far."""
        self._audition_queue.wait()
        self._layer_queue.wait()
        return self._remote.settle()

    @property
    def pid(self) -> int:
        return self._remote.pid

    # The track

    def load(self, path: Path | None) -> None:
        """Leaves the track paused at its start, with no cues, grid or loop region."""
        self._track, self._markers = path, []
        self._remote.forget("set_cues", "swap_audio")
        self._keep("load", path)
        self._remote.move("seek", 0.0, playing=False, position_s=0.0, seconds=0.0, loop=None, fault=None)
        self.set_grid(None)

    def play(self) -> None:
        """At the track's end, this starts it again."""
        self._remote.move("set_playing", True, playing=self._track is not None)

    def pause(self) -> None:
        self._remote.move("set_playing", False, playing=False)

    def toggle(self) -> None:
        if self.status().playing:
            self.pause()
        else:
            self.play()

    def seek(self, time_s: float) -> None:
        time_s = max(0.0, float(time_s))
        self._remote.move("seek", time_s, position_s=min(time_s, self.status().seconds or time_s))

    def set_loop(self, loop: tuple[float, float] | None) -> None:
        """Repeat from the first time to the second. None, or a region too short to hear, ends the looping."""
        start_s, end_s = sorted(max(0.0, float(time_s)) for time_s in loop or (0, 0))
        loop = (start_s, end_s) if end_s - start_s >= _SHORTEST_LOOP_S else None
        self._remote.move("set_loop", loop, loop=loop)

    def set_cues(self, markers: Iterable[Marker]) -> None:
        kept = self._markers = list(markers)
        rules = self._config.cues

        def cue_list() -> tuple[object]:
            from browser.transport.midi.cues import CueList

            return (CueList(kept, rules),)

        self._remote.keep("set_cues", cue_list)

    def set_grid(self, grid: TempoMap | None) -> None:
        """The track's beats: for MIDI clock, for loops that play with it, and for following a DAW."""
        before, self._grid = self._grid, grid
        self._keep("set_grid", grid)
        if self.status().clock.source == "track" and (grid != before or not grid):
            self._expect_clock(ClockStatus("track", self._track_bpm()))

    def set_track_gain(self, gain: float) -> None:
        self._keep("set_track_gain", gain)

    def swap_audio(self, path: Path | None) -> None:
        """Hear `path` in the track's place, with the same playhead and cues. None brings the track back."""
        self._keep("swap_audio", path)

    # The clock

    def set_clock(
        self, source: ClockSource | None, bpm: float | None = None, port: str = "", moves_track: bool = False
    ) -> None:
        """Choose what loops keep time with: the "track", a "tempo" of `bpm`, or the "midi" clock at `port`.

        With the track, samples are also levelled against it. `moves_track` has it follow the MIDI clock too.
        With None, samples keep their own tempo and the layers rest.
        """
        clock = self.status().clock
        if source == "tempo":
            bpm = self.stack.tempo if bpm is None else bpm
            if not MIN_BPM <= bpm <= MAX_BPM:
                raise UsageError(f"A tempo must be from {MIN_BPM} to {MAX_BPM} BPM.")
        elif source == "midi" and not port:
            raise UsageError("Name the MIDI port that sends the clock.")
        else:
            bpm = self._track_bpm() if source == "track" else None
        self._keep("set_clock", source, bpm, port if source == "midi" else "", moves_track)
        if (source == "track") != (clock.source == "track"):
            self.set_track_gain(_TRACK_GAIN_IN_TIME if source == "track" else 1.0)
        self._expect_clock(replace(clock, bpm=bpm) if source == clock.source else ClockStatus(source, bpm))

    def tap(self) -> None:
        """From the second tap on, the clock is the tempo tapped, with its beats on the taps."""
        now, taps = time.perf_counter(), self._taps
        if taps and not 60 / MAX_BPM <= now - taps[-1] <= 60 / MIN_BPM:
            taps.clear()
        if len(taps) > 1 and abs((now - taps[-1]) / (taps[-1] - taps[-2]) - 1) > _TAP_SLACK:
            taps.clear()
        taps[:] = [*taps[1 - _TAPS :], now]
        if len(taps) > 1:
            self.set_clock("tempo", round(60 * (len(taps) - 1) / (now - taps[0])))
            self._remote.do("align_clock", now)

    def run_clock(self, is_running: bool) -> None:
        """Start a set tempo from its first bar, or stop it. The other clocks start by themselves."""
        if (clock := self.status().clock).source == "tempo":
            self._remote.move("run_clock", is_running, clock=replace(clock, is_running=is_running))

    # Samples

    def set_key(self, key: str | None) -> None:
        """Such as "A minor". Tonal samples and layers are transposed into it."""
        if key and not parse_key(key):
            raise UsageError(f"{key[:40]!r} is not a key.")
        self.key = key or None
        self._refit()

    def set_chain(self, chain: Chain) -> None:
        """Auditions go through its effects. One that fails comes back bypassed."""
        self.chain = chain
        self._refit()

    def recipe(self, sample: Sample | Region, edit: Edit = NO_EDIT) -> Recipe:
        """What `audition` plays. A whole track keeps its tempo and key."""
        context = Context(self.status().clock.bpm, self.key, self._config.audio.match_levels, self.chain)
        if not isinstance(sample, Region) and sample.kind == "track" and not (edit.start_s or edit.end_s):
            context = replace(context, bpm=None, key=None)
        return fit(sample, edit, context)

    def audition(self, sample: Sample | Region, start_s: float = 0.0, edit: Edit = NO_EDIT) -> None:
        """Play a sample by its recipe, from the file's time `start_s`, and `select` it."""
        recipe, clock = self.recipe(sample, edit), self.status().clock
        repeats = bool(clock.bpm and recipe.beats and not start_s and recipe.seconds <= LONGEST_LOOP_S)
        with self._remote.lock:
            if repeats or not replace(recipe, gain_db=0.0).is_plain:
                self.stop_audition()
                self._audition = _Audition(sample, edit, start_s, next(self._turns), repeats)
                self._refit()
            else:  # straight from the file, which is quicker
                gain = db_to_gain(recipe.gain_db + self._balance_db(sample, self.status().playing))
                self._play_file(sample.path, start_s, None, gain)
        if not isinstance(sample, Region):
            self.select(sample)

    def audition_file(self, path: Path, start_s: float = 0.0, end_s: float | None = None) -> None:
        """Play a file, or a part of it, just as it is."""
        self._play_file(path, start_s, end_s, 1.0)

    def stop_audition(self) -> None:
        with self._remote.lock:
            self._drop_audition()
            self._remote.do("stop_audition")

    def select(self, sample: Sample) -> None:
        """Put a sample on the MIDI keyboard."""
        gain_db = matching_db(sample, MATCHED_LUFS) if self._config.audio.match_levels else 0.0
        self._keep("select", sample.path, root_pitch(sample), db_to_gain(gain_db))

    def set_kit(self, kit: Kit) -> None:
        """Put a kit, or a loop's slices, on the MIDI pads."""
        self._keep("set_kit", kit)

    # Layers

    @property
    def stack(self) -> Stack:
        return Stack(self.layers, self.status().clock.bpm, self.key, self._config.audio.match_levels)

    def set_stack(self, stack: Stack) -> None:
        """Take up remembered layers with their key and, unless a clock is chosen, their tempo, at rest."""
        self.key = stack.key
        if stack.layers and not self.status().clock.source:
            self.set_clock("tempo", stack.tempo)
        self.set_layers(stack.layers)

    def pin(self, sample: Sample | Region, edit: Edit = NO_EDIT) -> None:
        """Keep a sample playing as a layer, as it is heard now. With no clock, its own tempo becomes one."""
        with self._remote.lock:
            layer = Layer(sample, edit, self.chain, round(self._balance_db(sample, over_track=True), 1))
            stack, heard = (
                replace(self.stack, layers=(*self.layers, layer)),
                self._audition_queue.sent(AUDITION),
            )
            clock = self.status().clock
            if not clock.source or (clock.source == "track" and not clock.bpm):
                self.set_clock("tempo", stack.tempo)
            if heard and heard.repeats and heard.recipe == stack.recipe(layer):
                self._remote.do("pin", layer.id)
                self._layer_queue.note_sent(layer.id, Order(heard.recipe, layer.id))
            self.stop_audition()
            self.set_layers(stack.layers)
            self.run_clock(True)

    def set_layers(self, layers: Iterable[Layer]) -> None:
        """A new one comes in on the next bar line. One that is changed, keeping its `id`, changes at once."""
        with self._remote.lock:
            self.layers = Stack(tuple(layers)).layers
            self._remote.do("mix_layers", {layer.id: self._layer_gain(layer.id) for layer in self.layers})
            self._refit()

    def _keep(self, command: str, *arguments: Any) -> None:
        self._remote.keep(command, lambda: arguments)

    def _track_bpm(self) -> float | None:
        return self._grid.bpm_at(self.status().position_s) if self._grid else None

    def _expect_clock(self, clock: ClockStatus) -> None:
        with self._remote.lock:
            self._remote.expect(clock=clock)
            if clock.source == "track" and self._track:
                self._audition_queue.measure(self._track)
            self._refit()

    def _play_file(self, path: Path, start_s: float, end_s: float | None, gain: float) -> None:
        with self._remote.lock:
            self._drop_audition()
            self._remote.do("audition_file", path, start_s, end_s, gain)

    def _drop_audition(self) -> None:
        self._audition = None
        self._audition_queue.order({})

    def _refit(self) -> None:
        """Order every sound as the tempo, key and chain now make it."""
        with self._remote.lock:
            stack = self.stack
            self._layer_queue.order(
                {layer.id: Order(stack.recipe(layer), layer.id) for layer in stack.layers}
            )
            if not (audition := self._audition):
                return
            recipe = self.recipe(audition.sample, audition.edit)
            if audition.repeats and not (stack.bpm and recipe.beats):
                self.stop_audition()
            elif audition.repeats:
                self._audition_queue.order({AUDITION: Order(recipe, audition.turn)})
            elif not self._audition_queue.sent(AUDITION):  # what plays only once is not played again
                if audition.start_s or recipe.seconds > _LONGEST_RENDERED_S:
                    recipe = recipe.excerpt(audition.start_s, _LONGEST_RENDERED_S)
                self._audition_queue.order({AUDITION: Order(recipe, audition.turn, repeats=False)})

    def _send_sounds_again(self) -> None:
        self._audition_queue.send_again()
        self._layer_queue.send_again()

    def _bypass(self, plugin: Plugin) -> None:
        if self._audition and plugin in self.chain.plugins and not self._audition.repeats:
            self._audition_queue.order({})  # so that it is heard without the plugin
        self.layers = tuple(replace(layer, chain=layer.chain.bypassing(plugin)) for layer in self.layers)
        self.set_chain(self.chain.bypassing(plugin))

    def _balance_db(self, sample: Sample | Region, over_track: bool) -> float:
        """What sets a sample under the track. It is a matter of this mix, and so no part of the recipe."""
        if not (over_track and self._track and self.status().clock.source == "track"):
            return 0.0
        track_lufs = self._audition_queue.track_lufs.get(self._track)
        matched_db = matching_db(sample, MATCHED_LUFS) if self._config.audio.match_levels else 0.0
        target_lufs = MATCHED_LUFS if track_lufs is None else track_lufs - _UNDER_TRACK_DB
        return max(matching_db(sample, target_lufs) - matched_db, -MAX_GAIN_DB)

    def _audition_gain(self, _number: int) -> float:
        assert self._audition
        over_track = self._audition.repeats or self.status().playing
        return db_to_gain(self._balance_db(self._audition.sample, over_track))

    def _layer_gain(self, number: int) -> float:
        layer = next(layer for layer in self.layers if layer.id == number)
        return 0.0 if layer.muted else db_to_gain(layer.level_db)
