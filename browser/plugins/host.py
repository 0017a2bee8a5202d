"""What runs in a plugin's own process.

Every call brings the plugin's path and settings, so a process started after a crash carries on as before.
"""

import functools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.audio.reader import Audio
from analysis.errors import HitcrateError

_LONGEST_TAIL_S = 6
_INAUDIBLE = 1e-4  # -80 dB
_MOST_STEPS = 1000  # a continuous parameter claims two thousand million


class PluginError(HitcrateError):
    """A plugin cannot be loaded or run."""


@dataclass(frozen=True)
class Parameter:
    """`value` runs from 0 to 1, and `text` is how the plugin shows it. A continuous one has no `steps`."""

    key: str
    name: str
    value: float
    text: str
    steps: int | None


def name_of(path: Path) -> str:
    return _load(path).name


def parameters(path: Path, settings: dict[str, float]) -> list[Parameter]:
    return [
        Parameter(key, each.name, each.raw_value, _text(each), _steps(each))
        for key, each in _parameters_of(_configured(path, settings)).items()
    ]


def process(path: Path, settings: dict[str, float], audio: Audio, is_loop: bool) -> Audio:
    """A loop keeps its length, with its tail ringing into its start. Other sound grows by its tail."""
    plugin, count = _configured(path, settings), len(audio.frames)
    if is_loop:
        return Audio(_run(plugin, np.tile(audio.frames, (2, 1)), audio.rate_hz)[count:], audio.rate_hz)
    wet = _run(plugin, np.pad(audio.frames, ((0, _LONGEST_TAIL_S * audio.rate_hz), (0, 0))), audio.rate_hz)
    audible = np.flatnonzero(np.abs(wet).max(axis=1) > _INAUDIBLE)
    return Audio(wet[: max(count, audible.max(initial=-1) + 1)], audio.rate_hz)


@functools.cache
def _load(path: Path) -> Any:
    try:
        import pedalboard
    except ModuleNotFoundError as error:
        raise PluginError("Plugins need the `plugins` extra: install hitcrate from '.[plugins]'.") from error
    except ImportError as error:
        raise PluginError(f"The plugin host, pedalboard, cannot load: {error}.") from error
    # On loading, pedalboard learns each parameter's range by trying a thousand values, which takes minutes
    # where a value loads a file. Leave that out; its plain list of parameters is enough.
    for name in ("VST3Plugin", "AudioUnitPlugin"):
        if plugin_type := getattr(pedalboard, name, None):
            plugin_type.__set_initial_parameter_values__ = lambda *_: None
    try:
        plugin = pedalboard.load_plugin(str(path))
    except (ImportError, RuntimeError, TypeError, ValueError) as error:
        cause = " ".join(str(error).split())
        raise PluginError(f"{path.name} cannot be loaded. Is it made for this system? ({cause})") from error
    if not plugin.is_effect:
        raise PluginError(f"{path.name} is an instrument. Choose an effect.")
    return plugin


def _configured(path: Path, settings: dict[str, float]) -> Any:
    """Settings apply in order, as choosing a preset overrides those before it."""
    plugin = _load(path)
    known = _parameters_of(plugin)
    if unknown := settings.keys() - known.keys():
        raise PluginError(f"{plugin.name} has no parameter {unknown.pop()!r}.")
    for key, value in settings.items():
        if not math.isclose(known[key].raw_value, value, abs_tol=1e-6):
            known[key].raw_value = value
    return plugin


def _parameters_of(plugin: Any) -> dict[str, Any]:
    """Those that a user may set, by their number. The others are meters and the host's housekeeping."""
    return {
        str(number): parameter
        for number, parameter in enumerate(plugin._parameters)
        if parameter.is_automatable and not parameter.name.startswith("MIDI CC")
    }


def _run(plugin: Any, frames: np.ndarray, rate_hz: int) -> np.ndarray:
    """Map stereo (n_frames, 2) to the same."""
    channels = np.ascontiguousarray(frames.T)
    try:
        try:
            wet = plugin(channels, rate_hz)
        except ValueError:  # a mono effect takes each side in turn
            wet = np.concatenate([plugin(channel[None], rate_hz) for channel in channels])
    except (RuntimeError, ValueError) as error:
        raise PluginError(f"{plugin.name} cannot process this sound: {error}") from error
    return np.nan_to_num(wet.T, posinf=0, neginf=0)


def _text(parameter: Any) -> str:
    text = parameter.string_value
    try:
        return f"{float(text):.5g} {parameter.label or ''}".strip()
    except ValueError:
        return text


def _steps(parameter: Any) -> int | None:
    return parameter.num_steps if 1 < parameter.num_steps <= _MOST_STEPS else None
