"""Each format is read back by a parser that shares no code with its writer."""

import csv
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np
import pycmx
import pytest
import soundfile
import utaupy.reaper
from hypothesis import given, settings
from hypothesis import strategies as st
from wavinfo import WavInfoReader

from analysis.audio import writing
from analysis.audio.cues import Cue
from analysis.errors import HitcrateError, UsageError
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.marker import Marker
from browser.exports.rekordbox import location_of
from browser.files import AlreadyExistsError
from browser.operations.exporting import MARKER_FORMATS, export_markers
from index.tracks.track import MarkedTrack
from tests.support.cli import rows, run
from tests.support.packs import RATE_HZ, encoded, hit
from tests.support.readers import rekordbox_track

AWKWARD = '=SUM(1,2) "太鼓" <é> & a|b\nc\td'
ONE_LINE = '=SUM(1,2) "太鼓" <é> & a|b c d'
MARKERS = [
    Marker("onset", 0.5, label="kick", strength=1),
    Marker("onset", 0.5, label="hat", strength=0.5),
    Marker("hit", 1.25, confidence=0.75),
    Marker("match", 2, 4, sample=Path("/packs") / f"{AWKWARD}.wav", semitones=-2),
]
NAMES = ["kick", "hat", "hit", ONE_LINE]


@pytest.fixture
def track(tmp_path):
    path = tmp_path / "Mix #1, é & 100%.flac"
    frames = np.random.default_rng(0).uniform(-1, 1, (40_001, 1))
    path.write_bytes(encoded(frames, "FLAC", "PCM_24", rate_hz=8000))
    return MarkedTrack(path, "digest", 5, (), (), TempoMap(128, 0.1, 3))


@pytest.fixture
def export(library, track, tmp_path):
    def write(name, markers=MARKERS, **options):
        export_markers(library, track, markers, tmp_path / name, **options)
        return tmp_path / name

    return write


def read_midi(path):
    return pytest.importorskip("symusic").Score.from_midi(path.read_bytes(), ttype="second")


def read_audacity(path):
    with path.open(encoding="utf-8", newline="") as file:
        table = csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [(float(start), float(end), text) for start, end, text in table]


def read_edl(path):
    with path.open(encoding="utf-8") as file:
        events = pycmx.parse_cmx3600(file).events
        return [
            (
                event.edits[0].record_in,
                "".join(line.content.strip() for line in event.unrecognized_statements),
            )
            for event in events
        ]


def test_midi_has_notes_marker_events_and_the_tempo(export):
    song = read_midi(export("a.mid"))
    assert song.tempos[0].qpm == pytest.approx(128, abs=0.001)
    assert song.time_signatures[0].numerator == 3
    assert sorted(marker.text for marker in song.markers) == sorted(NAMES)
    assert [marker.time for marker in song.markers] == pytest.approx([0.5, 0.5, 1.25, 2], abs=0.001)
    notes = {
        lane.name: (note.time, note.duration, note.pitch, note.velocity, lane.is_drum)
        for lane in song.tracks
        for note in lane.notes
    }
    expected = [(0.5, 0.1, 36, 127, 1), (0.5, 0.1, 42, 64, 1), (1.25, 0.1, 60, 127, 0), (2, 2, 36, 127, 0)]
    assert np.array([notes[name] for name in NAMES]) == pytest.approx(np.array(expected), abs=0.001)


def test_midi_follows_the_configured_cues(export, home):
    rules = 'hit.controller = 20\n"onset:hat".muted = true\n"onset:kick".note = 35'
    (home / "config.toml").write_text(f"[cues]\n{rules}")
    path = export("a.mid")
    pitches = {lane.name: lane.notes[0].pitch for lane in read_midi(path).tracks}
    assert pitches == {"kick": 35, ONE_LINE: 36}
    # symusic leaves out a track that has no notes.
    assert bytes([0xB0, 20, 127]) in path.read_bytes()


def test_audacity_labels(export):
    expected = [(0.5, 0.5, "kick"), (0.5, 0.5, "hat"), (1.25, 1.25, "hit"), (2, 4, ONE_LINE)]
    assert read_audacity(export("a.txt")) == expected


