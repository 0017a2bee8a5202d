import pytest

from tests.support.jack import HAS_JACK, Daw, jack_server, server_name


@pytest.fixture
def jack_name(monkeypatch):
    """The name of the only JACK server that this test's processes can reach. It is not running yet."""
    if not HAS_JACK:
        pytest.skip("needs jackd and PortAudio")
    monkeypatch.setenv("JACK_DEFAULT_SERVER", name := server_name("test"))
    return name


@pytest.fixture
def server(jack_name):
    with jack_server(jack_name):
        yield jack_name


@pytest.fixture
def daw(server):
    with Daw(server) as running:
        yield running
