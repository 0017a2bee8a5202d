"""The mixer, pulled block by block as a device would, with real files and the real sender."""

import struct
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
import soxr
from hypothesis import given
from hypothesis import strategies as st

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.kinds import KINDS
from analysis.markers.marker import Marker
from browser.config.routing import CueRule
from browser.transport.engine.pages import PagedAudio
from browser.transport.midi.cues import CueList
from browser.transport.status import Origin
from tests.support.bench import Bench, loop_source
from tests.support.jack import RATE_HZ
from tests.support.packs import wait_until
from tests.support.transport import attack_frames, bursts, held_notes, notes_on, parsed, tone, write

# Twice the steepest step of the 55 Hz test tones.
NO_CLICK = 2 * 2 * np.pi * 55 / RATE_HZ


def numbered(times_s, **fields):
    """Markers whose velocity is their number, from 1."""
    return [Marker("hit", time_s, strength=number / 126, **fields) for number, time_s in enumerate(times_s)]


def numbers(messages):
    return [note.velocity for note in notes_on(messages)]


@pytest.fixture(scope="module")
def bass(tmp_path_factory):
    return write(tmp_path_factory.mktemp("deck") / "bass.wav", tone(55, 2))


def test_a_track_plays_unchanged_and_stops_at_its_end(tmp_path):
    samples = np.random.default_rng(0).uniform(-1, 1, RATE_HZ).astype(np.float32)
    bench = Bench(write(tmp_path / "noise.wav", samples))
    bench.run(1.1, block=333)
    assert np.array_equal(bench.sound[:RATE_HZ], samples)
    assert not bench.sound[RATE_HZ:].any()
    assert not bench.deck.playing


@pytest.mark.parametrize("latency_s", [0, 0.03, -0.03])
def test_a_cue_is_timed_to_its_frame_plus_the_latency(tmp_path, latency_s):
    times_s = [0, 0.2137, 0.5]
    bench = Bench(write(tmp_path / "drums.wav", bursts(times_s, 0.7)), numbered(times_s))
    bench.mixer.set_latency(latency_s)
    bench.run(0.8)
    cued_s = [event.time_s for event in bench.events if event.lane and event.message[2]]
    assert cued_s == pytest.approx(attack_frames(bench.sound) / RATE_HZ + latency_s, abs=1 / RATE_HZ)


ACTIONS = st.one_of(
    st.tuples(st.just("run"), st.integers(1, 30)),
    st.tuples(st.just("seek"), st.integers(0, 99)),
    st.tuples(st.just("loop"), st.tuples(st.integers(0, 60), st.integers(2, 30))),
    st.tuples(st.sampled_from(["pause", "play", "unloop", "same cues"]), st.none()),
)


@given(st.lists(ACTIONS, max_size=12), st.sampled_from([128, 441, 2048]))
def test_no_cue_is_skipped_doubled_or_left_hanging(bass, actions, block):
    """Against a playhead that counts hundredths of a second, each of which has a marker."""
    markers = numbered(np.arange(100) / 100)
    bench = Bench(bass, markers)
    deck, expected, at, loop = bench.deck, [], 0, None
    for action, value in actions:
        if action == "run":
            steps = value if at + value < 190 else 0
            for _ in range(steps * deck.playing):
                expected += [at + 1] if at < 100 else []
                at = loop[0] if loop and at + 1 == loop[1] else at + 1
            bench.run(steps / 100, block)
            bench.mixer.render(0, 0)
        elif action == "seek":
            deck.seek(value / 100)
            at = value
        elif action in ("loop", "unloop"):
            loop = (value[0], sum(value)) if value else None
            deck.set_loop(loop and (loop[0] / 100, loop[1] / 100))
            at = loop[0] if loop and at >= loop[1] else at
        elif action == "same cues":
            deck.set_cues(CueList(markers, {}))
        else:
            getattr(deck, action)()
    deck.pause()
    bench.run(0.01)
    messages = bench.sent()
    assert numbers(messages) == expected
    assert not held_notes(messages)


def test_a_span_is_held_to_its_end_while_another_lane_is_muted(bass):
    markers = [
        Marker("music", 0.1, end_s=0.9),
        Marker("match", 0.2, end_s=1.5, sample=bass),
        Marker("hit", 0.7),
    ]
    bench = Bench(bass, markers)
    bench.run(0.5)
    bench.deck.set_cues(CueList(markers, {"match": CueRule(muted=True)}))
    bench.run(0.5)
    heard = [(message.type[5:], message.note) for message in parsed(bench.sent())]
    assert heard == [("on", 64), ("on", 36), ("off", 36), ("on", 60), ("off", 60), ("off", 64)]


def test_a_controller_rises_and_falls_and_a_shared_note_sounds_once(bass):
    bench = Bench(bass)
    markers = [
        Marker("event", 0.1),
        Marker("onset", 0.3, label="kick", strength=0),
        Marker("onset", 0.3, label="hat"),
    ]
    bench.deck.set_cues(CueList(markers, {"event": CueRule(controller=20), "onset": CueRule(note=40)}))
    bench.run(0.5)
    assert [list(message) for message in bench.sent()] == [
        [0xB0, 20, 127],
        [0xB0, 20, 0],
        [0x99, 40, 127],
        [0x89, 40, 0],
    ]


