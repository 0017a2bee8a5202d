"""Tracker modules, played by libopenmpt. Their rows give beats and bars."""

import ctypes
import ctypes.util
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.errors import HitcrateError
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.training.songs.studio import Song

_SUFFIXES = (".mod", ".xm", ".it", ".s3m")
_BLOCK_SAMPLES = 256
_LONGEST_S = 150
_SLOWEST_BPM = 84


def module_songs(folder: Path) -> Iterator[Song]:
    """The modules under `folder` whose patterns are whole bars of 4/4."""
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() in _SUFFIXES:
            audio, rows = _played(path.read_bytes())
            starts = np.flatnonzero(np.diff(rows, prepend=-1))
            times_s, rows = (starts + 0.5) * _BLOCK_SAMPLES / TRACK_RATE_HZ, rows[starts]
            if len(rows) < 128 or np.mean((rows[np.flatnonzero(rows[1:] == 0)] + 1) % 32 == 0) < 0.8:
                continue
            row_s = np.median(times_s[4:] - times_s[:-4]) / 4
            per_beat = 2 ** int(np.log2(60 / _SLOWEST_BPM / row_s))
            on_beat = rows % per_beat == 0
            if per_beat in (4, 8):
                yield Song("module", audio, times_s[on_beat], rows[on_beat] // per_beat % 4)


def _played(data: bytes) -> tuple[np.ndarray, np.ndarray]:
    """The sound, and the row that was playing at the end of each block."""
    if not (name := ctypes.util.find_library("openmpt")):
        raise HitcrateError("Playing tracker modules needs libopenmpt. Install it and try again.")
    library = ctypes.CDLL(name)
    create = library.openmpt_module_create_from_memory2
    create.restype = ctypes.c_void_p
    module = ctypes.c_void_p(create(data, ctypes.c_size_t(len(data)), *[None] * 7))
    blocks, rows = np.zeros((_LONGEST_S * TRACK_RATE_HZ // _BLOCK_SAMPLES, _BLOCK_SAMPLES), np.float32), []
    for block in blocks if module else ():
        size, address = ctypes.c_size_t(_BLOCK_SAMPLES), ctypes.c_void_p(block.ctypes.data)
        if not library.openmpt_module_read_float_mono(module, TRACK_RATE_HZ, size, address):
            break
        rows.append(library.openmpt_module_get_current_row(module))
    library.openmpt_module_destroy(module)
    return blocks[: len(rows)].ravel(), np.array(rows, int)
