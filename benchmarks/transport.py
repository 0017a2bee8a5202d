"""Sound and cues from the real screen, as a JACK dummy server hears them: at rest, and under load.

    python -m benchmarks.transport WORK_FOLDER [SAMPLE_FOLDER...]

The load is a held cursor key, with each sample auditioned, while new packs are being indexed. The track is on
the left channel only and the samples are on both, so the two can be told apart. Then four layers take the
track's place and follow a MIDI clock that changes tempo, while the cursor scrolls. Needs jackd on Linux.
"""

import fcntl
import gc
import json
import os
import pty
import shutil
import struct
import subprocess
import termios
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from benchmarks.scoring import parser_of
from benchmarks.stalls import Stalls, watch_stalls
from benchmarks.variations import PACK_SIZE, load_sources, write_pack
from browser.transport.priority import join_real_time, shorten_pauses
from index.library import Library
from index.samples import sample_count
from tests.support.cli import HITCRATE, rows
from tests.support.jack import RATE_HZ, Daw, jack_server, server_name
from tests.support.packs import wait_until
from tests.support.transport import bursts, tone, write

PHASE_S = 15
PACKS = 16
DOWN, UP, HOME = b"\x1b[B", b"\x1b[A", b"\x1b[H"
KEY_REPEAT_S = 1 / 30
_BROWSED = 150
_PRESSES = 20
_DRUM_NOTE_ON, _START, _STOP = 0x99, 0xFA, 0xFC
_LAYERS_HZ = (110, 165, 220, 275)
_CLOCK_BPMS = (128, 137)
_SMOOTH = 5e-4  # no second difference of the layers is larger, and a lost block makes one that is
_SETTINGS = '[audio]\noutput = "system (JACK"\n[midi]\noutput = "daw:cues"\n'


def make_track(path: Path) -> np.ndarray:
    """Uneven strokes over faint noise, by which each block of the track can be recognised."""
    rng = np.random.default_rng(0)
    times_s = 0.3 + np.cumsum(rng.uniform(0.15, 0.35, 4 * PHASE_S))
    left = 0.3 * bursts(times_s[times_s < PHASE_S - 0.3], PHASE_S) + rng.normal(0, 1e-4, PHASE_S * RATE_HZ)
    write(path, np.column_stack([left, np.zeros_like(left)]))
    return left


def make_browsed_samples(folder: Path) -> None:
    """Short enough to end between two key presses, and named to stay at the top of the list."""
    folder.mkdir(parents=True)
    for number in range(_BROWSED):
        noise = np.random.default_rng(number).uniform(0.15, 0.3, 4410)  # quiet enough never to be limited
        write(folder / f"0{number:03}.wav", bursts([0], 0.1, 44_100) * noise, 44_100)
    for number in range(2 * _PRESSES, _BROWSED, 5):  # but for some loops, which a clock has stretched
        write(folder / f"0{number:03} 100bpm.wav", (0.1 + number / 1000) * bursts(np.arange(4) * 0.6, 2.4))


def make_layers(folder: Path) -> list[Path]:
    """Held notes on the left channel, in which any gap shows."""
    notes = {hz: tone(hz, 4, level=0.05) for hz in _LAYERS_HZ}
    return [
        write(folder / f"{hz} Hz 120bpm.wav", np.column_stack([note, 0 * note])) for hz, note in notes.items()
    ]


@contextmanager
def screen(*paths: Path):
    """Runs hitcrate in a 160×50 terminal, and yields a function that types."""
    terminal, its_side = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 50, 160, 0, 0))
    environment = os.environ | {"TERM": "xterm-256color"}
    streams = {"stdin": its_side, "stdout": its_side, "stderr": its_side}
    with (
        # Not a thread, which would compete with the recording for Python's lock.
        subprocess.Popen("cat", stdin=terminal, stdout=subprocess.DEVNULL) as drain,
        subprocess.Popen([*HITCRATE, *paths], env=environment, **streams) as app,
    ):
        try:
            yield lambda keys: os.write(terminal, keys)
            os.write(terminal, b"q")
            app.wait(30)
        finally:
            app.kill()
            drain.kill()


class TimedDaw(Daw):
    """Also notes each block's frame with its time on `time.perf_counter`."""

    def __init__(self, server: str) -> None:
        super().__init__(server)
        self.came_at: list[tuple[int, float]] = []

    def _process(self, count: int) -> None:
        self.came_at.append((self.client.last_frame_time, time.perf_counter()))
        super()._process(count)


