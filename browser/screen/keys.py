"""Every action of the screen with its default keys. Bindings, help, hints and the palette all read this.

The id `group.name` runs the method `name` of that group in `actions/`, unless `runs` names another. The
`cursor` actions are answered by the widget with the focus.
"""

import difflib
from collections.abc import Mapping
from typing import NamedTuple

from textual.binding import Binding, BindingType
from textual.keys import REPLACED_KEYS, Keys, _character_to_key, format_key, key_to_character

from browser.config.settings import Config
from browser.config.toml_file import ConfigError


class Action(NamedTuple):
    id: str
    keys: str  # Textual's names, with commas between; empty if only the palette offers it
    title: str
    runs: str = ""  # "group.method" or "group.method(arguments)"
    yields: bool = False  # its keys are newer than some configurations, and give way to theirs


ANYWHERE = (
    Action("view.help", "question_mark,f1", "Help"),
    Action("view.palette", "colon,ctrl+p", "Command palette"),
    Action("view.search", "slash", "Search"),
    Action("view.stop", "escape", "Stop the sound, drop the selection, leave the search"),
    Action("view.map", "m", "Show the map, or the list again", "view.toggle_centre('map')"),
    Action("view.kit", "k", "Show the kit, or the list again", "view.toggle_centre('kit')"),
    Action("view.sources", "b", "Show or hide the tree of folders, labels and clusters"),
    Action("view.track", "T", "Go to the track, or back to the samples"),
    Action("view.cancel", "ctrl+x", "Cancel the running job"),
    Action("view.theme", "", "Choose a theme"),
    Action("view.quit", "q,ctrl+q,ctrl+c", "Quit"),
    Action("library.open", "o", "Open a track or add a folder"),
    Action("library.problems", "exclamation_mark", "List failed and passed-over files, and other problems"),
    Action("library.forget", "", "Forget a folder"),
    Action("library.exclude", "", "Exclude a subfolder or a pattern"),
    Action("library.include", "", "Include again what was excluded"),
    Action("library.demo", "", "Open the demo"),
    Action("track.play", "space", "Play or pause the track, the layers or the sample"),
    Action("marker.previous", "left_square_bracket", "Previous marker of the lane", "marker.jump(-1)"),
    Action("marker.next", "right_square_bracket", "Next marker of the lane", "marker.jump(1)"),
    Action(
        "marker.previous_part",
        "left_curly_bracket",
        "Previous part of the track",
        "marker.jump_part(-1)",
        yields=True,
    ),
    Action(
        "marker.next_part",
        "right_curly_bracket",
        "Next part of the track",
        "marker.jump_part(1)",
        yields=True,
    ),
    Action("clock.source", "", "Keep time with the track, a tempo or your DAW"),
    Action("clock.tempo", "", "Type a tempo to keep time with"),
    Action("clock.daw", "", "Follow your DAW's MIDI clock"),
    Action("clock.tap", "ctrl+t", "Tap the tempo", yields=True),
    Action("sample.output", "", "Choose the sound output", "midi.sound_output"),
    Action("midi.port", "M", "Choose the MIDI output"),
    Action("midi.input", "", "Choose the MIDI input for keys and pads"),
    Action("midi.latency", "", "Set the latency offset of the cues"),
    Action("midi.sync", "", "Send MIDI clock or time code"),
    Action("find.sync", "", "Find tracks whose events fit given moments"),
    Action("find.listen", "", "Identify what the microphone hears"),
    Action("find.clip", "", "Identify a clip"),
)

LIST = (
    Action("cursor.up", "up", "Previous sample or lane", "cursor.step(0, -1)"),
    Action("cursor.down", "down", "Next sample or lane", "cursor.step(0, 1)"),
    Action("cursor.page_up", "pageup", "A page up", "cursor.page(-1)"),
    Action("cursor.page_down", "pagedown", "A page down", "cursor.page(1)"),
    Action("cursor.first", "home", "First sample"),
    Action("cursor.last", "end", "Last sample"),
    Action("cursor.choose", "enter", "In the tree, go to the samples of the branch"),
    Action("cursor.mark", "x", "Select or deselect the sample"),
    Action("cursor.mark_up", "shift+up", "Select upwards", "cursor.select_on(-1)"),
    Action("cursor.mark_down", "shift+down", "Select downwards", "cursor.select_on(1)"),
    Action("cursor.mark_all", "ctrl+a", "Select all"),
)

