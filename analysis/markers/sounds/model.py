"""A taught sound, and its JSON text, which every later release must be able to read.

The format version covers the layout and the meaning of the values in `features`. To change either, add a
version and keep reading the old ones: the examples may be long gone.
"""

import base64
import json
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from analysis.errors import HitcrateError
from analysis.markers.sounds.classifiers import Cascade, Classifier
from analysis.markers.sounds.features import N_VALUES
from analysis.ml.svm import Svm

FORMAT_VERSION = 1

_METHODS: dict[str, type[Svm] | type[Cascade]] = {"svm": Svm, "cascade": Cascade}
_TYPES = {"float16": "<f2", "float32": "<f4", "int32": "<i4"}
_LONGEST_SMOOTHING = 1000


@dataclass(frozen=True)
class SoundModel:
    """The classifier takes `(values - mean) / scale`. Its margins are averaged over `smoothing` windows."""

    mean: np.ndarray
    scale: np.ndarray
    classifier: Classifier
    smoothing: int

    def margins(self, values: np.ndarray) -> np.ndarray:
        return self.classifier.margins((values - self.mean) / self.scale)


class StoredSoundError(HitcrateError):
    """The text is not a model that this release can use."""


def model_to_text(model: SoundModel) -> str:
    classifier = model.classifier
    arrays = {field.name: getattr(classifier, field.name) for field in fields(classifier)}
    return json.dumps(
        {
            "format": FORMAT_VERSION,
            "method": next(name for name, method in _METHODS.items() if isinstance(classifier, method)),
            "smoothing": model.smoothing,
            "mean": _packed(model.mean),
            "scale": _packed(model.scale),
            "classifier": {name: _packed(array) for name, array in arrays.items()},
        }
    )


def model_from_text(text: str) -> SoundModel:
    try:
        record = json.loads(text)
        if record["format"] > FORMAT_VERSION:
            raise StoredSoundError("was taught by a newer hitcrate")
        arrays = {name: _unpacked(packed) for name, packed in record["classifier"].items()}
        classifier = _METHODS[record["method"]](**arrays)
        model = SoundModel(
            _unpacked(record["mean"]), _unpacked(record["scale"]), classifier, record["smoothing"]
        )
        _try_out(model)
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise StoredSoundError("is damaged") from error
    return model


def _try_out(model: SoundModel) -> None:
    """Arrays that do not fit together fail here, and not halfway through a recording."""
    if not isinstance(model.smoothing, int) or not 1 <= model.smoothing <= _LONGEST_SMOOTHING:
        raise ValueError("smoothing is out of range")
    if isinstance(model.classifier, Cascade):
        model.classifier.check(N_VALUES)
    with np.errstate(divide="raise", invalid="raise"):
        margins = model.margins(np.zeros((2, N_VALUES), np.float32))
    if margins.shape != (2,) or not np.isfinite(margins).all():
        raise ValueError("it gives no margins")


def _packed(array: np.ndarray) -> dict[str, Any]:
    data = base64.b64encode(array.astype(_TYPES[array.dtype.name]).tobytes()).decode()
    return {"type": array.dtype.name, "shape": array.shape, "data": data}


def _unpacked(packed: dict[str, Any]) -> np.ndarray:
    data = base64.b64decode(packed["data"], validate=True)
    return np.frombuffer(data, _TYPES[packed["type"]]).reshape(packed["shape"])
