"""The argument parser. It imports only the command in use, so a quick job starts quickly."""

import re
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand

from browser.cli.commands import COMMANDS, QUERY_COMMANDS, TRAIN_COMMANDS


class _PlainCommand(TyperCommand):
    """Its help writes arguments as the manual does. Typer's own shows their Python types."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        names = (_name(each) if each.required else f"[{_name(each)}]" for each in self._arguments())
        return ["[OPTIONS]", *names]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        options = (each for each in self.get_params(ctx) if not isinstance(each, TyperArgument))
        sections = {
            "Arguments": [(_name(each), each.help) for each in self._arguments() if each.help],
            "Options": [record for each in options if (record := each.get_help_record(ctx))],
        }
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)

    def _arguments(self) -> list[TyperArgument]:
        return [each for each in self.params if isinstance(each, TyperArgument)]


class _QueryCommand(_PlainCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A space before `-dark` keeps it from being read as four options, of which -k is one."""
        has_count = any("-k" in each.opts for each in self.params)
        option = re.compile(r"--.*|-k\d*" if has_count else "--.*", re.DOTALL)
        words = [f" {word}" if word.startswith("-") and not option.fullmatch(word) else word for word in args]
        return super().parse_args(ctx, words)


def _name(argument: TyperArgument) -> str:
    name = argument.metavar or str(argument.name).upper()
    return name if argument.nargs == 1 else f"{name}…"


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
        command, is_query = getattr(import_module(f"browser.cli.{module}"), function), name in QUERY_COMMANDS
        app.command(
            name,
            cls=_QueryCommand if is_query else _PlainCommand,
            context_settings={"help_option_names": ["--help"]} if is_query else None,
            short_help=re.split(r"(?<=\.)\s", command.__doc__ or "")[
                0
            ],  # whole, where Typer would cut it off
        )(command)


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
