import json

import pytest

from analysis.description import VERSIONS
from analysis.markers.kinds import GRID_VERSION, KINDS
from analysis.models.manifest import FOLDER, NOTICE, hash_of, notice_text, read_manifest
from tests.released import record

MANIFEST = read_manifest()
MODELS = MANIFEST["models"]
REMEDY = "run `python -m analysis.models.manifest`"


def test_the_manifest_lists_the_models_as_they_are():
    listed = {name: entry["sha256"] for name, entry in MODELS.items()}
    assert listed == {path.stem: hash_of(path.stem) for path in FOLDER.glob("*.npz")}, REMEDY
    assert all(entry["purpose"] and "analysis.training" in entry["command"] for entry in MODELS.values())


def test_the_notice_credits_every_source():
    assert {source for entry in MODELS.values() for source in entry["sources"]} == set(MANIFEST["sources"])
    assert NOTICE.read_text(encoding="utf-8") == notice_text(MANIFEST), REMEDY


@pytest.mark.parametrize(
    "recording", sorted(record.HERE.glob("*/models.json")), ids=lambda path: path.parent.name
)
def test_a_model_that_changed_has_its_results_worked_out_again(recording):
    released = json.loads(recording.read_text())
    versions = VERSIONS | {"grid": GRID_VERSION} | {name: kind.version for name, kind in KINDS.items()}
    for name, entry in MODELS.items():
        if hash_of(name) != released["hashes"].get(name):
            analysis = entry["analysis"]
            assert versions[analysis] > released["versions"].get(analysis, 0), f"{name} changed"
