"""What tells the user of the keys: the help screen and the bottom line."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from textual.content import Content

from browser.screen.dialogs.dialog import Sections, plain
from browser.screen.drawing.ink import Ink
from browser.screen.keys import ACTIONS, SECTIONS, Action, key_names
from browser.screen.widgets.button_line import Button, ButtonLine
from browser.screen.widgets.canvas import ink_of

_COLUMNS_FOR_IDS = 100
_TITLE_COLUMNS = 56
_FIRST_STEPS = {
    "list": {
        "cursor.up cursor.down": "Hear one sample after another",
        "view.search": "Say what you want: dark pad, bass in A, vocal 124 bpm",
        "browse.similar browse.back": "List what sounds like this one, and go back",
        "send.file send.project": "Copy it to the clipboard, or to your project's folder",
        "sample.in_context layer.pin": "Hear loops in time, and stack them",
        "library.open": "Add a folder of samples, or open a song",
        "view.palette": "Find anything else by its name",
    },
    "track": {
        "track.play": "Play the track. Its markers leave as MIDI notes",
        "cursor.up cursor.down": "Choose a lane of markers",
        "marker.previous marker.next": "Go from marker to marker",
        "marker.previous_part marker.next_part": "Go from part to part",
        "marker.cue": "Drop a cue of your own",
        "track.loop_part take.sample": "Loop this part, or make it a sample",
        "view.track": "Go back to the samples",
        "view.palette": "Find anything else by its name",
    },
}
_QUERY_HELP = {
    "dark pad, vox, punchy kick": "by name, folder, tag, instrument and character",
    "bass in A, f minor, 92 bpm": "by note, key and tempo",
    "but darker": "in a list of like sounds",
    "fits:Am,120": "what suits that key and tempo",
    "-loop": "leave out what a term finds",
    "label:snare tag:dark": "by label, by tag",
    "bpm:120..128 len:..0.5": "ranges, open at either end",
    'key:Am folder:"Vinyl Drums"': "by key, by folder",
    "fav rating:4..": "favourites, four stars and up",
    "added:7d used:today": "new, recently used",
    "sort:len sort:-bpm": "rising or falling order",
}
_MOUSE_HELP = {
    "click": "hear, seek, or play the details from a point",
    "click the details' text": "correct tempo, key and root note",
    "click a row's margin": "select the sample",
    "click a column's title": "sort",
    "click a lane's light": "mute its cues",
    "double-click a part or cue": "rename it, or give it a note",
    "drag": "select a region, trim the sample, or sweep the map",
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
        "send.file": "copy",
        "browse.fits": "fits",
        "library.open": "open",
        "sample.in_context": "in time",
        "layer.pin": "layer",
        "view.map": "map",
        "edit.favourite": "favourite",
        "browse.back": "back",
        "view.kit": "kit",
        "edit.tags": "tag",
        "browse.aspect": "aspect",
        "send.project": "to project",
        "cursor.mark": "select",
        "browse.shuffle": "shuffle",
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
        "kit.fill": "fill, or fill anew",
        "kit.swap": "swap",
        "kit.clear": "empty",
        "kit.export": "export",
        "view.kit": "list",
        "browse.similar": "similar",
    },
    "layers": {
        "track.play": "play",
        "layer.mute": "mute",
        "layer.quieter layer.louder": "level",
        "layer.swap": "swap",
        "layer.remove": "remove",
        "layer.save": "save",
        "sample.in_context sample.target_key": "tempo, key",
    },
    "slices": {
        "cursor.left cursor.up cursor.down cursor.right": "hear",
        "kit.export": "write the slices",
        "export.slices": "cut another way",
        "view.kit": "leave",
    },
    "track": {
        "track.play": "play",
        "track.back track.ahead": "seek",
        "marker.previous marker.next": "marker",
        "marker.previous_part marker.next_part": "part",
        "marker.cue": "cue",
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
    "welcome": {"library.open": "open", "view.quit": "quit"},
}
_LAST_HINTS = {"view.palette": "more", "view.help": "help"}
_SEARCH_TERMS = (
    "dark pad",
    "bass in A",
    "vocal 124 bpm",
    "-loop",
    "rating:4..",
    "len:..0.5",
    "fav",
    "tag:",
    "sort:len",
)


def help_columns(keymap: Mapping[str, str], config: Path, width: int, in_track: bool) -> list[Sections]:
    """Two columns of sections, that of the focused half of the screen first."""

    def lines_of(actions: Iterable[Action]) -> list[Content]:
        return [_key_line(action, keymap, width >= _COLUMNS_FOR_IDS) for action in actions]

    def keys_of(*titles: str) -> Sections:
        return {title: lines_of(a for a in SECTIONS[title] if key_names(a.id, keymap)) for title in titles}

    first_steps = [
        Content.assemble(plain(f"  {_keys_of(ids, keymap):<12}", "bold $primary"), text)
        for ids, text in _FIRST_STEPS["track" if in_track else "list"].items()
    ]
    keyless = lines_of(action for action in ACTIONS.values() if not key_names(action.id, keymap))
    samples = {**keys_of("Samples", "Lists", "Map", "Kit", "Layers"), "Search": _explained(_QUERY_HELP)}
    track = {**keys_of("Track", "Markers"), "Mouse": _explained(_MOUSE_HELP)}
    own_keys = [
        plain(f"  Under [keys] in {config},"),
        plain('  give an action\'s id its keys: "edit.favourite" = "F"'),
        plain(f"  The ids show here in a window of {_COLUMNS_FOR_IDS} columns or more."),
    ]
    first, second = (track, samples) if in_track else (samples, track)
    return [
        {"First steps": first_steps, **first, **keys_of("Anywhere")},
        {**second, "Only in the palette": keyless, "Your own keys": own_keys},
    ]


def _keys_of(action_ids: str, keymap: Mapping[str, str]) -> str:
    """The first key of each."""
    keys = [key for action_id in action_ids.split() for key in key_names(action_id, keymap)[:1]]
    return ("" if action_ids.startswith("cursor.") else " ").join(keys)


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
            self.show(_search_hints(ink) if place == "search" else self._key_hints(place, without, ink))

    def _key_hints(self, place: str, without: set[str], ink: Ink) -> Iterator[Button]:
        for ids, word in (_HINTS[place] | _LAST_HINTS).items():
            first = ids.split()[0]
            if first not in without and (keys := _keys_of(ids, self._keymap)):
                action_id = None if first.startswith("cursor.") else first
                yield Button(keys, ink.key, action_id, rank=first in _LAST_HINTS, remark=word)


def _search_hints(ink: Ink) -> list[Button]:
    done = Button("⏎", ink.key, rank=1, remark="to the list")
    return [done, *(Button(term, ink.muted) for term in _SEARCH_TERMS)]
