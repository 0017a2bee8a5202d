"""The markers that need nothing but the track's own sound, all from one decode.

Detectors are imported as they are asked for, since each brings libraries and models of its own.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from analysis.markers.grid.beat_grid import BeatGrid
from analysis.markers.hits.svm import Svm
from analysis.markers.marker import Marker
from analysis.markers.spectra import SpectraBuilder

SURVEYED_KINDS = ("onset", "hit", "event", "music")


class Survey:
    """Listens to mono blocks at TRACK_RATE_HZ and keeps what the given kinds of marker need.

    With `paper`, hits and events are found by the papers' own methods.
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

            self._music = MusicBuilder()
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

    def grid(self) -> BeatGrid | None:
        from analysis.markers.grid.beats import find_grid

        return find_grid(self._spectra, self.onsets)

    def hits(self, svm: Svm) -> list[Marker]:
        from analysis.markers.hits.detect import find_hits
        from analysis.markers.hits.features import hit_candidates
        from analysis.markers.hits.paper import CLIP_S

        if self._paper:
            return find_hits(self._densities.finish(), svm, gap_s=CLIP_S)
        return find_hits(hit_candidates(self._spectra), svm)

    def events(self) -> list[Marker]:
        from analysis.markers.events.detect import find_events, find_paper_events

        return find_paper_events(self._spectra) if self._paper else find_events(self._spectra)

    def music(self, sections: int | None = None) -> list[Marker]:
        from analysis.markers.music.spans import music_spans

        spans = music_spans(self._music.finish(), sections=sections)
        # Sections that were asked for by number must not fall under the usual cut.
        return [replace(span, confidence=max(span.confidence, 0.5)) for span in spans] if sections else spans
