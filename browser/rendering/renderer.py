"""The process in which recipes are rendered, away from the screen, the sound and the user's unsaved work."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.errors import UsageError
from analysis.progress import Progress, no_progress
from browser.plugins.chain import Chain, Phrase, Plugin, PluginError
from browser.plugins.host import PATIENCE_S
from browser.rendering.recipe import Recipe
from index.system.processes import Callback, Worker, WorkerError, WorkerHungError

if TYPE_CHECKING:
    from analysis.audio.reader import Audio

LONGEST_MINUTES = 10


class Renderer(Worker):
    """Calls wait and take turns. A plugin that fails, crashes or hangs is named by a `PluginError`.

    A plugin may take PATIENCE_S, and as long again as the sound lasts.
    """

    def __init__(self) -> None:
        self.plugin_at_work: Plugin | None = None
        super().__init__("The renderer", PATIENCE_S)

    def render(self, recipe: Recipe, rate_hz: int | None = None, progress: Progress = no_progress) -> Audio:
        from browser.rendering.render import render

        seconds = recipe.seconds / min(1.0, recipe.speed)
        return self._render(recipe.path.name, seconds, render, recipe, rate_hz, Callback(progress))

    def render_phrase(self, phrase: Phrase, chain: Chain) -> Audio:
        from browser.rendering.render import render_phrase

        return self._render("The phrase", phrase.seconds, render_phrase, phrase, chain)

    def track_lufs(self, path: Path) -> float | None:
        from browser.rendering.render import track_lufs

        return self.call(track_lufs, path)

    def _render(self, name: str, seconds: float, function: Callable[..., Audio], *arguments: Any) -> Audio:
        if seconds > 60 * LONGEST_MINUTES:
            raise UsageError(f"{name} is over the limit of {LONGEST_MINUTES} minutes. Take a part of it.")
        self.patience_s = PATIENCE_S + seconds
        try:
            return self.call(function, *arguments, on_plugin=Callback(self._note_plugin))
        except (PluginError, WorkerError) as error:
            if not (plugin := self.plugin_at_work):
                raise
            what = "stopped answering" if isinstance(error, WorkerHungError) else "crashed"
            named = PluginError(f"{plugin.name} {what}." if isinstance(error, WorkerError) else str(error))
            named.plugin = plugin
            raise named from error
        finally:
            self.plugin_at_work = None

    def _note_plugin(self, plugin: Plugin | None) -> None:
        self.plugin_at_work = plugin
