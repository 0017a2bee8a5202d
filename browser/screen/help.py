"""The text of the help screen."""

from collections.abc import Mapping
from pathlib import Path

from textual.content import Content

from browser.screen.dialogs.dialog import plain
from browser.screen.dialogs.report import Sections
from browser.screen.keys import SECTIONS, Action, key_names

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
