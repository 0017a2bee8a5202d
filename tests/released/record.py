"""Records what a release offers and stores, for the tests of compatibility.

    python -m tests.released.record CHECKOUT

CHECKOUT holds the release. The recording goes into a folder here that is named after its commit. Add to it
the release's `config.toml` with every setting, a theme, and `models.json` with its versions and hashes.
"""

import gzip
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.released.audio import write_audio

HERE = Path(__file__).parent
ROOT = "/music"
"""Stands for the folder that held the audio."""
SONG, KICK, SNARE = "pack/Night Drive.wav", "pack/Drums/Kick 01.wav", "pack/Drums/Snare 01.wav"
BEAT, KEYS = "pack/Loops/Beat 120 bpm.wav", "pack/Loops/Keys 120 Am.wav"

USER_WORK = [
    ["favourite", KICK],
    ["tag", "dusty", KICK, KEYS],
    ["label", "clap", SNARE],
    ["collect", "Night 鼓", BEAT, SNARE],
    ["collect", "Empty"],
    ["grid", SONG, "--bpm", "60", "--downbeat", "1", "--beats-per-bar", "3"],
    ["grid", "outside/street.wav", "--bpm", "93.5", "--downbeat", "0.25"],
    ["train", "sound", "beep", "outside/beeps"],
]
QUESTIONS = {
    "list": ["list"],
    "collection": ["list", 'collection:"Night 鼓"'],
    "grid": ["grid", SONG],
    "grid outside": ["grid", "outside/street.wav"],
    "onsets": ["markers", BEAT, "--kind", "onset"],
    "hits": ["markers", SONG, "--kind", "hit", "--sensitivity", "0"],
    "paper": ["markers", SONG, "--kind", "event,music", "--paper"],
    "matches": ["markers", SONG, "--kind", "match"],
    "taught": ["markers", "outside/street.wav", "--kind", "sound"],
    "identify": ["identify", "outside/clip.wav"],
    "classic": ["similar", KICK, "--aspect", "classic"],
    "classify": ["classify", KICK],
    "clusters": ["clusters"],
    "sections": ["sections", SONG],
    "sync": ["sync", "16", "48"],
    "kit": ["kit", KICK, SNARE, "--to", "kit"],
    "slice": ["slice", BEAT, "--to", "slices"],
}
EXPORTS = {"midi": "cues.mid", "csv": "cues.csv", "audacity": "cues.txt", "edl": "cues.edl"}

# These two run in the release, and use its own names.
_MARK_BY_HAND = f"""
from pathlib import Path
from index.library import Library
from index.tracks import edits, marking
with Library.open(Path("home").absolute()) as library:
    track = marking.mark_track(library, Path({SONG!r}).absolute(), ["hit", "match"])
    track = edits.add(library, edits.add(library, track, 3.25), 14.5)
    snares = [marker for marker in track.markers(kinds=["match"]) if marker.sample.stem == "Snare 01"]
    edits.reject(library, track, snares[0])
"""
INTERFACE = """
import json, typer.main
from browser.cli.app import build_app
from browser.screen import keys
def options(command, name):
    yield name, sorted(flag for each in command.params for flag in each.opts if flag.startswith("-"))
    for word, below in getattr(command, "commands", {}).items():
        yield from options(below, f"{name} {word}")
groups = [group for group in vars(keys).values() if isinstance(group, tuple)]
actions = {action.id for group in groups for action in group if isinstance(action, keys.Action)}
commands = dict(options(typer.main.get_command(build_app([])), "hitcrate"))
print(json.dumps({"commands": commands, "actions": sorted(actions)}))
"""


def export_arguments(name):
    return ["export", SONG, "--to", EXPORTS[name], "--format", name, "--kind", "hit", "--sensitivity", "0"]


def move_library(path, old, new, separator=os.sep):
    """Make a library's paths lie under `new` in place of `old`."""

    def moved(stored):
        return os.fsencode(new + os.fsdecode(stored).removeprefix(old).replace("/", separator))

    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.create_function("moved", 1, moved)
        for table in ("folders", "files", "tracks"):
            db.execute(f"UPDATE {table} SET path = moved(path)")
        prefix = [json.dumps(text)[1:-1] for text in (old, new)]
        db.execute("UPDATE user_track_edits SET edit = replace(edit, ?, ?)", prefix)
        # Cached matches name their files.
        db.execute("DELETE FROM track_results WHERE name LIKE 'match%'")
        db.execute("VACUUM")


def record(checkout, root):
    commit = subprocess.check_output(["git", "-C", checkout, "rev-parse", "--short=7", "HEAD"], text=True)
    folder = HERE / commit.strip()
    folder.mkdir(exist_ok=True)
    environment = {**os.environ, "PYTHONPATH": str(checkout), "HITCRATE_HOME": str(root / "home")}

    def python(*arguments):
        printed = subprocess.check_output([sys.executable, *arguments], cwd=root, env=environment, text=True)
        return [json.loads(line) for line in printed.replace(str(root), ROOT).splitlines()]

    def hitcrate(arguments):
        return python("-m", "browser.cli", *arguments, "--json")

    write_audio(root)
    for arguments in [["index", "pack"], *USER_WORK]:
        hitcrate(arguments)
    python("-c", _MARK_BY_HAND)
    answers = {name: hitcrate(arguments) for name, arguments in QUESTIONS.items()}
    for name, file in EXPORTS.items():
        hitcrate(export_arguments(name))
        (folder / file).write_bytes((root / file).read_bytes())
    hitcrate(["backup", "backup.json"])
    library = root / "home" / "library.sqlite"
    move_library(library, str(root), ROOT)

    lines = [f"{json.dumps(name)}: {json.dumps(rows)}" for name, rows in answers.items()]
    (folder / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "interface.json").write_text(json.dumps(python("-c", INTERFACE)[0]) + "\n")
    backup = (root / "backup.json").read_bytes().replace(os.fsencode(root), os.fsencode(ROOT))
    (folder / "backup.json.gz").write_bytes(gzip.compress(backup, mtime=0))
    (folder / f"{library.name}.gz").write_bytes(gzip.compress(library.read_bytes(), mtime=0))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(sys.argv[1]).absolute(), Path(scratch).resolve())