def test_reaper_csv(export):
    path = export("a.csv", [*MARKERS, Marker("event", 3599.9996)], format="reaper")
    assert [row.values for row in utaupy.reaper.load(path).values[2:]] == [
        {"#": "M3", "Name": "hit", "Start": "0:01.250", "End": "", "Length": ""},
        {"#": "R1", "Name": f"'{ONE_LINE}", "Start": "0:02.000", "End": "0:04.000", "Length": "0:02.000"},
        {"#": "M4", "Name": "event", "Start": "1:00:00.000", "End": "", "Length": ""},
    ]


def test_wav_has_the_same_audio_with_cues_and_regions(export, track):
    path = export("a.wav")
    cues = WavInfoReader(str(path), info_encoding="utf-8").cues
    assert list(cues.each_cue()) == [(1, 4000), (2, 4000), (3, 10_000), (4, 16_000)]
    assert [cues.label_and_note(number)[0] for number in (1, 2, 3, 4)] == NAMES
    assert [cues.range(number) for number in (3, 4)] == [None, 16_000]
    assert soundfile.info(path).subtype == "PCM_24"
    assert np.array_equal(soundfile.read(path)[0], soundfile.read(track.path)[0])
    assert int.from_bytes(path.read_bytes()[4:8], "little") == path.stat().st_size - 8


@pytest.mark.parametrize(("subtype", "peak"), [("PCM_16", 1), ("FLOAT", 2)])
def test_wav_copies_are_exact_up_to_and_beyond_full_scale(export, track, subtype, peak):
    track.path.write_bytes(encoded(np.linspace([-peak, peak], [peak, -peak], 999), subtype=subtype))
    assert np.array_equal(soundfile.read(export("a.wav"))[0], soundfile.read(track.path)[0])


def test_a_wav_copy_keeps_the_sources_chunks_and_cues_once(library, export, track):
    track.path.write_bytes(encoded(np.zeros(40_000), rate_hz=8000))
    bext = bytes(338) + (3600 * 8000).to_bytes(8, "little") + bytes(256)
    with track.path.open("r+b") as file:
        own = writing.cue_chunks([Cue(0.25, name="mine")], 8000)
        writing.append_chunks(file, writing.chunk(b"bext", bext) + writing.chunk(b"abcd", b"odd") + own)
    first = export("a.wav", [*MARKERS, Marker("embedded", 0.25, label="mine")])
    export_markers(library, replace(track, path=first), MARKERS, second := first.with_name("b.wav"))
    copy = WavInfoReader(str(second), info_encoding="utf-8")
    assert copy.bext.time_reference == 3600 * 8000
    assert [copy.cues.label_and_note(number)[0] for number, _ in copy.cues.each_cue()] == ["mine", *NAMES]
    assert b"abcd\3\0\0\0odd" in second.read_bytes()


def test_wav_warns_of_too_many_cues_and_refuses_too_much_audio(library, track, tmp_path, monkeypatch):
    assert "2,500" in export_markers(library, track, MARKERS * 626, tmp_path / "many.wav")
    monkeypatch.setattr(writing, "LARGEST_WAV_BYTES", 100_000)
    with pytest.raises(HitcrateError, match="too long for a WAV"):
        export_markers(library, track, MARKERS, tmp_path / "long.wav")
    assert not (tmp_path / "long.wav").exists()


def test_rekordbox_xml(export, track):
    entry = rekordbox_track(export("a.xml"))
    assert (entry.Name, entry.TotalTime) == (track.path.stem, 5)
    assert Path(entry.Location).parts[-2:] == track.path.parts[-2:]
    assert [(mark.Name, mark.Type, mark.Start, mark.End, mark.Num) for mark in entry.marks[2:]] == [
        ("hit", "cue", 1.25, None, -1),
        (ONE_LINE, "loop", 2, 4, -1),
    ]


def test_rekordbox_gets_an_anchor_at_each_change_and_a_warning_past_ten_cues(library, track, tmp_path):
    moving = replace(track, detected_grid=TempoMap(120, 0.75, 4, ((4, 60),)))
    assert export_markers(library, moving, MARKERS, tmp_path / "a.xml") is None
    tempos = rekordbox_track(tmp_path / "a.xml").tempos
    assert [(each.Inizio, each.Bpm, each.Battito) for each in tempos] == [(0.25, 120, 4), (2.75, 60, 1)]
    assert "10 memory cues" in export_markers(library, track, MARKERS * 3, tmp_path / "b.xml")


def test_rekordbox_location_on_windows():
    assert location_of(PureWindowsPath(r"C:\My Mix é.wav")) == "file://localhost/C:/My%20Mix%20%C3%A9.wav"


