"""Rebuild the sample model from folders of recordings and General MIDI sound fonts.

docs/methods/similarity.md lists the folders from which the shipped model is built.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist
from sklearn.neural_network import MLPClassifier

from analysis.audio.sound import Sound
from analysis.dsp.dtw import Candidates
from analysis.ml.pca import Projection, fit_pca
from analysis.models.shipped import save_model
from analysis.samples import vectors
from analysis.samples.features.classic import classic_features, tamed
from analysis.samples.features.stroke import Stroke, measure_stroke
from analysis.samples.model import MODEL_NAME, SampleModel, VoiceNetwork
from analysis.samples.record import N_CLASSIC_COMPONENTS
from analysis.samples.voices import VOICES
from analysis.training.samples.corpus import gather, training_sounds

SEED = 0
N_INPUTS = 128
N_SLOT_COMPONENTS = 8
# Halfway to white: length and brightness would otherwise drown every finer difference.
WHITENING = 0.5
# The length of a typical input. It also sets the components' weight against the voices in the overall vector.
INPUT_LENGTH = 1.2
INPUT_GAIN = 4.0

N_NETWORKS = 3
N_HIDDEN = 192
EPOCHS = 20
WEIGHT_DECAY = 0.2
INPUT_NOISE = 0.03
# Every so many sounds are kept in full, to fit the frame projections and the units.
KEPT_ONE_IN = 20


@dataclass
class Examples:
    features: list[np.ndarray] = field(default_factory=list)
    voices: list[int] = field(default_factory=list)
    characters: list[np.ndarray] = field(default_factory=list)
    kept: list[Stroke] = field(default_factory=list)
    kept_classic: list[np.ndarray] = field(default_factory=list)

    def add(self, voice: str, sound: Sound) -> None:
        measured = measure_stroke(sound.samples)
        if len(self.voices) % KEPT_ONE_IN == 0:
            self.kept.append(measured)
            self.kept_classic.append(tamed(classic_features(sound.samples)))
        self.features.append(measured.features())
        self.characters.append(vectors.character(measured))
        self.voices.append(VOICES.index(voice))


def fit_model(examples: Examples) -> SampleModel:
    features = np.array(examples.features)
    pca = fit_pca(features, N_INPUTS, whitening=WHITENING)
    length = np.sqrt(pca(features).var(axis=0).sum())
    to_inputs = Projection(pca.mean, pca.axes * np.float32(INPUT_LENGTH / length))
    inputs = to_inputs(features)
    voices = np.array(examples.voices)
    network = fit_network(inputs, voices)

    pictures = np.array([measured.spectrogram_db for measured in examples.kept])
    slots = fit_pca(np.concatenate(pictures), N_SLOT_COMPONENTS, whitening=WHITENING)
    classic = fit_pca(np.concatenate(examples.kept_classic), N_CLASSIC_COMPONENTS, standardise=True)
    classic_sequences = [classic(frames) for frames in examples.kept_classic]
    kept_inputs = inputs[::KEPT_ONE_IN]
    units = {
        "sound": _median_distance(list(vectors.sound_vector(kept_inputs, network(kept_inputs)))),
        "timbre": _median_distance([vectors.timbre_vector(measured) for measured in examples.kept]),
        "envelope": _median_distance([vectors.envelope_vector(measured) for measured in examples.kept]),
        "classic": _median_distance([vectors.classic_vector(sequence) for sequence in classic_sequences]),
        "slots warp": _median_warp_cost(list(slots(pictures))),
        "classic warp": _median_warp_cost(classic_sequences),
    }
    characters = [np.array(examples.characters)[voices == voice] for voice in range(len(VOICES))]
    means = np.array([of_voice.mean(axis=0) for of_voice in characters])
    spreads = np.array([of_voice.std(axis=0) for of_voice in characters])
    return SampleModel(to_inputs, slots, classic, network, units, means, spreads)


def fit_network(inputs: np.ndarray, voices: np.ndarray) -> VoiceNetwork:
    """Train a few networks, and set their hidden layers side by side so that their scores are averaged."""
    members = []
    for seed in range(SEED, SEED + N_NETWORKS):
        random = np.random.default_rng(seed)
        member = MLPClassifier((N_HIDDEN,), alpha=WEIGHT_DECAY, batch_size=128, random_state=seed)
        for _ in range(EPOCHS):
            noisy = inputs + INPUT_NOISE * random.standard_normal(inputs.shape, np.float32)
            member.partial_fit(INPUT_GAIN * noisy, voices, classes=np.arange(len(VOICES)))
        members.append(member)
    return VoiceNetwork(
        INPUT_GAIN * np.hstack([member.coefs_[0] for member in members]),
        np.hstack([member.intercepts_[0] for member in members]),
        np.vstack([member.coefs_[1] for member in members]) / N_NETWORKS,
        np.mean([member.intercepts_[1] for member in members], axis=0),
    )


def _median_distance(points: Sequence[np.ndarray]) -> float:
    return float(np.median(pdist(np.array(points))))


def _median_warp_cost(sequences: Sequence[np.ndarray]) -> float:
    candidates = Candidates(sequences)
    return float(np.median([candidates.warp_costs(query) for query in sequences[::5]]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument(
        "--sounds", default=1000, type=int, help="how many to make of each of the rarer voices"
    )
    arguments = parser.parse_args()

    random = np.random.default_rng(SEED)
    recordings = gather(arguments.folders, random)
    examples = Examples()
    for voice, sound in training_sounds(recordings, arguments.sounds, random):
        examples.add(voice, sound)
    path = save_model(MODEL_NAME, **fit_model(examples).as_arrays())
    print(f"{path}: {len(examples.voices)} sounds made from {len(recordings)} recordings and by synthesis")


if __name__ == "__main__":
    main()
