"""A file's label and instrument, from what the model hears and what its path says."""

from array import array
from collections.abc import Sequence
from operator import itemgetter
from pathlib import PurePath
from typing import NamedTuple

from analysis.samples.instruments import DRUM_HITS, INSTRUMENTS, LABEL_OF, LABELS, instruments_of
from analysis.samples.words import clues_in_path

# A clue of EVEN_WEIGHT doubles the odds, and they climb so steeply that any clear word settles the matter.
EVEN_WEIGHT = 0.04
STEEPNESS = 6
# The model's certainty against an instrument counts only so far.
LEAST_PROBABILITY = 0.002
# The sound plainly says otherwise if all that it could be taken for is less likely than this.
PLAUSIBLE = 0.03

_TONAL = instruments_of("bass", "synth", "pad", "vocal", "fx")
_PERCUSSION = tuple(instrument for instrument in instruments_of("perc") if instrument != "drums")
# Within each of these, makers and the model alike take one sound for another.
_CONFUSABLE = (
    ("kick", "tom", "hand drum", "808", "synth bass", "impact"),
    ("snare", "clap", "tom", "rim", "hand drum", "wood"),
    ("snare", "clap", "closed hat", "open hat", "rim", "shaker", "tambourine"),
    (*instruments_of("hat", "cymbal"), "shaker", "tambourine", "bell", "downlifter", "impact"),
    (*_PERCUSSION, "pluck", "mallet"),
    _TONAL,
)
_MAY_SOUND_LIKE = {
    instrument: {other for group in _CONFUSABLE if instrument in group for other in group}
    for instrument in INSTRUMENTS
}
# Anything may be sold as an effect, a chop of a voice may be any short stroke, and any drum may play a loop.
_MAY_SOUND_LIKE |= {effect: set(INSTRUMENTS) for effect in instruments_of("fx")}
_MAY_SOUND_LIKE["vocal"] |= {*_PERCUSSION, "snare", "clap", "closed hat", "tom"}
_MAY_SOUND_LIKE["drums"] = {"drums", "fx"}
for _drum in DRUM_HITS:
    _MAY_SOUND_LIKE[_drum] |= {"drums", "fx"}

_NUMBER_OF = {instrument: number for number, instrument in enumerate(INSTRUMENTS)}
_LIKE = {
    instrument: itemgetter(*sorted(_NUMBER_OF[each] for each in like))
    for instrument, like in _MAY_SOUND_LIKE.items()
}
# A label's instruments stand together.
_SPANS = [slice(_NUMBER_OF[own[0]], _NUMBER_OF[own[-1]] + 1) for own in map(instruments_of, LABELS)]


class Identity(NamedTuple):
    """`chances` holds a byte for each of INSTRUMENTS, and they add up to about 255."""

    label: str
    instrument: str | None
    chances: bytes


def identify(
    probabilities: bytes, path: PurePath, kind: str, label: str | None = None, instrument: str | None = None
) -> Identity:
    """`probabilities` are the stored ones. A `label` or `instrument` that the user chose is kept.

    An analysis that knew only labels gives no instrument.
    """
    heard = array("f", probabilities).tolist()
    weighed = weighed_by_name(_of_instruments(heard), path, kind)
    if instrument in LABEL_OF:
        weighed = [float(each == instrument) for each in INSTRUMENTS]
    elif label in LABELS:
        weighed = _shares(
            [(p + 1e-9) * (LABEL_OF[each] == label) for each, p in zip(INSTRUMENTS, weighed, strict=True)]
        )
    of_labels = label_probabilities(weighed)
    best = of_labels.index(max(of_labels))
    if len(heard) == len(INSTRUMENTS) or instrument in LABEL_OF:
        own = weighed[_SPANS[best]]
        instrument = INSTRUMENTS[_SPANS[best]][own.index(max(own))]
    else:
        instrument = None
    return Identity(LABELS[best], instrument, bytes([int(255 * p + 0.5) for p in weighed]))


def _of_instruments(stored: Sequence[float]) -> Sequence[float]:
    """The first release stored one for each label, which its instruments then share."""
    if len(stored) == len(INSTRUMENTS):
        return stored
    return [stored[LABELS.index(label)] / len(instruments_of(label)) for label in LABEL_OF.values()]


def label_probabilities(of_instruments: Sequence[float]) -> list[float]:
    return [sum(of_instruments[span]) for span in _SPANS]


def weighed_by_name(heard: Sequence[float], path: PurePath, kind: str) -> list[float]:
    """The instruments' probabilities once the words in `path` have had their say."""
    evidence: dict[str, float] = {}
    for instruments, weight in clues_in_path(path.parts[:-1], path.stem):
        if instruments == {"808"} and kind != "one-shot":
            instruments = instruments | {"drums"}  # a beat from the drum machine, or a bass line
        for instrument in instruments:
            evidence[instrument] = evidence.get(instrument, 0) + weight
    weighed = list(heard)
    for instrument, weight in evidence.items():
        if sum(_LIKE[instrument](heard)) >= PLAUSIBLE:
            number = _NUMBER_OF[instrument]
            weighed[number] += (heard[number] + LEAST_PROBABILITY) * (weight / EVEN_WEIGHT) ** STEEPNESS
    return _shares(weighed)


def _shares(weights: list[float]) -> list[float]:
    total = sum(weights)
    return [weight / total for weight in weights]
