"""The main job, with the hitcrate that is installed beside this Python, from a folder of its own."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import av
import numpy as np
import soundfile

sys.path.append(str(Path(__file__).parents[1]))  # for the tests' JACK server; the commands do not see it
from tests.released.audio import RATE_HZ, write_audio
from tests.support.jack import Daw, jack_server, server_name

HITCRATE = str(Path(sys.executable).with_name("hitcrate"))
KICK, SNARE = 36, 38


def hitcrate(*arguments: str, check: bool = True) -> list[dict]:
    done = subprocess.run([HITCRATE, *arguments, "--json"], stdout=subprocess.PIPE, check=check)
    return [json.loads(line) for line in done.stdout.splitlines()]


def copy_as_m4a(source: str, target: str) -> None:
    samples = np.pad(soundfile.read(source, dtype="float32")[0], (0, 4096))
    frame = av.AudioFrame.from_ndarray(samples[None], format="fltp", layout="mono")
    frame.sample_rate = RATE_HZ
    with av.open(target, "w") as container:
        stream = container.add_stream("aac", RATE_HZ, layout="mono")
        container.mux([*stream.encode(frame), *stream.encode(None)])


def main_job() -> None:
    write_audio(Path())
    copy_as_m4a("pack/Drums/Snare 01.wav", "pack/鼓.m4a")
    for shadow in ("index", "browser", "analysis"):  # a producer's folders may have our packages' names
        Path(shadow).mkdir()
        Path(shadow, "__init__.py").write_text("raise SystemExit('imported from the working folder')")

    statuses = [row["status"] for row in hitcrate("index", "pack")]
    assert statuses == ["added"] * 7, statuses
    nearest = hitcrate("similar", "pack/鼓.m4a")[0]["neighbours"][0]["path"]
    assert nearest.endswith("Snare 01.wav"), nearest

    with jack_server(server_name("main-job")) as server, Daw(server) as daw:
        os.environ["JACK_DEFAULT_SERVER"] = server
        hitcrate("play", "pack/Loops/Beat 120 bpm.wav", "--kind", "onset", "--midi", "daw:cues")
        daw.run_for(0.2)
        played = [note for status, note, *rest in daw.messages if status >> 4 == 9 and rest[0]]
    assert [note for note in played if note in (KICK, SNARE)] == [KICK, SNARE] * 4, played
    print(f"The main job works on Python {sys.version.split()[0]}, with PyAV {av.__version__}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["HITCRATE_HOME"] = str(Path(folder, "home"))
        main_job()
