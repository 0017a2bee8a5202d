import numpy as np
import pytest
from sklearn.svm import SVC

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.hits.detect import GAP_S, find_hits, pick_hits
from analysis.markers.hits.features import hit_candidates
from analysis.markers.hits.model import hit_model_of, untaught_model
from analysis.markers.hits.paper import CLIP_S, DensityBuilder
from analysis.markers.hits.stream import HitStream
from analysis.markers.novelty import Novelty, steps
from analysis.markers.spectra import BANDS, TRACK_RATE_HZ, spectra_of
from tests.support.arranging import BPM, DROP_S, at_track_rate, song, song_spectra, sure_times
from tests.support.playing import RATE

GRID = TempoMap(BPM, 0.0)


def hits_of(spectra, grid=GRID):
    return find_hits(hit_candidates(spectra), hit_model_of("track"), grid)


@pytest.mark.parametrize("grid", [GRID, None])
def test_the_drop_is_the_only_hit_and_is_timed_to_its_attack(grid):
    assert sure_times(hits_of(song_spectra(), grid)) == pytest.approx([DROP_S], abs=0.005)


def test_a_repeating_pattern_has_no_hits():
    assert sure_times(hits_of(song_spectra(drop_s=0, break_s=36))) == []


def test_gain_does_not_matter():
    loud, quiet = hits_of(song_spectra()), hits_of(song_spectra(gain=0.05))
    assert [hit.time_s for hit in quiet] == pytest.approx([hit.time_s for hit in loud], abs=0.002)
    assert [hit.confidence for hit in quiet] == pytest.approx([hit.confidence for hit in loud], abs=0.02)


def test_a_drop_on_the_seam_between_two_stretches_is_found_once():
    assert sure_times(hits_of(song_spectra(60, 68, 68))) == pytest.approx([60], abs=0.005)


@pytest.mark.parametrize("seconds", [0, 0.05, 0.9])
def test_nothing_arrives_in_a_short_sound(seconds):
    assert hits_of(spectra_of(at_track_rate(song(0, 2, 2))[: round(seconds * TRACK_RATE_HZ)])) == []


def test_novelty_is_what_the_best_earlier_stretch_does_not_cover():
    picture_db = np.zeros((steps(6), BANDS), np.float32)
    picture_db[:: steps(1)] = 20
    picture_db[steps(5) :, :16] += 8
    novelty = Novelty(picture_db, memory_s=3).of(np.array([steps(4), steps(5)]), 1, 3)
    assert novelty == pytest.approx([0, 8 * 16 / BANDS], abs=0.1)


@pytest.mark.parametrize("downbeat_s", [0.0, 0.5, 1.0])
def test_the_bar_line_beats_a_slightly_likelier_neighbour_even_if_the_downbeat_is_wrong(downbeat_s):
    times_s, margins = np.array([8, 16, 24, 32, 32.5]), np.array([1, 1, 1, 0.3, 0.5])
    assert pick_hits(times_s, margins, None, GAP_S)[-1].time_s == 32.5
    assert pick_hits(times_s, margins, TempoMap(BPM, downbeat_s), GAP_S)[-1].time_s == 32


def test_margins_are_those_of_scikit_learn_and_survive_teaching_nothing():
    features = np.random.default_rng(0).normal(3, 2, (200, 4))
    is_hit = features[:, 0] * features[:, 1] > 9
    svm = untaught_model(features, 1.0).taught(features, is_hit, np.ones(200))
    points = (features - svm.centre) / svm.scale
    expected = SVC(gamma=1).fit(points, is_hit).decision_function(points)
    assert svm.margins(features) == pytest.approx(expected, abs=0.01)
    again = svm.taught(features[:0], is_hit[:0], np.ones(0))
    assert again.margins(features) == pytest.approx(expected, abs=0.01)


def test_the_papers_feature_is_the_difference_of_two_densities():
    noise = np.random.default_rng(0).normal(0, 0.01, 20 * TRACK_RATE_HZ).astype(np.float32)
    noise[10 * TRACK_RATE_HZ :] *= 10
    builder = DensityBuilder()
    for block in np.array_split(noise, 7):
        builder.feed(block)
    candidates = builder.finish()
    assert candidates.times_s.tolist() == list(range(5, 16))
    assert candidates.features[5] == pytest.approx(np.full(129, 20), abs=1)
    assert candidates.features[0].max() < 1


def test_the_papers_method_finds_the_drop_to_the_second():
    builder = DensityBuilder()
    builder.feed(at_track_rate(song(break_s=24, end_s=24)))
    hits = find_hits(builder.finish(), hit_model_of("paper"), gap_s=CLIP_S)
    assert max(hits, key=lambda hit: hit.confidence).time_s == pytest.approx(DROP_S, abs=1)


def streamed(samples, block_frames):
    """Each hit, with how much had been fed when it came."""
    stream = HitStream(RATE)
    return [
        (hit, (start + block_frames) / RATE)
        for start in range(0, len(samples), block_frames)
        for hit in stream.feed(samples[start : start + block_frames])
    ]


def test_the_stream_reports_the_drop_within_its_look_ahead_whatever_the_block_size():
    samples = song(end_s=16)
    small, large = streamed(samples, 512), streamed(samples, 50_000)
    assert [hit.time_s for hit, _ in small] == [hit.time_s for hit, _ in large]
    assert [hit.confidence for hit, _ in small] == pytest.approx(
        [hit.confidence for hit, _ in large], abs=0.01
    )
    ((hit, fed_s),) = [(hit, fed_s) for hit, fed_s in small if hit.confidence >= 0.5]
    assert hit.time_s == pytest.approx(DROP_S, abs=0.005)
    assert fed_s - hit.time_s <= HitStream.look_ahead_s + 512 / RATE + 0.01


def test_a_silent_stream_has_no_hits_until_the_music_starts():
    samples = np.concatenate([np.zeros(3 * RATE, np.float32), song(0, 4, 4)])
    assert sure_times(hit for hit, _ in streamed(samples, 4096)) == pytest.approx([3], abs=0.005)