SAMPLES = (
    Action("sample.hear", "enter", "Hear the sample again"),
    Action("sample.autoplay", "A", "Play samples as the cursor moves, or not"),
    Action("sample.match_levels", "", "Hear all samples equally loud, or as they are"),
    Action("sample.in_context", "w", "Hear loops in time with the track or a clock, or dry", "clock.toggle"),
    Action("sample.target_key", "W", "Transpose tonal samples to a key", "clock.key"),
    Action("browse.similar", "s", "List what sounds like the sample, or the selection"),
    Action("browse.but", "", "Like this, but darker, shorter, …"),
    Action("browse.fits", "g", "List what goes with the track, or your tempo and key", yields=True),
    Action("browse.back", "less_than_sign,backspace,alt+left", "Back"),
    Action("browse.forward", "greater_than_sign,alt+right", "Forward"),
    Action("browse.aspect", "a", "Compare by the next aspect"),
    Action("browse.fold", "d", "Fold duplicates away, or show them"),
    Action("browse.duplicates", "D", "List all duplicates"),
    Action("browse.sort", "S", "Sort by a column"),
    Action("browse.shuffle", "z", "Shuffle"),
    Action("browse.save_search", "", "Save the search"),
    Action("browse.delete_search", "", "Delete a saved search"),
    Action("edit.favourite", "f", "Favourite"),
    *(
        Action(f"edit.rate_{n}", str(n), f"Rate {'★' * n}", f"edit.rate({n})", yields=True)
        for n in range(1, 6)
    ),
    Action("edit.tags", "t", "Edit the tags"),
    Action("edit.label", "l", "Correct the instrument or label"),
    Action("edit.facts", "", "Correct the tempo, key or root note"),
    Action("edit.guesses", "i", "Show how likely each label and each of your folders is"),
    Action("edit.collection", "c", "Add to a collection, or take out"),
    Action("edit.delete_collection", "", "Delete a collection"),
    Action("send.file", "y", "Copy the file to the clipboard"),
    Action("send.path", "Y", "Copy the path"),
    Action("send.reveal", "r", "Reveal in the file manager"),
    Action("send.project", "p", "Copy to the project folder"),
    Action("send.project_folder", "P", "Choose the project folder"),
    Action("track.from_sample", "O", "Open the sample as the track"),
    Action("kit.put", "K", "Put the sample on a pad"),
    Action("layer.pin", "L", "Pin the loop as a layer, and browse on over it", yields=True),
    Action("shape.edit", "R", "Reshape: trim, reverse, transpose, stretch, level", yields=True),
    Action("sample.original", "u", "Hear and copy the original, or the changed sound", yields=True),
    Action("send.save", "", "Save the sample as it is heard"),
    Action("effect.edit", "e", "Audition through effects, or add an instrument"),
    Action("effect.play", "", "Have the instrument play a note, the cues or the slices"),
    Action("effect.keep", "", "Keep the chain of plugins under a name"),
    Action("effect.forget", "", "Delete a chain of plugins"),
    Action(
        "export.slices", "C", "Slice the loop, and play its slices from the pads", "kit.slice", yields=True
    ),
    Action("teach.samples", "", "Teach a sound from the selected samples"),
    Action("teach.forget", "", "Forget a taught sound"),
)

MAP = (
    Action(
        "cursor.left", "left", "Left on the map or the pads; fold a branch of the tree", "cursor.step(-1, 0)"
    ),
    Action("cursor.right", "right", "Right on the map or the pads; unfold a branch", "cursor.step(1, 0)"),
    Action("map.zoom_in", "plus,equals_sign", "Zoom the map in", "map.zoom(2)"),
    Action("map.zoom_out", "minus", "Zoom the map out", "map.zoom(0.5)"),
    Action("map.whole", "0", "Show the whole map", "map.zoom(0)"),
    Action("map.colour", "v", "Colour the map by label or by cluster"),
)

