"""Independent readers of exports that the newest Python may lack."""

import pytest


def rekordbox_track(path):
    return pytest.importorskip("pyrekordbox.rbxml").RekordboxXml(path).get_track(0)
