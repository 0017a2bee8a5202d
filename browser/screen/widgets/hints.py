"""The bottom line: the keys that matter most where the focus is."""

from collections.abc import Mapping

from browser.screen.drawing.ink import Ink
from browser.screen.keys import key_names
from browser.screen.widgets.button_line import ButtonLine, Part
from browser.screen.widgets.canvas import ink_of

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
            if first not in without:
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
