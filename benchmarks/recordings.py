"""Music among talk and noise, and taught sounds. With `--paper`, by the published methods.

    python -m benchmarks.recordings music NOISES --music FOLDER… --speech FOLDER… [--paper]
    python -m benchmarks.recordings sounds NOISES [--paper]

NOISES has a folder for each kind of sound, and each file's name starts with its fold, as in ESC-50. Only the
last fold is judged on. `sounds` teaches each kind from the other folds, against all other kinds.
"""

from pathlib import Path

import numpy as np

from analysis.dsp.units import db_to_gain
from benchmarks import mixing
from benchmarks.mixing import RATE_HZ, chatter, longer_than
from benchmarks.scoring import Figures, anonymous, answers, empty_library, parser_of
from benchmarks.variations import audio_below
from tests.support.cli import rows

SHOWS, TURNS = 8, 10
TALK_AND_NOISE = ((1, 0), (1, 0.3), (0, 1))


def make_show(
    songs: list[Path], speech: list[Path], noises: list[Path], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The sound, and for each second whether it is music."""
    turns, lengths_s = [], rng.integers(12, 25, TURNS)
    is_music = np.arange(TURNS) % 2 == 1
    for seconds, plays in zip(lengths_s, is_music, strict=True):
        if plays:
            turn = mixing.excerpt(rng.choice(songs), seconds, rng)
        else:
            turn = rng.choice(TALK_AND_NOISE) @ [chatter(c, seconds * RATE_HZ, rng) for c in (speech, noises)]
        turns.append(turn * db_to_gain(rng.uniform(-6, 6)))
    return np.concatenate(turns), np.repeat(is_music, lengths_s)


def music(figures: Figures, work: Path, options: list[str], *sources: list[Path]) -> None:
    rng, truth = np.random.default_rng(0), {}
    for number in range(SHOWS):
        show, is_music = make_show(*sources, rng)
        if number % 2:
            show = mixing.in_a_room(show, rng) + db_to_gain(-26) * mixing.pink_noise(len(show), rng)
        truth[mixing.save(work / f"{number}.wav", show)] = is_music
    for show, row in answers("markers", *truth, "--kind", "music", *options).items():
        for second, is_music in enumerate(truth[show]):
            is_right = is_music == any(span["time"] <= second + 0.5 < span["end"] for span in row["markers"])
            figures.add("balanced accuracy", is_right, of_class=str(is_music))
            figures.add("seconds right, " + ("music" if is_music else "others"), is_right)


def sounds(figures: Figures, work: Path, options: list[str], taught: list[Path], unheard: list[Path]) -> None:
    kinds = sorted({path.parent.name for path in taught})
    for kind in kinds:
        anonymous((path for path in taught if path.parent.name == kind), work / "examples" / kind)
    for kind in kinds:
        against = [f"--not={work / 'examples' / other}" for other in kinds if other != kind]
        rows("train", "sound", kind, work / "examples" / kind, *against, *options)
    clips = anonymous(unheard, work / "clips")
    for clip, row in answers("markers", *clips, "--kind", "sound").items():
        heard = {marker["label"] for marker in row["markers"]}
        for kind in kinds:
            figures.add("found" if kind == clips[clip].parent.name else "false alarms", kind in heard)


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("task", choices=["music", "sounds"])
    parser.add_argument("noises", type=Path)
    for source in ("--music", "--speech"):
        parser.add_argument(source, type=Path, nargs="+", metavar="FOLDER")
    parser.add_argument("--paper", dest="options", action="store_const", const=["--paper"], default=[])
    arguments, figures = parser.parse_args(), Figures()
    if arguments.task == "music" and not (arguments.music and arguments.speech):
        parser.error("give --music and --speech")
    noises = audio_below(arguments.noises)
    last_fold = max(path.name[0] for path in noises)
    unheard = [path for path in noises if path.name[0] == last_fold]
    with empty_library() as work:
        if arguments.task == "music":
            songs, speech = longer_than(40, arguments.music), longer_than(2, arguments.speech)
            music(figures, work, arguments.options, songs, speech, unheard)
        else:
            sounds(
                figures, work, arguments.options, [path for path in noises if path not in unheard], unheard
            )
    print(figures)


if __name__ == "__main__":
    main()
