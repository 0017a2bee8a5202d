import errno
import io
import os
import sys

import av
import numpy as np
import pytest
import soxr
from hypothesis import given
from hypothesis import strategies as st

from analysis.audio import formats as limits
from analysis.audio.containers import read_streams
from analysis.audio.decoders import try_decoders
from analysis.audio.files import Source, extended_path, long_path
from analysis.audio.mono import mono_blocks, read_mono
from analysis.audio.reader import open_audio, read_audio
from analysis.audio.sound import EXCERPT_S, load_sound
from analysis.errors import AudioError, SilentError, cause_of, remedy_of
from tests.support.containers import mp3, with_ffmpeg, without_length_frame
from tests.support.packs import RATE_HZ, chunk, encoded, format_chunk, hit, pcm, wav

HIT = hit(seconds=0.5)
FORMAT, DATA = format_chunk(), chunk(b"data", pcm(HIT))
ID3 = b"ID3\4\0\0\0\0\1\0" + bytes(128)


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
    "aac": lambda: with_ffmpeg(HIT, "ipod", "aac"),
    "alac": lambda: with_ffmpeg(HIT, "ipod", "alac"),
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
    with open_audio(saved(tmp_path, with_ffmpeg(noise, "ipod", "alac"))) as stream:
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
    flac += bytes(1 << 17)  # and its last frame is not where it is looked for
    monkeypatch.setattr(limits, "MAX_HOURS", 5 / 3600)
    with open_audio(saved(tmp_path, bytes(flac))) as stream, pytest.raises(AudioError, match="longer than"):
        list(stream.blocks())


@given(
    st.lists(st.tuples(st.sampled_from([b"LIST", b"bext", b"iXML"]), st.binary(max_size=9), st.booleans()))
)
def test_data_is_found_behind_any_chunks(extras):
    file = io.BytesIO(wav(*(chunk(name, body, pad=pad) for name, body, pad in extras), FORMAT, DATA))
    assert next(read_streams(Source(file))).body(b"data") == pcm(HIT)


def tone(seconds, hz=440, rate_hz=RATE_HZ):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz) / 2


def pitch_hz(frames, rate_hz):
    return np.abs(np.fft.rfft(frames[:, 0], rate_hz)).argmax()


ENCODERS = {
    "wav": encoded,
    "tagged wav": lambda x: ID3 + encoded(x) + b"TAG" + b"title".ljust(125),
    **{form: lambda x, form=form: encoded(x, form) for form in ("AIFF", "CAF", "W64", "RF64", "AU", "FLAC")},
    "vorbis": lambda x: encoded(x, "OGG", "VORBIS"),
    "opus": lambda x: encoded(soxr.resample(x, RATE_HZ, 48000), "OGG", "OPUS", 48000),
    "mp3": mp3,
    "tagged mp3": lambda x: ID3 + mp3(x) + b"TAG" + bytes(125),
    "bare mp3": lambda x: without_length_frame(mp3(x)),
    "mp2": lambda x: with_ffmpeg(x, "mp2", "mp2"),
    "adts": lambda x: ID3 + with_ffmpeg(x, "adts", "aac"),
    "m4a": lambda x: with_ffmpeg(x, "ipod", "alac"),
    "wavpack": lambda x: with_ffmpeg(x, "wv", "wavpack"),
    "matroska": lambda x: with_ffmpeg(x, "matroska", "flac"),
    "wma": lambda x: with_ffmpeg(x, "asf", "wmav2"),
}


@pytest.mark.parametrize("way", ENCODERS)
def test_joined_files_play_to_their_end(tmp_path, way):
    path = saved(tmp_path, ENCODERS[way](tone(1.5)) + ENCODERS[way](tone(2, 880)))
    with open_audio(path) as stream:
        assert stream.seconds == pytest.approx(3.5, abs=0.15)
    assert read_audio(path).seconds == pytest.approx(3.5, abs=0.15)
    for start_s, hz in ((0.5, 440), (2.8, 880)):
        part = read_audio(path, start_s, start_s + 0.5)
        assert pitch_hz(part.frames, part.rate_hz) == pytest.approx(hz, abs=2)


