"""Naming the song that a clip comes from, and the loops that lie over a song.

    python -m benchmarks.recognition clips MUSIC… --speech FOLDER… [--clips 100]
    python -m benchmarks.recognition loops LOOPS SONGS

clips  Every fourth song stays out of the library, and so should not be named.
loops  Each loop's name states its tempo, as in 120bpm. It needs an ffmpeg with rubberband and lame.
"""

import subprocess
from pathlib import Path

import numpy as np

from analysis.audio.mono import read_mono
from analysis.dsp.resampling import resample
from analysis.dsp.units import db_to_gain, speed_of
from analysis.synthesis.shaping import faded
from benchmarks import mixing
from benchmarks.mixing import RATE_HZ, levelled, longer_than, save
from benchmarks.samples import stated_bpm
from benchmarks.scoring import Figures, anonymous, answers, empty_library, parser_of
from benchmarks.variations import audio_below
from tests.support.cli import rows

CLIP_S = 5
CONDITIONS = ("clean, 2 s", "room, +5 dB", "room, -5 dB", "occluded", "off speed")
SCENES, SCENE_S = 12, 16
TREATMENTS = ("plain", "reverb", "mastered", "12 dB under", "stretched", "repitched", "chopped")
MASTERING = "acompressor=threshold=0.1:ratio=4:attack=10:release=100:makeup=8,alimiter=limit=0.9"


def either_way(amount: float, rng: np.random.Generator) -> float:
    return amount * rng.choice([-1, 1])


def degraded(clip: np.ndarray, condition: str, speech: list[Path], rng: np.random.Generator) -> np.ndarray:
    if condition == "clean, 2 s":
        return clip[: 2 * RATE_HZ]
    if condition == "off speed":
        return resample(clip, 1 + either_way(rng.uniform(0.01, 0.05), rng), 1)
    noise_db = np.full(len(clip), 5.0 if condition == "room, -5 dB" else -5.0)
    if condition == "occluded":
        noise_db[round(1.5 * RATE_HZ) :][: 2 * RATE_HZ] = 20
    noise = levelled(mixing.pink_noise(len(clip), rng) + mixing.chatter(speech, len(clip), rng))
    return mixing.in_a_room(clip, rng) + db_to_gain(noise_db) * noise


def clips(figures: Figures, work: Path, music: list[Path], speech: list[Path], count: int) -> None:
    rng, songs, voices = np.random.default_rng(0), longer_than(40, music), longer_than(2, speech)
    known = anonymous([song for song in songs if song not in songs[::4]], work / "library")
    rows("index", work / "library")
    truth = {}
    for condition in CONDITIONS:
        for number in range(count):
            song = rng.choice(list(known.values()) if number % 5 else songs[::4])
            clip = degraded(mixing.excerpt(song, CLIP_S, rng), condition, voices, rng)
            truth[save(work / f"{len(truth)}.wav", clip)] = condition, song
    for clip, row in answers("identify", *truth).items():
        condition, song = truth[clip]
        named = known[Path(row["matches"][0]["path"])] if row["matches"] else None
        figures.add("wrong answers", named not in (None, song))
        if song in known.values():
            figures.add(condition, named == song)


def ffmpeg(source: Path, target: Path, *options: str) -> Path:
    subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", source, *options, target], check=True)
    return target


def treated(path: Path, treatment: str, work: Path, rng: np.random.Generator) -> np.ndarray:
    if treatment == "stretched":
        tempo = 1 + either_way(rng.uniform(0.05, 0.15), rng)
        return read_mono(ffmpeg(path, work / "stretched.wav", "-af", f"rubberband=tempo={tempo}"), RATE_HZ)
    loop = read_mono(path, RATE_HZ)
    if treatment == "reverb":
        return loop + db_to_gain(-3) * mixing.reverberation(loop, rng.uniform(1, 2.5), rng)
    if treatment == "repitched":
        return resample(loop, speed_of(either_way(rng.integers(1, 6), rng)), 1)
    if treatment == "chopped":
        length = round(60 / stated_bpm(path) * RATE_HZ)
        beats = rng.choice(loop[: len(loop) // length * length].reshape(-1, length), 4 * SCENE_S)
        return np.concatenate([faded(beat, RATE_HZ, 0.002, 0.002) for beat in beats])
    return loop


def loops(figures: Figures, work: Path, folder: Path, songs: Path) -> None:
    """In each scene of a mix, one loop comes in after a second and repeats over a song."""
    rng = np.random.default_rng(0)
    files = [path for path in audio_below(folder) if mixing.seconds_of(path) < 30]
    library = anonymous(files, work / "library")
    rows("index", work / "library")
    used, under = (rng.choice(paths, SCENES, replace=False) for paths in (files, longer_than(80, [songs])))
    for treatment in TREATMENTS:
        scenes = np.array([mixing.excerpt(song, SCENE_S, np.random.default_rng(0)) for song in under])
        gain = db_to_gain(-12 if treatment == "12 dB under" else 0)
        for scene, path in zip(scenes[:, RATE_HZ:], used, strict=True):
            scene += gain * levelled(np.resize(treated(path, treatment, work, rng), len(scene)))
        mix = save(work / "mix.flac", scenes.ravel())
        if treatment == "mastered":
            mix = ffmpeg(mix, work / "mix.mp3", "-af", MASTERING, "-b:a", "96k")
        markers = rows("markers", mix, "--kind", "match")[0]["markers"]
        named = {library[Path(marker["sample"])] for marker in markers}
        for path in used:
            figures.add(f"found, {treatment}", path in named)
        for path in named:
            figures.add("named rightly", path in used)


def main() -> None:
    parser = parser_of(__doc__)
    tasks = parser.add_subparsers(dest="task", required=True)
    of_clips, of_loops = tasks.add_parser("clips"), tasks.add_parser("loops")
    of_clips.add_argument("music", type=Path, nargs="+")
    of_clips.add_argument("--speech", type=Path, nargs="+", required=True)
    of_clips.add_argument("--clips", dest="count", type=int, default=100, help="for each condition")
    of_loops.add_argument("folder", type=Path, metavar="LOOPS")
    of_loops.add_argument("songs", type=Path, metavar="SONGS")
    arguments, figures = vars(parser.parse_args()), Figures()
    with empty_library() as work:
        {"clips": clips, "loops": loops}[arguments.pop("task")](figures, work, **arguments)
    print(figures)


if __name__ == "__main__":
    main()
