"""Kits read back by programs other than the one that wrote them."""

import numpy as np
import pytest
from lxml import etree


def sfz_player(path, rate_hz):
    player = pytest.importorskip("pysfizz").Synth(sample_rate=rate_hz)
    assert player.load_sfz_file(path, quiet=False)
    return player


def strike(player, note, seconds):
    """The left channel of a key that is let go at once."""
    return player.render_note(note, 127, 0.001, seconds)[0]


def likeness(a, b):
    length = min(len(a), len(b))
    return float(a[:length] @ b[:length] / (np.linalg.norm(a) * np.linalg.norm(b)))


def decent_samples(path):
    """By note: the sample's file, and the attributes of its group."""
    root = etree.fromstring(path.read_bytes())
    assert root.tag == "DecentSampler"
    found = {}
    for sample in root.findall("groups/group/sample"):
        assert sample.get("rootNote") == sample.get("loNote") == sample.get("hiNote")
        found[int(sample.get("rootNote"))] = (
            path.parent / sample.get("path"),
            dict(sample.getparent().attrib),
        )
    return found
