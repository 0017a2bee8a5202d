"""The `hitcrate` command: what to run, and how a failure ends."""

import gc
import os
import sys
from pathlib import Path

from analysis.errors import HitcrateError, UsageError, cause_of
from browser.cli import environment
from browser.cli.commands import COMMANDS, QUERY_COMMANDS
from browser.files import remove_abandoned_drafts
from browser.text import printable

_OWN_OPTIONS = ("--help", "-h", "--version", "--install-completion", "--show-completion")
_INTERRUPTED = 130
# A command mostly imports, and none of that becomes garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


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
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
            from browser.cli.app import build_app

            build_app(arguments)(arguments, prog_name="hitcrate")
    finally:
        gc.freeze()  # or Python would walk every object again as it ends
        if failure := environment.flush_or_drop_results():
            raise failure


def main() -> None:
    environment.prepare_streams()
    environment.place_kernel_cache()
    remove_abandoned_drafts()
    arguments = sys.argv[1:]
    if sys.platform == "win32" and arguments:
        skip = len(sys.orig_argv) - len(arguments)
        arguments = environment.as_typed(arguments, environment.windows_command_line(), skip)
        if arguments[0] not in (*QUERY_COMMANDS, "exclude"):
            arguments = environment.with_wildcards_expanded(arguments)
    try:
        _run(_with_default_command(arguments))
    except HitcrateError as error:
        _stop(str(error), 2 if isinstance(error, UsageError) else 1)
    except OSError as error:
        if environment.is_closed_pipe(error):
            sys.exit(1)
        _stop(f"{error.filename}: {cause_of(error)}" if error.filename else cause_of(error), 1)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


def _stop(message: str, status: int) -> None:
    print(printable(f"hitcrate: {message}"), file=sys.stderr, flush=True)
    sys.exit(status)
