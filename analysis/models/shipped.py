"""Loading and saving models: plain arrays, each rebuilt by a command in `analysis.training`."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

_FOLDER = Path(__file__).parent


@cache
def load_model(name: str) -> dict[str, np.ndarray]:
    with np.load(_FOLDER / f"{name}.npz", allow_pickle=False) as arrays:
        return dict(arrays)


def save_model(name: str, **arrays: Any) -> Path:
    """Replace a model in one step, so that a running hitcrate never reads half of it."""
    path = _FOLDER / f"{name}.npz"
    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        np.savez_compressed(file, **arrays)
    partial.replace(path)
    load_model.cache_clear()
    return path
