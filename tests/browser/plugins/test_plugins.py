"""With real VST3 effects and a real VST3 instrument."""

import os
import shutil
import signal
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.marker import Marker
from browser.config.settings import AudioSettings, Config, MidiSettings
from browser.operations.plugins import cue_notes, one_note, save_chain, save_phrase, saved_chains, slice_notes
from browser.plugins.chain import Chain, Plugin, PluginError
from browser.plugins.finding import find_plugins
from browser.plugins.host import PluginHost, try_host
from browser.plugins.instances import binary_of
from browser.rendering.recipe import Context, Recipe, fit
from browser.rendering.renderer import Renderer
from browser.transport.client import Transport
from tests.support.cli import rows, run
from tests.support.jack import HAS_JACK, RATE_HZ, Daw, jack_server, server_name
from tests.support.packs import wait_until
from tests.support.plugins import DELAY, build_synth, needs_effects, turned
from tests.support.transport import attack_frames, bursts, pitch_hz, sample_of, tone, write


@pytest.fixture(scope="module")
def host():
    with PluginHost() as started:
        yield started


@pytest.fixture(scope="module")
def renderer():
    with Renderer() as started:
        yield started


@pytest.fixture(scope="module")
def delay(host):
    """One echo, half a second late. It is a mono effect."""
    return turned(host, host.load(DELAY), Time=499 / 7999)


@pytest.fixture(scope="module")
def synth(host, tmp_path_factory):
    return host.load(build_synth(tmp_path_factory.mktemp("synth")))


@pytest.fixture
def clap(tmp_path):
    return write(tmp_path / "clap.wav", bursts([0.01], 0.2))


def through(renderer, path, *effects):
    return renderer.render(fit(sample_of(path), context=Context(chain=Chain(effects=effects)))).frames[:, 1]


def attacks_s(samples):
    return attack_frames(samples, level=0.02) / RATE_HZ


def by_name(host, plugin):
    return {parameter.name: parameter for parameter in host.parameters(plugin)}


@needs_effects
def test_parameters_are_shown_as_the_plugin_shows_them(host, delay):
    parameters = by_name(host, delay)
    assert parameters["Time"].text == "500 ms"
    assert (parameters["Time"].steps, parameters["Invert"].steps) == (None, 2)
    assert "Buffer Size" not in parameters
    assert by_name(host, replace(delay, settings=()))["Time"].text != "500 ms"
    with pytest.raises(PluginError, match="no parameter"):
        host.set(delay, "wobble", 1)
    assert try_host().startswith("pedalboard 0.")


@needs_effects
def test_a_preset_moves_the_other_parameters_and_overrides_earlier_turns(host):
    plugin = host.load(DELAY.with_stem("ZamComp"))
    keys = {name: parameter.key for name, parameter in by_name(host, plugin).items()}
    plugin, moved = host.set(plugin, keys["Release"], 0.5)
    assert [each.text for each in moved] == ["250.5 ms"]
    plugin, moved = host.set(plugin, keys["Current Program"], 1)
    assert (
        {each.name: each.text for each in moved}["Release"]
        == by_name(host, plugin)["Release"].text
        == "400 ms"
    )


@needs_effects
def test_two_of_one_plugin_keep_their_own_settings_and_one_can_be_bypassed(host, renderer, delay, clap):
    shorter = turned(host, delay, Time=199 / 7999)
    assert attacks_s(through(renderer, clap, delay, shorter)) == pytest.approx(
        [0.01, 0.21, 0.51, 0.71], abs=0.002
    )
    alone = through(renderer, clap, replace(delay, bypassed=True), shorter)
    assert attacks_s(alone) == pytest.approx([0.01, 0.21], abs=0.002)
    assert 0.25 < len(alone) / RATE_HZ < 0.5


