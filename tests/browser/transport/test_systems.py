"""The branches for macOS and Windows, fed with values in the form that those systems give."""

import ctypes
import threading
from importlib import import_module
from importlib.util import find_spec
from queue import SimpleQueue
from types import SimpleNamespace

import pytest

from browser.transport import priority
from browser.transport.devices import midi_systems, sound
from browser.transport.devices.midi_systems import NativeMidi
from browser.transport.devices.naming import DeviceError
from browser.transport.devices.ports import MidiPort
from browser.transport.midi import process
from index.system.processes import start_thread

WINDOWS = {
    "MME": ["Microsoft Sound Mapper - Output", "Speakers (Realtek)", "USB Audio"],
    "Windows WASAPI": ["USB Audio", "USB Audio", "Speakers (Realtek)"],
}
MACOS = {"Core Audio": ["MacBook Pro Speakers"]}


class Stream:
    samplerate, latency, active = 48_000, 0.01, True

    def __init__(self, **settings):
        self.settings = settings

    def start(self):
        pass

    def close(self, ignore_errors):
        self.active = False


def use_portaudio(monkeypatch, names_by_api):
    """The last device of each back end is its default. Returns the streams that get opened."""
    devices, apis, streams = [], [], []
    for api, names in names_by_api.items():
        for name in names:
            facts = {"max_output_channels": 2, "default_low_output_latency": 0.0187}
            devices.append({"name": name, "index": len(devices), "hostapi": len(apis), **facts})
        apis.append({"name": api, "default_output_device": len(devices) - 1})
    sounddevice = SimpleNamespace(
        query_devices=lambda: devices,
        query_hostapis=lambda: apis,
        default=SimpleNamespace(device={"output": apis[0]["default_output_device"]}),
        WasapiSettings=dict,
        OutputStream=lambda **settings: streams.append(Stream(**settings)) or streams[-1],
        PortAudioError=OSError,
    )
    monkeypatch.setattr(sound, "_load_portaudio", lambda: sounddevice)
    return streams


@pytest.mark.parametrize(
    ("wanted", "index", "is_wasapi"),
    [("", 5, True), ("usb", 3, True), ("WASAPI) #2", 4, True), ("USB Audio (MME)", 2, False)],
)
def test_windows_uses_wasapi_unless_told_otherwise_and_tells_twins_apart(
    monkeypatch, wanted, index, is_wasapi
):
    streams = use_portaudio(monkeypatch, WINDOWS)
    sound.SoundDevice("output", print).check(wanted, 10)
    assert streams[0].settings["device"] == index
    assert streams[0].settings.get("extra_settings") == ({"auto_convert": True} if is_wasapi else None)


def test_macos_gets_the_buffer_on_top_of_the_devices_own_latency(monkeypatch):
    streams = use_portaudio(monkeypatch, MACOS)
    sound.SoundDevice("output", print).check("", 10)
    assert streams[0].settings["latency"] == pytest.approx(0.0287)


@pytest.mark.parametrize(("wanted", "ends_on"), [("", "External Headphones"), ("speakers", "MacBook Pro")])
def test_sound_moves_to_new_headphones_unless_a_device_is_named(monkeypatch, wanted, ends_on):
    device = sound.SoundDevice("output", print)
    for default, names in (
        (73, MACOS),
        (90, {"Core Audio": ["MacBook Pro Speakers", "External Headphones"]}),
    ):
        streams = use_portaudio(monkeypatch, names)
        monkeypatch.setattr(sound, "default_device", lambda _direction, default=default: default)
        device.check(wanted, 10)
        device.check(wanted, 10)
        assert len(streams) <= 1
    assert device.connection.name.startswith(ends_on)


def test_core_audio_is_asked_for_its_default_output():
    def get_property(system, address, _size, _qualifier, _result_size, device):
        device[0] = {(1, 0x644F7574, 0x676C6F62, 0): 73}[system, *address]

    assert sound.default_on_macos(SimpleNamespace(AudioObjectGetPropertyData=get_property), "output") == 73


def test_windows_default_is_known_by_its_endpoint():
    def answer(_device, message, first, _second):
        if message == 0x811:
            first.value = "{0.0.0.00000000}.{e6327cad}"

    known = sound.default_on_windows(
        SimpleNamespace(waveOutMessage=answer, waveOutGetNumDevs=lambda: 2), "output"
    )
    assert known == (0, "{0.0.0.00000000}.{e6327cad}")


