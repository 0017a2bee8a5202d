"""Which MIDI channel and note or controller each marker lane uses, live and in exported files."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

from analysis.markers.kinds import KINDS


@dataclass(frozen=True)
class Route:
    """Where one lane's cues go."""

    channel: int  # 1 to 16, as DAWs count
    number: int  # of the note, or of the controller
    is_controller: bool = False
    muted: bool = False

    def __str__(self) -> str:
        return f"ch {self.channel} {'cc' if self.is_controller else 'note'} {self.number}"


@dataclass(frozen=True)
class CueRule:
    """One entry under `[cues]`. What it leaves out keeps its default."""

    channel: int | None = None
    note: int | None = None
    controller: int | None = None
    muted: bool | None = None

    @property
    def has_number(self) -> bool:
        return self.note is not None or self.controller is not None

    def applied_to(self, route: Route) -> Route:
        if self.channel is not None:
            route = replace(route, channel=self.channel)
        if self.note is not None:
            route = replace(route, number=self.note, is_controller=False)
        if self.controller is not None:
            route = replace(route, number=self.controller, is_controller=True)
        return route if self.muted is None else replace(route, muted=self.muted)


_NOTES = 128
# Controllers from 120 up are channel mode messages, such as All Notes Off.
MAX_CONTROLLER = 119


def routes_for(lanes: Iterable[str], rules: Mapping[str, CueRule]) -> dict[str, Route]:
    """Route each lane, such as "hit", "onset:kick" or "match:/packs/Kick 047.wav".

    A rule for the lane outranks one for its kind. Matched samples, taught sounds and renamed parts without a
    number of their own take the free ones in the order of their names, so pass a track's lanes together.
    """
    routes: dict[str, Route] = {}
    to_count = []
    for lane in sorted(set(lanes)):
        kind_name, _, label = lane.partition(":")
        kind, kind_rule, own_rule = KINDS[kind_name], rules.get(kind_name, CueRule()), _own_rule(lane, rules)
        label_note = kind.label_notes.get(label, kind.label_notes.get(label.lower()))
        route = Route(kind.channel, kind.note if label_note is None else label_note)
        routes[lane] = own_rule.applied_to(kind_rule.applied_to(route))
        # Where labels have notes, the kind's number replaces them all; elsewhere it starts the count.
        is_given = (
            label_note is not None or own_rule.has_number or (kind.label_notes and kind_rule.has_number)
        )
        if kind.counts_notes and not is_given:
            to_count.append(lane)

    users = Counter(_address(route) for route in routes.values())
    users.subtract(_address(routes[lane]) for lane in to_count)
    for lane in to_count:
        routes[lane] = min(_counting_up(routes[lane]), key=lambda route: users[_address(route)])
        users[_address(routes[lane])] += 1
    return routes


def velocity(strength: float) -> int:
    """Map a marker's strength, 0 to 1, to a velocity or controller value, 1 to 127."""
    return 1 + round(126 * min(max(strength, 0.0), 1.0))


def _own_rule(lane: str, rules: Mapping[str, CueRule]) -> CueRule:
    """A matched sample's rule may give its path or only its file name."""
    kind, _, name = lane.partition(":")
    # Windows' rules split at both kinds of slash.
    return rules.get(lane) or rules.get(f"{kind}:{PureWindowsPath(name).name}") or CueRule()


def _address(route: Route) -> tuple[int, int, bool]:
    return route.channel, route.number, route.is_controller


def _counting_up(route: Route) -> Iterable[Route]:
    count = MAX_CONTROLLER + 1 if route.is_controller else _NOTES
    return (replace(route, number=(route.number + step) % count) for step in range(count))
