"""Learn whether a loop has notes, which key they are in, and whether it is felt at half its tempo.

python -m analysis.training.facts DRUMS CLIPS SONGS

DRUMS holds strokes with telling names. CLIPS holds single notes that are named by their pitch, and may hold
drum loops and speech in folders called `drums` and `spoken`. SONGS are mixed music.
A fifth of the loops is kept back and scored.
"""

import argparse
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from sklearn.neural_network import MLPClassifier

from analysis.audio.names import read_name
from analysis.audio.sound import Sound, load_sound, sound_from
from analysis.dsp.decimation import LOW_DECIMATION, decimate
from analysis.dsp.loudness import Levels
from analysis.dsp.units import RATE_HZ
from analysis.errors import AudioError
from analysis.ml.network import Network
from analysis.models.shipped import save_model
from analysis.samples.facts import key, tempo
from analysis.samples.facts.measure import HALVED_BPM, MODEL
from analysis.samples.facts.pitch import root_pitch
from analysis.training.loops import DRUM_WORDS, Material, drum_of, make_loop
from analysis.training.sources import audio_files

LOOPS = 3000
MEMBERS = 4


@dataclass(frozen=True)
class Example:
    """`octave` is None unless the pulse was found, at a tempo that may be halved."""

    chroma: np.ndarray
    tonality: np.ndarray
    tonic: int | None
    mode: str | None
    octave: np.ndarray | None
    is_halved: bool
    has_notes: bool


def example(sound: Sound, bpm: int = 0, tonic: int | None = None, mode: str | None = None) -> Example:
    low, levels = decimate(sound.samples, LOW_DECIMATION), Levels(sound.samples)
    peaks, onsets = key.find_peaks(low), tempo.find_onsets(low, levels)
    chroma, heard = key.chromas(peaks), tempo.find_pulse(onsets, sound.seconds).bpm
    is_found = HALVED_BPM[0] <= heard < HALVED_BPM[1] and min(abs(heard - bpm), abs(heard - 2 * bpm)) < 1
    octave = tempo.octave_features(onsets, heard, sound.lead_s) if is_found else None
    tonality = key.tonality_features(peaks, chroma, levels)
    return Example(chroma, tonality, tonic, mode, octave, heard > 1.5 * bpm, tonic is not None)


def fit(inputs: Sequence[np.ndarray], classes: Sequence[int], width: int, penalty: float) -> Network:
    members = [
        MLPClassifier((width,), alpha=penalty, learning_rate_init=0.01, max_iter=150, random_state=seed)
        for seed in range(MEMBERS)
    ]
    return Network.from_fitted(*(member.fit(np.array(inputs, np.float32), classes) for member in members))


def train(examples: list[Example]) -> dict[str, Network]:
    tonal = [each for each in examples if each.tonic is not None]
    timed = [each for each in examples if each.octave is not None]
    views = [view for each in tonal for view in key.key_features(each.chroma)]
    modes = [
        key.MODES.index(each.mode) if tonic == each.tonic else len(key.MODES)
        for each in tonal
        for tonic in range(12)
    ]
    return {
        "tonal": fit([each.tonality for each in examples], [each.has_notes for each in examples], 12, 0.05),
        "key": fit(views, modes, 12, 0.05),
        "octave": fit([each.octave for each in timed], [each.is_halved for each in timed], 12, 1),  # type: ignore[misc]
    }


def scores(networks: dict[str, Network], examples: list[Example]) -> dict[str, float]:
    right: dict[str, list[bool]] = {}
    for each in examples:
        is_tonal = networks["tonal"](each.tonality)[0] > 0
        tonic, mode = key.tonic_and_mode(networks["key"], each.chroma) if is_tonal else (None, None)
        results = {"drums without a key" if each.tonic is None else "tonic": tonic == each.tonic}
        if each.mode:
            results["key"] = (tonic, mode) == (each.tonic, each.mode)
        if each.octave is not None:
            is_halved = networks["octave"](each.octave)[0] > 0
            results["slow" if each.is_halved else "fast"] = is_halved == each.is_halved
        for name, result in results.items():
            right.setdefault(name, []).append(result)
    return {name: round(float(np.mean(results)), 3) for name, results in sorted(right.items())}


def _sounds(folder: Path) -> Iterator[tuple[str, Sound]]:
    for path in audio_files(folder):
        with suppress(AudioError):
            yield path.relative_to(folder).as_posix(), load_sound(path)


def excerpts(song: Sound) -> Iterator[Example]:
    """They have notes, in a key that is not known."""
    size = 6 * RATE_HZ
    for start in range(2 * size, len(song.samples) - size, size):
        yield replace(example(sound_from(song.samples[start : start + size])), has_notes=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("drums", type=Path)
    parser.add_argument("clips", type=Path)
    parser.add_argument("songs", type=Path)
    options = parser.parse_args()
    material, examples = Material({drum: [] for drum in DRUM_WORDS}, []), []
    for name, sound in _sounds(options.drums):
        if not re.search("loop|fx|vocal|noise|found", name.lower()):
            material.drums[drum_of(name)].append(sound.samples)
    for name, sound in _sounds(options.clips):
        if re.search("drums/|spoken/", name) and "steel" not in name and sound.seconds > 1:
            examples.append(example(sound))
        elif (named := read_name(Path(name).stem).pitch_class) is not None:
            pitch = root_pitch(sound.samples, Levels(sound.samples))
            if pitch and round(pitch) % 12 == named:
                material.notes.append((pitch, sound.samples))
    examples += [excerpt for _, song in _sounds(options.songs) for excerpt in excerpts(song)]
    for seed in range(LOOPS):
        loop = make_loop(np.random.default_rng([0, seed]), material)
        examples.append(example(sound_from(loop.samples), loop.bpm, loop.tonic, loop.mode))
    networks = train(examples[: -LOOPS // 5])
    print(scores(networks, examples[-LOOPS // 5 :]))
    arrays = [network.as_arrays(f"{name}_") for name, network in networks.items()]
    print(save_model(MODEL, **{name: array for each in arrays for name, array in each.items()}))


if __name__ == "__main__":
    main()
