import numpy as np
import pytest

from analysis.dsp.units import RATE_HZ
from analysis.synthesis.drums import DrumSynth
from browser.kits.filling import kit_around
from tests.support.indexing import scan
from tests.support.sounds import FOUR_ON_THE_FLOOR, beat, drum, save


@pytest.fixture
def packs(library, tmp_path):
    def synth(seed):
        return DrumSynth(RATE_HZ, np.random.default_rng(seed))

    sounds = {
        "909/Drums/Kick": drum("kick"),
        "909/Drums/Snare rr1": synth(1).snare(),
        "909/Drums/Snare rr2": synth(2).snare(),
        "909/Drums/Closed Hat": synth(0).hat(0.1),
        "909/Drums/Clap": drum("clap"),
        "Other/Drums/Snare": synth(3).snare(260, 0.7, wires=0.4, low_hz=400, high_hz=5000),
        "Other/Drums/Closed Hat": synth(3).hat(0.3, 4000, hiss=2),
        "Other/Drums/Clap": synth(3).clap(900, 0.7),
        "Other/Drums/Conga Loop 120bpm": beat(FOUR_ON_THE_FLOOR),
        **{
            f"Other/Drums/Tom {name}": synth(0).tom(hz, bend=0.9, bend_s=2)
            for name, hz in (("x", 160), ("y", 90), ("z", 120))
        },
    }
    for name, samples in sounds.items():
        save(tmp_path / f"packs/{name}.wav", samples)
    scan(library, tmp_path / "packs")
    return tmp_path / "packs"


def filled(library, packs, centre, fill=0):
    kit = kit_around(library, packs / f"{centre}.wav", fill)
    return {pad.note: f"{pad.path.parts[-3]} {pad.name}" for pad in kit.pads}


def test_a_kit_keeps_to_the_pack_and_takes_no_drum_twice(library, packs):
    pads = filled(library, packs, "909/Drums/Kick")
    assert pads.pop(38).startswith("909 Snare")
    assert pads == {
        36: "909 Kick",
        39: "909 Clap",
        40: "Other Snare",
        41: "Other Tom y",
        42: "909 Closed Hat",
        43: "Other Tom z",
        44: "Other Closed Hat",
        45: "Other Tom x",
    }


def test_another_fill_keeps_the_centre_and_changes_what_it_can(library, packs):
    first, second = (filled(library, packs, "909/Drums/Kick", fill) for fill in (0, 1))
    assert (second[36], second[39]) == ("909 Kick", "Other Clap")
    assert first.keys() == second.keys()


def test_a_loop_gets_a_kit_but_no_pad(library, packs):
    pads = filled(library, packs, "Other/Drums/Conga Loop 120bpm")
    assert pads[36] == "909 Kick"
    assert not any("Loop" in name for name in pads.values())