def test_a_loop_past_the_end_turns_at_the_end(bass):
    bench = Bench(bass, numbered([1.9]))
    bench.deck.seek(1.8)
    bench.deck.set_loop((1.8, 5))
    bench.run(0.59)
    assert numbers(bench.sent()) == [1, 1, 1]


def test_nothing_clicks(bass, tmp_path):
    other = write(tmp_path / "other.wav", -tone(55, 2))
    bench = Bench(bass)
    deck, auditions = bench.deck, bench.auditions
    deck.grid = TempoMap(300, 0, 1)
    changes = [
        lambda: deck.swap(other),
        lambda: deck.set_gain(0.5),
        lambda: deck.swap(None),
        lambda: auditions.play_loop(Origin(bass), loop_source(tone(55, 0.2, level=0.4), 1), 1.0, True),
        *[lambda: None] * 4,
        lambda: auditions.play_file(bass, 0, None, 1.0),
        deck.pause,
        lambda: auditions.play_file(other, 0, 0.0312, 1.0),
        lambda: auditions.play_file(bass, 0, None, 1.0),
        auditions.stop,
    ]
    for change in changes:
        bench.run(0.0593)
        change()
    bench.run(0.02)
    assert np.abs(np.diff(bench.sound)).max() < NO_CLICK
    assert not bench.sound[-100:].any()


def test_a_jump_fades_in_within_a_millisecond(bass):
    bench = Bench(bass)
    bench.run(0.0045)  # a crest
    bench.deck.seek(1.0136)  # a trough
    bench.run(0.02)
    assert np.abs(np.diff(bench.sound)).max() < 0.025
    assert bench.sound.min() < -0.45


def test_a_cue_with_a_note_of_its_own_plays_that_note_and_a_part_that_of_its_name(bass):
    markers = [
        Marker("cue", 0.1, label="smoke", note=99),
        Marker("cue", 0.25, label="smoke"),
        Marker("part", 0.4, 0.5, label="drop"),
        Marker("part", 0.5, 0.6, label="break"),
    ]
    bench = Bench(bass)
    bench.deck.set_cues(CueList(markers, {"cue": CueRule(note=70), "part:break": CueRule(note=5)}))
    bench.run(0.7)
    notes = [note.note for note in notes_on(bench.sent())]
    assert notes == [99, 70, KINDS["part"].label_notes["drop"], 5]


def test_a_track_that_the_daw_exports_anew_is_heard_anew(tmp_path):
    audio = PagedAudio(path := write(tmp_path / "bounce.wav", np.full(RATE_HZ, 0.25)), RATE_HZ)
    wait_until(lambda: audio.end_frame == RATE_HZ)
    new = write(tmp_path / "new.wav", np.full(2 * RATE_HZ, 0.5))

    def is_replaced():
        with suppress(PermissionError):  # Windows allows it once the file has been let go of
            return new.replace(path)

    wait_until(is_replaced)
    wait_until(lambda: audio.end_frame == 2 * RATE_HZ)
    assert (audio.read(0, 2 * RATE_HZ) == 0.5).all()
    audio.close()


def test_an_overload_is_turned_down(bass):
    bench = Bench(bass)
    bench.auditions.play_file(bass, 0, None, gain=3)
    bench.run(0.5)
    assert np.abs(bench.sound).max() <= 1
    assert np.mean(np.abs(bench.sound) == 1) < 0.05


def test_pages_read_out_of_order_join_as_one_resampling(tmp_path):
    samples = np.random.default_rng(0).uniform(-0.5, 0.5, (5 * 44_100, 2)).astype(np.float32)
    audio = PagedAudio(write(tmp_path / "noise.wav", samples, 44_100), RATE_HZ, start_frame=4 * RATE_HZ)
    whole = soxr.resample(samples, 44_100, RATE_HZ)
    for frame in (4 * RATE_HZ, 3 * RATE_HZ + 7, 100):
        audio.follow(frame)
        wait_until(lambda at=frame: audio.read(at, RATE_HZ) is not None)
        assert np.abs(audio.read(frame, RATE_HZ) - whole[frame:][:RATE_HZ]).max() < 1e-4
    audio.close()


def test_three_hours_play_from_anywhere_in_a_few_megabytes(tmp_path):
    rate_hz, seconds = 8000, 3 * 3600
    path = tmp_path / "set.wav"
    size = 2 * rate_hz * seconds
    with path.open("wb") as file:  # sparse but for its last second
        file.write(struct.pack("<4sI8sI", b"RIFF", 36 + size, b"WAVEfmt ", 16))
        file.write(struct.pack("<HHIIHH4sI", 1, 1, rate_hz, 2 * rate_hz, 2, 16, b"data", size))
        file.seek(44 + size - 2 * rate_hz)
        file.write((tone(440, 1, rate_hz) * 2**15).astype("<i2").tobytes())

    tracemalloc.start()
    bench = Bench(path)
    for time_s in (0, 5000, seconds - 1):
        bench.deck.seek(time_s)
        bench.run(0.1)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert bench.sound.max() == pytest.approx(0.5, abs=0.06)
    assert peak_bytes < 10e6
