"""Using the screen in tests as a person would: by keys, clicks, and reading what it shows."""

import asyncio
import os
import re
import time
from contextlib import asynccontextmanager

from textual.events import Key, Paste

from browser.config.storage import load_config
from browser.screen.app import HitcrateApp
from browser.screen.session import UNEXPECTED
from index.library import Library
from index.samples import samples_by_id

PATIENCE_S = float(os.environ.get("HITCRATE_TEST_PATIENCE_S", 150))


class User:
    def __init__(self, app, pilot):
        self.app, self.pilot = app, pilot
        self.session = app.browser.session
        self.panes, self.library = app.browser.panes, self.session.library

    @property
    def strips(self):
        return self.app.screen._compositor.render_strips()

    def text(self, widget=None):
        """What the terminal shows, or the part of it that a widget covers."""
        strips = self.strips
        if widget is not None:
            x, y, width, height = widget.region
            strips = [strip.crop(x, x + width) for strip in strips[y : y + height]]
        return "\n".join(strip.text for strip in strips)

    @property
    def listed(self):
        """The names in the list, in order."""
        return [sample.name for sample in samples_by_id(self.library, self.panes.list.ids)]

    @property
    def status(self):
        return self.session.transport.status()

    @property
    def messages(self):
        return "\n".join(each.message for each in self.app._notifications)

    async def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert UNEXPECTED not in "".join(self.session.problems), self.session.problems
            assert time.monotonic() < deadline, f"{self.text()}\n{self.messages}"
            await asyncio.sleep(0.05)

    async def sees(self, text, widget=None):
        await self.until(lambda: text in self.text(widget))

    async def sees_source(self, title, count):
        await self.until(lambda: re.search(rf"{re.escape(title)} +{count}\b", self.text(self.panes.sources)))

    async def is_told(self, text):
        await self.until(lambda: text in self.messages)
        self.app.clear_notifications()

    async def press(self, *keys):
        await self.pilot.press(*keys)

    def burst(self, *keys):
        """Keys and pastes that arrive all at once, before the screen has answered any."""
        for key in keys:
            is_key = isinstance(key, str)
            self.app.post_message(Key(key, key if len(key) == 1 else None) if is_key else Paste(str(key)))

    async def type(self, text):
        """Arrives as a paste does, which is far quicker than key by key."""
        self.app.post_message(Paste(text))
        await self.pilot.pause()

    async def search(self, text, expected):
        await self.press("slash", "ctrl+u")
        await self.type(text)
        await self.until(lambda: self.listed == expected)
        await self.press("enter")

    async def dialog(self, heading):
        await self.until(lambda: heading in getattr(self.app.screen, "heading", "") and self.app.focused)
        await self.sees(heading)

    async def answer(self, heading, *texts):
        """Wait for a dialog, fill in its lines in order, and accept it. None leaves a line as it is."""
        await self.dialog(heading)
        for number, text in enumerate(texts):
            if number:
                await self.press("tab")
            if text is not None:
                self.app.focused.value = text
        await self.pilot.pause()
        await self.press("enter")

    async def command(self, title):
        """Run an action from the command palette."""
        await self.press("ctrl+p")
        await self.until(lambda: self.app.screen is not self.app.browser and self.app.focused)
        await self.type(title)
        options = self.app.screen.query_one("CommandList")
        await self.until(
            lambda: options.highlighted_option and options.highlighted_option.hit.text.startswith(title)
        )
        await self.press("enter")


@asynccontextmanager
async def using(home, *paths, size=(140, 44)):
    with Library.open(home) as library:
        app = HitcrateApp(library, load_config(home), paths)
        async with app.run_test(size=size) as pilot:
            user = User(app, pilot)
            yield user
            assert UNEXPECTED not in "".join(user.session.problems)
