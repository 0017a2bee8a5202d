"""Load the configuration, refusing what is misspelt or out of range, and change one setting in it."""

import difflib
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from analysis.markers.kinds import KINDS
from browser.config.routing import MAX_CONTROLLER, CueRule
from browser.config.settings import MAX_LATENCY_MS, TIME_CODE_RATES, AudioSettings, Config, MidiSettings
from browser.config.toml_file import BACKSLASH_HINT, ConfigError, TomlFile, parse_toml, read_toml
from browser.files import write_atomically

# A check returns the value to use, or raises `_WrongValueError`.
Check = Callable[[Any], Any]


class _WrongValueError(Exception):
    """Says what a value must be. Each table that it passes through adds its key to `key_path`."""

    def __init__(self, demand: str, *key_path: str) -> None:
        self.demand = demand
        self.key_path = key_path


def config_path(home: Path) -> Path:
    return home / "config.toml"


def load_config(home: Path) -> Config:
    """The settings in `home`; the defaults where there is no file. A mistake raises `ConfigError`."""
    return config_from(read_toml(config_path(home)))


def save_setting(home: Path, key_path: tuple[str, ...], value: Any) -> Config:
    """Set one value, such as ("cues", "hit", "muted"), or remove it with None. Returns the new settings.

    The user's comments and layout stay. A value that would not load is refused, and nothing is written.
    """
    import tomlkit

    path = config_path(home)
    document = tomlkit.parse(load_config(home).file.text)
    table: Any = document
    for depth, key in enumerate(key_path[:-1]):
        if key not in table:
            table[key] = tomlkit.inline_table() if depth else tomlkit.table()
        table = table[key]
    if value is None:
        table.pop(key_path[-1], None)
    else:
        table[key_path[-1]] = _as_toml(value)

    text = tomlkit.dumps(document)
    config = config_from(parse_toml(path, text))
    try:
        encoded = text.encode()
    except UnicodeEncodeError as error:
        raise ConfigError(path, None, "cannot hold a name that is not Unicode. Rename that file.") from error
    # Through any link, so that a file kept among the user's dotfiles stays there.
    with write_atomically(path.resolve(), overwrite=True) as file:
        file.write(encoded)
    return config


def config_from(file: TomlFile) -> Config:
    try:
        return Config(**_table(_SETTINGS)(file.data), file=file)
    except _WrongValueError as wrong:
        raise file.error(wrong.key_path, f"`{'.'.join(wrong.key_path)}` {wrong.demand}") from None


def _as_toml(value: Any) -> Any:
    import tomlkit

    if isinstance(value, Path):
        return os.fspath(value)
    if isinstance(value, list | tuple):
        return [_as_toml(item) for item in value]
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: item for key, item in value.items() if item is not None})
        return table
    return value


def _under(key: str, check: Check, value: Any) -> Any:
    try:
        return check(value)
    except _WrongValueError as wrong:
        raise _WrongValueError(wrong.demand, key, *wrong.key_path) from None


