"""The three hit detectors, which learn from the same marks."""

from collections.abc import Iterable

import numpy as np

from analysis.markers.hits.features import STREAM, TRACK, Candidates, hit_candidates
from analysis.markers.hits.paper import DensityBuilder
from analysis.markers.spectra import SpectraBuilder

# How far a mark may lie from the candidate that stands for it. The paper's candidates are whole seconds.
REACH_S = {"track": 0.07, "stream": 0.07, "paper": 0.5}


def candidates_by_detector(blocks: Iterable[np.ndarray]) -> dict[str, Candidates]:
    """What each detector makes of mono blocks at TRACK_RATE_HZ."""
    spectra_builder, density_builder = SpectraBuilder(), DensityBuilder()
    for block in blocks:
        spectra_builder.feed(block)
        density_builder.feed(block)
    spectra = spectra_builder.finish()
    return {
        "track": hit_candidates(spectra, TRACK),
        "stream": hit_candidates(spectra, STREAM),
        "paper": density_builder.finish(),
    }
