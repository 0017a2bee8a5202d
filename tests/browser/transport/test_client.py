"""The transport process against a real JACK server. Timing is left to the benchmark."""

import os
import signal
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.marker import Marker
from browser.config.routing import CueRule
from browser.config.settings import AudioSettings, Config, MidiSettings
from browser.pads import kit_of
from browser.transport.client import Transport
from browser.transport.midi.events import Event
from browser.transport.midi.process import Midi
from tests.support.jack import RATE_HZ, Daw, jack_server
from tests.support.packs import wait_until
from tests.support.transport import (
    attack_frames,
    bursts,
    held_notes,
    notes_on,
    parsed,
    pitch_hz,
    sample_of,
    tone,
    write,
)

ON_JACK = AudioSettings(output="system (JACK")
TO_DAW = Config(audio=ON_JACK, midi=MidiSettings(output="DAW:cues"))
WHOLE_TRACK = [Marker("music", 0, end_s=600)]


@pytest.fixture(scope="module")
def long_track(tmp_path_factory):
    return write(tmp_path_factory.mktemp("client") / "long.wav", tone(440, 300, 4000, level=0.01), 4000)


def start(transport, path, markers):
    transport.load(path)
    transport.set_cues(markers)
    transport.play()


def test_plays_every_stroke_and_cue_with_clock_and_time_code(daw, tmp_path):
    times_s = [0.1, 0.4, 0.7]
    midi = MidiSettings(output="daw", clock=True, time_code=True)
    with Transport(Config(audio=ON_JACK, midi=midi)) as transport:
        transport.load(write(tmp_path / "drums.flac", bursts(times_s, 0.99, 44_100), 44_100))
        transport.set_cues(
            Marker("onset", t, label=d) for t, d in zip(times_s, ("kick", "hat", "snare"), strict=True)
        )
        transport.set_grid(TempoMap(120, 0))
        status = transport.settle()
        assert (status.midi_out.name, status.sound.fault) == ("daw:cues", None)
        daw.hear_hitcrate()
        transport.play()
        assert transport.status().playing
        wait_until(lambda: not transport.status().playing)
        assert transport.status().position_s == pytest.approx(0.99, abs=0.001)
        assert transport.notices() == []
        daw.run_for(0.1)
    daw.run_for(0.1)
    assert len(attack_frames(daw.sound)) == 3
    assert [note.note for note in notes_on(daw.messages)] == [36, 42, 38]
    assert not held_notes(daw.messages)
    types = [message.type for message in parsed(daw.messages)]
    assert types[types.index("start") : types.index("stop")].count("clock") == 48
    assert "clock" in types[types.index("stop") :]
    assert (types.count("sysex"), types.count("quarter_frame")) == (1, pytest.approx(99, abs=1))


def test_a_virtual_port_a_mute_and_the_activity_light(daw, long_track):
    markers = [Marker(kind, time_s) for time_s in (0.01, 0.06) for kind in ("hit", "event")]
    with Transport(Config(audio=ON_JACK, cues={"event": CueRule(muted=True)})) as transport:
        daw.client.connect(transport.settle().midi_out.name, daw.cues)
        start(transport, long_track, markers)
        transport.set_loop((0, 0.1))
        assert wait_until(lambda: transport.status().lit) == {"hit"}
        wait_until(lambda: len(notes_on(daw.messages)) > 3)
        assert {note.note for note in notes_on(daw.messages)} == {60}
        transport.configure(Config(audio=ON_JACK))
        wait_until(lambda: 62 in {note.note for note in notes_on(daw.messages)})
    daw.run_for(0.1)
    assert not held_notes(daw.messages)


PARENT = """
import sys, time
from pathlib import Path
from analysis.markers.marker import Marker
from browser.config.settings import AudioSettings, Config, MidiSettings
from browser.transport.client import Transport

config = Config(audio=AudioSettings(output="system (JACK"), midi=MidiSettings(output="daw"))
with Transport(config) as transport:
    transport.load(Path(sys.argv[1]))
    transport.set_cues([Marker("music", 0, end_s=600)])
    transport.play()
    time.sleep(600)
"""


