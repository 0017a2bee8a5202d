import io
import os
import struct
import sys
from contextlib import suppress

import av
import numpy as np
import pytest
import soxr
from hypothesis import given
from hypothesis import strategies as st

from analysis.audio import formats as limits
from analysis.audio.mono import mono_blocks, read_mono
from analysis.audio.reader import AudioStream, open_audio, read_audio
from analysis.audio.riff import walk_chunks
from analysis.audio.sound import EXCERPT_S, load_sound
from analysis.audio.stated import Stated
from analysis.errors import AudioError, SilentError
from tests.support.packs import RATE_HZ, chunk, encoded, format_chunk, hit, pcm, wav

HIT = hit(seconds=0.5)
FORMAT, DATA = format_chunk(), chunk(b"data", pcm(HIT))
ID3 = b"ID3\4\0\0\0\0\1\0" + bytes(128)


def with_ffmpeg(container, codec, samples=HIT):
    buffer = io.BytesIO()
    with av.open(buffer, "w", format=container) as file:
        stream = file.add_stream(codec, rate=RATE_HZ, layout="mono")
        frame = av.AudioFrame.from_ndarray(samples[None].astype("float32"), format="flt", layout="mono")
        frame.rate, frame.pts = RATE_HZ, 0
        for packet in stream.encode(frame) + stream.encode():
            file.mux(packet)
    return buffer.getvalue()


def aiff_with(extra):
    plain = encoded(HIT, "AIFF")
    return b"FORM" + (len(plain) - 8 + len(extra)).to_bytes(4, "big") + plain[8:12] + extra + plain[12:]


SAME_SOUND = {
    **{
        subtype: lambda subtype=subtype: encoded(HIT, "WAV", subtype)
        for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "MS_ADPCM")
    },
    **{
        form: lambda form=form: encoded(HIT, form, "PCM_24")
        for form in ("WAVEX", "RF64", "W64", "AIFF", "CAF", "FLAC")
    },
    "vorbis": lambda: encoded(HIT, "OGG", "VORBIS"),
    "mp3 behind a tag": lambda: ID3 + encoded(HIT, "MP3", "MPEG_LAYER_III"),
    "aac": lambda: with_ffmpeg("ipod", "aac"),
    "alac": lambda: with_ffmpeg("ipod", "alac"),
    "96 kHz": lambda: encoded(soxr.resample(HIT, RATE_HZ, 96000), rate_hz=96000),
    "vorbis in wav": lambda: wav(format_chunk(0x6750), chunk(b"data", encoded(HIT, "OGG", "VORBIS"))),
    "form size zero": lambda: wav(FORMAT, DATA, size=0),
    "data size zero": lambda: wav(FORMAT, chunk(b"data", pcm(HIT), size=0)),
    "data size overruns": lambda: wav(FORMAT, chunk(b"data", pcm(HIT) + b"\1", size=2**32 - 1)),
    "odd chunk, padded": lambda: wav(FORMAT, chunk(b"note", b"odd"), DATA),
    "odd chunk, not padded": lambda: wav(FORMAT, chunk(b"note", b"odd", pad=False), DATA),
    "format after data": lambda: wav(DATA, FORMAT),
    "tag before and after": lambda: ID3 + wav(FORMAT, DATA) + ID3,
    "opposite polarity": lambda: encoded(np.column_stack([HIT, -HIT]), subtype="FLOAT"),
    "one silent channel": lambda: encoded(np.column_stack([0 * HIT, HIT]), subtype="PCM_24"),
    "offset": lambda: encoded(HIT + 0.2),
    "not a number": lambda: encoded(np.r_[HIT[:9000], np.nan, np.inf, HIT[9002:]], subtype="FLOAT"),
    "quiet and padded": lambda: encoded(np.pad(HIT / 300, 30000), subtype="PCM_24"),
}


def saved(tmp_path, data, name="sample.wav"):
    (tmp_path / name).write_bytes(data)
    return tmp_path / name


@pytest.mark.parametrize("way", SAME_SOUND)
def test_every_way_of_saving_gives_the_same_sound(tmp_path, way):
    samples = load_sound(saved(tmp_path, SAME_SOUND[way]())).samples
    size = len(samples) + len(HIT)
    correlation = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(HIT, size).conj())
    assert np.abs(correlation).max() / np.linalg.norm(samples) / np.linalg.norm(HIT) > 0.98
    assert np.abs(samples).max() == pytest.approx(1)
    assert len(samples) == pytest.approx(len(HIT), rel=0.25)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "PCM_32", "FLOAT"])
def test_pcm_is_exact_from_any_start(tmp_path, subtype):
    frames = np.round(np.column_stack([HIT, -HIT[::-1]]) * 32768) / 32768
    audio = read_audio(saved(tmp_path, encoded(frames, subtype=subtype)), 0.1, 0.2)
    assert np.array_equal(audio.frames, frames[4410:8820])


