"""Look over everything that hitcrate depends on, and say what is wrong and how to mend it."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from analysis.audio.decoders import try_decoders
from analysis.errors import HitcrateError
from browser.config.settings import Config
from browser.config.storage import config_path, load_config
from browser.config.toml_file import ConfigError
from browser.operations.sending import check_project_folder
from browser.plugins.finding import find_plugins
from browser.plugins.host import try_host
from browser.text import counted
from browser.transport.devices.probe import find_devices
from index.folders import watched_folders
from index.health import library_faults
from index.library import Library
from index.samples import sample_count
from index.system.processes import Worker

_PATIENCE_S = 120
_REINSTALL = "Install hitcrate again, in a new environment."


@dataclass(frozen=True)
class Finding:
    name: str
    found: list[str]
    faults: list[str]


def check_up(home: Path) -> list[Finding]:
    """One part's fault never hides another part."""
    path = config_path(home)
    try:
        config, faults = load_config(home), []
    except ConfigError as error:
        config, faults = Config(), [str(error)]
    found = str(path) if path.exists() else f"the defaults; {path} would change them"
    return [
        _decoders(),
        *_devices(config),
        _plugins(config),
        Finding("settings", [found], faults + _project_faults(config)),
        _library(home),
    ]


def _decoders() -> Finding:
    """In a child, so that a library which crashes as it loads is a finding too."""
    try:
        with Worker("The decoders' trial", _PATIENCE_S) as worker:
            trials = worker.call(try_decoders)
    except HitcrateError as error:
        return Finding("decoders", [], [f"{error} {_REINSTALL}"])
    found = [f"{trial.name}: {trial.version}" for trial in trials if not trial.fault]
    faults = [f"{trial.name}: {trial.fault.rstrip('.')}. {_REINSTALL}" for trial in trials if trial.fault]
    return Finding("decoders", found, faults)


def _devices(config: Config) -> list[Finding]:
    devices = find_devices(config, trying=True)
    listings = {
        "sound output": (devices.sound_outputs, devices.sound_fault),
        "sound input": (devices.sound_inputs, devices.sound_input_fault),
        "MIDI output": (devices.midi_outputs, devices.midi_fault),
        "MIDI input": (devices.midi_inputs, devices.midi_input_fault),
    }
    parts = [
        Finding(name, found or ([] if fault else ["none"]), [fault] if fault else [])
        for name, (found, fault) in listings.items()
    ]
    return [*parts, Finding("back ends", devices.back_ends or ["none"], [])]


def _plugins(config: Config) -> Finding:
    faults = [
        f"{path} does not exist. Correct `plugins` in config.toml."
        for path in config.plugins
        if not path.exists()
    ]
    if not find_spec("pedalboard"):
        return Finding("plugins", ["off; the `plugins` extra turns them on"], faults)
    found = [counted(len(find_plugins(config.plugins)), "plugin")]
    try:
        return Finding("plugins", [*found, f"host: {try_host()}"], faults)
    except HitcrateError as error:
        return Finding("plugins", found, [*faults, str(error)])


def _project_faults(config: Config) -> list[str]:
    try:
        if config.project_folder and not check_project_folder(config.project_folder):
            return [
                f"The project folder {config.project_folder} does not exist yet. The first copy makes it."
            ]
    except HitcrateError as error:
        return [str(error)]
    return []


def _library(home: Path) -> Finding:
    try:
        with Library.open(home) as library:
            faults = library_faults(library)
            samples, folders = sample_count(library), len(watched_folders(library))
    except HitcrateError as error:
        return Finding("library", [], [str(error)])
    found = f"{counted(samples, 'sample')} in {counted(folders, 'folder')}, kept in {home}"
    return Finding("library", [found], faults)