@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_no_note_hangs_however_the_parent_ends(daw, long_track, ending):
    command = [sys.executable, "-c", PARENT, long_track]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as parent:
        try:
            wait_until(lambda: held_notes(daw.messages))
        finally:
            os.killpg(parent.pid, getattr(signal, ending))
    wait_until(lambda: not held_notes(daw.messages))
    wait_until(lambda: not daw.client.get_ports("hitcrate|PortAudio"))


def test_a_crashed_process_is_replaced_and_plays_on(daw, long_track):
    with Transport(TO_DAW) as transport:
        start(transport, long_track, WHOLE_TRACK)
        wait_until(lambda: held_notes(daw.messages))
        transport.seek(100)
        transport.settle()
        os.kill(transport.pid, signal.SIGKILL)
        assert "started again" in wait_until(transport.notices)[0]
        wait_until(lambda: bytes([0xB0, 123, 0]) in daw.messages)
        position_s = transport.settle().position_s
        assert position_s >= 100
        wait_until(lambda: transport.status().position_s > position_s)


def test_a_crashed_midi_process_is_replaced_and_silences_what_it_left(daw):
    midi = Midi()
    midi.connect("daw")
    midi.schedule(Event(0, bytes([0x92, 60, 100]), "hit"))
    wait_until(lambda: daw.messages)
    os.kill(midi._process.pid, signal.SIGKILL)
    wait_until(lambda: bytes([0xB2, 123, 0]) in daw.messages)
    midi.close()


def test_a_port_that_goes_is_reported_and_picked_up_again(server, long_track):
    with Transport(TO_DAW) as transport:
        start(transport, long_track, [Marker("hit", 0.05)])
        transport.set_loop((0, 0.2))
        assert 'No MIDI output has "DAW:cues"' in wait_until(transport.notices)[0]
        for _ in range(2):
            with Daw(server) as daw:
                assert wait_until(transport.notices) == ["Connected to daw:cues."]
                wait_until(lambda: notes_on(daw.messages))
            assert wait_until(transport.notices)[0].startswith("daw:cues is gone.")


def test_without_a_server_it_runs_silently_and_takes_up_one_that_comes_and_goes(jack_name, long_track, capfd):
    with Transport(TO_DAW) as transport:
        start(transport, long_track, [Marker("hit", time_s) for time_s in np.arange(0, 300, 0.1)])
        assert transport.settle().sound.fault
        for rate_hz in (44_100, RATE_HZ):
            position_s = transport.status().position_s
            wait_until(lambda: transport.status().lit)
            wait_until(lambda at_s=position_s: transport.status().position_s > at_s + 0.1)
            with jack_server(jack_name, rate_hz), Daw(jack_name) as daw:
                wait_until(lambda: transport.status().sound.name and notes_on(daw.messages))
                daw.hear_hitcrate()
                daw.run_for(0.3)
                assert pitch_hz(daw.sound, rate_hz) == pytest.approx(440, abs=5)
            wait_until(lambda: transport.status().sound.fault)
        assert any(
            notice.startswith("system (JACK Audio Connection Kit) is gone.") for notice in transport.notices()
        )
    assert capfd.readouterr() == ("", "")


def test_bad_files_are_reported_and_the_next_one_plays(daw, tmp_path, long_track):
    (broken := tmp_path / "broken.wav").write_bytes(b"not audio at all")
    with Transport(TO_DAW) as transport:
        start(transport, broken, [])
        assert wait_until(transport.notices)[0].startswith("broken.wav cannot be played")
        wait_until(lambda: transport.status().fault and not transport.status().playing)
        transport.audition_file(tmp_path / "gone.wav")
        assert wait_until(transport.notices) == ["gone.wav cannot be played: there is no such file."]
        transport.audition_file(long_track, start_s=20)
        wait_until(lambda: transport.status().audition == long_track and transport.status().audition_s > 20)
        transport.stop_audition()
        wait_until(lambda: transport.status().audition is None)


