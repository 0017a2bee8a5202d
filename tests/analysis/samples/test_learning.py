import numpy as np
import pytest

from analysis.ml.medoids import euclidean, find_medoids
from analysis.samples.duplicates import first_linked
from analysis.samples.layout import lay_out, place_among
from analysis.samples.voting import local_fit, neighbour_vote

CENTRES = 3 * np.eye(8, dtype=np.float32)


def blobs(sizes, seed=0):
    blob = np.repeat(np.arange(len(sizes)), sizes)
    return CENTRES[blob] + 0.2 * np.random.default_rng(seed).standard_normal((len(blob), 8), np.float32), blob


def medoids_of(points, k, settled=None):
    return find_medoids(lambda a, b: euclidean(points[a], points[b]), len(points), k, settled)


def test_each_blob_gets_a_central_medoid_though_a_batch_holds_few_of_its_points():
    points, blob = blobs([2000, 900, 300, 100])
    medoids = medoids_of(points, 4)
    assert sorted(blob[medoids]) == [0, 1, 2, 3]
    from_centre = np.linalg.norm(points - CENTRES[blob], axis=1)
    assert from_centre[medoids].max() < np.median(from_centre)


def test_new_medoids_go_where_no_centre_is_yet():
    points, blob = blobs([300, 30])
    assert blob[medoids_of(points, 1, euclidean(points, CENTRES[:1])[:, 0])].tolist() == [1]


def test_there_are_never_more_medoids_than_distinct_points():
    assert len(medoids_of(np.repeat(CENTRES[:2], 5, axis=0), 6)) == 2


def test_the_vote_gives_shares_and_the_nearest_breaks_a_tie():
    shares = neighbour_vote(np.array([2, 0, 0, 2, 1]), 4)
    assert shares == pytest.approx([0.4, 0.2, 0.4, 0], abs=1e-4)
    assert shares.argmax() == 2


def test_a_small_class_holds_its_own_beside_a_large_one():
    points, blob = blobs([140, 3])
    assert local_fit(CENTRES[1], points, blob, np.array([140, 3]))[1] > 0.8


def test_on_the_map_the_nearest_point_is_of_the_same_blob():
    (landmarks, blob), (others, other_blob) = blobs([30] * 5), blobs([20] * 5, seed=1)
    places = lay_out(landmarks)
    assert ((places > 0) & (places < 1)).all()
    nearest = euclidean(place_among(others, landmarks, places), places).argmin(axis=1)
    assert (blob[nearest] == other_blob).all()


@pytest.mark.parametrize("count", [1, 2, 20])
def test_identical_sounds_still_have_a_place(count):
    assert lay_out(np.ones((count, 8), np.float32)) == pytest.approx(np.full((count, 2), 0.5))


def test_a_chain_of_pairs_leads_to_its_first_member():
    pairs = np.array([[5, 6], [4, 5], [6, 1], [3, 2]])
    assert first_linked(pairs, 8).tolist() == [0, 1, 2, 2, 1, 1, 1, 7]
    assert first_linked(pairs[:0], 2).tolist() == [0, 1]
