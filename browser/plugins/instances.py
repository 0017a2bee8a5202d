"""Plugins at work. Call these only in a worker, on its main thread: a plugin may crash or hang.

Every call brings the plugin's path and settings, so a process started after a crash carries on as before.
"""

from __future__ import annotations

import ctypes
import functools
import math
import platform
import sys
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from browser.plugins.chain import MAX_EFFECTS, Plugin, PluginError
from index.system.processes import start_thread

if TYPE_CHECKING:
    import numpy as np

LONGEST_TAIL_S = 6
_INAUDIBLE = 1e-4  # -80 dB
_MOST_STEPS = 1000  # a continuous parameter claims two thousand million
_SETTLING_S = 1  # for an instrument to end the note that pedalboard plays as it loads one
_LOOK_S = 0.2

# By path and by which use of it in a chain, each with the plugin as it was last set.
_loaded: dict[tuple[Path, int], tuple[Any, Plugin]] = {}


@dataclass(frozen=True)
class Parameter:
    """`value` runs from 0 to 1, and `text` is how the plugin shows it. A continuous one has no `steps`."""

    key: str
    name: str
    value: float
    text: str
    steps: int | None


def describe(path: Path) -> Plugin:
    instance = _instance(Plugin(path, path.stem))
    return Plugin(path, instance.name, instance.is_instrument)


def parameters(plugin: Plugin) -> list[Parameter]:
    return [
        Parameter(key, each.name, each.raw_value, _text(each), _steps(each))
        for key, each in _parameters_of(_instance(plugin)).items()
    ]


def apply_effects(
    effects: Sequence[Plugin],
    frames: np.ndarray,
    rate_hz: int,
    is_loop: bool,
    on_plugin: Callable[[Plugin | None], None],
) -> np.ndarray:
    """Map stereo frames to stereo frames. `on_plugin` learns which is at work, in case it never returns.

    A loop keeps its length, with its tail ringing into its start. Other sound grows by its tail.
    """
    import numpy as np

    uses = Counter[Path]()
    for effect in effects:
        on_plugin(effect)
        instance, count, tail = _instance(effect, uses[effect.path]), len(frames), LONGEST_TAIL_S * rate_hz
        uses[effect.path] += 1
        if is_loop:
            frames = _through(instance, np.pad(frames, ((tail, 0), (0, 0)), "wrap"), rate_hz)[tail:]
        else:
            frames = _trimmed(_through(instance, np.pad(frames, ((0, tail), (0, 0))), rate_hz), count)
    on_plugin(None)
    return frames


def play_notes(
    instrument: Plugin, messages: Sequence[tuple[bytes, float]], seconds: float, rate_hz: int
) -> np.ndarray:
    """Stereo frames of MIDI `messages`, each with its time. They last `seconds`, and on while notes ring."""
    import numpy as np

    instance = _instance(instrument)
    hush = [(bytes([0x80, note, 0]), note / 1000) for note in range(128)]
    timed = [*hush, *((message, _SETTLING_S + time_s) for message, time_s in messages)]
    duration_s = _SETTLING_S + seconds + LONGEST_TAIL_S
    try:
        try:
            sound = instance(timed, duration_s, rate_hz, 2)
        except ValueError:
            sound = np.repeat(instance(timed, duration_s, rate_hz, 1), 2, axis=0)
    except (RuntimeError, ValueError) as error:
        raise PluginError(f"{instrument.name} cannot play these notes: {error}") from error
    return _trimmed(
        np.nan_to_num(sound.T[_SETTLING_S * rate_hz :], posinf=0, neginf=0), round(seconds * rate_hz)
    )


def show_window(plugin: Plugin, look: Callable[[Plugin], None], sign: Path) -> Plugin:
    """Until the user closes it, or `sign` exists. `look` is shown the plugin several times a second."""
    instance, closing = _instance(plugin), threading.Event()
    knobs = _parameters_of(instance)

    settings, known = dict(plugin.settings), {key: knob.raw_value for key, knob in knobs.items()}

    def as_set() -> Plugin:
        for key, knob in knobs.items():
            if (value := knob.raw_value) != known[key]:
                settings.pop(key, None)
                settings[key] = known[key] = value
        return replace(plugin, settings=tuple(settings.items()))

    def watch() -> None:
        while not closing.wait(_LOOK_S):
            look(as_set())
            if sign.exists():
                closing.set()

    _run_briefly(instance)
    if sys.platform == "linux":
        _survive_x_errors()
    watcher = start_thread(watch)
    try:
        instance.show_editor(closing)
    except RuntimeError as error:
        raise PluginError(f"{plugin.name} cannot show its window: {error}") from error
    finally:
        closing.set()
        watcher.join()
    closed = as_set()
    _run_briefly(instance)
    return replace(closed, state=instance.raw_state)


