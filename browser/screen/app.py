"""The Textual application: keys and command palette around the one screen."""

import asyncio
import gc
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import cast

from textual import events
from textual.command import DiscoveryHit, Hit, Hits, Provider
from textual.content import Content

from browser.config.settings import Config
from browser.screen.keys import SECTIONS, check_keymap, key_names
from browser.screen.main_screen import BrowserScreen
from browser.screen.session import Session
from browser.screen.theming import ThemedApp
from browser.screen.type_ahead import TypeAhead
from index.library import Library

_TITLE_COLUMNS = 56
# The garbage collector waits this long after a key, by when the answer has been drawn.
_ANSWER_S = 0.06


class ActionProvider(Provider):
    async def discover(self) -> Hits:
        for title, remark, run in self._actions():
            yield DiscoveryHit(Content.assemble(title, remark), run, text=title)

    async def search(self, query: str) -> Hits:
        matcher = self.matcher(query)
        for title, remark, run in self._actions():
            if score := matcher.match(title):
                yield Hit(score, Content.assemble(matcher.highlight(title), remark), run, text=title)

    def _actions(self) -> Iterator[tuple[str, Content, Callable[[], None]]]:
        app = cast("HitcrateApp", self.app)
        for section, actions in SECTIONS.items():
            for action in actions:
                if not action.id.startswith("cursor.") and action.id != "view.palette":
                    keys = key_names(action.id, app.keymap)
                    place = "" if section == "Anywhere" else f" in {section.lower()}"
                    gap = " " * max(2, _TITLE_COLUMNS - len(action.title))
                    remark = Content.styled(f"{gap}{keys[0]}{place}" if keys else "", "dim")
                    yield action.title, remark, partial(app.browser.action_do, action.id)


class HitcrateApp(ThemedApp):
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

    def __init__(
        self,
        library: Library,
        config: Config,
        paths: Sequence[Path],
        on_first_frame: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(library.home, config)
        self.animation_level = "none"
        self.type_ahead = TypeAhead(self, super().on_event)
        self.keymap, key_mistakes = check_keymap(config)
        self.mistakes += key_mistakes
        self._library, self._config, self._paths = library, config, paths
        self._on_first_frame = on_first_frame

    def get_default_screen(self) -> BrowserScreen:
        session = Session(self, self._library, self._config, self.keymap, self.type_ahead)
        self.browser = BrowserScreen(session, self._paths, self._on_first_frame)
        return self.browser

    def on_mount(self) -> None:
        self.set_keymap(self.keymap)

    def on_unmount(self) -> None:
        gc.enable()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.Paste) and not event.is_forwarded:
            gc.disable()
            asyncio.get_running_loop().call_later(_ANSWER_S, gc.enable)
            self.type_ahead.put(event)
        else:
            await super().on_event(event)

    def on_dialog_ready(self) -> None:
        self.type_ahead.release()
