"""The Textual application: theme, keys and palette around the one screen."""

import os
from collections.abc import Sequence
from multiprocessing import resource_tracker
from pathlib import Path

from textual import events
from textual.app import App
from textual.filter import LineFilter, NoColor
from textual.theme import BUILTIN_THEMES

from browser.config.settings import Config
from browser.screen.browser_screen import BrowserScreen
from browser.screen.command_palette import ActionProvider
from browser.screen.drawing.ink import Ink
from browser.screen.keys import check_keymap
from browser.screen.opening import Opening
from browser.screen.theming import load_palettes, textual_theme
from browser.screen.type_ahead import TypeAhead
from index.library import Library
from themes.palette import DEFAULT_THEME


class HitcrateApp(App[Opening]):
    """Ends with an `Opening` when the user asks for another library, such as the demo's."""

    TITLE = "hitcrate"
    COMMANDS = {ActionProvider}  # noqa: RUF012
    CSS = """
    Toast { width: 60; max-width: 90%; padding: 0 1; background: $panel; }
    ToastRack { margin-bottom: 2; }
    CommandPalette > Vertical { width: 80; max-width: 100%; margin-top: 2; }
    CommandPalette #--input, CommandPalette #--input.--list-visible { border: round $primary; }
    CommandPalette SearchIcon { display: none; }
    CommandPalette CommandInput, CommandPalette CommandInput:focus { height: 1; padding: 0 1; border: none; }
    CommandPalette CommandList { border: round $primary; border-top: none; scrollbar-size-vertical: 1; }
    CommandPalette CommandList > .option-list--option { text-style: none; }
    CommandList > .option-list--option-highlighted { text-style: bold reverse; color: $primary; }
    """

    def __init__(self, library: Library, config: Config, paths: Sequence[Path] = ()) -> None:
        super().__init__()
        if os.name == "posix":
            # The indexer's workers need it, and it cannot start once Textual has taken over standard error.
            resource_tracker.ensure_running()
        self.animation_level = "none"
        self.type_ahead = TypeAhead(self.post_message)
        self._colour_filters = [NoColor()] if self.no_color else []
        self.palettes, mistakes = load_palettes(library.home)
        theme = config.theme or DEFAULT_THEME
        if theme not in self.palettes:
            names = ", ".join(self.palettes)
            mistakes.append(
                config.file.error(("theme",), f"there is no theme {theme!r}. Choose from {names}.")
            )
            theme = DEFAULT_THEME
        for name in BUILTIN_THEMES:
            self.unregister_theme(name)
        for name, palette in self.palettes.items():
            self.register_theme(textual_theme(name, palette, self.no_color))
        self.use_theme(theme)
        self.keymap, key_mistakes = check_keymap(config)
        self._browser_arguments = (library, config, paths, [str(each) for each in (*mistakes, *key_mistakes)])

    def get_default_screen(self) -> BrowserScreen:
        self.browser = BrowserScreen(self, *self._browser_arguments)
        return self.browser

    def on_mount(self) -> None:
        self.set_keymap(self.keymap)

    async def on_event(self, event: events.Event) -> None:
        if not (isinstance(event, events.Key) and self.type_ahead.takes(event)):
            await super().on_event(event)

    def on_dialog_ready(self) -> None:
        self.type_ahead.release()

    def use_theme(self, name: str) -> None:
        self.ink = Ink(self.palettes[name], self.no_color)
        self.theme = name

    def get_line_filters(self) -> Sequence[LineFilter]:
        # Textual answers NO_COLOR with shades of grey. It asks for the terminal's own two colours.
        return [*super().get_line_filters(), *self._colour_filters]
