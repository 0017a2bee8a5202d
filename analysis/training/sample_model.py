"""Rebuild the sample model from folders of recordings, rendered presets and General MIDI SoundFonts."""

import argparse
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from analysis.dsp.dtw import Candidates
from analysis.ml.pca import Projection, fit_pca
from analysis.models.shipped import save_model
from analysis.samples import profile
from analysis.samples.character import TRAITS
from analysis.samples.features.frames import frame_features
from analysis.samples.features.stroke import measure_strokes
from analysis.samples.features.traits import measure_traits
from analysis.samples.instruments import DRUM_HITS, INSTRUMENTS, LABEL_OF
from analysis.samples.model import MODEL_NAME, Heard, SampleModel
from analysis.samples.record import N_EMBEDDED
from analysis.training.samples.corpus import SYNTHESISED, Corpus, Example

N_INPUTS = 128
N_SLOT_COMPONENTS = 8
# Halfway to white: length and brightness would otherwise drown every finer difference.
WHITENING = 0.5
# The length of a typical input to the first network.
INPUT_LENGTH = 4.8
STROKE_EPOCHS = 30
WHOLE_STEPS = 1200

# Every so many sounds are measured in full, to fit the frame projections, the units and the norms.
IN_FULL_ONE_IN = 10
HELD_OUT_ONE_IN = 5
# Differences smaller than these are not worth a word, however alike an instrument's sounds are.
LEAST_SPREADS = {"brightness": 0.35, "length": 0.5, "punch": 3, "reverb": 0.25, "distortion": 0.3, "sub": 0.2}
# Training sounds are mono and loops short, so these norms are stated: the root of the side channel's share
# of the power, by label, and the length of a loop in octaves above a second.
USUAL_WIDTHS, USUAL_WIDTH = {"kick": 0.12, "bass": 0.15, "tom": 0.15, "pad": 0.35}, 0.25
LOOP_LENGTH_NORM = (3, 1)


class InFull(NamedTuple):
    spectrogram_db: np.ndarray
    timbre: np.ndarray
    envelope: np.ndarray


class Measured(NamedTuple):
    instrument: str
    source: str
    is_loop: bool
    effects: tuple[float, float]
    features: np.ndarray
    frames: np.ndarray
    traits: dict[str, float]
    in_full: InFull | None

    @property
    def is_held_out(self) -> bool:
        """By source, so that the test is on other players, speakers and presets."""
        return self.source != SYNTHESISED and zlib.crc32(self.source.encode()) % HELD_OUT_ONE_IN == 0


def measured(example: Example, number: int) -> Measured:
    strokes, in_full = measure_strokes([example.samples]), None
    if number % IN_FULL_ONE_IN == 0:
        timbres, envelopes = profile.timbre_vectors(strokes), profile.envelope_vectors(strokes)
        in_full = InFull(strokes.spectrogram_db[0], timbres[0], envelopes[0])
    return Measured(
        example.instrument,
        example.source,
        example.is_loop,
        (example.reverb, example.distortion),
        strokes.features()[0],
        frame_features(strokes, 0).astype(np.float16),
        {trait: float(values[0]) for trait, values in measure_traits(strokes).items()},
        in_full,
    )


def fit_networks(sounds: Sequence[Measured], whole_steps: int = WHOLE_STEPS) -> dict[str, np.ndarray]:
    from analysis.training.samples.networks import fit_stroke_network, fit_whole_network

    features = np.array([each.features for each in sounds])
    pca = fit_pca(features, N_INPUTS, whitening=WHITENING)
    length = np.sqrt(pca(features).var(axis=0).sum())
    to_inputs = Projection(pca.mean, pca.axes * np.float32(INPUT_LENGTH / length))
    instruments = np.array([INSTRUMENTS.index(each.instrument) for each in sounds])
    examples = (to_inputs(features), instruments, np.array([each.effects for each in sounds], np.float32))
    return {
        **to_inputs.as_arrays("features"),
        **fit_stroke_network(*examples, STROKE_EPOCHS),
        **fit_whole_network([each.frames for each in sounds], *examples, whole_steps),
    }