@needs_effects
def test_effects_apply_in_their_order(host, renderer, delay, tmp_path):
    saturation, note = (
        host.load(DELAY.with_stem("ZamAutoSat")),
        write(tmp_path / "note.wav", tone(100, 0.3, level=0.9)),
    )
    one, other = through(renderer, note, delay, saturation), through(renderer, note, saturation, delay)
    assert np.abs(one[:10_000] - other[:10_000]).max() > 0.05


@needs_effects
def test_a_loops_tail_rings_into_its_start(renderer, delay, tmp_path):
    recipe = Recipe(
        write(tmp_path / "loop.wav", bursts([0.7], 1)), 1.0, beats=2, bpm=120, chain=Chain(effects=(delay,))
    )
    wet = renderer.render(recipe).frames[:, 0]
    assert (len(wet), list(attacks_s(wet))) == (RATE_HZ, pytest.approx([0.2, 0.7], abs=0.002))


@needs_effects
def test_a_reverb_whose_presets_load_files_is_ready_to_use(host, renderer, clap):
    assert len(through(renderer, clap, host.load(DELAY.with_stem("ZamVerb")))) > RATE_HZ / 4


@needs_effects
def test_a_crash_costs_one_call_and_not_even_the_settings(host, delay):
    os.kill(host.call(os.getpid), signal.SIGKILL)
    with pytest.raises(PluginError, match=r"ZamDelay .*crashed"):
        host.parameters(delay)
    assert by_name(host, delay)["Time"].text == "500 ms"


@needs_effects
@pytest.mark.skipif(not HAS_JACK, reason="needs jackd")
def test_an_audition_is_heard_through_the_effects_that_work(delay, clap, monkeypatch, tmp_path):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", name := server_name("test"))
    config = Config(audio=AudioSettings(output="system (JACK"), midi=MidiSettings(output=""))
    with jack_server(name), Daw(name) as daw, Transport(config) as transport:
        transport.settle()
        daw.hear_hitcrate()
        transport.set_chain(Chain(effects=(Plugin(tmp_path / "Gone.vst3", "Gone"), delay)))
        transport.audition(sample_of(clap))
        wait_until(lambda: len(attacks_s(daw.sound)) == 2)
        assert transport.notices()[0].endswith("It is now bypassed.")
        assert [effect.bypassed for effect in transport.chain.effects] == [True, False]