def test_keys_play_the_selected_sample_from_its_root_and_pads_play_the_kit(daw, tmp_path):
    a4, pad = (
        write(tmp_path / "a4.wav", tone(440, 5, 44_100), 44_100),
        write(tmp_path / "pad.wav", tone(1000, 0.3)),
    )

    def pitch_after(*message):
        daw.blocks.clear()
        daw.send(*message)
        daw.run_for(0.4)
        return pitch_hz(daw.sound)

    with Transport(Config(audio=ON_JACK, midi=MidiSettings(output="", input="daw:keys"))) as transport:
        transport.select(sample_of(a4, root_note=69))
        transport.set_kit(kit_of("", [pad]))
        assert transport.settle().midi_in.name == "daw:keys"
        daw.hear_hitcrate()
        assert wait_until(lambda: pitch_after(0x99, 36, 127)) == pytest.approx(1000, abs=2)
        wait_until(lambda: pitch_after(0x90, 76, 127) == pytest.approx(659.26, abs=2))
        daw.send(0x80, 76, 0)
        wait_until(lambda: not pitch_after(0xFE), timeout_s=20)


def test_a_loop_in_context_is_heard_in_the_key_and_at_the_level_of_the_track(daw, tmp_path):
    track = write(tmp_path / "track.wav", tone(3000, 4, level=0.1))
    loop = write(tmp_path / "loop.wav", tone(440, 1))
    with Transport(TO_DAW) as transport:
        start(transport, track, [])
        transport.set_loop((0, 4))
        transport.set_grid(TempoMap(240, 0))
        transport.set_clock("track")
        transport.set_key("C minor")
        sample = sample_of(loop, "loop", bpm=120, key="A minor", loudness_lufs=-6.7)
        transport.audition(sample)
        daw.hear_hitcrate()
        wait_until(lambda: transport.status().audition_s, timeout_s=200)
        daw.blocks.clear()
        daw.run_for(1.5)
        assert pitch_hz(daw.sound, below_hz=2000) == pytest.approx(523.25, rel=0.005)
        # The track is halved. The loop is 3 dB below that to the ear, which favours 3 kHz by about as much.
        assert np.abs(daw.sound).max() == pytest.approx(0.05 + 0.055, rel=0.2)
        transport.set_clock(None)
        wait_until(lambda: transport.status().audition is None)
        assert transport.notices() == []


def levels(daw, seconds=0.5):
    """Of the tones at 440 and 1000 Hz, or near them, over the next moments."""
    daw.blocks.clear()
    daw.run_for(seconds)
    spectrum = np.abs(np.fft.rfft(daw.sound, RATE_HZ)) * 2 / len(daw.sound)
    return spectrum[430:450].max() > 0.05, spectrum[990:1010].max() > 0.05


def test_a_pinned_loop_plays_on_under_the_next_and_outlives_a_crash(daw, tmp_path):
    low, high = (
        sample_of(write(tmp_path / f"{hz}.wav", tone(hz, 1, level=0.3)), "loop", bpm=240)
        for hz in (440, 1000)
    )
    with Transport(TO_DAW) as transport:
        transport.settle()
        daw.hear_hitcrate()
        transport.set_clock("tempo", 300)
        transport.audition(low)
        transport.settle()
        transport.pin(low)
        transport.audition(high)
        wait_until(lambda: levels(daw) == (True, True))
        assert str(transport.status().clock) == "tempo 300 BPM"
        transport.set_layers([replace(transport.layers[0], muted=True)])
        wait_until(lambda: levels(daw) == (False, True))
        transport.set_layers([replace(transport.layers[0], muted=False)])
        transport.stop_audition()
        transport.set_clock("tempo", 200)
        assert transport.stack.recipe(transport.layers[0]).speed == pytest.approx(200 / 240)
        os.kill(transport.pid, signal.SIGKILL)
        wait_until(transport.notices)
        transport.settle()
        daw.hear_hitcrate()
        wait_until(lambda: levels(daw) == (True, False))
        transport.run_clock(False)
        wait_until(lambda: levels(daw) == (False, False))


def test_taps_set_the_tempo(jack_name, monkeypatch):
    with Transport(TO_DAW) as transport:
        taps_s = iter([10, 20, 20.61, 21.19, 21.8])
        monkeypatch.setattr("browser.transport.client.time", SimpleNamespace(perf_counter=taps_s.__next__))
        for _ in range(5):
            transport.tap()
        assert str(transport.settle().clock) == "tempo 100 BPM, stopped"