KIT = (
    Action("kit.fill", "F", "Fill the kit around the sample; again, another fill"),
    Action("kit.swap", "n", "Swap the pad for a similar sample"),
    Action("kit.clear", "delete,x", "Empty the pad"),
    Action("kit.export", "E", "Export the kit or slices for a sampler or an MPC"),
)

LAYERS = (
    Action("layer.mute", "x", "Mute the layer", yields=True),
    Action("layer.quieter", "left,minus", "Turn the layer down", "layer.turn(-1)", yields=True),
    Action("layer.louder", "right,plus", "Turn the layer up", "layer.turn(1)", yields=True),
    Action("layer.swap", "n", "Swap the layer for a similar loop", yields=True),
    Action("layer.remove", "delete,backspace", "Remove the layer", yields=True),
    Action("layer.save", "E", "Save the layers as a mix or as stems", yields=True),
    Action("layer.clear", "", "Remove all layers"),
)

TRACK = (
    Action("track.back", "left", "Seek back", "track.step(-1)"),
    Action("track.ahead", "right", "Seek ahead", "track.step(1)"),
    Action("track.start", "home", "Seek to the start", "track.seek(0.0)"),
    Action("track.go_to", "j", "Jump to a time or bar"),
    Action("track.select_back", "shift+left", "Select a region backwards", "track.extend_region(-1)"),
    Action("track.select_ahead", "shift+right", "Select a region forwards", "track.extend_region(1)"),
    Action("track.loop", "l", "Loop the region, or stop looping"),
    Action("track.loop_part", "L", "Loop this part, or stop looping", yields=True),
    Action("track.zoom_in", "plus,equals_sign", "Zoom the track in", "track.zoom(2)"),
    Action("track.zoom_out", "minus", "Zoom the track out", "track.zoom(0.5)"),
    Action("track.whole", "0", "Show the whole track, or the region"),
    Action("track.units", "t", "Read time in bars or in seconds"),
    Action("track.picture", "v", "Show waveform, spectrogram or visualiser"),
    Action("track.close", "ctrl+w", "Close the track"),
    Action("view.enlarge", "z", "Give the track the whole screen"),
    Action("match.similar", "s", "List samples like the region, the stroke or the file"),
    Action("take.sample", "O", "Make the region, stroke or part the sample", yields=True),
    Action("take.to_project", "p", "Copy the region, stroke or part to the project", yields=True),
    Action("match.find", "f", "Find your samples in the track"),
    Action("match.open", "enter", "Go to the lane's sample, or name its cue or part"),
    Action("find.region", "i", "Identify the region, or what plays here"),
    Action("rebuild.switch", "r", "Switch between the original and the rebuild"),
    Action("rebuild.again", "R", "Rebuild with the samples of a query"),
    Action("rebuild.save", "", "Save the rebuild: audio, MIDI and kit"),
    Action("midi.mute", "x", "Mute the lane's cues"),
    Action("midi.route", "c", "Map the lane to a note or controller"),
    Action("export.markers", "e", "Export the markers"),
    Action("analysis.sections", "", "Split the recording into a number of music sections"),
    Action("export.sections", "", "Save the music sections as audio files or a list"),
)

MARKING = (
    Action("analysis.fewer", "comma", "Lower the sensitivity", "analysis.turn_sensitivity(-1)"),
    Action("analysis.more", "full_stop", "Raise the sensitivity", "analysis.turn_sensitivity(1)"),
    Action("marker.confirm", "y", "Confirm the marker"),
    Action("marker.reject", "n,delete", "Reject the marker"),
    Action("marker.add", "a", "Add a hit at the playhead, or split the part"),
    Action("marker.cue", "C", "Drop a cue at the playhead", yields=True),
    Action("marker.name", "", "Rename the cue or part, give it a note, snap it"),
    Action("marker.earlier", "less_than_sign", "Nudge the marker earlier", "marker.nudge(-1)"),
    Action("marker.later", "greater_than_sign", "Nudge the marker later", "marker.nudge(1)"),
    Action("marker.undo", "u,ctrl+z", "Undo the last edit"),
    Action("marker.grid", "g", "Correct the grid: half, double, bar line, tempo"),
    Action("marker.downbeat", "G", "Put a bar line at the playhead"),
    Action("analysis.train", "", "Train hits on your corrections"),
)

