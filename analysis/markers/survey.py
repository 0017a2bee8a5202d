"""The markers that need nothing but the track's own sound, all from one decode.

Detectors are imported as they are asked for, since each brings libraries and models of its own.
"""

from collections.abc import Collection, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.hits.svm import Svm, shipped_svm
from analysis.markers.marker import Marker
from analysis.markers.spectra import SpectraBuilder

if TYPE_CHECKING:
    from analysis.markers.hits.features import Candidates
    from analysis.markers.music.features import MusicFeatures

SURVEYED_KINDS = ("onset", "hit", "event", "music")


class Survey:
    """Listens to mono blocks at TRACK_RATE_HZ and keeps what the given kinds of marker need.

    With `paper`, hits, events and music are found by the papers' own methods.
    """

    def __init__(self, blocks: Iterable[np.ndarray], kinds: Collection[str], paper: bool = False) -> None:
        self._paper = paper
        spectra = SpectraBuilder()
        listeners = [spectra.feed]
        if "hit" in kinds and paper:
            from analysis.markers.hits.paper import DensityBuilder

            self._densities = DensityBuilder()
            listeners.append(self._densities.feed)
        if "music" in kinds:
            from analysis.markers.music.features import MusicBuilder

            self._music = MusicBuilder("paper" if paper else "default")
            listeners.append(self._music.feed)
        for block in blocks:
            for feed in listeners:
                feed(block)
        self._spectra = spectra.finish()
        self.seconds = self._spectra.seconds

    @cached_property
    def onsets(self) -> list[Marker]:
        from analysis.markers.onsets.detect import find_onsets

        return find_onsets(self._spectra)

    @cached_property
    def grid(self) -> TempoMap | None:
        from analysis.markers.grid.beats import find_grid

        return find_grid(self._spectra, self.onsets)

    def hits(self, svm: Svm, corrected_grid: TempoMap | None = None) -> list[Marker]:
        from analysis.markers.hits.detect import find_hits
        from analysis.markers.hits.paper import CLIP_S

        if self._paper:
            return find_hits(self._densities.finish(), svm, gap_s=CLIP_S)
        return find_hits(self._hit_candidates, svm, corrected_grid or self.grid)

    def events(self, corrected_grid: TempoMap | None = None) -> list[Marker]:
        """They lean on the shipped hit model, so that teaching hits leaves them as they are."""
        from analysis.markers.events.detect import find_events, find_paper_events

        if self._paper:
            return find_paper_events(self._spectra)
        return find_events(
            self._spectra, self.hits(shipped_svm("track"), corrected_grid), corrected_grid or self.grid
        )

    def music(self, sections: int | None = None) -> list[Marker]:
        from analysis.markers.music.spans import music_spans

        return music_spans(self._music_features, sections)

    @cached_property
    def _music_features(self) -> "MusicFeatures":
        return self._music.finish()

    @cached_property
    def _hit_candidates(self) -> "Candidates":
        from analysis.markers.hits.features import hit_candidates

        return hit_candidates(self._spectra)
