import io
import struct
from contextlib import suppress

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.audio.cues import Cue, read_cues, slice_points
from analysis.audio.digest import audio_digest
from analysis.audio.files import open_source
from analysis.audio.reader import read_audio
from analysis.audio.stated import Stated, parse_key, parse_note
from analysis.audio.writing import append_chunks, cue_chunks, kept_chunks, stated_chunks
from analysis.errors import AudioError
from tests.support.containers import ape_tag, id3, mp3, read_stated, with_chunks, with_ffmpeg
from tests.support.packs import RATE_HZ, chunk, encoded, hit

HIT = hit(seconds=0.5)
WAV, AIFF, CAF, FLAC = (encoded(HIT, form) for form in ("WAV", "AIFF", "CAF", "FLAC"))
TAGS = {"BPM": "85", "INITIALKEY": "Am"}
TAGGED = Stated(bpm=85, key="A minor")
APPLE_LOOP = bytes.fromhex("29819273b5bf4aefb78d62d1ef90bb2c")
APPLE_TRANSIENTS = bytes.fromhex("0352811b9d5d42e1882d6af61a6b330c")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "sample"

    def save(data):
        path.write_bytes(data)
        return path

    return save


def digest_of(path):
    with open_source(path) as source:
        return audio_digest(source)


def strings(*texts):
    return (len(texts) // 2).to_bytes(4) + "".join(f"{text}\0" for text in texts).encode()


def acid(flags, note, bpm):
    return b"acid", struct.pack("<IH14xf", flags, note, bpm)


def sampler(note, fraction=0.0, *loop):
    head = struct.pack("<12xII8xI4x", note, int(fraction * 2**32), bool(loop))
    return b"smpl", head + (struct.pack("<8xII8x", *loop) if loop else b"")


def cue_points(*frames):
    points = (struct.pack("<II4s8xI", number, 0, b"data", frame) for number, frame in enumerate(frames, 7))
    return b"cue ", struct.pack("<I", len(frames)) + b"".join(points)


def m4a_with_tempo():
    tagged = with_ffmpeg(HIT, "ipod", "alac", {"tmpo": "85", "title": "x" * 52})
    key = [(b"mean", bytes(4) + b"com.apple.iTunes"), (b"name", bytes(4) + b"initialkey")]
    key = b"----" + b"".join(
        (8 + len(b)).to_bytes(4) + n + b for n, b in [*key, (b"data", b"\0\0\0\1\0\0\0\0Am")]
    )
    start = tagged.index(b"\xa9nam")
    return tagged[:start] + key + tagged[start + len(key) :]


STATEMENTS = {
    "acid loop": (lambda: with_chunks(WAV, acid(6, 57, 93.5)), Stated("loop", 93.5, pitch_class=9)),
    "acid one-shot": (lambda: with_chunks(WAV, acid(1, 60, 120)), Stated("one-shot")),
    "acid without tempo": (lambda: with_chunks(WAV, acid(0, 60, np.nan)), Stated()),
    "smpl": (lambda: with_chunks(WAV, sampler(38, 0.25)), Stated(root_note=38, cents=25)),
    "smpl, flat": (lambda: with_chunks(WAV, sampler(38, 0.8)), Stated(root_note=39, cents=-20)),
    "smpl in FLAC": (lambda: with_chunks(FLAC, sampler(52)), Stated(root_note=52)),
    "inst beside a default": (
        lambda: with_chunks(WAV, sampler(60), (b"inst", bytes([52, 10, 0, 0, 127, 1, 127]))),
        Stated(root_note=52, cents=-10),
    ),
    "INST": (
        lambda: with_chunks(AIFF, (b"INST", bytes([52, 246]) + bytes(18))),
        Stated(root_note=52, cents=10),
    ),
    "CAF inst": (
        lambda: with_chunks(CAF, (b"inst", struct.pack(">f24x", 52.25))),
        Stated(root_note=52, cents=25),
    ),
    "AIFF Apple Loop": (
        lambda: with_chunks(AIFF, (b"basc", struct.pack(">II4H", 1, 1, 51, 1, 4, 4))),
        Stated("loop", 120, "Eb minor"),
    ),
    "CAF Apple Loop": (
        lambda: with_chunks(
            CAF,
            (b"uuid", APPLE_LOOP + strings("beat count", "1", "key signature", "F#", "key type", "major")),
        ),
        Stated("loop", 120, "F# major"),
    ),
    "CAF info": (
        lambda: with_chunks(CAF, (b"info", strings("tempo", "85.0", "key signature", "Am"))),
        TAGGED,
    ),
    "ID3": (lambda: id3(TBPM="85", TKEY="Am") + mp3(HIT), TAGGED),
    "ID3 in WAV": (lambda: with_chunks(WAV, (b"id3 ", id3(TBPM="85", TKEY="8A"))), TAGGED),
    "ID3 after WAV": (lambda: WAV + id3(TBPM="85,0", TKEY="1m"), TAGGED),
    "ID3 in AIFF": (lambda: with_chunks(AIFF, (b"ID3 ", id3(TKEY="Db"))), Stated(key="Db major")),
    "ID3 with nothing known": (lambda: id3(TBPM="0", TKEY="o") + mp3(HIT), Stated()),
    "chunk and tag": (
        lambda: with_chunks(WAV, acid(0, 0, 84.5), (b"id3 ", id3(TBPM="170", TKEY="Am"))),
        Stated("loop", 84.5, "A minor"),
    ),
    "iXML": (
        lambda: with_chunks(WAV, (b"iXML", b"<ASWG><tempo>85</tempo><inKey>Amin</inKey></ASWG>")),
        TAGGED,
    ),
    "APE": (lambda: mp3(HIT) + ape_tag(BPM="85", Key="A minor"), TAGGED),
    "FLAC": (lambda: with_ffmpeg(HIT, "flac", "flac", TAGS), TAGGED),
    "Ogg": (lambda: with_ffmpeg(HIT, "ogg", "flac", TAGS), TAGGED),
    "WavPack": (lambda: with_ffmpeg(HIT, "wv", "wavpack", TAGS), TAGGED),
    "Matroska": (lambda: with_ffmpeg(HIT, "matroska", "flac", TAGS), TAGGED),
    "MP4": (m4a_with_tempo, TAGGED),
}


@pytest.mark.parametrize("way", STATEMENTS)
def test_what_a_file_states(saved, way):
    make, stated = STATEMENTS[way]
    path = saved(make())
    assert read_stated(path, 0.5) == stated
    assert read_audio(path).seconds == pytest.approx(0.5, abs=0.03)


def test_typed_keys_and_notes():
    for text in ("F#m", "gb minor", "F sharp min", "11A", "4m", "f♯m"):
        assert parse_key(text) == (6, "minor")
    assert [parse_key(text) for text in ("bb", "8B", "H", "13A")] == [(10, None), (0, "major"), None, None]
    assert [parse_note(text) for text in ("C#3", "49", "C-1", "B9", "C")] == [49, 49, 0, None, None]


TITLE = {"title": "a long title " * 600}
RETAGGED = {
    "wav": lambda x: (encoded(x), id3(TIT2="a") + with_chunks(encoded(x), sampler(50)) + b"TAG" + bytes(125)),
    "aiff": lambda x: (encoded(x, "AIFF"), with_chunks(encoded(x, "AIFF"), (b"NAME", b"odd"))),
    "caf": lambda x: (encoded(x, "CAF"), with_chunks(encoded(x, "CAF"), (b"info", strings("a", "b")))),
    "mp3": lambda x: (mp3(x), id3(TIT2="a") + bytes(50) + mp3(x) + ape_tag(a="b") + b"TAG" + bytes(125)),
    **{
        form: lambda x, way=(form, codec): (with_ffmpeg(x, *way), with_ffmpeg(x, *way, TITLE))
        for form, codec in (
            ("flac", "flac"), ("ogg", "flac"), ("ipod", "aac"), ("wv", "wavpack"), ("matroska", "flac"),
            ("asf", "wmav2"), ("au", "pcm_s16be"), ("w64", "pcm_s16le"),
        )
    },
}  # fmt: skip


@pytest.mark.parametrize("way", RETAGGED)
def test_the_digest_follows_the_audio_and_not_the_tags(saved, way):
    plain, tagged = RETAGGED[way](HIT)
    other, _ = RETAGGED[way](np.r_[HIT[:-2000], HIT[:2000]])
    digests = [digest_of(saved(data)) for data in (plain, tagged, other, plain + other)]
    assert digests[0] == digests[1]
    assert len(set(digests)) == 3


def test_the_digest_never_changes_and_knows_the_rate(saved):
    ramp = np.arange(1000, dtype=np.int16)
    assert digest_of(saved(encoded(ramp))) == "61d816ab84890ca416e61e4062af45e4"
    assert digest_of(saved(encoded(ramp, rate_hz=48000))) != digest_of(saved(encoded(ramp)))


TENTH = RATE_HZ // 10
LABELS = b"adtl" + chunk(b"labl", b"\7\0\0\0caf\xe9\0") + chunk(b"ltxt", struct.pack("<II12x", 8, TENTH))
MARKS = b"\0\3" + b"".join(struct.pack(">HI", n, n * TENTH) + b"\2ab\0" for n in (1, 2, 3))
CUES = {
    "wav": (
        with_chunks(WAV, cue_points(TENTH, 2 * TENTH, 10**7), (b"LIST", b"INFO"), (b"LIST", LABELS)),
        [Cue(0.1, name="café"), Cue(0.2, 0.3)],
    ),
    "flac": (with_chunks(FLAC, cue_points(TENTH)), [Cue(0.1)]),
    "sampler loop": (with_chunks(WAV, sampler(60, 0, TENTH, 2 * TENTH - 1)), [Cue(0.1, 0.2, kind="loop")]),
    "acid": (
        with_chunks(WAV, (b"strc", struct.pack("<II20x8xQ16x", 28, 1, TENTH))),
        [Cue(0.1, kind="slice")],
    ),
    "aiff": (
        with_chunks(AIFF, (b"MARK", MARKS), (b"INST", struct.pack(">8x3H6x", 1, 2, 3))),
        [Cue(0.1, name="ab"), Cue(0.2, 0.3, kind="loop")],
    ),
    "caf": (
        with_chunks(
            CAF,
            (b"strg", struct.pack(">IIQ", 1, 5, 0) + b"drop\0"),
            (b"mark", struct.pack(">4xI4xdI12x", 1, TENTH, 5)),
            (b"uuid", APPLE_TRANSIENTS + struct.pack(">16xI4xQ", 1, 2 * TENTH)),
        ),
        [Cue(0.1, name="drop"), Cue(0.2, kind="slice")],
    ),
}


@pytest.mark.parametrize("way", CUES)
def test_embedded_cues(saved, way):
    assert read_cues(saved(CUES[way][0])) == CUES[way][1]


def test_chapters_are_cues(saved):
    pytest.importorskip("av", minversion="16")
    tags = {"CHAPTER001": "00:00:00.200", "CHAPTER001NAME": "Drop"}
    assert read_cues(saved(with_ffmpeg(HIT, "flac", "flac", tags))) == [Cue(0.2, name="Drop")]


def test_slice_points_start_with_the_file_and_need_two_cues(saved):
    assert slice_points(saved(with_chunks(WAV, cue_points(2 * TENTH, TENTH, TENTH + 1)))) == [0, 0.1, 0.2]
    assert slice_points(saved(with_chunks(WAV, cue_points(TENTH)))) == []


def with_appended(chunks):
    file = io.BytesIO(WAV)
    append_chunks(file, chunks)
    assert len(soundfile.read(io.BytesIO(file.getvalue()))[0]) == len(HIT)
    return file.getvalue()


@pytest.mark.parametrize(
    "stated",
    [Stated("loop", 92.5, "F minor", pitch_class=5), Stated("one-shot", root_note=40, cents=-12), TAGGED],
)
def test_what_is_stated_is_read_back(saved, stated):
    assert read_stated(saved(with_appended(stated_chunks(stated, 0.5))), 0.5) == stated


def test_a_copy_keeps_the_other_chunks_and_the_cues_numbers(saved):
    path = saved(with_chunks(CUES["wav"][0], (b"bext", b"stamp"), sampler(50)))
    own = read_cues(path)
    copy = with_appended(kept_chunks(path) + cue_chunks([*own, Cue(0.4, name="鼓")], RATE_HZ))
    assert [copy.count(name) for name in (b"stamp", b"INFO", b"adtl", b"fmt ")] == [1] * 4
    assert [(cue.number, cue.name) for cue in read_cues(saved(copy))] == [(7, "café"), (8, ""), (1, "鼓")]
    assert read_stated(saved(copy), 0.5).root_note == 50
    from_flac = with_appended(kept_chunks(saved(STATEMENTS["FLAC"][0]())))
    assert read_stated(saved(from_flac), 0.5) == TAGGED


@pytest.mark.parametrize("corrected", [Stated(), Stated("loop", 70, "G minor", 41, 7, 20)])
def test_a_copy_states_the_corrections_and_keeps_loops_and_other_tags(saved, corrected):
    tag = id3(TBPM="140", TIT2="title", TKEY="C")
    path = saved(with_chunks(WAV, acid(6, 57, 140), sampler(50, 0, 0, TENTH - 1), (b"id3 ", tag)))
    copy = with_appended(kept_chunks(path, corrected))
    assert read_stated(saved(copy), 0.5) == corrected
    assert read_cues(saved(copy)) == [Cue(0, 0.1, kind="loop")]
    assert "title".encode("utf-16") in copy


@pytest.mark.parametrize("way", [*CUES, "ID3", "Ogg", "MP4", "Matroska", "WavPack", "CAF Apple Loop"])
def test_a_damaged_file_gives_values_or_an_audio_error(saved, way):
    whole = CUES[way][0] if way in CUES else STATEMENTS[way][0]()

    @settings(max_examples=20)
    @given(
        st.dictionaries(st.integers(-150, 200), st.integers(0, 255), max_size=6),
        st.none() | st.integers(0, 300),
    )
    def check(changes, length):
        data = bytearray(whole)
        for position, value in changes.items():
            data[position] = value
        path = saved(data[:length])
        with suppress(AudioError):
            assert len(digest_of(path)) == 32
            assert 20 <= (read_stated(path, 0.5).bpm or 20) <= 400
            assert all(cue.start_s >= 0 for cue in read_cues(path))
            assert np.isfinite(read_audio(path).frames).all()

    check()
