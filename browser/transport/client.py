"""The handle on the transport process, for the screen and the commands."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from browser.transport.audition.auditioner import Auditioner
from browser.transport.remote import Remote
from browser.transport.status import Status

if TYPE_CHECKING:
    from analysis.markers.grid.tempo_map import TempoMap
    from analysis.markers.marker import Marker
    from browser.config.settings import Config
    from browser.pads import Kit
    from browser.plugins.effect import Effect
    from index.samples import Sample

_SHORTEST_LOOP_S = 0.02


class Transport:
    """Only `settle` and `close` wait. Nothing raises: faults arrive through `status` and `notices`."""

    def __init__(self, config: Config) -> None:
        self._remote = Remote()
        self._auditioner = Auditioner(self._remote)
        self._track: Path | None = None
        self._markers: list[Marker] = []
        self._config = config
        self.configure(config)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Returns once every note has been ended and the ports are closed."""
        self._auditioner.close()
        self._remote.close()

    def configure(self, config: Config) -> None:
        """Take up new devices, ports, latency, sync, routes and mutes, while playing too."""
        before, self._config = self._config, config
        self._keep("configure", config.audio, config.midi)
        self._auditioner.change(match_levels=config.audio.match_levels)
        if config.cues != before.cues:
            self.set_cues(self._markers)

    def status(self) -> Status:
        return self._remote.status

    def notices(self) -> list[str]:
        """Messages for the user that have come since the last call."""
        return self._remote.take_notices()

    def settle(self) -> Status:
        """Wait until the process has carried out every command so far."""
        return self._remote.settle()

    @property
    def pid(self) -> int:
        return self._remote.pid

    def load(self, path: Path | None) -> None:
        """Leaves the track paused at its start, with no cues, grid or loop region."""
        self._track, self._markers = path, []
        self._remote.forget("set_cues", "set_grid", "swap_audio")
        self._keep("load", path)
        self._remote.move("seek", 0.0, playing=False, position_s=0.0, seconds=0.0, loop=None, fault=None)
        self._auditioner.change(track=path, track_bpm=None)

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
        """The tempo for MIDI clock and for loops auditioned with the track."""
        self._keep("set_grid", grid)
        self._auditioner.change(track_bpm=grid.bpm if grid else None)

    def swap_audio(self, path: Path | None) -> None:
        """Hear `path` in the track's place, with the same playhead and cues. None brings the track back."""
        self._keep("swap_audio", path)

    def audition(self, sample: Sample, start_s: float = 0.0) -> None:
        """Play a sample in the current context and through the current effect, and `select` it."""
        self._auditioner.play(sample, start_s)
        self.select(sample)

    def audition_file(self, path: Path, start_s: float = 0.0, end_s: float | None = None) -> None:
        """Play a file, or a part of it, just as it is."""
        self._auditioner.play_file(path, start_s, end_s)

    def stop_audition(self) -> None:
        self._auditioner.stop()

    def set_context(self, with_track: bool, key: str | None = None) -> None:
        """Choose how samples are auditioned.

        `with_track` fits their level to the playing track, and loops to its tempo and bars.
        A `key`, such as "A minor", transposes the tonal ones.
        """
        self._auditioner.change(with_track=with_track, key=key)

    @property
    def effect(self) -> Effect | None:
        """None again once its plugin has failed."""
        return self._auditioner.effect

    def set_effect(self, effect: Effect | None) -> None:
        self._auditioner.effect = effect

    def select(self, sample: Sample) -> None:
        """Put a sample on the MIDI keyboard."""
        self._keep("select", sample.path, *self._auditioner.root_and_gain(sample))

    def set_kit(self, kit: Kit) -> None:
        """Put a kit on the MIDI pads."""
        self._keep("set_kit", kit)

    def _keep(self, command: str, *arguments: Any) -> None:
        self._remote.keep(command, lambda: arguments)
