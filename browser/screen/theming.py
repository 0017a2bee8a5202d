"""The shipped themes and the user's own, made ready for Textual."""

from pathlib import Path

from textual.theme import Theme

from browser.config.toml_file import ConfigError, read_toml
from themes.palette import Palette, ThemeError, builtin_palettes, parse_palette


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