def test_edl_joins_the_markers_of_one_frame(export):
    assert read_edl(export("a.edl")) == [
        ("01:00:00:12", "|C:ResolveColorGreen |M:kick + hat |D:1"),
        ("01:00:01:06", "|C:ResolveColorRed |M:hit |D:1"),
        ("01:00:02:00", f"|C:ResolveColorPurple |M:{ONE_LINE.replace('|', ' ')} |D:48"),
    ]


@pytest.mark.parametrize(("fps", "time_code"), [(25, "01:16:41:00"), (29.97, "01:16:40:00")])
def test_edl_counts_frames_at_the_timelines_rate(export, fps, time_code):
    assert read_edl(export("a.edl", [Marker("hit", 1001)], fps=fps))[0][0] == time_code


def test_csv_keeps_names_whole_and_formulas_inert(export):
    path = export("a.csv", [*MARKERS, Marker("sound", 4.5, label=AWKWARD)])
    table = np.loadtxt(
        path, object, comments=None, delimiter=",", quotechar='"', encoding="utf-8-sig"
    ).tolist()
    assert table[0] == ["kind", "time", "end", "confidence", "label", "sample", "semitones"]
    assert table[4] == ["match", "2.0", "4.0", "1.0", "", str(MARKERS[3].sample), "-2.0"]
    assert table[5][4] == f"'{AWKWARD}"


@pytest.mark.parametrize("name", MARKER_FORMATS)
def test_the_names_of_cues_and_parts_reach_every_format(export, name):
    named = [Marker("cue", 1, label="smoke", note=70), Marker("part", 2, 4, label="chorus", letter="B")]
    written = export("out", named, format=name).read_bytes()
    assert b"smoke" in written
    assert b"chorus" in written


def test_json(export, track):
    with closing(sqlite3.connect(":memory:")) as db:
        text = export("a.json").read_text()
        fields = ["$.path", "$.markers[2].time", "$.markers[3].sample"]
        values = [db.execute("SELECT json_extract(?, ?)", [text, field]).fetchone()[0] for field in fields]
    assert values == [str(track.path), 1.25, str(MARKERS[3].sample)]


@settings(max_examples=25)
@given(name=st.text(st.characters(exclude_categories=())))
def test_any_name_stays_one_label(export, name):
    markers = [Marker("sound", 1, label=name), Marker("hit", 2)]
    assert len(read_audacity(export("a.txt", markers, overwrite=True))) == 2
    assert len(read_edl(export("a.edl", markers, overwrite=True))) == 2
    assert len(rekordbox_track(export("a.xml", markers, overwrite=True)).marks) == 2


@pytest.mark.parametrize("name", MARKER_FORMATS)
def test_every_format_takes_odd_markers_and_replaces_nothing_unasked(export, name):
    empty = export("out", [], format=name).read_bytes()
    odd = [Marker("match", -0.2, sample=Path("not utf-8 \udcff.wav"))]
    with pytest.raises(AlreadyExistsError):
        export("out", odd, format=name)
    assert export("out", odd, format=name, overwrite=True).read_bytes() != empty


def test_the_track_itself_is_never_replaced(export, track):
    before = track.path.read_bytes()
    with pytest.raises(HitcrateError, match="is the source"):
        export(track.path.name, format="wav", overwrite=True)
    assert track.path.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "options"), [("a.doc", {}), ("a.mid", {"format": "als"}), ("a.edl", {"fps": 0})]
)
def test_wrong_requests_list_the_choices(export, name, options):
    with pytest.raises(UsageError, match="choose"):
        export(name, **options)


def test_the_command_marks_and_writes(tmp_path):
    song, labels = tmp_path / "song.wav", tmp_path / "labels.txt"
    song.write_bytes(
        encoded(np.concatenate([np.zeros(RATE_HZ // 2), *(hit(seed, 0.5) for seed in range(4))]))
    )
    command = ["export", song, "--to", labels, "--kind", "onset"]
    (row,) = rows(*command)
    times_s = [start_s for start_s, _, _ in read_audacity(labels)]
    assert row == {"path": str(song), "to": str(labels), "count": len(times_s)}
    assert sorted(set(times_s)) == pytest.approx([0.5, 1, 1.5, 2], abs=0.02)
    again = run(*command)
    assert again.returncode == 1
    assert "already exists" in again.stderr
