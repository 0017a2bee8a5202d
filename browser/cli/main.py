"""The `hitcrate` command. It imports only the command in use, so a quick job starts quickly."""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from analysis.errors import HitcrateError, UsageError, cause_of
from browser.cli.output import say
from browser.cli.streams import flush_or_drop_results, is_closed_pipe, prepare_streams

COMMANDS = {
    "open": "opening:open_screen",
    "demo": "demo:demo",
    "index": "indexing:index",
    "forget": "indexing:forget",
    "list": "describing:list_samples",
    "info": "describing:info",
    "similar": "similarity:similar",
    "classify": "similarity:classify",
    "clusters": "similarity:clusters",
    "duplicates": "similarity:duplicates",
    "favourite": "userdata:favourite",
    "tag": "userdata:tag",
    "label": "userdata:label",
    "collect": "userdata:collect",
    "backup": "userdata:backup",
    "restore": "userdata:restore",
    "markers": "marking:markers",
    "grid": "marking:grid",
    "sections": "sections:sections",
    "sync": "marking:sync",
    "identify": "identifying:identify",
    "play": "playing:play",
    "listen": "playing:listen",
    "export": "exporting:export",
    "kit": "kits:kit",
    "slice": "kits:slice_command",
    "rebuild": "rebuilding:rebuild",
    "doctor": "doctor:doctor",
}
TRAIN_COMMANDS = {"hits": "marking:train_hits", "sound": "teaching:train_sound"}

_OWN_OPTIONS = ("--help", "-h", "--version", "--install-completion", "--show-completion")
_INTERRUPTED = 130


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"hitcrate {version('hitcrate')}")
        raise typer.Exit


def _root(
    _version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """A sample browser for the terminal.

    `hitcrate FOLDER` adds a folder and opens the screen. `hitcrate demo` needs no samples.
    """


def _add(app: typer.Typer, commands: dict[str, str], wanted: str | None) -> None:
    for name in [wanted] if wanted in commands else commands:
        module, function = commands[name].split(":")
        # In a query, `-loop` is a negation and no option.
        settings = (
            {"ignore_unknown_options": True, "help_option_names": ["--help"]} if name == "list" else None
        )
        app.command(name, context_settings=settings)(
            getattr(import_module(f"browser.cli.{module}"), function)
        )


def build_app(arguments: list[str]) -> typer.Typer:
    first, second = [*arguments, None, None][:2]
    app = typer.Typer(
        callback=_root,
        context_settings={"help_option_names": ["--help", "-h"]},
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    if first != "train":
        _add(app, COMMANDS, first)
    if first not in COMMANDS:
        train = typer.Typer(help="Learn from your own markers or sounds.", no_args_is_help=True)
        _add(train, TRAIN_COMMANDS, second)
        app.add_typer(train, name="train")
    return app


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
    say(f"hitcrate: {message}")
    sys.exit(status)
