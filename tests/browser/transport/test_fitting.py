import numpy as np
import pytest

from browser.transport.audition.fitting import Fit, fit
from browser.transport.audition.treatment import track_lufs, treat
from index.system.processes import Worker
from tests.support.jack import RATE_HZ
from tests.support.transport import attack_frames, bursts, pitch_hz, sample_of, tone, write


@pytest.fixture
def note(tmp_path):
    return write(tmp_path / "note.wav", tone(440, 2))


@pytest.fixture(scope="module")
def worker():
    with Worker("The stretcher") as started:
        yield started


@pytest.mark.parametrize(
    ("facts", "key", "semitones"),
    [
        ({"kind": "loop", "key": "A minor"}, "C minor", 3),
        ({"kind": "loop", "key": "C major"}, "Bb major", -2),
        ({"kind": "loop", "key": "C major"}, "A minor", 0),
        ({"kind": "loop", "key": "F# minor"}, "C major", 3),
        ({"root_note": 33, "cents": 20}, "G major", -2.2),
        ({}, "G major", 0),
        ({"kind": "track", "key": "A minor"}, "C minor", 0),
    ],
)
def test_transposes_the_short_way_and_only_what_is_tonal(note, facts, key, semitones):
    assert fit(sample_of(note, **facts), key, None, None).semitones == pytest.approx(semitones)


def test_a_loop_takes_the_nearest_of_half_whole_and_double_time(note):
    loop = sample_of(note, "loop", bpm=120, seconds=2.03)  # padded by an encoder
    assert fit(loop, None, 132, None) == Fit(speed=1.1, beats=4)
    assert fit(loop, None, 66, None) == Fit(speed=1.1, beats=2)


def test_levels_are_matched_as_far_as_the_peak_allows(note):
    assert fit(sample_of(note, loudness_lufs=-10), None, None, -16).gain == pytest.approx(0.5, rel=0.01)
    assert fit(sample_of(note, loudness_lufs=-40, peak_db=-7), None, None, -16).gain == pytest.approx(
        2, rel=0.01
    )


def test_a_stretched_loop_has_its_strokes_on_the_new_beats(tmp_path, worker):
    path = write(tmp_path / "loop.wav", bursts([0, 0.5, 1, 1.5], 2.03))
    heard = worker.call(treat, path, 0, Fit(speed=1.1, beats=4), True, 60 / 132).frames[:, 0]
    assert len(heard) / RATE_HZ == pytest.approx(4 * 60 / 132, abs=1e-4)
    strokes_s = attack_frames(heard[: -RATE_HZ // 10], level=0.3) / RATE_HZ
    assert strokes_s == pytest.approx(np.arange(4) * 60 / 132, abs=0.008)


@pytest.mark.parametrize(("keep_length", "seconds"), [(True, 2), (False, 2 / 2 ** (3 / 12))])
def test_transposing_changes_the_pitch(note, worker, keep_length, seconds):
    audio = worker.call(treat, note, 0, Fit(semitones=3), keep_length, 0)
    assert pitch_hz(audio.frames[:, 0]) == pytest.approx(523.25, rel=0.005)
    assert audio.seconds == pytest.approx(seconds, abs=0.001)


def test_a_tracks_loudness_ignores_its_silence(tmp_path):
    path = write(tmp_path / "track.wav", np.concatenate([np.zeros(12 * RATE_HZ), tone(997, 8, level=0.1)]))
    assert track_lufs(path) == pytest.approx(-20, abs=0.3)
    assert track_lufs(write(tmp_path / "silence.wav", np.zeros(RATE_HZ))) is None
