import io

import numpy as np
import pytest

from analysis.markers.hits.detect import find_paper_hits
from analysis.markers.hits.features import Candidates, Novelty, steps
from analysis.markers.hits.model import MarkedCandidates, hit_model_of, teach
from analysis.markers.hits.paper import DensityBuilder
from analysis.markers.hits.stream import HitStream
from analysis.markers.spectra import BANDS, TRACK_RATE_HZ
from analysis.models.shipped import load_model
from tests.support.arranging import DROP_S, GRID, at_track_rate, heard, song, sure_times
from tests.support.playing import RATE


def hits_of(samples, grid=GRID):
    return heard(samples, grid).markers("hit")


@pytest.mark.parametrize("grid", [GRID, None])
def test_the_drop_is_the_only_hit_and_is_timed_to_its_attack(grid):
    assert sure_times(hits_of(song(), grid)) == pytest.approx([DROP_S], abs=0.005)


def test_a_repeating_pattern_has_no_hits():
    assert sure_times(hits_of(song(drop_s=0, break_s=36))) == []


def test_gain_does_not_matter():
    loud, quiet = hits_of(song()), hits_of(0.05 * song())
    assert [hit.time_s for hit in quiet] == pytest.approx([hit.time_s for hit in loud], abs=0.002)
    assert [hit.confidence for hit in quiet] == pytest.approx([hit.confidence for hit in loud], abs=0.02)


def test_a_drop_on_the_seam_between_two_stretches_is_found_once():
    assert sure_times(hits_of(song(60, 68, 68))) == pytest.approx([60], abs=0.005)


@pytest.mark.parametrize("seconds", [0, 0.05, 0.9])
def test_nothing_arrives_in_a_short_sound(seconds):
    assert hits_of(song(0, 2, 2)[: round(seconds * RATE)]) == []


def paused(at_s):
    """A steady band that stops for the two beats before `at_s`, and brings nothing new back."""
    samples = song(0, 32, 32)
    samples[round((at_s - 1) * RATE) : round(at_s * RATE)] *= 0.01
    return samples


def test_a_drop_after_a_pause_is_a_hit_even_in_the_middle_of_a_phrase():
    assert sure_times(hits_of(paused(14))) == pytest.approx([14], abs=0.01)


def test_novelty_is_what_the_best_earlier_stretch_does_not_cover():
    spectrogram_db = np.zeros((steps(6), BANDS), np.float32)
    spectrogram_db[:: steps(1)] = 20
    spectrogram_db[steps(5) :, :16] += 8
    novelty = Novelty(spectrogram_db, memory_s=3).of(np.array([steps(4), steps(5)]), 1, 3)
    assert novelty == pytest.approx([0, 8 * 16 / BANDS], abs=0.1)


def test_teaching_overturns_the_marked_moments_whatever_their_scores_and_keeps_the_rest():
    model = hit_model_of("track")
    features = model.centre + model.scale * np.random.default_rng(0).normal(0, 0.05, (60, len(model.centre)))
    scores = np.where(np.arange(60) % 10 == 0, 1.0, -1.0)
    marked = MarkedCandidates(Candidates(2.0 * np.arange(60), features), scores, {0: False, 5: True})
    taught = hit_model_of("track", teach(model, [marked]).packed())
    assert np.flatnonzero(scores + taught.corrections(features) > 0).tolist() == [5, 10, 20, 30, 40, 50]


def test_a_model_that_the_first_release_taught_still_judges():
    arrays, file = load_model("hits_track"), io.BytesIO()
    np.savez(file, **arrays | {"intercept": arrays["intercept"] + 1, "costs": np.ones(3)})
    features = arrays["centre"][None]
    released, shipped = hit_model_of("track", file.getvalue()), hit_model_of("track")
    assert released.margins(features) + released.corrections(features) == pytest.approx(
        shipped.margins(features) + 1
    )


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
    hits = find_paper_hits(builder.finish(), hit_model_of("paper"))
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


def later_hits(samples):
    return [time_s for time_s in sure_times(hit for hit, _ in streamed(samples, 50_000)) if time_s > 3]


def test_the_stream_cues_a_drop_after_a_pause_but_not_a_groove_with_gaps():
    assert later_hits(paused(14)[: 16 * RATE]) == pytest.approx([14], abs=0.01)
    assert later_hits(np.tile(paused(2)[: 2 * RATE], 8)) == []
