"""Load the configuration file, and change one setting in it."""

import os
from pathlib import Path
from typing import Any

from browser.config.checks import config_from
from browser.config.settings import Config
from browser.config.toml_file import ConfigError, parse_toml, read_toml
from browser.exports.atomic import write_atomically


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
