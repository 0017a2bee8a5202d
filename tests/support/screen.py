"""Using the screen in tests as a person would: by keys, clicks, and reading what it shows."""

import asyncio
import os
import re
import time
from contextlib import asynccontextmanager

from textual.events import Key, Paste
from textual.keys import REPLACED_KEYS, key_to_character

from browser.config.storage import load_config
from browser.screen.app import HitcrateApp
from browser.screen.dialogs.dialog import Dialog
from browser.screen.session import UNEXPECTED
from index.library import Library
from index.samples import samples_by_id

PATIENCE_S = float(os.environ.get("HITCRATE_TEST_PATIENCE_S", 150))
# Work that takes seconds and that no key waits for, by the names under which it is started.
BACKGROUND = ("details", "neighbours", "typing", "overview", "marking", "matching")
# A message may still be rising through the widgets after one round of their queues.
_QUIET_ROUNDS = 2


class RecordingApp(HitcrateApp):
    """It keeps what it tells, since a notification times out."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.told = []

    def notify(self, message, **options):
        self.told.append(message)
        super().notify(message, **options)


class User:
    """Each key, paste and click returns once the screen has answered it, but for `BACKGROUND` work."""

    def __init__(self, app, pilot):
        self.app, self.pilot = app, pilot
        self.session = app.browser.session
        self.panes, self.library = self.session.panes, self.session.library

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
        return "\n".join(self.app.told)

    async def until(self, condition, pause_s=0.05):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert UNEXPECTED not in "".join(self.session.problems), self.session.problems
            assert time.monotonic() < deadline, f"{self.text()}\n{self.messages}"
            await asyncio.sleep(pause_s)

    async def sees(self, text, widget=None):
        await self.until(lambda: text in self.text(widget))

    async def sees_source(self, title, count):
        await self.until(lambda: re.search(rf"{re.escape(title)} +{count}\b", self.text(self.panes.sources)))

    async def is_told(self, text):
        """Each message is read once."""
        await self.until(lambda: text in self.messages)
        while text not in self.app.told.pop(0):
            pass

    async def settle(self, without=BACKGROUND):
        """Until no key waits, and all work has ended or waits for the answer to a dialog."""
        app = self.app

        def is_idle():
            working = [each for each in app.workers if each.group not in ("following", *without)]
            asking = [each for each in app.screen_stack if isinstance(each, Dialog)]
            return (
                app.type_ahead.is_idle
                and len(working) <= len(asking)
                and not self.session.library_edited.is_set()
            )

        quiet_rounds = 0
        while quiet_rounds < _QUIET_ROUNDS:
            await self.pilot.pause(0)
            is_quiet = is_idle() and not any(each.message_queue_size for each in (app, app.screen))
            quiet_rounds = quiet_rounds + 1 if is_quiet else 0
            await self.until(is_idle, pause_s=0.01)

    def listen_for(self, name):
        """The status as that sample starts. A thread looks, since it may end while the loop is busy."""

        def first_status():
            deadline = time.monotonic() + PATIENCE_S
            while not ((status := self.status).audition and status.audition.stem == name):
                assert self.app.is_running
                assert time.monotonic() < deadline, f"{name} was not heard"
                time.sleep(0.01)
            return status

        return asyncio.get_running_loop().run_in_executor(None, first_status)

    def burst(self, *keys):
        """Keys and pastes that arrive all at once, before the screen has answered any."""
        for key in keys:
            if isinstance(key, str):
                self.app.post_message(Key(key, key_to_character(REPLACED_KEYS.get(key, key))))
            else:
                self.app.post_message(Paste(str(key)))

    async def press(self, *keys):
        for key in keys:
            self.burst(key)
            await self.settle()

    async def type(self, text):
        """Arrives as a paste does, which is far quicker than key by key."""
        self.app.post_message(Paste(text))
        await self.settle()

    async def click(self, widget, offset):
        await self.pilot.click(widget, offset)
        await self.settle()

    async def drag(self, widget, start, end):
        await self.pilot.mouse_down(widget, start)
        await self.pilot.hover(widget, end)
        await self.pilot.mouse_up(widget, end)
        await self.settle()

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
        await self.settle()
        await self.press("enter")

    async def command(self, title):
        """Run an action from the command palette."""
        await self.press("ctrl+p")
        await self.until(lambda: self.app.screen is not self.app.browser and self.app.focused)
        await self.type(title)
        options = self.app.screen.query_one("CommandList")
        await self.until(lambda: str(getattr(options.highlighted_option, "prompt", "")).startswith(title))
        await self.press("enter")
        await self.until(lambda: not options.is_attached)
        await self.settle()


@asynccontextmanager
async def using(home, *paths, size=(140, 44)):
    with Library.open(home) as library:
        app = RecordingApp(library, load_config(home), paths)
        async with app.run_test(size=size) as pilot:
            user = User(app, pilot)
            yield user
            assert UNEXPECTED not in "".join(user.session.problems)
