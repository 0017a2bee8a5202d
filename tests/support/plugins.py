"""Real VST3s: the effects of Debian's zam-plugins, and an instrument that is built against its dpf-source."""

import platform
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

from browser.plugins.finding import find_plugins

_FRAMEWORK = Path("/usr/share/dpf/distrho")
_SOURCE = Path(__file__).with_name("synth")

DELAY = next((path for path in find_plugins() if path.stem == "ZamDelay"), None)
needs_effects = pytest.mark.skipif(not (DELAY and find_spec("pedalboard")), reason="needs zam-plugins")


def build_synth(folder):
    if not (
        platform.system() == "Linux"
        and _FRAMEWORK.exists()
        and shutil.which("g++")
        and find_spec("pedalboard")
    ):
        pytest.skip("needs dpf-source and g++")
    library = folder / "Sine.vst3" / "Contents" / f"{platform.machine()}-linux" / "Sine.so"
    library.parent.mkdir(parents=True)
    options = ["-shared", "-fPIC", "-w", "-DDISTRHO_PLUGIN_TARGET_VST3", "-I", _SOURCE, "-I", _FRAMEWORK]
    subprocess.run(["g++", *options, _SOURCE / "sine.cpp", "-o", library], check=True)
    return folder / "Sine.vst3"


def turned(host, plugin, **values):
    """With the parameters of these names set."""
    keys = {parameter.name: parameter.key for parameter in host.parameters(plugin)}
    for name, value in values.items():
        plugin, _ = host.set(plugin, keys[name], value)
    return plugin
