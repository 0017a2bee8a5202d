"""Arguments as Windows' shells pass them, made into what the user meant."""

import glob
import os


def as_meant(arguments: list[str]) -> list[str]:
    return [path for argument in arguments for path in _expanded(_without_stray_quote(argument))]


def _without_stray_quote(argument: str) -> str:
    """Completing a folder's name gives "My Pack\\", whose backslash turns the closing quote into text."""
    is_stray = argument.endswith('"') and argument.count('"') == 1
    return argument[:-1] if is_stray else argument


def _expanded(argument: str) -> list[str]:
    """No name there can hold * or ?. Brackets stay text, as in "[FREE] Kick.wav"."""
    if "*" not in argument and "?" not in argument:
        return [argument]
    return sorted(glob.glob(os.path.expanduser(argument).replace("[", "[[]"))) or [argument]
