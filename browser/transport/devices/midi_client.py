"""What hitcrate needs of a MIDI system."""

from typing import NamedTuple, Protocol

from browser.transport.devices.naming import DeviceError

CLIENT_NAME = "hitcrate"


class Received(NamedTuple):
    """`at` is on `time.perf_counter`. JACK also tells the time by its own count of frames."""

    at: float
    message: bytes
    jack_s: float | None = None


class MidiClient(Protocol):
    """A client of one system, for one direction. It opens one port at most."""

    lead_s: float  # how long before its time `send` wants a message
    is_alive: bool  # false once its server has stopped

    def port_names(self) -> list[str]:
        """Of the other programs' and devices' ports."""

    def open(self, name: str | None, own_name: str) -> str:
        """Connect to that port, or with None make one for others to connect to. Returns the port's name."""

    def send(self, message: bytes, due: float) -> None:
        """`due` is on `time.perf_counter`. Messages leave in the order given."""

    def receive(self) -> Received | None: ...

    def close(self) -> None: ...


def cannot_open(cause: Exception) -> DeviceError:
    return DeviceError(f"The MIDI port cannot be opened ({cause}). Close what holds it.")
