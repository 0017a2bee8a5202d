"""What follows the arrival of new sounds or corrections."""

from index.library import Library
from index.similarity.clusters import join_clusters
from index.similarity.map import update_map
from index.store.vectors import HAS_A_FILE, load_vectors
from index.userdata.taught_labels import teach_labels

# A smaller library's map is laid out when it is opened, within a second.
FEWEST_SOUNDS_MAPPED_AHEAD = 5000

_NEW = f"sound_id IN (SELECT id FROM sounds WHERE cluster IS NULL) AND {HAS_A_FILE}"


def after_indexing(library: Library) -> None:
    """Cluster, label and map the sounds that have no cluster yet. One pack costs the same in any library."""
    with library.transaction() as db:
        sound_ids, vectors = load_vectors(db, "overall", _NEW)
        teach_labels(library, sound_ids)
        if len(sound_ids):
            join_clusters(db, sound_ids, vectors)
            library.mark_changed()
    if (
        len(sound_ids)
        and db.execute("SELECT count(*) FROM sounds").fetchone()[0] >= FEWEST_SOUNDS_MAPPED_AHEAD
    ):
        update_map(library)
