"""What tells the user of the keys: the help screen and the bottom line."""

from collections.abc import Mapping
from pathlib import Path

from textual.content import Content

from browser.screen.dialogs.dialog import Sections, plain
from browser.screen.drawing.ink import Ink
from browser.screen.keys import SECTIONS, Action, key_names
from browser.screen.widgets.button_line import ButtonLine, Part
from browser.screen.widgets.canvas import ink_of

_COLUMNS_FOR_IDS = 100
_TITLE_COLUMNS = 56
_QUERY_HELP = {
    "dusty kick": "words in the name, folder or tags",
    "-loop": "leave out what a term finds",
    "label:snare tag:dark": "by label, by tag",
    "bpm:120..128 len:..0.5": "ranges, open at either end",
    'key:Am folder:"Vinyl Drums"': "by key, by folder",
    "fav": "favourites",
    "sort:len sort:-bpm": "rising or falling order",
}
_MOUSE_HELP = {
    "click": "hear, seek, or play the details from a point",
    "click a row's margin": "select the sample",
    "click a column's title": "sort",
    "click a lane's light": "mute its cues",
    "drag": "select a region of the track, or sweep the map",
    "wheel": "zoom the track or the map",
    "drop a file or folder": "open the track, or add the folder",
}
# The action ids whose keys are shown together, and the word for them. The first id runs on a click.
_HINTS = {
    "list": {
        "cursor.up cursor.down": "hear",
        "browse.similar": "similar",
        "track.play": "play",
        "view.track": "track",
        "view.search": "search",
        "view.map": "map",
        "library.open": "open",
        "send.file": "copy",
        "edit.favourite": "favourite",
        "browse.back": "back",
        "view.kit": "kit",
        "edit.tags": "tag",
        "browse.aspect": "aspect",
        "send.project": "to project",
        "cursor.mark": "select",
        "browse.shuffle": "shuffle",
        "view.palette": "commands",
    },
    "map": {
        "cursor.left cursor.up cursor.down cursor.right": "walk",
        "map.zoom_in map.zoom_out": "zoom",
        "map.colour": "colour",
        "view.map": "list",
        "view.search": "filter",
        "browse.similar": "similar",
        "send.file": "copy",
        "edit.favourite": "favourite",
    },
    "kit": {
        "cursor.left cursor.up cursor.down cursor.right": "hear",
        "kit.fill": "fill",
        "kit.swap": "swap",
        "kit.clear": "empty",
        "kit.export": "export",
        "view.kit": "list",
        "browse.similar": "similar",
    },
    "track": {
        "track.play": "play",
        "track.back track.ahead": "seek",
        "marker.previous marker.next": "marker",
        "track.zoom_in track.zoom_out": "zoom",
        "match.find": "find samples",
        "view.track": "samples",
        "match.similar": "similar",
        "marker.confirm marker.reject marker.add": "yes, no, add",
        "analysis.fewer analysis.more": "sensitivity",
        "midi.mute": "mute",
        "track.loop": "loop",
        "rebuild.switch": "rebuild",
        "track.picture": "view",
        "view.enlarge": "enlarge",
        "export.markers": "export",
    },
    "welcome": {"library.open": "open", "view.palette": "commands", "view.quit": "quit"},
}
_SEARCH_TERMS = (
    "label:kick",
    "bpm:120..128",
    "key:Am",
    "len:..0.5",
    "tag:",
    "fav",
    "-loop",
    "folder:",
    "sort:len",
)


def help_columns(keymap: Mapping[str, str], config: Path, width: int, in_track: bool) -> list[Sections]:
    """Two columns of sections, that of the focused half of the screen first."""

    def keys_of(*titles: str) -> Sections:
        with_ids = width >= _COLUMNS_FOR_IDS
        keyless_last = {
            title: sorted(SECTIONS[title], key=lambda action: not key_names(action.id, keymap))
            for title in titles
        }
        return {
            title: [_key_line(action, keymap, with_ids) for action in actions]
            for title, actions in keyless_last.items()
        }

    samples = {**keys_of("Samples", "Lists", "Map", "Kit"), "Search": _explained(_QUERY_HELP)}
    track = {**keys_of("Track", "Markers"), "Mouse": _explained(_MOUSE_HELP)}
    own_keys = [
        plain(f"  Under [keys] in {config},"),
        plain('  give an action\'s id its keys: "edit.favourite" = "F"'),
        plain(f"  The ids show here in a window of {_COLUMNS_FOR_IDS} columns or more."),
    ]
    first, second = (track, samples) if in_track else (samples, track)
    return [first, {**keys_of("Anywhere"), **second, "Your own keys": own_keys}]


def _key_line(action: Action, keymap: Mapping[str, str], with_id: bool) -> Content:
    keys = " ".join(key_names(action.id, keymap)[:2])
    shown = plain(f"  {keys:<12}", "bold $primary") if keys else plain(f"  {'palette':<12}", "$muted")
    if with_id:
        return Content.assemble(shown, action.title.ljust(_TITLE_COLUMNS), (action.id, "$muted"))
    return Content.assemble(shown, action.title)


def _explained(meanings: dict[str, str]) -> list[Content]:
    return [
        Content.assemble(plain(f"  {what:<29}", "$primary"), meaning) for what, meaning in meanings.items()
    ]


class Hints(ButtonLine):
    def __init__(self, keymap: Mapping[str, str], id: str | None = None) -> None:
        super().__init__(id=id)
        self._keymap = keymap
        self._shown_for: object = None

    def show_for(self, place: str, without: set[str]) -> None:
        """`place` is "search" or one of `_HINTS`. The actions in `without` are of no use just now."""
        ink = ink_of(self)
        if self._shown_for != (place, without, ink):
            self._shown_for = (place, without, ink)
            self.show(_search_parts(ink) if place == "search" else self._key_parts(place, without, ink))

    def _key_parts(self, place: str, without: set[str], ink: Ink) -> list[Part]:
        parts = []
        for ids, word in {**_HINTS[place], "view.help": "help"}.items():
            first = ids.split()[0]
            if first not in without and all(key_names(each, self._keymap) for each in ids.split()):
                is_cursor = first.startswith("cursor.")
                keys = ("" if is_cursor else " ").join(
                    key_names(each, self._keymap)[0] for each in ids.split()
                )
                cells = ((keys, ink.key), (f" {word}", ink.muted))
                parts.append(Part(cells, None if is_cursor else first, rank=first == "view.help"))
        return parts


def _search_parts(ink: Ink) -> list[Part]:
    done = Part((("⏎", ink.key), (" to the list", ink.text)), rank=1)
    return [done, *(Part(((term, ink.muted),)) for term in _SEARCH_TERMS)]