SECTIONS = {
    "Anywhere": ANYWHERE,
    "Lists": LIST,
    "Samples": SAMPLES,
    "Map": MAP,
    "Kit": KIT,
    "Layers": LAYERS,
    "Track": TRACK,
    "Markers": MARKING,
}
# The actions whose keys are in effect together.
PLACES = (
    ANYWHERE + LIST + SAMPLES,
    ANYWHERE + SAMPLES + MAP + LIST[:2],
    ANYWHERE + SAMPLES + KIT + LIST[:2] + MAP[:2],
    ANYWHERE + LAYERS + LIST[:6] + SAMPLES[3:5],
    ANYWHERE + TRACK + MARKING + LIST[:2],
)
ACTIONS = {action.id: action for section in SECTIONS.values() for action in section}


def bindings(*actions: Action | str) -> list[BindingType]:
    """Bind actions, given as such or by id."""
    made: list[BindingType] = []
    for action in (ACTIONS[each] if isinstance(each, str) else each for each in actions):
        group, _, name = (action.runs or action.id).partition(".")
        call = f"cursor_{name}" if group == "cursor" else f"screen.do({action.id!r})"
        keys = action.keys or _unbound(action.id)
        made.append(Binding(keys, call, action.title, id=action.id))
    return made


def key_names(action_id: str, keymap: Mapping[str, str]) -> list[str]:
    """The keys in effect for an action, as a person would write them."""
    keys = keymap.get(action_id, ACTIONS[action_id].keys).replace(_unbound(action_id), "")
    return [
        "+".join(map(format_key, key.split("+"))) if len(key) > 1 else key for key in keys.split(",") if key
    ]


def check_keymap(config: Config) -> tuple[dict[str, str], list[ConfigError]]:
    """The usable entries under `[keys]`, and a mistake, with its line, for each of the others."""
    keymap, mistakes = {}, []
    for action_id, keys in config.keys.items():
        unknown = [key.strip() for key in keys.split(",") if not _is_key(key.strip())]
        if action_id not in ACTIONS:
            close = difflib.get_close_matches(action_id, ACTIONS, n=1)
            advice = f"Did you mean {close[0]}?" if close else "The help screen lists them."
            message = f"there is no action {action_id}. {advice}"
        elif unknown:
            message = f'{unknown[0]!r} is not a key. Write keys as in "j", "ctrl+down" or "comma".'
        else:
            keymap[action_id] = keys.replace(" ", "")
            continue
        mistakes.append(config.file.error(("keys", action_id), message))
    return _without_taken_keys(keymap) | keymap, mistakes


def _without_taken_keys(keymap: Mapping[str, str]) -> dict[str, str]:
    """Default keys that yield give way to the user's own, wherever both would be in effect."""
    changed: dict[str, str] = {}
    for place in PLACES:
        taken = {_key_name(key) for action in place for key in keymap.get(action.id, "").split(",") if key}
        for action in place:
            keys = changed.get(action.id, action.keys).split(",")
            if action.yields and action.id not in keymap and taken.intersection(keys):
                changed[action.id] = ",".join(key for key in keys if key not in taken) or _unbound(action.id)
    return changed


def _key_name(key: str) -> str:
    """Textual's name for a key that may be given as its character."""
    return _character_to_key(key) if len(key) == 1 else key


def _unbound(action_id: str) -> str:
    """A keymap can only replace a binding, so an action without a key gets one that nobody can press."""
    return f"unbound_{action_id}"


def _is_key(key: str) -> bool:
    if len(key) == 1:
        return True
    *modifiers, name = key.split("+")
    named = name in {*(each.value for each in Keys), *REPLACED_KEYS} or key_to_character(name) is not None
    return named and set(modifiers) <= {"ctrl", "shift", "alt", "meta", "super"}
