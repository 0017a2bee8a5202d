"""Which label a file shows: the user's, else what the user's corrections suggest, else the model's."""

import json
from collections.abc import Iterable

from index.library import Library

_SHOWN_LABEL = """coalesce(
    (SELECT coalesce(u.label, s.taught_label) FROM sounds s LEFT JOIN user_labels u USING (digest)
     WHERE s.id = files.sound_id),
    guessed_label
)"""


def relabel(library: Library, sound_ids: Iterable[int] | None = None) -> None:
    """Bring the files of these sounds, or all files, in line with `user_labels` and `sounds.taught_label`."""
    statement = f"UPDATE files SET label = {_SHOWN_LABEL} WHERE label != {_SHOWN_LABEL}"
    with library.transaction() as db:
        if sound_ids is None:
            changed = db.execute(statement).rowcount
        else:
            chosen = json.dumps([int(sound_id) for sound_id in sound_ids])
            changed = db.execute(
                f"{statement} AND sound_id IN (SELECT value FROM json_each(?))", [chosen]
            ).rowcount
        if changed:
            library.mark_changed()


def label_counts(library: Library) -> dict[str, int]:
    return dict(library.db.execute("SELECT label, count(*) FROM files GROUP BY label"))