@needs_effects
@pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs Xvfb")
def test_a_plugins_own_window_opens_and_leaves_its_state(host, delay, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(PluginError, match="no X11 desktop"):
        host.show_window(delay)
    with subprocess.Popen(
        ["Xvfb", "-displayfd", "1"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as desktop:
        try:
            monkeypatch.setenv("DISPLAY", f":{int(desktop.stdout.readline())}")
            monkeypatch.setattr("browser.plugins.host._CLOSING_S", 100)
            shown = host.show_window(delay, should_close=lambda: True)
        finally:
            desktop.terminate()
    assert shown.state
    assert by_name(host, shown)["Time"].text == "500 ms"


def test_an_instrument_plays_a_note_into_a_sample_that_states_its_root(library, synth, tmp_path):
    saved = save_phrase(library, Chain().added(synth), one_note(45, 0.5), tmp_path)
    samples = soundfile.read(saved)[0][:, 0]
    assert (saved.name, len(samples)) == ("Sine A2.wav", RATE_HZ // 2)
    assert pitch_hz(samples) == pytest.approx(110, abs=0.2)


def test_an_instrument_plays_a_tracks_cues_and_a_loops_slices(renderer, synth, clap):
    markers = [Marker("hit", 0.2), Marker("hit", 1.25), Marker("cue", 1.75, note=81), Marker("hit", 2.1)]
    phrase = cue_notes(markers, {}, 3.0, TempoMap(120, 0), (1.0, 2.0))
    samples = renderer.render_phrase(phrase, Chain().added(synth)).frames[:, 0]
    assert (phrase.beats, len(samples)) == (2, RATE_HZ)
    assert attacks_s(samples) == pytest.approx([0.25, 0.75], abs=0.001)
    assert pitch_hz(samples[RATE_HZ // 2 :]) == pytest.approx(880, abs=1)
    phrase = slice_notes([(0, 0.5), (0.5, None)], sample_of(clap, "loop", bpm=120, seconds=1.0))
    samples = renderer.render_phrase(phrase, Chain().added(synth)).frames[:, 0]
    assert [pitch_hz(half) for half in samples.reshape(2, -1)] == pytest.approx([65.4, 69.3], abs=0.3)


@pytest.mark.parametrize(("fault", "said"), [("Crash", "Sine crashed"), ("Hang", "Sine stopped answering")])
def test_an_instrument_that_crashes_or_hangs_is_named_and_costs_one_call(
    host, renderer, synth, monkeypatch, fault, said
):
    broken = turned(host, synth, **{fault: 1})
    renderer.render_phrase(one_note(60, 0.1), Chain().added(synth))
    with monkeypatch.context() as patch:
        patch.setattr("browser.rendering.renderer.PATIENCE_S", 2 if fault == "Hang" else 60)
        with pytest.raises(PluginError, match=said) as caught:
            renderer.render_phrase(one_note(60, 0.1), Chain().added(broken))
    assert caught.value.plugin == broken
    assert renderer.render_phrase(one_note(60, 0.1), Chain().added(synth)).frames.any()


@needs_effects
def test_a_chain_is_built_by_command_and_used_by_name(library, synth, tmp_path):
    time = f"2:time={499 / 7999}"
    (chain,) = rows("chain", "Echo", "--add", "zamdelay", "--add", synth.path, "--set", time, "--parameters")
    assert [(each["name"], each["instrument"]) for each in chain["plugins"]] == [
        ("Sine", True),
        ("ZamDelay", False),
    ]
    (done,) = rows("perform", "Echo", "--note", "A3", "--seconds", "0.1", "--to", tmp_path)
    assert attacks_s(soundfile.read(done["to"])[0][:, 0]) == pytest.approx([0, 0.5], abs=0.002)
    assert run("chain", "echo", "--bypass", "3").returncode == 2
    assert rows("chain", "echo", "--bypass", "2")[0]["plugins"][1]["bypassed"]
    rows("chain", "ECHO", "--delete")
    assert not saved_chains(library)


def test_chains_keep_their_order_and_state_under_their_names(library):
    one, two = (
        Plugin(Path("一.vst3"), "one", state=b"\0\xff"),
        Plugin(Path("b.vst3"), "two", settings=(("3", 0.5),)),
    )
    chain = Chain("[Dub] 鼓").added(one).added(two).moved(1, 0).toggled(1)
    save_chain(library, replace(chain, name="[dub] 鼓"))
    save_chain(library, chain)
    assert saved_chains(library) == {"[Dub] 鼓": Chain("[Dub] 鼓", (two, replace(one, bypassed=True)))}


def test_what_is_not_a_plugin_is_refused(host, tmp_path):
    pytest.importorskip("pedalboard")
    (fake := tmp_path / "Maker" / "Fake.vst3").mkdir(parents=True)
    assert fake in find_plugins([tmp_path, Path("/no/such/folder")])
    with pytest.raises(PluginError, match=r"Fake\.vst3 cannot be loaded"):
        host.load(fake)


def test_on_windows_a_bundle_is_loaded_by_the_library_inside_it(tmp_path):
    bundle = tmp_path / "Verb.vst3"
    for folder in ("x86-win", "x86_64-win", "arm64-win"):
        (bundle / "Contents" / folder).mkdir(parents=True)
        (bundle / "Contents" / folder / "Verb.vst3").touch()
    assert (inside := binary_of(bundle, "win32", "AMD64")) == bundle / "Contents/x86_64-win/Verb.vst3"
    assert binary_of(bundle, "win32", "ARM64").parent.name == "arm64-win"
    assert (binary_of(inside, "win32"), binary_of(bundle, "darwin")) == (inside, bundle)