def try_pedalboard() -> str:
    import numpy as np

    pedalboard = _pedalboard()
    if not np.allclose(pedalboard.Invert()(np.ones(64, np.float32), 48_000), -1):
        raise PluginError("The plugin host, pedalboard, gives wrong sound. Install it again.")
    return f"pedalboard {pedalboard.__version__}"


def binary_of(path: Path, system: str = sys.platform, machine: str | None = None) -> Path:
    """On Windows a VST3 may be a bundle, and pedalboard wants the library inside it."""
    if system != "win32" or not path.is_dir():
        return path
    is_arm = (machine or platform.machine()).lower() == "arm64"
    folders = ("arm64-win", "arm64x-win", "x86_64-win") if is_arm else ("x86_64-win",)
    inside = (file for name in folders for file in sorted((path / "Contents" / name).glob("*.vst3")))
    return next(inside, path)


@functools.cache  # which also keeps the handler alive
def _survive_x_errors() -> object:
    """Left to itself, Xlib ends the process at any harmless error, as when a window has no parent."""
    handler = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)(lambda _display, _error: 0)
    with suppress(OSError):
        ctypes.CDLL("libX11.so.6").XSetErrorHandler(handler)
    return handler


def _instance(plugin: Plugin, use: int = 0) -> Any:
    """Settings can be added to a loaded plugin. Only loading it again takes one away."""
    instance, was = _loaded.pop((plugin.path, use), (None, plugin))
    if (
        instance is None
        or was.state != plugin.state
        or dict(was.settings).keys() - dict(plugin.settings).keys()
    ):
        instance = _load(plugin.path)
        if plugin.state:
            instance.raw_state = plugin.state
    known = _parameters_of(instance)
    for key, value in plugin.settings:  # in order, as choosing a preset overrides those before it
        if key not in known:
            raise PluginError(f"{plugin.name} has no parameter {key!r}.")
        if not math.isclose(known[key].raw_value, value, abs_tol=1e-6):
            known[key].raw_value = value
    _loaded[plugin.path, use] = instance, plugin
    if len(_loaded) > MAX_EFFECTS + 1:
        del _loaded[next(iter(_loaded))]
    return instance


def _load(path: Path) -> Any:
    pedalboard, file = _pedalboard(), str(binary_of(path))
    if not path.exists():
        raise PluginError(f"There is no plugin at {path}. `hitcrate plugins` lists those that are installed.")
    try:
        return pedalboard.load_plugin(file)
    except (ImportError, RuntimeError, TypeError, ValueError) as error:
        cause = " ".join(str(error).split())
        raise PluginError(f"{path.name} cannot be loaded. Is it made for this system? ({cause})") from error


def _pedalboard() -> Any:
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
    return pedalboard


def _parameters_of(instance: Any) -> dict[str, Any]:
    """Those that a user may set, by their number. The others are meters and the host's housekeeping."""
    return {
        str(number): parameter
        for number, parameter in enumerate(instance._parameters)
        if parameter.is_automatable and not parameter.name.startswith("MIDI C")
    }


def _run_briefly(instance: Any) -> None:
    """A VST3 takes up a change of its parameters only with the next sound that it makes."""
    import numpy as np

    with suppress(PluginError, RuntimeError, ValueError):
        if instance.is_instrument:
            instance([], 0.01, 48_000)
        else:
            _through(instance, np.zeros((512, 2), np.float32), 48_000)


def _through(instance: Any, frames: np.ndarray, rate_hz: int) -> np.ndarray:
    import numpy as np

    channels = np.ascontiguousarray(frames.T)
    try:
        try:
            wet = instance(channels, rate_hz)
        except ValueError:  # a mono effect takes each side in turn
            wet = np.concatenate([instance(channel[None], rate_hz) for channel in channels])
    except (RuntimeError, ValueError) as error:
        raise PluginError(f"{instance.name} cannot process this sound: {error}") from error
    return np.nan_to_num(wet.T, posinf=0, neginf=0)


def _trimmed(frames: np.ndarray, shortest: int) -> np.ndarray:
    audible = (abs(frames).max(axis=1) > _INAUDIBLE).nonzero()[0]
    return frames[: max(shortest, audible.max(initial=-1) + 1)]


def _text(parameter: Any) -> str:
    text = parameter.string_value
    try:
        return f"{float(text):.5g} {parameter.label or ''}".strip()
    except ValueError:
        return text


def _steps(parameter: Any) -> int | None:
    return parameter.num_steps if 1 < parameter.num_steps <= _MOST_STEPS else None
