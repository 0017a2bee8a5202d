"""A file's fingerprint as the library keeps it: 172 bytes for each second."""

from collections.abc import Iterable

import numpy as np

from analysis.fingerprint.filters import learned_filters
from analysis.fingerprint.keys import keys_of
from analysis.fingerprint.spectrogram import decimated

KEY_TYPE = np.dtype("<u4")


def stored_fingerprint(blocks: Iterable[np.ndarray]) -> dict[str, bytes]:
    """Map mono blocks at `RATE_HZ`, from the file's start, to its row in each table."""
    return {"fingerprints": keys_of(decimated(blocks), learned_filters())[0].astype(KEY_TYPE).tobytes()}