def fit_scales(sounds: Sequence[Measured], networks: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The rest of the model: projections, units of distance, and what is usual for each instrument."""
    model, some = SampleModel(networks), [each for each in sounds if each.in_full]
    to_components = model.projections["features"]
    tones = [each for each in some if each.instrument not in DRUM_HITS]
    hidden = np.array([model.hidden(to_components(each.features), _frames(each)) for each in tones])
    pca = fit_pca(hidden, N_EMBEDDED, whitening=WHITENING)
    embedding = Projection(pca.mean, pca.axes / np.sqrt(pca(hidden).var(axis=0).sum()))
    model = SampleModel({**networks, **embedding.as_arrays("embedding")})
    heard = _heard(model, some)
    vectors = profile.sound_vectors(heard)

    spectrograms, timbres, envelopes = zip(*(each.in_full for each in some), strict=True)
    slots = fit_pca(np.concatenate(spectrograms), N_SLOT_COMPONENTS, whitening=WHITENING)
    units = {
        "sound": _median_distance(vectors),
        "timbre": _median_distance(timbres),
        "envelope": _median_distance(envelopes),
        "slots warp": _median_warp_cost([slots(each) for each in spectrograms]),
    }
    instruments = np.array([each.instrument for each in some])
    return {
        **model.arrays,
        **slots.as_arrays("slots"),
        "unit_names": np.array(list(units)),
        "units": np.array(list(units.values())),
        "spreads": np.array([_median_distance(vectors[instruments == name]) for name in INSTRUMENTS])
        / units["sound"],
        "trait_norms": _trait_norms(sounds, some, heard),
    }


def _frames(sound: Measured) -> np.ndarray:
    return sound.frames.astype(np.float32)


def _heard(model: SampleModel, sounds: Sequence[Measured]) -> Heard:
    return model.hear(np.array([each.features for each in sounds]), lambda row: _frames(sounds[row]))


def _trait_norms(sounds: Sequence[Measured], some: Sequence[Measured], heard: Heard) -> np.ndarray:
    """Mean and spread, (2, n_instruments, n_traits, 2), of one-shots and then of loops."""
    norms = np.empty((2, len(INSTRUMENTS), len(TRAITS), 2), np.float32)
    for number, name in enumerate(INSTRUMENTS):
        own = [each for each in sounds if each.instrument == name]
        shots = [each for each in own if not each.is_loop] or own
        looped = "drums" if name in DRUM_HITS else name
        loops = [each for each in sounds if each.instrument == looped and each.is_loop] or own
        values = {trait: [each.traits[trait] for each in shots] for trait in own[0].traits}
        is_own = [each.instrument == name for each in some]
        values |= {trait: getattr(heard, trait)[is_own].tolist() for trait in ("reverb", "distortion")}
        of_shots = {trait: _norm(trait, of_trait) for trait, of_trait in values.items()}
        of_shots["width"] = (USUAL_WIDTHS.get(LABEL_OF[name], USUAL_WIDTH),) * 2
        punch = _norm("punch", [each.traits["punch"] for each in loops])
        of_loops = of_shots | {"length": LOOP_LENGTH_NORM, "punch": punch}
        norms[:, number] = [[norm[trait] for trait in TRAITS] for norm in (of_shots, of_loops)]
    return norms


def _norm(trait: str, values: list[float]) -> tuple[float, float]:
    return float(np.mean(values)), max(float(np.std(values)), LEAST_SPREADS[trait])


def _median_distance(points: Sequence[np.ndarray] | np.ndarray) -> float:
    return float(np.median(pdist(np.array(points)[:: len(points) // 1500 + 1])))


def _median_warp_cost(sequences: Sequence[np.ndarray]) -> float:
    candidates = Candidates(sequences[:: len(sequences) // 500 + 1])
    return float(
        np.median([candidates.warp_costs(query) for query in sequences[:: len(sequences) // 100 + 1]])
    )


def report(model: SampleModel, sounds: Sequence[Measured]) -> None:
    """How many of each instrument are named rightly, and how well the added effects are heard."""
    heard = _heard(model, sounds)
    true = np.array([each.instrument for each in sounds])
    named = np.array(INSTRUMENTS)[heard.instruments.argmax(axis=1)]
    same_label = np.array([LABEL_OF[a] == LABEL_OF[b] for a, b in zip(true, named, strict=True)])
    for name in (name for name in INSTRUMENTS if name in true):
        own = true == name
        right, labelled = (named[own] == name).mean(), same_label[own].mean()
        print(f"{name:12} {own.sum():5} sounds: instrument {right:.2f}, label {labelled:.2f}")
    for column, trait in enumerate(("reverb", "distortion")):
        agreement = np.corrcoef([each.effects[column] for each in sounds], getattr(heard, trait))
        print(f"{trait}: correlation {agreement[0, 1]:.2f} with what was added")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--sounds", default=700, type=int, help="how many to make of a rarer instrument")
    parser.add_argument(
        "--validate", action="store_true", help="hold out some sources, score on them, save nothing"
    )
    arguments = parser.parse_args()

    corpus = Corpus.read(arguments.folders)
    sounds = [
        measured(example, number)
        for instrument in INSTRUMENTS
        for number, example in enumerate(corpus.examples(instrument, arguments.sounds))
    ]
    taught = [each for each in sounds if not (arguments.validate and each.is_held_out)]
    arrays = fit_scales(taught, fit_networks(taught))
    if arguments.validate:
        report(SampleModel(arrays), [each for each in sounds if each.is_held_out])
    else:
        print(f"{save_model(MODEL_NAME, **arrays)}: learned from {len(sounds)} sounds")


if __name__ == "__main__":
    main()
