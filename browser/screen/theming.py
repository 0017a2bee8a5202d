"""The shipped themes and the user's own, made ready for Textual."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from textual.app import App
from textual.filter import LineFilter, NoColor
from textual.theme import BUILTIN_THEMES, Theme

from browser.config.settings import Config
from browser.config.toml_file import ConfigError, read_toml
from browser.screen.drawing.ink import Ink
from themes.palette import DEFAULT_THEME, Palette, ThemeError, builtin_palettes, parse_palette


class ThemedApp(App[Any]):
    """`mistakes` are those in the user's themes and in the choice of one."""

    def __init__(self, home: Path, config: Config) -> None:
        super().__init__()
        self._colour_filters = [NoColor()] if self.no_color else []
        self.palettes, self.mistakes = load_palettes(home)
        theme = config.theme or DEFAULT_THEME
        if theme not in self.palettes:
            message = f"there is no theme {theme!r}. Choose from {', '.join(self.palettes)}."
            self.mistakes.append(config.file.error(("theme",), message))
            theme = DEFAULT_THEME
        for name in BUILTIN_THEMES:
            self.unregister_theme(name)
        for name, palette in self.palettes.items():
            self.register_theme(textual_theme(name, palette, self.no_color))
        self.use_theme(theme)

    def use_theme(self, name: str) -> None:
        self.ink = Ink(self.palettes[name], self.no_color)
        self.theme = name

    def get_line_filters(self) -> Sequence[LineFilter]:
        # Textual answers NO_COLOR with shades of grey. It asks for the terminal's own two colours.
        return [*super().get_line_filters(), *self._colour_filters]


def load_palettes(home: Path) -> tuple[dict[str, Palette], list[ConfigError]]:
    """All themes by name, and the mistakes that kept any of `home`/themes/*.toml out."""
    palettes, mistakes = builtin_palettes(), []
    for path in sorted((home / "themes").glob("*.toml")):
        try:
            file = read_toml(path)
            palettes[path.stem] = parse_palette(file.data, palettes)
        except ConfigError as error:
            mistakes.append(error)
        except ThemeError as error:
            mistakes.append(file.error((error.key,), str(error)))
    return palettes, mistakes


def textual_theme(name: str, palette: Palette, colourless: bool) -> Theme:
    return Theme(
        name=name,
        dark=palette.dark,
        primary=palette.primary,
        secondary=palette.secondary,
        accent=palette.primary,
        success=palette.success,
        warning=palette.warning,
        error=palette.error,
        foreground=palette.foreground,
        background=palette.background,
        surface=palette.background,
        panel=palette.panel,
        variables={
            "muted": palette.muted,
            "border": palette.primary,
            "border-blurred": palette.border,
            "scrollbar": palette.border,
            "scrollbar-hover": palette.muted,
            "scrollbar-active": palette.primary,
            "scrollbar-background": palette.background,
            "scrollbar-background-hover": palette.background,
            "scrollbar-background-active": palette.background,
            "block-cursor-foreground": palette.background,
            "block-cursor-background": palette.primary,
            "block-cursor-text-style": "bold reverse" if colourless else "bold",
            "block-cursor-blurred-background": palette.panel,
            "block-cursor-blurred-text-style": "bold underline" if colourless else "bold",
            "input-cursor-text-style": "reverse" if colourless else "none",
        },
    )
