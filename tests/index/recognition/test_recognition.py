import shutil

import pytest
import soundfile

from analysis.audio.reader import Audio
from analysis.errors import Cancelled
from analysis.markers.replay import Replay
from index.recognition.fingerprints import Fingerprints, identify_file, identify_recording
from index.recognition.matches import find_samples
from index.tracks.marking import mark_track
from tests.support.cli import rows, run
from tests.support.indexing import scan
from tests.support.tunes import excerpt, mix, tune

RATE_HZ = 16_000
SONG, LOOP = tune(1, 20, RATE_HZ), tune(2, 4, RATE_HZ)


def save(path, samples):
    path.parent.mkdir(exist_ok=True)
    soundfile.write(path, samples, RATE_HZ)
    return path


@pytest.fixture
def pack(library, tmp_path):
    save(tmp_path / "pack" / "song.wav", mix(21, (1, SONG), rate_hz=RATE_HZ))
    save(tmp_path / "pack" / "loop.wav", LOOP)
    scan(library, tmp_path / "pack")
    return tmp_path / "pack"


@pytest.fixture
def clip(tmp_path):
    return save(tmp_path / "clip.wav", excerpt(SONG, 7, 3, RATE_HZ))


def test_the_command_names_clips_and_goes_on_after_a_bad_one(pack, clip, tmp_path):
    unknown = save(tmp_path / "unknown.wav", tune(3, 3, RATE_HZ))
    gone, named, stranger = rows("identify", tmp_path / "gone.wav", clip, unknown, status=1)
    assert "no such file" in gone["error"]
    (match,) = named["matches"]
    assert match["path"] == str(pack / "song.wav")
    assert match["offset"] == pytest.approx(8, abs=0.02)
    assert stranger == {"path": str(unknown), "matches": []}


def test_the_command_needs_clips_or_the_microphone():
    assert run("identify").returncode == 2


def test_a_recording_is_named(library, pack):
    recording = Audio(excerpt(SONG, 3, 4, RATE_HZ)[:, None].repeat(2, axis=1), RATE_HZ)
    (match,) = identify_recording(Fingerprints(library), recording)
    assert (match.path, match.offset_s) == (pack / "song.wav", pytest.approx(4, abs=0.02))


def test_fingerprints_follow_files_as_they_come_and_go(library, pack, clip):
    away = shutil.move(pack / "song.wav", pack.parent / "away.wav")
    scan(library)
    assert identify_file(Fingerprints(library), clip) == []
    shutil.move(away, pack / "back.wav")
    scan(library)
    assert [match.path for match in identify_file(Fingerprints(library), clip)] == [pack / "back.wav"]


@pytest.mark.parametrize("online", [True, False], ids=["by ripple", "by fingerprint"])
def test_a_track_shows_its_loops_but_never_itself(library, pack, online):
    track = save(pack / "track.wav", mix(11, (1, LOOP), (5, LOOP), rate_hz=RATE_HZ))
    scan(library)
    with library.transaction() as db:
        db.execute("UPDATE files SET online = ? WHERE name_words LIKE '%loop%'", [online])
    markers = mark_track(library, track, ["match"], with_grid=False).markers()
    assert {(marker.kind, marker.sample, marker.semitones) for marker in markers} == {
        ("match", pack / "loop.wav", 0)
    }
    assert [time for m in markers for time in (m.time_s, m.end_s)] == pytest.approx([1, 5, 5, 9], abs=0.02)


@pytest.mark.usefixtures("pack")
def test_the_search_can_be_cancelled(library, clip):
    def cancel(fraction):
        if fraction > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        find_samples(library, Replay(clip), progress=cancel)
