"""Labels that the user has corrected."""

from collections.abc import Sequence

from analysis.errors import UsageError
from index.library import Library
from index.samples import Sample
from index.store.labels import relabel


def correct_label(library: Library, samples: Sequence[Sample], label: str | None) -> None:
    """None takes the correction back. Sounds like these learn from it, so this is not instant."""
    from analysis.samples.instruments import LABELS
    from index.similarity.upkeep import after_indexing

    if label is not None and label not in LABELS:
        raise UsageError(
            f"{label} is not a label; use one of {', '.join(LABELS)}, or a tag for your own words"
        )
    with library.transaction() as db:
        db.executemany("DELETE FROM user_labels WHERE digest = ?", [[sample.digest] for sample in samples])
        if label is not None:
            corrections = [[sample.digest, label] for sample in samples]
            db.executemany("INSERT OR REPLACE INTO user_labels VALUES (?, ?)", corrections)
        relabel(library, [sample.sound_id for sample in samples])
    after_indexing(library)
