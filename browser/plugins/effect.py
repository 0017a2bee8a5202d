"""One of the user's effects. Every method waits for the plugin's process, so call them off the event loop."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from analysis.audio.reader import Audio, open_audio, read_audio
from analysis.errors import HitcrateError
from browser.files import check_not_source, check_target, write_atomically
from browser.plugins import host
from browser.plugins.host import Parameter, PluginError
from browser.transport.engine.stereo import as_stereo
from index.system.processes import Worker, WorkerError

LONGEST_SAVED_MINUTES = 10

Result = TypeVar("Result")


class Effect:
    """A crash only raises `PluginError`: the next call loads the plugin again, as it was set."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._settings: dict[str, float] = {}
        self._worker = Worker(f"The plugin {path.stem}")
        try:
            self.name = self._call(host.name_of)
        except PluginError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._worker.close()

    def parameters(self) -> list[Parameter]:
        return self._call(host.parameters, self._settings)

    def set(self, key: str, value: float) -> list[Parameter]:
        """Move a parameter to `value`, from 0 to 1. Return it and any that it moved, as a preset does."""
        before = self.parameters()
        settings = {other: held for other, held in self._settings.items() if other != key}
        settings[key] = min(max(value, 0.0), 1.0)  # last, as it must outrank a preset chosen before
        moved = [
            each for each in self._call(host.parameters, settings) if each.key == key or each not in before
        ]
        overridden = {each.key for each in moved} - {key}
        self._settings = {other: held for other, held in settings.items() if other not in overridden}
        return moved

    def process(self, audio: Audio, is_loop: bool = False) -> Audio:
        """The result is stereo, and runs on while the effect rings unless `is_loop`."""
        return self._call(
            host.process, self._settings, Audio(as_stereo(audio.frames), audio.rate_hz), is_loop
        )

    def save(self, sample: Path, to: Path, overwrite: bool = False) -> None:
        """Write the sample, through the effect, as a new WAV file."""
        import soundfile

        if to.suffix.lower() != ".wav":
            raise HitcrateError(f"The result is a WAV file, so {to.name} must end in .wav.")
        with open_audio(sample) as stream:
            if stream.seconds > 60 * LONGEST_SAVED_MINUTES:
                raise HitcrateError(f"{sample.name} is over the limit of {LONGEST_SAVED_MINUTES} minutes.")
        check_not_source(to, sample)
        check_target(to, overwrite)
        wet = self.process(read_audio(sample))
        subtype = "PCM_24" if np.abs(wet.frames).max() <= 1 else "FLOAT"  # floats do not clip
        with write_atomically(to, overwrite) as file:
            soundfile.write(file, wet.frames, wet.rate_hz, subtype, format="WAV")

    def _call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        try:
            return self._worker.call(function, self.path, *arguments)
        except WorkerError as error:
            raise PluginError(str(error)) from error
