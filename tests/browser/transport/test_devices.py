"""The time of each block, and MIDI on a real JACK server."""

import subprocess
import sys
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest

from browser.transport.devices.block_clock import BlockClock
from browser.transport.devices.midi_systems import JackMidi
from browser.transport.devices.naming import DeviceError
from browser.transport.midi.events import Event
from browser.transport.midi.process import Midi
from tests.support.jack import RATE_HZ, Daw, jack_server
from tests.support.packs import wait_until

BLOCK_S = 0.005


def steadied(times):
    clock = BlockClock()
    return np.array([clock.steadied(at, BLOCK_S) for at in times])


def test_late_callbacks_do_not_move_their_blocks():
    true = 100 + BLOCK_S * np.arange(60)
    assert steadied(true + np.tile([0, 0.004, 0.001, 0.003], 15)) == pytest.approx(true, abs=1e-9)


def test_the_clock_follows_a_device_that_drifts_and_loses_blocks():
    true = 1.0005 * BLOCK_S * np.arange(10_000)
    true[5000:] += 0.1
    errors = np.abs(steadied(true) - true)
    assert np.delete(errors, range(5000, 5010)).max() < 1e-4


def test_messages_land_on_their_own_frames_within_a_buffer(daw):
    def frames_apart():
        daw.midi.clear()
        first_due = time.perf_counter() + 0.1
        for note in range(10):
            client.send(bytes([0x90, note, 100]), first_due + note / 1000)
        wait_until(lambda: len(daw.midi) == 10)
        assert [message[1] for message in daw.messages] == list(range(10))
        return np.median(np.diff([frame for frame, _ in daw.midi]))

    with closing(JackMidi("output")) as client:
        client.open("daw:cues", "cues")
        daw.run_for(0.1)
        wait_until(lambda: frames_apart() == RATE_HZ / 1000, timeout_s=20)  # a stall makes them all overdue


def test_more_messages_than_a_buffer_holds_all_arrive_in_order(daw):
    messages = [bytes([0x90, *divmod(number, 128)]) for number in range(6000)]
    with closing(JackMidi("output")) as client:
        client.open("daw:cues", "cues")
        daw.run_for(0.1)
        for message in messages:
            client.send(message, 0)
        wait_until(lambda: messages[-1] in daw.messages)
    assert daw.messages == messages


def test_a_server_that_stops_while_it_is_being_joined_is_a_fault_and_no_crash(jack_name, monkeypatch):
    import jack

    activate = jack.Client.activate
    with ExitStack() as server:
        server.enter_context(jack_server(jack_name))
        monkeypatch.setattr(jack.Client, "activate", lambda client: server.close() or activate(client))
        with pytest.raises(DeviceError, match="JACK has just stopped"):
            JackMidi("output")


HANGS = """
import sys, time, jack
from browser.transport.devices import midi_systems

def hang(*_, **__):
    print("hanging", flush=True)
    time.sleep(600)

setattr(jack.Client, sys.argv[1], hang)
midi_systems.JackMidi("input").close()
"""


@pytest.mark.parametrize("method", ["__init__", "close"])
def test_a_client_that_hangs_ends_its_process(server, method):
    ended = subprocess.run([sys.executable, "-c", HANGS, method], capture_output=True, timeout=120)
    assert (ended.returncode, ended.stdout) == (1, b"hanging\n")


def test_ports_come_back_with_a_restarted_server_when_the_sound_is_elsewhere(jack_name):
    with closing(Midi()) as midi:
        midi.connect("daw:cues", "daw:keys")
        pid = midi._process.pid
        for _ in range(2):
            with jack_server(jack_name), Daw(jack_name) as daw:
                wait_until(lambda: midi.state.output.name and midi.state.input.name)
                daw.run_for(0.1)
                midi.schedule(Event(0, bytes([0x92, 60, 100]), "hit"))
                wait_until(lambda: bytes([0x92, 60, 100]) in daw.messages)
            wait_until(lambda: midi.state.output.fault and midi.state.input.fault)
        assert midi._process.pid == pid
