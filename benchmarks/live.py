"""The delay of `hitcrate listen`, from a sound entering a JACK dummy server to its note arriving there.

    python -m benchmarks.live

It plays quiet ticks with a loud new part every few seconds. A sound card adds its own input buffer.
"""

import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from analysis.markers.hits.stream import HitStream
from analysis.markers.kinds import KINDS
from analysis.markers.onsets.stream import OnsetStream
from benchmarks.scoring import parser_of
from benchmarks.stalls import watch_stalls
from browser.transport.priority import join_real_time, shorten_pauses
from tests.support.cli import HITCRATE
from tests.support.jack import RATE_HZ, Daw, jack_server, server_name
from tests.support.transport import bursts, tone

PERIOD = 256
STEP_S = 0.5
PARTS = 8
_PART_EVERY_S = 7
_PART_S = 1.5
_LONGEST_DELAY_S = 0.4


def make_input() -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The sound, and the true times of each kind."""
    seconds = PARTS * _PART_EVERY_S + 2 * _PART_S
    strokes_s = np.arange(STEP_S, seconds - STEP_S, STEP_S)
    parts_s = _PART_EVERY_S * np.arange(1, PARTS + 1)
    sound = 0.03 * bursts(strokes_s, seconds) + 0.4 * bursts(parts_s, seconds)
    for number, start_s in enumerate(parts_s):
        root_hz = 41 * 2 ** (5 * number % 12 / 12)
        part = sum(tone(root_hz * harmonic, _PART_S, level=0.3 / harmonic) for harmonic in range(1, 120))
        fade = np.minimum(1, np.linspace(3, 0, len(part)))
        sound[start_s * RATE_HZ :][: len(part)] += part * fade
    return sound, {"onset": strokes_s, "hit": parts_s}


def server_times_s(daw: Daw, times_s: np.ndarray) -> np.ndarray:
    """When these moments of the sound were played. A lost cycle puts off all that follows it."""
    block_frames = np.array([frame for frame, *_ in daw.blocks if frame >= daw.played_from])
    blocks, offsets = np.divmod(np.round(times_s * RATE_HZ).astype(int), PERIOD)
    return (block_frames[blocks] + offsets) / RATE_HZ


def delays_ms(true_s: np.ndarray, notes_s: np.ndarray) -> np.ndarray:
    """For each true moment that a note followed in time."""
    following_s = np.append(notes_s, np.inf)[notes_s.searchsorted(true_s)]
    delays_s = following_s - true_s
    return 1000 * delays_s[delays_s < _LONGEST_DELAY_S]


def main() -> None:
    parser_of(__doc__).parse_args()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # or a background job's child would ignore it
    sound, true_s = make_input()
    server = server_name("benchmark")
    with (
        tempfile.TemporaryDirectory() as home,
        watch_stalls() as stalls,
        jack_server(server, period=PERIOD, waits_for_clients=False),
        Daw(server) as daw,
    ):
        Path(home, "config.toml").write_text('[audio]\ninput = "system (JACK"\n')
        environment = os.environ | {"HITCRATE_HOME": home, "JACK_DEFAULT_SERVER": server}
        command = [*HITCRATE, "listen", "--midi", "daw:cues"]
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as listening:
            try:
                shorten_pauses()  # this process records
                join_real_time()
                print(listening.stderr.readline().decode(), end="")  # it speaks once it is ready
                daw.feed_hitcrate()
                daw.run_for(1)
                began_at = time.perf_counter()
                daw.play(sound)
                daw.run_for(len(sound) / RATE_HZ)
                longest_stall_s = stalls.lengths_s(began_at, time.perf_counter()).max(initial=0)
            finally:
                listening.send_signal(signal.SIGINT)

    print(f"{'kind':8}{'cued':>12}{'median ms':>12}{'95th ms':>12}{'look-ahead ms':>16}")
    kinds = ("onset", KINDS["onset"].channel, OnsetStream), ("hit", KINDS["hit"].channel, HitStream)
    for kind, channel, detector in kinds:
        frames = np.array([frame for frame, message in daw.midi if message[0] == 0x90 | channel - 1])
        delays = delays_ms(server_times_s(daw, true_s[kind]), frames / RATE_HZ)
        median, late = np.percentile(delays, [50, 95]) if len(delays) else (np.nan, np.nan)
        cued = f"{len(delays)} of {len(true_s[kind])}"
        print(f"{kind:8}{cued:>12}{median:12.1f}{late:12.1f}{1000 * detector.look_ahead_s:16.0f}")
    print(f"The machine's longest stall was {1000 * longest_stall_s:.1f} ms.")


if __name__ == "__main__":
    main()
