"""Every action in Textual's command palette, with its key."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, cast

from textual.command import DiscoveryHit, Hit, Hits, Provider
from textual.content import Content

from browser.screen.keys import SECTIONS, key_names

if TYPE_CHECKING:
    from browser.screen.app import HitcrateApp

_TITLE_COLUMNS = 56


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
