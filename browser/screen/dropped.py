"""Paths out of what a terminal pastes when files are dropped on it."""

import os
import shlex
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit


def dropped_paths(text: str) -> list[Path]:
    """The files and folders that `text` names, or nothing unless all of it is paths that exist.

    Terminals quote a path, escape it with backslashes, send a `file://` URL, or leave it as it is.
    PowerShell doubles an apostrophe inside single quotes.
    """
    text = text.strip().removeprefix("& ")  # PowerShell puts that before a quoted path
    for words in ([text], text.splitlines(), [_unquoted(text)], _shell_words(text)):
        paths = [_as_path(word.strip()) for word in words if word.strip()]
        if paths and all(path.is_absolute() and os.path.exists(path) for path in paths):
            return paths
    return []


def _shell_words(text: str) -> list[str]:
    try:
        # On Windows a backslash separates folders and escapes nothing.
        return (
            [_unquoted(word) for word in shlex.split(text, posix=False)]
            if os.name == "nt"
            else shlex.split(text)
        )
    except ValueError:
        return []


def _unquoted(word: str) -> str:
    quote = word[:1]
    return word[1:-1].replace(quote * 2, quote) if quote in ("'", '"') and word.endswith(quote) else word


def _as_path(word: str) -> Path:
    if word.startswith("file://"):
        from urllib.request import url2pathname

        with suppress(OSError, ValueError):  # as for several URLs taken as one, on Windows
            word = url2pathname(urlsplit(word).path)
    return Path(os.path.expanduser(word))
