"""What the user's label corrections say about other sounds."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import xxhash

from analysis.ml.medoids import euclidean
from analysis.samples.distances import on_common_scale
from analysis.samples.instruments import LABEL_OF, LABELS
from analysis.samples.model import sample_model
from analysis.samples.record import Stored, are_passages, field_of
from analysis.samples.voting import corrected
from index.library import Library
from index.samples import refresh_sounds
from index.store.vectors import vectors_of

_SOUNDS_PER_STEP = 2000
_TO_LABELS = np.array([[own == label for label in LABELS] for own in LABEL_OF.values()], np.float32)


@dataclass(frozen=True)
class LabelCorrections:
    """The corrected sounds' overall vectors and the numbers of their labels. `version` changes with them."""

    vectors: np.ndarray
    labels: np.ndarray
    version: str

    @classmethod
    def load(cls, library: Library) -> "LabelCorrections":
        # CROSS JOIN makes SQLite start from the few corrections rather than the many sounds.
        rows = library.db.execute(
            "SELECT s.id, u.label FROM user_labels u CROSS JOIN sounds s USING (digest)"
        )
        label_of = {sound_id: LABELS.index(label) for sound_id, label in rows if label in LABELS}
        sound_ids, vectors = vectors_of(library.db, "overall", np.array(list(label_of)))
        labels = np.array([label_of[sound_id] for sound_id in sound_ids.tolist()], np.int64)
        version = xxhash.xxh3_64_hexdigest(sound_ids.tobytes() + labels.tobytes()) if label_of else ""
        return cls(vectors, labels, version)

    def applied(self, instruments: np.ndarray, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Label probabilities (n, n_labels) after the corrections, and whose likeliest label they change."""
        heard, spreads = instruments @ _TO_LABELS, sample_model().spread(instruments, are_passages(vectors))
        taught = corrected(
            heard, on_common_scale(euclidean(vectors, self.vectors), spreads[:, None]), self.labels
        )
        return taught, taught.argmax(axis=1) != heard.argmax(axis=1)

    def taught_label(self, stored: Stored) -> str | None:
        """What the corrections make of one sound, if that is not what the model hears anyway."""
        taught, is_changed = self.applied(field_of([stored], "instruments"), field_of([stored], "overall"))
        return LABELS[taught.argmax()] if is_changed[0] else None


def teach_labels(library: Library, new_sound_ids: Iterable[int] = ()) -> None:
    """Set `taught_label` of the new sounds, or of all if the corrections changed. Needs a transaction."""
    db, corrections = library.db, LabelCorrections.load(library)
    if corrections.version != db.execute("SELECT corrections_taught FROM similarity_state").fetchone()[0]:
        db.execute("UPDATE similarity_state SET corrections_taught = ?", [corrections.version])
        untaught = db.execute("UPDATE sounds SET taught_label = NULL WHERE taught_label NOTNULL RETURNING id")
        changed = [sound_id for (sound_id,) in untaught]
        sound_ids = np.array([sound_id for (sound_id,) in db.execute("SELECT id FROM sounds")])
    else:
        changed, sound_ids = [], np.fromiter(new_sound_ids, np.int64)

    for start in range(0, len(sound_ids) if corrections.version else 0, _SOUNDS_PER_STEP):
        some, vectors = vectors_of(db, "overall", sound_ids[start : start + _SOUNDS_PER_STEP])
        taught, is_changed = corrections.applied(vectors_of(db, "instruments", some)[1], vectors)
        db.executemany(
            "UPDATE sounds SET taught_label = ? WHERE id = ?",
            [(LABELS[taught[row].argmax()], int(some[row])) for row in np.flatnonzero(is_changed)],
        )
        changed += some[is_changed].tolist()
    if changed:
        refresh_sounds(library, changed)