@pytest.mark.parametrize(
    ("form", "subtype"), [("OGG", "VORBIS"), ("MP3", "MPEG_LAYER_III"), ("WAV", "FLOAT")]
)
def test_a_chain_may_change_its_rate_and_channels(tmp_path, form, subtype):
    second = np.outer(tone(1, 880, 32000), [1, 1])
    path = saved(tmp_path, encoded(tone(1), form, subtype) + encoded(second, form, subtype, 32000))
    audio = read_audio(path)
    assert (audio.rate_hz, audio.frames.shape[1], round(audio.seconds, 1)) == (RATE_HZ, 2, 2)
    assert pitch_hz(audio.frames[-RATE_HZ // 2 :], RATE_HZ) == pytest.approx(880, abs=2)


def patched(data, marker, offset, value):
    at = data.index(marker) + offset
    return data[:at] + value + data[at + len(value) :]


WRONG_LENGTHS = {
    "mp3 that opens densely": lambda x: without_length_frame(mp3(x)),
    "mp3 that opens sparsely": lambda x: without_length_frame(mp3(x[::-1])),
    "mp3 with too few frames": lambda x: patched(mp3(x), b"Xing", 8, (40).to_bytes(4)),
    "mp3 with too many frames": lambda x: patched(mp3(x), b"Xing", 8, (4000).to_bytes(4)),
    "aac": lambda x: with_ffmpeg(x, "adts", "aac"),
    "flac with too few": lambda x: patched(encoded(x, "FLAC"), b"fLaC", 22, RATE_HZ.to_bytes(4)),
    "flac with none": lambda x: patched(encoded(x, "FLAC"), b"fLaC", 22, bytes(4)),
    "wav with an old size": lambda x: patched(encoded(x), b"data", 4, (2 * RATE_HZ).to_bytes(4, "little")),
    "aiff with no size": lambda x: patched(encoded(x, "AIFF"), b"SSND", 4, (8).to_bytes(4)),
    "live matroska": lambda x: with_ffmpeg(x, "matroska", "flac", options={"live": "1"}),
}


@pytest.mark.parametrize("way", WRONG_LENGTHS)
def test_the_audio_decides_the_length(tmp_path, way):
    samples = tone(4) * 0.8
    samples[: RATE_HZ // 2] = np.random.default_rng(0).uniform(-0.7, 0.7, RATE_HZ // 2)
    path = saved(tmp_path, WRONG_LENGTHS[way](samples))
    with open_audio(path) as stream:
        assert stream.seconds == pytest.approx(4, abs=0.1)
    assert read_audio(path).seconds == pytest.approx(4, abs=0.1)
    assert read_audio(path, 3).seconds == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    "junk", [bytes(9000), b"some notes " * 900, np.random.default_rng(0).bytes(9000)], ids=len
)
def test_junk_after_a_wav_is_not_played(tmp_path, junk):
    assert read_audio(saved(tmp_path, encoded(HIT) + junk)).seconds == 0.5


def test_each_decoder_is_tried_for_real(monkeypatch):
    assert [trial.fault for trial in try_decoders()] == [None, None]
    opened = av.open
    monkeypatch.setattr(
        av, "open", lambda file, mode, **rest: opened(file, mode, **rest, **{"r": {"x": 1}}.get(mode, {}))
    )
    assert "TypeError" in try_decoders()[1].fault


def test_a_tag_in_another_encoding_does_not_stop_ffmpeg(tmp_path):
    data = with_ffmpeg(HIT, "ipod", "alac", {"title": "cafe au lait"}).replace(b"cafe", b"caf\xe9")
    assert read_audio(saved(tmp_path, data)).seconds == pytest.approx(0.5)


def test_an_open_file_can_be_renamed_and_deleted(tmp_path):
    with open_audio(path := saved(tmp_path, encoded(HIT))) as stream:
        path.rename(tmp_path / "other.wav").unlink()
        assert sum(map(len, stream.blocks())) == len(HIT)


def test_a_released_file_reads_on_and_can_be_replaced(tmp_path):
    with open_audio(path := saved(tmp_path, encoded(HIT, "FLAC"))) as stream:
        blocks = stream.blocks(block_frames=1000)
        next(blocks)
        stream.release()
        assert sum(map(len, blocks)) == len(HIT) - 1000
        stream.release()
        saved(tmp_path, encoded(HIT), "bounce.wav").replace(path)
        if sys.platform == "win32":
            with pytest.raises(AudioError, match="has changed"):
                next(stream.blocks())


def test_a_path_of_over_260_characters_opens(tmp_path):
    path = tmp_path.joinpath(*["a folder with a long name" * 3] * 4, "hit.wav")
    os.makedirs(long_path(path.parent))
    with open(long_path(path), "wb") as file:
        file.write(encoded(HIT))
    assert read_audio(path).seconds == 0.5
    assert extended_path("C:/Packs/../a.wav") == r"\\?\C:\a.wav" == extended_path(r"\\?\C:\a.wav")
    assert extended_path(r"\\nas\packs\a.wav") == r"\\?\UNC\nas\packs\a.wav"


@pytest.mark.parametrize(
    ("code", "cause", "remedy"), [(5, "denied", "read-only"), (32, "another program", "Close")]
)
def test_windows_errors_get_their_own_remedy(code, cause, remedy):
    error = PermissionError(errno.EACCES, "Permission denied")
    error.winerror = code
    assert cause in cause_of(error)
    assert remedy in remedy_of(error)


def test_which_names_are_read_or_reported():
    names = ("a.MP4", "a.mka", "a.stem.mp4", "a.RX2", "a.nki", "a.zip", "._a.zip", "a.txt")
    assert [limits.is_audio_name(name) for name in names] == [True] * 2 + [False] * 6
    assert [bool(limits.unread_format(name)) for name in names] == [False] * 2 + [True] * 4 + [False] * 2
    assert all(map(limits.is_skipped_folder, ("#recycle", "$Recycle.Bin", "@Recently-Snapshot", ".Trashes")))
    assert not any(map(limits.is_skipped_folder, ("Recycle Loops", "#1 Kicks", "Trash Drums")))