def test_ffmpeg_seeks_to_the_frame_and_back(tmp_path):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 4 * RATE_HZ)
    with open_audio(saved(tmp_path, with_ffmpeg("ipod", "alac", noise))) as stream:
        for start_s in (2.5, 0):
            frames = np.concatenate(list(stream.blocks(start_s, start_s + 0.5)))
            first = round(start_s * RATE_HZ)
            assert np.allclose(frames[:, 0], noise[first : first + RATE_HZ // 2], atol=1e-3)


def test_a_cut_off_flac_gives_what_it_has(tmp_path):
    whole = encoded(np.random.default_rng(0).uniform(-0.5, 0.5, 2 * RATE_HZ), "FLAC")
    assert read_audio(saved(tmp_path, whole[: len(whole) // 2])).seconds == pytest.approx(1, abs=0.15)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_that_is_not_utf8(tmp_path):
    path = saved(tmp_path, encoded(HIT, "FLAC"), os.fsdecode(b"caf\xe9.flac"))
    assert load_sound(path).seconds == pytest.approx(0.5)


def test_trimming_reports_what_it_cut(tmp_path):
    sound = load_sound(saved(tmp_path, encoded(np.pad(HIT, (8 * RATE_HZ, RATE_HZ)))))
    assert sound.lead_s == pytest.approx(8, abs=0.001)
    assert sound.seconds == pytest.approx(9.5)
    assert sound.peak * sound.gain == pytest.approx(1, abs=0.01)


def test_a_long_file_gives_an_excerpt_and_streams_in_blocks(tmp_path):
    path = saved(tmp_path, encoded(np.sin(np.arange(200 * 8000) * 0.3) / 2, rate_hz=8000))
    sound = load_sound(path)
    assert (len(sound.samples), sound.seconds) == (EXCERPT_S * RATE_HZ, 200)
    sizes = [len(block) for block in mono_blocks(path, 4000)]
    assert sum(sizes) == 200 * 4000
    assert max(sizes) < 40 * 4000
    assert len(read_mono(path, 4000, 300)) == 0


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"<!DOCTYPE html>", "web page"),
        ("notes".encode("utf-16"), "not audio"),
        (wav(FORMAT, chunk(b"data", b"")), "no audio"),
        (wav(DATA), "header is damaged"),
        (b"fLaC" + bytes(100), "damaged|no audio|channels"),
        (b"FORM\0\0\0\0AIFCCOMM\0\0\0\x16" + bytes(18) + b"able", "Ableton"),
        (wav(format_chunk(channels=5000), DATA), "5000 channels"),
        (wav(format_chunk(channels=0), DATA), "0 channels"),
        (wav(format_chunk(rate_hz=1), DATA), "sample rate of 1 Hz"),
        (wav(format_chunk(rate_hz=2**31), DATA), "sample rate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_names_its_cause(tmp_path, data, cause):
    with pytest.raises(AudioError, match=cause):
        load_sound(saved(tmp_path, data))


def test_what_is_not_a_file_names_its_cause(tmp_path):
    for path, cause in ((tmp_path, "folder"), (tmp_path / "gone.wav", "no such file")):
        with pytest.raises(AudioError, match=cause):
            load_sound(path)


@pytest.mark.parametrize("samples", [np.zeros(1000), np.full(1000, 0.3), np.array([0.5]), HIT * 1e-5])
def test_silence(tmp_path, samples):
    with pytest.raises(SilentError):
        load_sound(saved(tmp_path, encoded(samples, subtype="FLOAT")))


def test_too_long_is_refused_from_the_header(tmp_path):
    path = saved(tmp_path, wav(format_chunk(rate_hz=1000), chunk(b"data", b"", size=2**32 - 1)))
    os.truncate(path, 13 * 3600 * 2000)
    with pytest.raises(AudioError, match="limit of 12 hours"), open_audio(path):
        pass


def test_too_long_is_refused_when_the_header_hides_it(tmp_path, monkeypatch):
    flac = bytearray(encoded(np.tile(HIT, 40), "FLAC"))
    flac[22:26] = bytes(4)  # its frame count
    monkeypatch.setattr(limits, "MAX_HOURS", 5 / 3600)
    with open_audio(saved(tmp_path, bytes(flac))) as stream, pytest.raises(AudioError, match="longer than"):
        list(stream.blocks())


@pytest.mark.parametrize(
    ("data", "stated"),
    [
        (
            wav(FORMAT, DATA, chunk(b"acid", struct.pack("<IH14xf", 6, 57, 93.5))),
            Stated("loop", 93.5, pitch_class=9),
        ),
        (wav(FORMAT, DATA, chunk(b"acid", struct.pack("<IH14xf", 1, 60, 120))), Stated("one-shot")),
        (wav(FORMAT, DATA, chunk(b"acid", struct.pack("<IH14xf", 0, 60, np.nan))), Stated()),
        (wav(FORMAT, DATA, chunk(b"smpl", struct.pack("<12xI20x", 38))), Stated(root_note=38)),
        (aiff_with(b"basc" + struct.pack(">III4H", 16, 1, 1, 51, 1, 4, 4)), Stated("loop", 120, "Eb minor")),
    ],
    ids=["acid loop", "acid one-shot", "acid without tempo", "smpl", "apple loop"],
)
def test_chunks(tmp_path, data, stated):
    with open_audio(saved(tmp_path, data)) as stream:
        assert stream.stated == stated


@given(
    st.lists(st.tuples(st.sampled_from([b"LIST", b"bext", b"iXML"]), st.binary(max_size=9), st.booleans()))
)
def test_data_is_found_behind_any_chunks(extras):
    file = io.BytesIO(wav(*(chunk(name, body, pad=pad) for name, body, pad in extras), FORMAT, DATA))
    assert walk_chunks(file, 0, "little")[b"data"].read(file, len(DATA)) == pcm(HIT)


@given(st.dictionaries(st.integers(12, 80), st.integers(0, 255), max_size=6), st.integers(0, 300))
def test_a_damaged_header_gives_finite_audio_or_an_audio_error(changes, length):
    data = bytearray(wav(FORMAT, chunk(b"acid", bytes(24)), DATA)[:300])
    for position, value in changes.items():
        data[position] = value
    file = io.BytesIO(data[:length])
    assert all(part.offset + part.size <= length for part in walk_chunks(file, 0, "little").values())
    with suppress(AudioError):
        assert all(np.isfinite(block).all() for block in AudioStream(file).blocks())
