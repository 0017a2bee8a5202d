"""Change a sound's length and keep its pitch: a phase vocoder that leaves attacks whole and on time.

Phases are locked around each spectral peak (Laroche and Dolson's identity phase locking), and all channels
turn alike, which keeps the stereo image. Around an attack the sound runs at its own speed, and the bins that
the attack raises take their phases back from the source, so it comes out as it went in.
"""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from analysis.dsp.rhythm import band_rises, running_max
from analysis.dsp.spectrum import band_powers, hann
from analysis.dsp.spectrum import frames as framed
from analysis.dsp.units import power_to_db
from analysis.progress import Progress, no_progress

_WINDOW_S = 0.08  # long enough to tell a bass note's partials apart
_OVERLAP = 4
_WINDOWS_PER_REPORT = 64
_RISE = 1.5  # a bin that grows by this factor belongs to the attack
_SEAM_S = 0.4  # over which a loop's partials bend to meet themselves

_ATTACK_HOP_S = 0.003
_ATTACK_BANDS = 12
_ATTACK_RISE_DB = 2.5  # the mean over the bands
_ATTACK_RANGE_DB = 50
_ATTACKS_APART_S = 0.05


def stretch(
    frames: np.ndarray,
    rate_hz: int,
    places: np.ndarray,
    new_places: np.ndarray,
    is_loop: bool,
    progress: Progress = no_progress,
) -> np.ndarray:
    """Map (n_frames, n_channels) so that frame `places[i]` lands on `new_places[i]`.

    Both rise from 0, to n_frames and to the new length. A loop is taken as a circle, so it gets no seam.
    """
    count = round(new_places[-1])
    hop = 64 * max(1, round(_WINDOW_S * rate_hz / _OVERLAP / 64))
    size, window = _OVERLAP * hop, hann(_OVERLAP * hop, "periodic")
    if is_loop:
        centres = np.linspace(0, count, -(-count // hop), endpoint=False).round().astype(int)
    else:
        centres = np.arange(-hop, count + 2 * hop, hop)
    attacks = find_attacks(frames, rate_hz, is_loop)
    sources, nearest = _time_map(centres, attacks, places, new_places, size // 2, is_loop)
    channels = np.ascontiguousarray(frames.T)

    def spectrum(centre: int) -> np.ndarray:
        at = np.arange(centre - size // 2, centre + size // 2)
        heard = window if is_loop else window * ((at >= 0) & (at < len(frames)))
        return np.fft.rfft(channels.take(at, axis=1, mode="wrap") * heard)

    turned = _turned(spectrum, centres, sources, nearest, count if is_loop else None)
    if is_loop:
        turned = _closed(turned, nearest, round(_SEAM_S * rate_hz / hop))
    out, weight = np.zeros((len(channels), count), np.float32), np.zeros(count, np.float32)
    for centre, (bins, turn) in zip(centres, turned, strict=False):
        wave = np.fft.irfft(bins * turn) * window
        start = centre - size // 2
        for lap in range(start // count, (start + size - 1) // count + 1) if is_loop else (0,):
            first = start - lap * count
            if (low := max(0, first)) < (high := min(count, first + size)):
                out[:, low:high] += wave[:, low - first : high - first]
                weight[low:high] += window[low - first : high - first] ** 2
        if 0 <= centre < count and centre // hop % _WINDOWS_PER_REPORT == 0:
            progress(centre / count)
    return np.ascontiguousarray((out / weight).T)


def find_attacks(frames: np.ndarray, rate_hz: int, is_loop: bool) -> np.ndarray:
    """The frames at which the level jumps in many bands, to within a few milliseconds."""
    hop = max(16, round(_ATTACK_HOP_S * rate_hz))
    size, lag, memory = 4 * hop, 2, 6  # the memory spans a cycle of a bass note
    lead = (lag + memory - 1) * hop + size
    edges = np.unique(np.geomspace(1, size // 2, _ATTACK_BANDS + 1).astype(int))[:-1]
    padded = np.pad(frames, ((lead, size), (0, 0)), "wrap" if is_loop else "constant")
    weights = _band_weights(edges, size // 2 + 1)
    powers = [band_powers(framed(channel, size, hop), hann(size), weights) for channel in padded.T]
    levels = power_to_db(np.sum(powers, axis=0))
    rises = band_rises(levels, lag, memory, levels.max() - _ATTACK_RANGE_DB).mean(axis=1)
    energy = np.square(frames).sum(axis=1)
    apart = round(_ATTACKS_APART_S * rate_hz / hop)
    peaks = np.flatnonzero((rises >= _ATTACK_RISE_DB) & (rises == running_max(rises, apart, apart))).tolist()
    attacks = {
        _steepest(energy, peak * hop, hop, is_loop) for peak in peaks if peak * hop < len(frames) + size
    }
    return np.array(sorted(attacks), int)


def _band_weights(edges: np.ndarray, n_bins: int) -> np.ndarray:
    return np.eye(len(edges), dtype=np.float32)[np.searchsorted(edges[1:], np.arange(n_bins), "right")]


def _steepest(energy: np.ndarray, end: int, hop: int, is_loop: bool) -> int:
    """Where, in the frame that ends at `end`, the next `hop` samples most outweigh the last."""
    at = np.arange(end - 5 * hop, end + hop)
    sums = np.cumsum(energy.take(at, mode="wrap") * (is_loop or (at >= 0) & (at < len(energy))), dtype=float)
    best = at[hop + np.argmax(sums[2 * hop :] - 2 * sums[hop:-hop] + sums[: -2 * hop])] + 1
    return int(best % len(energy) if is_loop else np.clip(best, 0, len(energy) - 1))


def _time_map(
    centres: np.ndarray,
    attacks: np.ndarray,
    places: np.ndarray,
    new_places: np.ndarray,
    reach: int,
    is_loop: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """For each window of the result, its centre in the source, and the attack that it holds, or else -1.

    A window that reaches an attack keeps its distance from it. Those in between make up for that.
    """
    new_attacks = np.interp(attacks, places, new_places).round()
    length, new_length = places[-1], new_places[-1]
    if is_loop and len(attacks):
        attacks = np.concatenate([attacks - length, attacks, attacks + length])
        new_attacks = np.concatenate([new_attacks - new_length, new_attacks, new_attacks + new_length])
    rooms = np.minimum(np.diff(attacks), np.diff(new_attacks)) / 2 - 0.25
    before, after = (np.minimum(sides, reach) for sides in (np.r_[reach, rooms], np.r_[rooms, reach]))
    knots = np.column_stack([new_attacks - before, new_attacks + after])[: len(attacks)]
    shifts = np.repeat(attacks - new_attacks, 2)
    knots = knots.ravel()
    is_free = np.searchsorted(knots, new_places, "right") % 2 == 0
    if len(attacks):  # a place too near an attack would bend the time around it sharply
        is_free &= np.abs(new_places[:, None] - new_attacks).min(axis=1) > 2 * reach
    all_knots = np.concatenate([knots, new_places[is_free]])
    order = np.argsort(all_knots)
    all_shifts = np.concatenate([shifts, (places - new_places)[is_free]])
    sources = centres + np.interp(centres, all_knots[order], all_shifts[order]).round().astype(int)
    side = np.searchsorted(knots, centres, "right")
    return sources, np.where(side % 2, side // 2, -1)


def _turned(
    spectrum: Callable[[int], np.ndarray],
    centres: np.ndarray,
    sources: np.ndarray,
    nearest: np.ndarray,
    loop_length: int | None,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each window's spectra, (n_channels, n_bins), and the unit factors that turn its bins into place.

    A loop ends with its first window again, turned as it would be the second time round.
    """
    if loop_length:
        centres, sources, nearest = (
            np.r_[centres, loop_length],
            np.r_[sources, sources[0]],
            np.r_[nearest, -1],
        )
    bins = spectrum(sources[0])
    turn, before_attack = np.ones(bins.shape[1], np.complex64), np.zeros(bins.shape[1])
    yield bins, turn
    for at in range(1, len(centres)):
        last_bins, bins = bins, spectrum(sources[at])
        level = np.abs(bins).sum(axis=0)
        follows_on = sources[at - 1] + centres[at] - centres[at - 1]
        if sources[at] != follows_on:
            turn = turn * (spectrum(follows_on) * bins.conj()).sum(axis=0)
            turn = np.exp(1j * np.angle(turn[_peak_of_each(level)]))
        if nearest[at] >= 0:
            if nearest[at] != nearest[at - 1]:
                before_attack = np.abs(last_bins).sum(axis=0)
            turn = np.where((level > _RISE * before_attack)[_peak_of_each(level)], 1, turn)
        yield bins, turn


def _closed(
    turned: Iterator[tuple[np.ndarray, np.ndarray]], nearest: np.ndarray, most_windows: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Bend the last windows of a loop, back to its last attack, so that they lead into its first."""
    held: deque[tuple[np.ndarray, np.ndarray]] = deque()
    ends_of_attacks = np.flatnonzero((nearest[:-1] >= 0) & (nearest[1:] != nearest[:-1]))
    count = min(most_windows, len(nearest) - 1 - ends_of_attacks.max(initial=0))
    for window in turned:
        held.append(window)
        if len(held) > count + 1:
            yield held.popleft()
    mismatch = np.angle(held.pop()[1])
    for number, (bins, turn) in enumerate(held, 1):
        yield bins, turn * np.exp(-1j * mismatch * number / (count + 1))


def _peak_of_each(level: np.ndarray) -> np.ndarray:
    """For each bin, the peak on whose slope it lies."""
    is_rising = np.diff(level) > 0
    is_peak = np.r_[True, is_rising] & np.r_[~is_rising, True]
    bins = np.arange(len(level))
    below = np.maximum.accumulate(np.where(is_peak, bins, 0))
    above = np.minimum.accumulate(np.where(is_peak, bins, len(level) - 1)[::-1])[::-1]
    return np.where(np.r_[is_rising, False], above, below)
