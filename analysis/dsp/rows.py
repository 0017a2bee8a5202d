"""Arrays taken as rows of vectors."""

import numpy as np


def unit_rows(rows: np.ndarray) -> np.ndarray:
    """Each row of (..., size) at unit length. A row of zeros stays so."""
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + np.float32(1e-12))
