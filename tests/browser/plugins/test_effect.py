"""With real VST3 plugins, from Debian's zam-plugins."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest
import soundfile

from analysis.audio.reader import read_audio
from analysis.errors import HitcrateError
from browser.config.settings import AudioSettings, Config, MidiSettings
from browser.plugins.effect import Effect
from browser.plugins.finding import find_plugins
from browser.plugins.host import PluginError
from browser.transport.client import Transport
from tests.support.jack import HAS_JACK, RATE_HZ, Daw, jack_server, server_name
from tests.support.packs import wait_until
from tests.support.transport import attack_frames, bursts, sample_of, write

pytest.importorskip("pedalboard")
DELAY = next((path for path in find_plugins() if path.stem == "ZamDelay"), None)
needs_delay = pytest.mark.skipif(not DELAY, reason="needs zam-plugins")


def by_name(effect):
    return {parameter.name: parameter for parameter in effect.parameters()}


@pytest.fixture(scope="module")
def delay():
    """One echo, half a second late. It is a mono effect."""
    with Effect(DELAY) as effect:
        effect.set(by_name(effect)["Time"].key, 499 / 7999)
        yield effect


@pytest.fixture
def clap(tmp_path):
    return write(tmp_path / "clap.wav", bursts([0.01], 0.2))


def echo_s(samples):
    return np.diff(attack_frames(samples, level=0.05)) / RATE_HZ


@needs_delay
def test_parameters_are_shown_as_the_plugin_shows_them(delay):
    parameters = by_name(delay)
    assert parameters["Time"].text == "500 ms"
    assert (parameters["Time"].steps, parameters["Invert"].steps) == (None, 2)
    assert "Buffer Size" not in parameters
    with pytest.raises(PluginError, match="no parameter"):
        delay.set("wobble", 1)


@needs_delay
def test_a_preset_moves_the_other_parameters_and_overrides_earlier_turns():
    with Effect(DELAY.with_stem("ZamComp")) as effect:
        keys = {name: parameter.key for name, parameter in by_name(effect).items()}
        assert [each.text for each in effect.set(keys["Release"], 0.5)] == ["250.5 ms"]
        moved = {each.name: each.text for each in effect.set(keys["Current Program"], 1)}
        assert moved["Release"] == by_name(effect)["Release"].text == "400 ms"


@needs_delay
def test_the_result_is_saved_with_its_tail_and_never_over_anything(delay, clap, tmp_path):
    delay.save(clap, saved := tmp_path / "wet.wav")
    assert echo_s(soundfile.read(saved)[0][:, 1]) == pytest.approx([0.5], abs=0.002)
    assert 0.55 < soundfile.info(saved).duration < 0.8
    with pytest.raises(HitcrateError, match="already exists"):
        delay.save(clap, saved)
    with pytest.raises(HitcrateError, match="never changes your audio"):
        delay.save(clap, clap, overwrite=True)


@needs_delay
def test_a_loops_tail_rings_into_its_start(delay, tmp_path):
    wet = delay.process(read_audio(write(tmp_path / "loop.wav", bursts([0.7], 1))), is_loop=True)
    assert attack_frames(wet.frames[:, 0], level=0.05) / RATE_HZ == pytest.approx([0.2, 0.7], abs=0.002)


@needs_delay
def test_a_crash_costs_one_call_and_not_even_the_settings(delay, clap):
    os.kill(delay._worker.call(os.getpid), signal.SIGKILL)
    with pytest.raises(PluginError, match="ZamDelay crashed"):
        delay.parameters()
    assert echo_s(delay.process(read_audio(clap)).frames[:, 0]) == pytest.approx([0.5], abs=0.002)


@needs_delay
@pytest.mark.skipif(not HAS_JACK, reason="needs jackd")
def test_an_audition_goes_through_the_effect_and_outlives_its_crash(delay, clap, monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", name := server_name("test"))
    config = Config(audio=AudioSettings(output="system (JACK"), midi=MidiSettings(output=""))
    with jack_server(name), Daw(name) as daw, Transport(config) as transport:
        transport.settle()
        daw.hear_hitcrate()
        transport.set_effect(delay)
        transport.audition(sample_of(clap))
        wait_until(lambda: len(echo_s(daw.sound)) == 1)
        daw.run_for(0.3)
        os.kill(delay._worker.call(os.getpid), signal.SIGKILL)
        transport.audition(sample_of(clap))
        assert "crashed. Samples now play without it." in wait_until(transport.notices)[0]
        wait_until(lambda: len(echo_s(daw.sound)) == 2)


@needs_delay
def test_a_reverb_whose_presets_load_files_is_ready_to_use(clap):
    with Effect(DELAY.with_stem("ZamVerb")) as reverb:
        assert reverb.process(read_audio(clap)).seconds > 0.25


def test_what_is_not_a_plugin_is_refused(tmp_path):
    (fake := tmp_path / "Maker" / "Fake.vst3").mkdir(parents=True)
    assert fake in find_plugins([tmp_path, Path("/no/such/folder")])
    with pytest.raises(PluginError, match=r"Fake\.vst3 cannot be loaded"):
        Effect(fake)
