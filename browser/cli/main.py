"""The `hitcrate` command: what to run, and how a failure ends."""

import os
import sys
from pathlib import Path

from analysis.errors import HitcrateError, UsageError, cause_of
from browser.cli.commands import COMMANDS
from browser.cli.streams import flush_or_drop_results, is_closed_pipe, prepare_streams

_OWN_OPTIONS = ("--help", "-h", "--version", "--install-completion", "--show-completion")
_INTERRUPTED = 130


def _with_default_command(arguments: list[str]) -> list[str]:
    """`hitcrate` and `hitcrate PATH…` mean `open`. A bare word that names nothing is a mistyped command."""
    if "_HITCRATE_COMPLETE" in os.environ:
        return arguments
    if not arguments:
        return ["open"]
    first = arguments[0]
    if first in COMMANDS or first == "train" or first in _OWN_OPTIONS:
        return arguments
    return ["open", *arguments] if os.path.lexists(first) or not first.isalpha() else arguments


def _run(arguments: list[str]) -> None:
    try:
        if arguments[:1] == ["open"] and not any(word.startswith("-") for word in arguments):
            # With nothing to parse, the first screen need not wait for the parser's import.
            from browser.cli.screen_start import start_screen

            start_screen([Path(word) for word in arguments[1:]])
        else:
            from browser.cli.app import build_app

            build_app(arguments)(arguments, prog_name="hitcrate")
    finally:
        if failure := flush_or_drop_results():
            raise failure


def main() -> None:
    prepare_streams()
    arguments = sys.argv[1:]
    if sys.platform == "win32" and arguments[:1] != ["list"]:
        from browser.cli.windows import as_meant

        arguments = as_meant(arguments)
    try:
        _run(_with_default_command(arguments))
    except HitcrateError as error:
        _stop(str(error), 2 if isinstance(error, UsageError) else 1)
    except OSError as error:
        if is_closed_pipe(error):
            sys.exit(1)
        _stop(f"{error.filename}: {cause_of(error)}" if error.filename else cause_of(error), 1)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


def _stop(message: str, status: int) -> None:
    from browser.cli.output import say

    say(f"hitcrate: {message}")
    sys.exit(status)
