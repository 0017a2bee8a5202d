"""The argument parser. It imports only the command in use, so a quick job starts quickly."""

from importlib import import_module
from typing import Annotated

import typer

from browser.cli.commands import COMMANDS, TRAIN_COMMANDS
from browser.cli.usage import PlainCommand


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
        app.command(name, cls=PlainCommand, context_settings=settings)(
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
