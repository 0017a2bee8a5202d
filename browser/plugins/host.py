"""Loading a plugin to look at it or set it. Every method waits for a child process, where the plugin runs."""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from browser.plugins import instances
from browser.plugins.chain import Plugin, PluginError
from browser.plugins.instances import Parameter
from index.system.processes import Callback, Worker, WorkerError

PATIENCE_S = 60
_CLOSING_S = 5

Result = TypeVar("Result")


class PluginHost(Worker):
    """A crash or a hang only raises `PluginError`: the next call loads the plugin again, as it was set."""

    def __init__(self) -> None:
        super().__init__("its process", PATIENCE_S)

    def load(self, path: Path) -> Plugin:
        return _call(self, path.stem, instances.describe, path)

    def parameters(self, plugin: Plugin) -> list[Parameter]:
        return _call(self, plugin.name, instances.parameters, plugin)

    def set(self, plugin: Plugin, key: str, value: float) -> tuple[Plugin, list[Parameter]]:
        """Move a parameter to `value`, from 0 to 1. Also returns it, and any that it moved as a preset."""
        before = self.parameters(plugin)
        settings = {other: held for other, held in plugin.settings if other != key}
        settings[key] = min(max(value, 0.0), 1.0)  # last, as it must outrank a preset chosen before
        after = self.parameters(replace(plugin, settings=tuple(settings.items())))
        moved = [each for each in after if each.key == key or each not in before]
        overridden = {each.key for each in moved} - {key}
        kept = tuple(setting for setting in settings.items() if setting[0] not in overridden)
        return replace(plugin, settings=kept), moved

    def show_window(
        self,
        plugin: Plugin,
        on_change: Callable[[Plugin], None] = lambda _plugin: None,
        should_close: Callable[[], bool] = lambda: False,
    ) -> Plugin:
        """Open the plugin's own window, and return the plugin as it is when that has closed.

        `on_change` learns of each turn of a knob meanwhile, so a crash loses none of those.
        """
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            raise PluginError(f"{plugin.name} cannot show its window, as there is no X11 desktop here.")
        latest, give_up_at = plugin, None

        def look(now: Plugin) -> None:
            nonlocal latest, give_up_at
            if now != latest:
                on_change(latest := now)
            if give_up_at is None and should_close():
                give_up_at = time.monotonic() + _CLOSING_S
                sign.touch()
            if give_up_at and time.monotonic() > give_up_at:
                raise TimeoutError

        # The window takes up its process's main thread, so it has a process of its own, and a file tells it
        # when to close.
        with Worker("its window", PATIENCE_S) as worker, tempfile.TemporaryDirectory() as folder:
            sign = Path(folder, "close")
            try:
                return _call(worker, plugin.name, instances.show_window, plugin, Callback(look), sign)
            except TimeoutError:
                return latest


def try_host() -> str:
    """Pass sound through pedalboard, and return its version."""
    with PluginHost() as host:
        return _call(host, "pedalboard", instances.try_pedalboard)


def _call(worker: Worker, name: str, function: Callable[..., Result], *arguments: Any) -> Result:
    try:
        return worker.call(function, *arguments)
    except WorkerError as error:
        raise PluginError(f"{name} failed: {error}") from error
