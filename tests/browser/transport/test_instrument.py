import numpy as np
import pytest

from browser.pads import Kit, Pad
from browser.transport.engine.instrument import Instrument
from browser.transport.engine.mixer import Mixer
from tests.support.jack import RATE_HZ
from tests.support.packs import wait_until
from tests.support.transport import write

KICK, CLOSED, OPEN = 36, 42, 46
LEVELS = {KICK: 0.1, CLOSED: 0.2, OPEN: 0.4}


def test_a_closed_hat_stops_the_open_one_but_not_the_kick(tmp_path):
    files = {note: write(tmp_path / f"{note}.wav", np.full(RATE_HZ, level)) for note, level in LEVELS.items()}
    mixer = Mixer(RATE_HZ, schedule=[].append)
    instrument = Instrument(mixer, notify=pytest.fail)
    instrument.set_kit(Kit("", tuple(Pad(note, "", path, note != KICK) for note, path in files.items())))
    instrument.enable(pad_channel=10)

    def level_after(note):
        instrument.play(bytes([0x99, note, 127]))
        return mixer.render(RATE_HZ // 50, 0)[-1, 0]

    assert wait_until(lambda: level_after(KICK)) == pytest.approx(0.1)
    assert level_after(OPEN) == pytest.approx(0.1 + 0.4)
    assert level_after(CLOSED) == pytest.approx(0.1 + 0.2)


def test_pads_play_slices_that_have_not_been_written(tmp_path):
    loop = write(tmp_path / "loop.wav", np.repeat([0.1, 0.2, 0.4], RATE_HZ // 10))
    mixer = Mixer(RATE_HZ, schedule=[].append)
    instrument = Instrument(mixer, notify=pytest.fail)
    instrument.set_kit(Kit("", (Pad(36, "", loop, start_s=0.1, end_s=0.2),)))
    instrument.enable(pad_channel=10)
    wait_until(lambda: instrument.play(bytes([0x99, 36, 127])) or mixer.voices)
    heard = mixer.render(RATE_HZ // 5, 0)[:, 0]
    assert heard[: RATE_HZ // 11] == pytest.approx(0.2)
    assert np.abs(heard[RATE_HZ // 10 - 2 :]).max() < 1e-3