def trace(daw: Daw, track: np.ndarray) -> tuple[dict[int, int], list[tuple[int, int]]]:
    """The server's frame at which each block of the track was heard, and the frames around each break."""
    period = daw.client.blocksize
    wanted = track[: len(track) // period * period].reshape(-1, period)
    wanted = wanted / np.linalg.norm(wanted, axis=1, keepdims=True)
    heard_at, next_block = {}, 0
    for frame, left, right in daw.blocks:
        block, candidates = left - right, wanted[next_block : next_block + RATE_HZ // period]
        likeness = candidates @ block / (np.linalg.norm(block) or 1)
        if likeness.max(initial=0) > 0.99:
            next_block += likeness.argmax() + 1
            heard_at[next_block - 1] = frame
    numbers, frames = np.array(list(heard_at.items())).T
    breaks = np.flatnonzero((np.diff(numbers) != 1) | (np.diff(frames) != period))
    return heard_at, [(frames[at], frames[at + 1]) for at in breaks]


def is_machines_fault(daw: TimedDaw, stalls: Stalls, frame_before: int, frame_after: int) -> bool:
    """Whether the machine stood still for half a buffer or more around a dropout."""
    period_s = daw.client.blocksize / RATE_HZ
    before, after = np.interp([frame_before, frame_after], *np.transpose(daw.came_at))
    lengths_s = stalls.lengths_s(before - period_s, after)
    return bool(lengths_s.sum() >= period_s / 2)


def play_through(
    daw: TimedDaw, stalls: Stalls, press, track: np.ndarray, onsets_s: list[float], scroll: bool
) -> dict[str, float]:
    press(HOME)
    daw.run_for(0.5)
    daw.blocks.clear()
    daw.midi.clear()
    began_at = time.perf_counter()
    press(b" ")
    steps = 0
    while len(daw.blocks) * daw.client.blocksize < (PHASE_S + 1) * RATE_HZ:
        if scroll:
            press(UP if steps // (_BROWSED - 1) % 2 else DOWN)
        steps += 1
        time.sleep(KEY_REPEAT_S)
    wait_until(lambda: not (daw.blocks[-1][1] - daw.blocks[-1][2]).any())

    stalls_s = stalls.lengths_s(began_at, time.perf_counter())
    heard_at, dropouts = trace(daw, track)
    stalled = [is_machines_fault(daw, stalls, *dropout) for dropout in dropouts]
    notes = np.array([frame for frame, message in daw.midi if message[0] == _DRUM_NOTE_ON])
    places = [divmod(round(time_s * RATE_HZ), daw.client.blocksize) for time_s in sorted(set(onsets_s))]
    due = [heard_at[block] + offset for block, offset in places if block in heard_at]
    errors_ms = np.array([notes[np.abs(notes - frame).argmin()] - frame for frame in due]) * 1000 / RATE_HZ
    jitter_ms = np.abs(errors_ms - np.median(errors_ms))
    return {
        "dropouts": len(dropouts),
        "  while the machine stalled": sum(stalled),
        "machine's longest stall, ms": 1000 * stalls_s.max(initial=0),
        "cues due": len(onsets_s),
        "cues missed": len(onsets_s) - len(notes),
        "cue offset, median ms": np.median(errors_ms),
        "jitter, 95th percentile ms": np.percentile(jitter_ms, 95),
        "jitter, worst ms": jitter_ms.max(),
    }


def follow_through(daw: TimedDaw, stalls: Stalls, press) -> dict[str, float]:
    daw.tick_at(_CLOCK_BPMS[0])
    daw.run_for(4)  # for the layers to be stretched
    daw.send(_START)
    daw.run_for(1)
    daw.blocks.clear()
    began_at, period, steps = time.perf_counter(), daw.client.blocksize, 0
    while (seconds := len(daw.blocks) * period / RATE_HZ) < PHASE_S:
        daw.tick_at(_CLOCK_BPMS[int(seconds > PHASE_S / 2)])
        press(UP if steps // (_BROWSED - 1) % 2 else DOWN)
        steps += 1
        time.sleep(KEY_REPEAT_S)
    frames, left, right = map(np.array, zip(*daw.blocks.copy(), strict=True))
    daw.send(_STOP)

    layers = (left - right).ravel()
    spectrum = np.abs(np.fft.rfft(layers[-RATE_HZ:])) * 2 / RATE_HZ
    is_broken = (
        (np.abs(np.diff(layers, 2, prepend=layers[:2]))[period:] > _SMOOTH).reshape(-1, period).any(axis=1)
    )
    is_broken |= (np.diff(frames) != period) | ~(left - right)[1:].any(axis=1)
    breaks = np.flatnonzero(is_broken & ~np.roll(is_broken, 1))
    return {
        "layers heard": sum(spectrum[hz - 2 : hz + 3].max() > 0.015 for hz in _LAYERS_HZ),
        "dropouts": len(breaks),
        "  while the machine stalled": sum(
            is_machines_fault(daw, stalls, *frames[at : at + 2]) for at in breaks
        ),
        "machine's longest stall, ms": 1000 * stalls.lengths_s(began_at, time.perf_counter()).max(initial=0),
    }


def bare_dropouts(daw: Daw) -> int:
    """The cycles that the server loses with no hitcrate running, as when a virtual machine is paused."""
    daw.run_for(PHASE_S)
    return int(np.sum(np.diff([frame for frame, *_ in daw.blocks]) != daw.client.blocksize))


def key_to_sound(daw: Daw, press) -> dict[str, float]:
    """To the server's input. A sound card adds its own buffers."""
    press(HOME)
    daw.run_for(0.7)
    delays_ms = []
    for _ in range(_PRESSES):
        daw.blocks.clear()
        pressed_at = daw.client.frame_time
        press(DOWN)
        daw.run_for(0.25)
        frame = wait_until(lambda: next((frame for frame, _, right in daw.blocks if right.any()), None))
        delays_ms.append((frame - pressed_at) * 1000 / RATE_HZ)
        wait_until(lambda: not daw.blocks[-1][2].any())
    return {"key to sound, median ms": np.median(delays_ms), "key to sound, worst ms": max(delays_ms)}


@contextmanager
def recording(server: str, period: int, *paths: Path):
    """Yields the recorder, the machine's stalls, a function that types, and the dropouts without hitcrate."""
    with ExitStack() as stack:
        stalls = stack.enter_context(watch_stalls())
        stack.enter_context(jack_server(server, period=period, waits_for_clients=False))
        daw = stack.enter_context(TimedDaw(server))
        baseline = bare_dropouts(daw)
        press = stack.enter_context(screen(*paths))
        gc.disable()  # this process records
        shorten_pauses()
        join_real_time()  # only now, so that the screen does not inherit it
        stack.callback(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
        daw.hear_hitcrate()
        daw.run_for(6)  # for the track to be marked, or the layers recalled
        yield daw, stalls, press, baseline


def report(title: str, figures: dict[str, float]) -> None:
    print(title, *(f"  {name:28}{value:10.4g}" for name, value in figures.items()), sep="\n")


def measure_track(
    samples: list[Path], work: Path, home: Path, watched: Path, server: str, period: int
) -> None:
    sources = load_sources(samples)
    for pack in (write_pack(work / "packs", number, sources) for number in range(PACKS if sources else 0)):
        shutil.copytree(pack, home / "arriving" / pack.name, copy_function=os.link)
    track = make_track(track_path := work / "transport.wav")
    markers = rows("markers", track_path)[0]["markers"]
    onsets_s = [marker["time"] for marker in markers if marker["kind"] == "onset"]

    with (
        recording(server, period, watched, track_path) as (daw, stalls, press, baseline),
        Library.open(home) as library,
    ):

        def measure(title: str, scroll: bool) -> None:
            report(
                title, key_to_sound(daw, press) | play_through(daw, stalls, press, track, onsets_s, scroll)
            )

        print(f"{baseline} dropouts in {PHASE_S} s with no hitcrate running")
        measure("A track, at rest", scroll=False)
        if sources:
            known = sample_count(library)
            (home / "arriving").rename(watched / "New")
            before = wait_until(lambda: (count := sample_count(library)) > known and count)
            measure("A track, under load", scroll=True)
            print(f"{sample_count(library) - before:,} of {PACKS * PACK_SIZE:,} were indexed meanwhile")


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("samples", type=Path, nargs="*", help="without any, the track plays only at rest")
    parser.add_argument("--period", type=int, default=256, help="frames in the server's buffer")
    arguments = parser.parse_args()

    work = arguments.work.resolve()
    home, watched = work / "transport-home", work / "transport-samples"
    for folder in (home, watched):
        shutil.rmtree(folder, ignore_errors=True)
    make_browsed_samples(watched / "0")
    home.mkdir()
    (home / "config.toml").write_text(_SETTINGS)
    os.environ.update(HITCRATE_HOME=str(home), JACK_DEFAULT_SERVER=(server := server_name("benchmark")))
    rows("index", watched)
    measure_track(arguments.samples, work, home, watched, server, arguments.period)

    rows("layers", *make_layers(work))
    (home / "screen.json").write_text(json.dumps({"clock": "midi", "clock_port": "daw:keys"}))
    with recording(server, arguments.period, watched) as (daw, stalls, press, baseline):
        print(f"{baseline} dropouts in {PHASE_S} s with no hitcrate running")
        report("Layers that follow a clock", follow_through(daw, stalls, press))


if __name__ == "__main__":
    main()
