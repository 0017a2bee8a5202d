"""`play`, `listen` and `doctor` as a user runs them, and recording."""

import json
import os
import signal
import subprocess

import numpy as np
import pytest

from analysis.errors import Cancelled
from browser.config.settings import AudioSettings, Config, MidiSettings
from browser.transport.devices.naming import DeviceError
from browser.transport.live import Request
from browser.transport.recording import record
from index.system.processes import Child
from tests.support.cli import HITCRATE, rows, run
from tests.support.jack import RATE_HZ
from tests.support.packs import wait_until
from tests.support.transport import attack_frames, bursts, held_notes, notes_on, pitch_hz, tone, write

STROKES_S = [0.3, 0.6, 1.0]


@pytest.fixture(autouse=True)
def only_jack(home):
    """Keeps these tests off a developer's speakers and microphone."""
    home.mkdir(exist_ok=True)
    (home / "config.toml").write_text('[audio]\noutput = "system (JACK"\ninput = "system (JACK"\n')


@pytest.fixture
def drums(tmp_path):
    return write(tmp_path / "drums.wav", bursts(STROKES_S, 1.3))


def test_play_sends_a_note_for_each_marker(daw, drums):
    done = run("play", drums, "--kind", "onset", "--midi", "daw:cues")
    assert (done.returncode, done.stdout) == (0, "")
    daw.run_for(0.1)
    markers = rows("markers", drums, "--kind", "onset")[0]["markers"]
    assert len(notes_on(daw.messages)) == len(markers) >= len(STROKES_S)
    assert not held_notes(daw.messages)


def test_play_names_the_ports_when_the_wanted_one_is_missing(daw, drums):
    done = run("play", drums, "--kind", "event", "--midi", "ableton")
    assert done.returncode == 1
    assert "choose from: daw:cues" in done.stderr


@pytest.mark.parametrize("options", [[], ["--midi", "daw:cues", "--kind", "onset"]])
def test_play_follows_a_daws_clock_from_start_to_stop(daw, tmp_path, options):
    loop = write(tmp_path / "clicks 120bpm.wav", bursts(np.arange(8) / 2, 4))
    command = [*HITCRATE, "play", loop, "--follow", "daw:keys", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as playing:
        try:
            next(line for line in playing.stderr if line.startswith("Following daw:keys"))
            daw.hear_hitcrate()
            daw.tick_at(140)
            daw.run_for(0.5)
            assert not daw.sound.any()
            daw.send(0xFA)
            wait_until(lambda: len(attack_frames(daw.sound)) > 4)
            daw.send(0xFC)
            wait_until(lambda: daw.blocks.clear() or daw.run_for(0.7) or not daw.sound.any())
        finally:
            playing.send_signal(signal.SIGINT)
        assert "DAW " in playing.stderr.read()
    assert bool(notes_on(daw.messages)) == bool(options)
    assert not held_notes(daw.messages)


def test_without_portaudio_or_rtmidi_play_works_quietly_and_doctor_has_the_remedies(tmp_path, drums):
    # These fail as the real modules do when the system's libraries are absent.
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    (tmp_path / "rtmidi.py").write_text("raise ImportError('libasound.so.2: cannot open shared object file')")
    bare = {**os.environ, "PYTHONPATH": str(tmp_path)}
    done = run("play", drums, "--kind", "event", env=bare)
    assert done.returncode == 0
    assert len(done.stderr.splitlines()) == 4
    faults = {row["part"]: " ".join(row["faults"]) for row in rows("doctor", env=bare)}
    for said in (done.stderr, faults["sound output"] + faults["MIDI output"]):
        assert "apt install libportaudio2" in said
        assert "apt install libasound2" in said


def test_doctor_lists_what_there_is(daw):
    parts = {row["part"]: row for row in rows("doctor")}
    assert "system (JACK Audio Connection Kit)" in parts["sound output"]["found"]
    assert "daw:cues" in parts["MIDI output"]["found"]
    assert "daw:keys" in parts["MIDI input"]["found"]
    assert [name for name, part in parts.items() if part["faults"]] == ["library"]


def test_doctor_goes_on_past_bad_settings_and_a_damaged_library(jack_name, home, library):
    (home / "config.toml").write_text("\nautoplay = 3")
    library.close()
    library.path.write_bytes(b"garbage" * 1000)
    done = run("doctor")
    assert "line 2: `autoplay` must be true or false" in done.stdout
    assert "damaged" in done.stdout
    assert done.stderr == ""


def test_listen_cues_each_live_stroke_until_interrupted(daw):
    command = [*HITCRATE, "listen", "--midi", "daw:cues", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as listening:
        try:
            assert listening.stderr.readline().startswith("Listening to system")
            daw.feed_hitcrate()
            daw.play(bursts(STROKES_S, 1.3))
            markers, times_s = [], set()
            while len(times_s) < len(STROKES_S):
                markers.append(json.loads(listening.stdout.readline()))
                times_s = {marker["time"] for marker in markers if marker["kind"] == "onset"}
            daw.run_for(0.3)
        finally:
            listening.send_signal(signal.SIGINT)
        markers += map(json.loads, listening.stdout)
        assert "Traceback" not in listening.stderr.read()
    assert [time_s - min(times_s) for time_s in sorted(times_s)] == pytest.approx([0, 0.3, 0.7], abs=0.01)
    daw.run_for(0.1)
    assert len(notes_on(daw.messages)) == len(markers)
    assert not held_notes(daw.messages)


def test_listen_refuses_what_cannot_work(jack_name):
    assert run("listen", "--kind", "event").returncode == 2
    done = run("listen", "--kind", "onset")
    assert done.returncode == 1
    assert "sound input" in done.stderr


def test_records_the_input(daw):
    daw.play(tone(440, 60))
    audio = record(0.5, AudioSettings(input="daw"))
    assert (audio.rate_hz, len(audio.frames)) == (RATE_HZ, RATE_HZ // 2)
    assert pitch_hz(audio.frames[:, 0]) == pytest.approx(440, abs=1)
    with pytest.raises(DeviceError, match=r"choose from: .*daw"):
        record(1, AudioSettings(input="theremin"))


def test_a_cancelled_recording_lets_go_of_the_input(daw, monkeypatch):
    fractions, killed = [], []
    kill = subprocess.Popen.kill
    monkeypatch.setattr(subprocess.Popen, "kill", lambda process: (killed.append(process), kill(process)))

    def cancel_once_under_way(fraction):
        fractions.append(fraction)
        if fraction:
            raise Cancelled

    with pytest.raises(Cancelled):
        record(600, AudioSettings(input="daw"), cancel_once_under_way)
    assert 0 < fractions[-1] < 0.5
    assert not killed  # as it would be after recording on for ten seconds
    wait_until(lambda: not daw.client.get_ports("PortAudio"))


def test_the_listener_speaks_up_in_silence_so_that_ctrl_c_is_noticed_on_windows():
    config = Config(audio=AudioSettings(input="no such device"), midi=MidiSettings(output=""))
    child = Child("browser.transport.live:serve")
    try:
        child.send(Request(config, ("onset",), 0.5))
        assert child.receive() == child.receive()
    finally:
        child.close()