def _entries(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _WrongValueError("must be a table: a [heading] with settings below it, or { name = value }.")
    return value


def _unknown(key: str, what: str, known: Collection[str]) -> _WrongValueError:
    close = difflib.get_close_matches(key.lower(), known, n=1)
    remedy = f"Did you mean `{close[0]}`?" if close else f"Choose from {', '.join(known)}."
    return _WrongValueError(f"is not {what}. {remedy}", key)


def _table(checks: Mapping[str, Check]) -> Check:
    def check(value: Any) -> dict[str, Any]:
        for key in _entries(value):
            if key in checks:
                continue
            if key in _SETTINGS:
                raise _WrongValueError("belongs at the top of the file, above the first [heading].", key)
            raise _unknown(key, "a setting", checks)
        return {key: _under(key, checks[key], item) for key, item in value.items()}

    return check


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise _WrongValueError(f"must be true or false, not {value!r}.")
    return value


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise _WrongValueError(f"must be text in quotes, not {value!r}.")
    return value.strip()


def _number(low: int, high: int, whole: bool = False) -> Check:
    def check(value: Any) -> float:
        if type(value) not in ((int,) if whole else (int, float)) or not low <= value <= high:
            kind = "a whole number" if whole else "a number"
            raise _WrongValueError(f"must be {kind} from {low} to {high}, not {value!r}.")
        return value

    return check


def _frame_rate(value: Any) -> float:
    if value not in TIME_CODE_RATES:
        raise _WrongValueError(f"must be one of {', '.join(map(str, TIME_CODE_RATES))}, not {value!r}.")
    return value


def _path(value: Any) -> Path:
    text = _text(value)
    if any(character < " " for character in value):  # as when "C:\new" is read with a line break in it
        raise _WrongValueError(f"has a backslash that reads as a control character. {BACKSLASH_HINT}")
    path = Path(os.path.expanduser(text))
    if not path.is_absolute():
        raise _WrongValueError(f"must be a full path or start with ~, not {value!r}.")
    return path


def _paths(value: Any) -> tuple[Path, ...]:
    return tuple(map(_path, value if isinstance(value, list) else [value]))


def _cue_rules(value: Any) -> dict[str, CueRule]:
    fixed = [*KINDS, *(f"{name}:{label}" for name, kind in KINDS.items() for label in kind.label_notes)]
    # The user names the lanes of these kinds, so no name is a slip.
    named = [
        name
        for name, kind in KINDS.items()
        if kind.counts_notes or (kind.lane_per_label and not kind.label_notes)
    ]
    for lane in _entries(value):
        if lane not in fixed and not lane.startswith(tuple(f"{name}:" for name in named)):
            offered = [
                *(each for each in fixed if not each[-1].isupper()),
                *(f"{name}:NAME" for name in named),
            ]
            raise _unknown(lane, "a marker kind or lane", offered)
    return {lane: _under(lane, _cue_rule, rule) for lane, rule in value.items()}


def _cue_rule(value: Any) -> CueRule:
    rule = CueRule(**_table(_CUE)(value))
    if rule.note is not None and rule.controller is not None:
        raise _WrongValueError("has both a note and a controller. Keep one.")
    return rule


def _key_bindings(value: Any) -> dict[str, str]:
    return {action: _under(action, _keys, keys) for action, keys in _flattened(_entries(value))}


def _keys(value: Any) -> str:
    keys = [_text(key) for key in (value if isinstance(value, list) else [value])]
    if not keys or not all(keys):
        raise _WrongValueError('needs a key, such as "f" or "ctrl+f".')
    return ",".join(keys)


def _flattened(table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Action ids hold dots, which TOML reads as nested tables unless they are quoted."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{name}", item) for name, item in _flattened(value))
        else:
            yield key, value


_CHANNEL = _number(1, 16, whole=True)
_CUE = {
    "channel": _CHANNEL,
    "note": _number(0, 127, whole=True),
    "controller": _number(0, MAX_CONTROLLER, whole=True),
    "muted": _switch,
}
_AUDIO = {"output": _text, "input": _text, "buffer_ms": _number(1, 500), "match_levels": _switch}
_MIDI = {
    "output": _text,
    "input": _text,
    "latency_ms": _number(-MAX_LATENCY_MS, MAX_LATENCY_MS),
    "follow_offset_ms": _number(-MAX_LATENCY_MS, MAX_LATENCY_MS),
    "clock": _switch,
    "time_code": _switch,
    "time_code_fps": _frame_rate,
    "pad_channel": _CHANNEL,
}
_SETTINGS: dict[str, Check] = {
    "theme": _text,
    "autoplay": _switch,
    "project_folder": _path,
    "plugins": _paths,
    "audio": lambda value: AudioSettings(**_table(_AUDIO)(value)),
    "midi": lambda value: MidiSettings(**_table(_MIDI)(value)),
    "cues": _cue_rules,
    "keys": _key_bindings,
}
