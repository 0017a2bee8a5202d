"""Markers as the notes and controller moves that cue them."""

from collections.abc import Iterable, Mapping

import numpy as np

from analysis.markers.marker import Marker
from browser.config.routing import CueRule, Route, routes_for, velocity
from browser.transport.midi.events import CONTROL_CHANGE, NOTE_ON, Event

CUE_S = 0.1  # how long the cue of a moment is held; a span's is held to its end


def address_of(route: Route) -> bytes:
    """The first two bytes of the route's messages."""
    return bytes([(CONTROL_CHANGE if route.is_controller else NOTE_ON) | route.channel - 1, route.number])


class CueList:
    """A track's cues in time order. They are arrays, so that a long set reaches the transport in one copy."""

    def __init__(self, markers: Iterable[Marker], rules: Mapping[str, CueRule]) -> None:
        with_lanes = [(marker, marker.lane) for marker in markers]
        routes = routes_for((lane for _, lane in with_lanes), rules)
        # A marker with a note of its own keeps its lane's channel and light, under an address of its own.
        numbers: dict[tuple[str, int | None], int] = {}
        heard = [
            (marker, numbers.setdefault((lane, marker.note), len(numbers)))
            for marker, lane in with_lanes
            if not routes[lane].muted
        ]
        self._lanes = [lane for lane, _ in numbers]
        self._addresses = [address_of(CueRule(note=note).applied_to(routes[lane])) for lane, note in numbers]
        self.channels = {address[0] & 0x0F for address in self._addresses}

        rows = sorted(self._rows(heard), key=lambda row: (row[0], row[3]))  # at one time, ends come first
        table = np.array(rows, np.float64).reshape(-1, 4)
        self._times_s, self._ends_s = table[:, 0].copy(), table[:, 1].copy()
        self._lane_numbers, self._values = table[:, 2].astype(np.int32), table[:, 3].astype(np.uint8)

    def _rows(self, heard: list[tuple[Marker, int]]) -> Iterable[tuple[float, float, int, int]]:
        """(time, end, lane number, value) where each cue starts and where it ends."""
        next_start_s: dict[bytes, float] = {}
        # Backwards, so that each cue knows when its note is next needed.
        for marker, lane in sorted(heard, key=lambda pair: (pair[0].time_s, pair[0].strength), reverse=True):
            start_s = max(marker.time_s, 0.0)
            end_s = max(marker.end_s or 0.0, start_s + CUE_S)
            end_s = min(end_s, next_start_s.get(self._addresses[lane], end_s))
            if end_s > start_s:  # otherwise a stronger marker plays the same note at the same moment
                next_start_s[self._addresses[lane]] = start_s
                yield start_s, end_s, lane, velocity(marker.strength)
                yield end_s, end_s, lane, 0

    def between(self, start_s: float, end_s: float) -> list[Event]:
        first, last = self._times_s.searchsorted((start_s, end_s))
        return [self._event(row) for row in range(first, last)]

    def held_at(self, time_s: float) -> frozenset[bytes]:
        """The addresses of the cues that start before `time_s` and whose end is still to come."""
        lanes = self._lane_numbers[(self._times_s < time_s) & (self._ends_s >= time_s)]
        return frozenset(self._addresses[lane] for lane in lanes)

    def _event(self, row: int) -> Event:
        lane, value = self._lane_numbers[row], self._values[row]
        return Event(float(self._times_s[row]), self._addresses[lane] + bytes([value]), self._lanes[lane])
