"""The process in which recipes are rendered, away from the screen, the sound and the user's unsaved work."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from analysis.errors import UsageError
from analysis.progress import Progress, no_progress
from browser.plugins.chain import Chain, Plugin, PluginError
from browser.plugins.host import PATIENCE_S
from browser.rendering.phrase import Phrase
from browser.rendering.recipe import Recipe
from index.system.processes import Callback, Worker, WorkerError, WorkerHungError

if TYPE_CHECKING:
    from analysis.audio.reader import Audio

LONGEST_MINUTES = 10


class Renderer:
    """Calls wait and take turns. A plugin that fails, crashes or hangs is named by a `PluginError`.

    A plugin may take `patience_s`, and as long again as the sound lasts.
    """

    def __init__(self, patience_s: float = PATIENCE_S) -> None:
        self.plugin_at_work: Plugin | None = None
        self._patience_s = patience_s
        self._worker = Worker("The renderer", patience_s)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """From any thread. The next call starts a new process."""
        self._worker.close()

    def render(self, recipe: Recipe, rate_hz: int | None = None, progress: Progress = no_progress) -> Audio:
        from browser.rendering.render import render

        seconds = recipe.seconds / min(1.0, recipe.speed)
        return self._call(recipe.path.name, seconds, render, recipe, rate_hz, Callback(progress))

    def render_phrase(self, phrase: Phrase, chain: Chain) -> Audio:
        from browser.rendering.render import render_phrase

        return self._call("The phrase", phrase.seconds, render_phrase, phrase, chain)

    def track_lufs(self, path: Path) -> float | None:
        from browser.rendering.render import track_lufs

        return self._worker.call(track_lufs, path)

    def _call(self, name: str, seconds: float, function: Callable[..., Audio], *arguments: Any) -> Audio:
        if seconds > 60 * LONGEST_MINUTES:
            raise UsageError(f"{name} is over the limit of {LONGEST_MINUTES} minutes. Take a part of it.")
        self._worker.patience_s = self._patience_s + seconds
        try:
            return self._worker.call(function, *arguments, on_plugin=Callback(self._note_plugin))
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
