"""Walk the file system to a folder or a file."""

import asyncio
import os
from collections.abc import Collection
from pathlib import Path

from textual import events
from textual.binding import Binding
from textual.widgets import Input

from browser.screen.dialogs.choose import TypedList
from browser.screen.dropped import dropped_paths
from browser.screen.widgets.options import Option, Options
from browser.screen.widgets.text_line import TextLine
from browser.text import printable

_MOST_ENTRIES = 500


class Picker(TypedList[Path]):
    """A path to type, over the entries that complete it. Files are offered if they have one of `suffixes`.

    `use_folder` words the entry that picks the folder itself; without it only a file can be picked.
    Where only folders are offered, one that does not exist yet can be picked too.
    """

    DEFAULT_CSS = "Picker Options { height: 14; max-height: 70vh; }"
    BINDINGS = [Binding("tab", "complete")]  # noqa: RUF012

    def __init__(
        self, heading: str, start: Path, use_folder: str = "", suffixes: Collection[str] = ()
    ) -> None:
        super().__init__(heading, "↑↓ choose · enter open · tab complete · esc cancel")
        self._use_folder = use_folder
        self._suffixes = suffixes
        self._folder = start
        # Each entry's path, and whether choosing it walks into it.
        self._entries: list[tuple[Path, bool]] = []
        self._listed_text: str | None = None

    def make_input(self) -> Input:
        return _PathInput(_as_text(self._folder), select_on_focus=False)

    def on_input_changed(self) -> None:
        self.run_worker(self._list, exclusive=True)  # type: ignore[arg-type]

    async def on_input_submitted(self) -> None:
        if entry := await self._highlighted():
            self._choose(*entry)
        else:
            self.notify("There is no such file or folder.", severity="warning")

    def on_options_chosen(self, event: Options.Chosen) -> None:
        self._choose(*self._entries[event.index])

    async def action_complete(self) -> None:
        if entry := await self._highlighted():
            path, is_folder = entry
            if is_folder:
                self._choose(path, is_folder)
            elif path != self._folder:
                self._type(printable(str(path)))

    async def _highlighted(self) -> tuple[Path, bool] | None:
        await self._list()
        return self._entries[self.options.cursor] if self._entries else None

    def _choose(self, path: Path, walk_in: bool) -> None:
        if walk_in:
            self._folder = path
            self._type(_as_text(path))
        else:
            self.answer(path)

    def _type(self, text: str) -> None:
        self.query_one(TextLine).retype(text)

    async def _list(self) -> None:
        text = self.query_one(Input).value
        if text == self._listed_text:
            return None
        typed_folder, prefix = os.path.split(os.path.expanduser(text))
        # The box cannot hold every character of a name, so keep the real folder while the text agrees.
        if os.path.join(typed_folder, "") != _as_text(self._folder):
            self._folder = Path(os.path.abspath(typed_folder))
        folder = self._folder
        # A network share may take its time.
        entries = await asyncio.to_thread(_entries, folder, prefix, self._suffixes)
        titles = [
            Option(path.name + os.sep, ink="strong") if walk else Option(path.name) for path, walk in entries
        ]
        typed, exists = folder / prefix, os.path.isdir(folder)
        if exists and not prefix and folder.parent != folder:
            entries.insert(0, (folder.parent, True))
            titles.insert(0, Option(f"..{os.sep}", ink="muted"))
        wants_folder = self._use_folder and not self._suffixes
        if self._use_folder and text and (wants_folder or not prefix) and os.path.isdir(typed):
            entries.insert(0, (typed, False))
            titles.insert(0, Option(f"✓ {self._use_folder}", ink="strong"))
        elif wants_folder and text and not os.path.lexists(typed):
            entries.append((typed, False))
            titles.append(Option(f"+ Make the folder {typed.name}, and use it", ink="strong"))
        if text != self.query_one(Input).value:  # the user has typed on
            return await self._list()
        self._entries, self._listed_text = entries, text
        self.options.show(titles)
        return None


class _PathInput(TextLine):
    """A dropped or pasted path replaces the text, and so does typing the start of an absolute one."""

    def on_paste(self, event: events.Paste) -> None:
        if paths := dropped_paths(event.text):
            event.prevent_default().stop()
            self.retype(_as_text(paths[0]) if paths[0].is_dir() else printable(str(paths[0])))

    async def on_key(self, event: events.Key) -> None:
        if event.character in ("/", "~") and self.value.endswith(os.sep) and self.cursor_at_end:
            self.value = ""


def _as_text(folder: Path) -> str:
    return printable(os.path.join(folder, ""))


def _entries(folder: Path, prefix: str, suffixes: Collection[str]) -> list[tuple[Path, bool]]:
    """Folders, then files, whose names start with `prefix`; an exact name comes before all."""
    found = []
    try:
        for entry in os.scandir(folder):
            hidden = entry.name.startswith(".") and not prefix.startswith(".")
            if not hidden and entry.name.casefold().startswith(prefix.casefold()):
                is_folder = os.path.isdir(entry)
                if is_folder or Path(entry.name).suffix.lower() in suffixes:
                    found.append((Path(entry.path), is_folder))
    except (OSError, ValueError):
        return []
    found.sort(key=lambda entry: (entry[0].name != prefix, not entry[1], entry[0].name.casefold()))
    return found[:_MOST_ENTRIES]
