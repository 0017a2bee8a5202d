"""Short songs whose parts enter and leave at known times."""

from functools import cache

import numpy as np
import soundfile
import soxr

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.spectra import TRACK_RATE_HZ, spectra_of
from analysis.markers.track import Request, Track
from tests.support.playing import RATE, chord, hat, kick, note, pattern, snare

BPM = 120
BAR_S = 2.0
GRID = TempoMap(BPM, 0.0)
DROP_S, BREAK_S, END_S = 12.0, 24.0, 36.0


@cache
def _bars():
    """One bar of the intro and one of the full band."""
    pluck = 0.15 * note(57, 0.4, 3, 0.1)
    intro = pattern(BPM, 4, (pluck, [0, 1, 2, 3]))
    band = pattern(
        BPM,
        4,
        (kick(), [0, 1, 2, 3]),
        (snare(), [1, 3]),
        (hat(), np.arange(0, 4, 0.5)),
        (chord([64, 69, 72], 0.9, 0.5), [0, 2]),
    )
    intro, band = (bar / np.abs(bar).max() for bar in (intro, band))
    return 0.1 * intro, 0.1 * intro + 0.7 * band


def song(drop_s=DROP_S, break_s=BREAK_S, end_s=END_S):
    """A quiet intro, the full band from `drop_s`, and the intro again from `break_s`."""
    intro, band = _bars()
    bars = [band if drop_s <= start_s < break_s else intro for start_s in np.arange(0, end_s, BAR_S)]
    return np.concatenate(bars).astype(np.float32)


def at_track_rate(samples):
    return soxr.resample(samples, RATE, TRACK_RATE_HZ)


@cache
def song_spectra(drop_s=DROP_S, break_s=BREAK_S, end_s=END_S, gain=1.0):
    return spectra_of(gain * at_track_rate(song(drop_s, break_s, end_s)))


def heard(samples, grid=GRID):
    """A track whose grid was detected as given."""
    track = Track([at_track_rate(samples)], ["hit", "event", "part"], Request())
    track.detected_grid = grid
    return track


@cache
def _section_bars():
    """Bars of a mastered song: verse and chorus are as loud and as full, and differ in chords and rhythm."""

    def bar(root, kicks, strums):
        drums = (kick(), kicks), (snare(), [1, 3]), (hat(), np.arange(0, 4, 0.5))
        band = (
            (chord([root + 24, root + 31, root + 36], 0.45, 0.5), strums),
            (note(root, 0.45, 4, 0.5), strums),
        )
        mix = pattern(BPM, 4, *drums, *band)
        return 0.15 * mix / mix.std()

    noise = np.random.default_rng(0).normal(0, 0.05, len(_bars()[0]))
    roll = 0.2 * pattern(BPM, 4, (snare(), np.arange(0, 4, 0.5)))
    rising = np.linspace(0, 1, 8 * len(noise)).reshape(8, -1) ** 2
    return {
        "intro": [_bars()[0]],
        "verse": [bar(root, [0, 2], [0, 1, 2, 3]) for root in (33, 36)],
        "chorus": [bar(root, [0, 1.5, 2.5], [0, 1.5, 2, 3.5]) for root in (29, 31, 38, 34)],
        "build": list(_bars()[0] + roll + noise * rising),
    }


def arranged(*sections):
    """Eight bars of each section."""
    bars = _section_bars()
    return np.concatenate(
        [bars[name][bar % len(bars[name])] for name in sections for bar in range(8)], dtype=np.float32
    )


def write_song(path, samples=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        soundfile.write(file, song() if samples is None else samples, RATE, "PCM_16", format="WAV")
    return path


def sure_times(markers):
    """The times of the markers that show by default, without the one for the first sound."""
    return [marker.time_s for marker in markers if marker.confidence >= 0.5 and marker.time_s > 0.1]
