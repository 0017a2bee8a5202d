import sys

import pytest

from analysis.errors import HitcrateError
from analysis.markers.marker import Marker
from browser.files import refuse_library_files
from browser.operations import kits
from browser.operations.exporting import save_sections
from browser.pads import kit_of
from index.folders import add_folder
from index.tracks.track import MarkedTrack
from tests.support.indexing import scan
from tests.support.packs import write_hit


def write_sections(library, source, folder):
    track = MarkedTrack(source, "", 0.3, ("music",), ())
    save_sections(library, track, [Marker("music", 0, 0.2)], folder, overwrite=True)


def write_a_kit(library, source, folder):
    kits.export_kit(library, kit_of("Kit", [source]), folder, overwrite=True)


def write_slices(library, source, folder):
    kits.write_slices(library, kits.plan_slices(library, source, 1), folder, overwrite=True)


@pytest.mark.parametrize("write", [write_sections, write_a_kit, write_slices])
def test_audio_that_was_exported_is_replaced_only_until_its_folder_is_watched(library, tmp_path, write):
    source, folder = write_hit(tmp_path / "source.wav"), tmp_path / "out"
    write(library, source, folder)
    write(library, source, folder)
    files = [file for file in folder.rglob("*") if file.is_file()]
    for file in files:
        file.write_bytes(b"mine")
    add_folder(library, folder)
    with pytest.raises(HitcrateError, match="in your library"):
        write(library, source, folder)
    assert {file.read_bytes() for file in files} == {b"mine"}


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_a_sample_is_spared_on_either_side_of_a_link(library, tmp_path):
    write_hit(tmp_path / "pack" / "own.wav")
    linked = write_hit(tmp_path / "elsewhere" / "linked.wav", 1)
    (tmp_path / "pack" / "more").symlink_to(linked.parent)
    (tmp_path / "shortcut").symlink_to(tmp_path / "pack")
    scan(library, tmp_path / "pack")
    for sample in (linked, tmp_path / "shortcut" / "own.wav"):
        with pytest.raises(HitcrateError, match="in your library"):
            refuse_library_files(library, [sample])
    (notes := tmp_path / "pack" / "notes.txt").touch()
    refuse_library_files(library, [notes, tmp_path / "pack" / "new.wav", write_hit(tmp_path / "copy.wav", 1)])