def test_windows_threads_join_the_pro_audio_class(monkeypatch):
    tasks = []
    avrt = SimpleNamespace(AvSetMmThreadCharacteristicsW=lambda task, _index: tasks.append(task))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(avrt=avrt), raising=False)
    monkeypatch.setattr(priority, "sys", SimpleNamespace(platform="win32"))
    priority.hurry_this_thread()
    assert tasks == ["Pro Audio"]


def test_the_installed_sounddevice_can_still_look_for_new_devices():
    try:
        sounddevice = sound.portaudio()
    except DeviceError as error:
        pytest.skip(str(error))
    sound.stop_portaudio()
    with pytest.raises(sounddevice.PortAudioError, match="not initialized"):
        sounddevice.query_devices()


@pytest.mark.parametrize("module", [name for name in ("rtmidi", "supriya_midi") if find_spec(name)])
def test_either_rtmidi_lists_ports_or_says_what_to_start(monkeypatch, module):
    """With the real package, and whichever MIDI system this machine has."""
    rtmidi = import_module(module)
    monkeypatch.setattr(midi_systems, "_load_rtmidi", lambda: rtmidi)
    assert rtmidi.__version__ in midi_systems.rtmidi_version()
    for method in ("get_port_count", "get_port_name", "open_virtual_port", "ignore_types", "delete"):
        assert hasattr(rtmidi.MidiIn, method)
    try:
        outcome = NativeMidi("input").port_names()
    except DeviceError as error:
        outcome = str(error)
    assert isinstance(outcome, list) or "snd-seq" in outcome


def windows_rtmidi(monkeypatch, names, incoming=()):
    opened, incoming = [], list(incoming)
    client = SimpleNamespace(
        get_port_count=lambda: len(names),
        get_port_name=lambda number, encoding: f"{names[number]} {number}".encode().decode(encoding),
        open_port=lambda number, _name: opened.append(number),
        ignore_types=lambda timing: opened.append(f"ignores clock: {timing}"),
        get_message=lambda: incoming.pop(0),
    )
    rtmidi = SimpleNamespace(
        API_WINDOWS_MM=4, get_compiled_api=lambda: [4], RtMidiError=OSError, MidiIn=lambda *_: client
    )
    monkeypatch.setattr(midi_systems, "_load_rtmidi", lambda: rtmidi)
    monkeypatch.setattr(midi_systems, "sys", SimpleNamespace(platform="win32"))
    return opened


def test_midi_ports_keep_their_names_in_any_script_and_twins_can_both_be_opened(monkeypatch):
    opened = windows_rtmidi(monkeypatch, ["Pads", "鍵盤", "Pads"])
    client = NativeMidi("input")
    assert client.port_names() == ["Pads", "鍵盤", "Pads #2"]
    client.open("Pads #2", "keys")
    assert opened == ["ignores clock: False", 2]
    assert midi_systems.decoded_name("Flügel".encode("cp1252")).endswith("gel")


def test_incoming_messages_keep_the_drivers_spacing_when_they_are_fetched_late(monkeypatch):
    windows_rtmidi(monkeypatch, [], [([0xF8], 0), ([0xF8], 0.02), ([0xF8], 0.02)])
    monkeypatch.setattr(midi_systems, "time", SimpleNamespace(perf_counter=iter([5, 5.033, 5.041]).__next__))
    client = NativeMidi("input")
    assert [client.receive()[0] for _ in range(3)] == pytest.approx([5, 5.02, 5.04])


def test_one_thread_opens_and_lists_all_ports_as_core_midi_needs(monkeypatch):
    threads, commands = [], SimpleQueue()

    def check(_port, _wanted):
        threads.append(threading.current_thread())
        if len(threads) == 6:  # the first look, and one that nobody asked for
            service._requests.put(None)
        return False

    monkeypatch.setattr(MidiPort, "check", check)
    monkeypatch.setattr(process, "start_thread", lambda job: job.__name__ == "_obey" and start_thread(job))
    service = process._Service(SimpleNamespace(receive=commands.get))
    commands.put(("connect", process.Ports("Synth")))
    service.keep_ports_open()
    service.close()
    assert set(threads) == {threading.current_thread()}
