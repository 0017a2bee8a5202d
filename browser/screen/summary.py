"""What the library holds, counted for the tree and the top line, and how far indexing has come."""

import os
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from analysis.samples.instruments import LABEL_OF
from browser.screen.widgets.sources import Source
from index.folders import Folder, folder_counts, watched_folders
from index.health import Failure, failed_files
from index.library import Library
from index.query.parse import quote
from index.query.search import search
from index.samples import Sample, counts_by
from index.system.paths import outermost
from index.userdata.searches import NEW, RECENTLY_USED, saved_searches
from index.userdata.tags import collection_counts, favourite_count, tag_counts


@dataclass(frozen=True)
class Summary:
    samples: int | None = None
    roots: list[Path] = field(default_factory=list)  # the watched folders that lie in no other
    sources: tuple[Source, ...] = ()
    clusters: dict[int, str] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    offline: list[Path] = field(default_factory=list)

    @cached_property
    def failed_count(self) -> int:
        """A silent file gives no sample either, but is no cause for alarm."""
        return sum(not failure.is_silent for failure in self.failures)

    def cluster_of(self, sample: Sample) -> str:
        return "" if sample.cluster is None else self.clusters.get(sample.cluster, "")

    def folder_of(self, sample: Sample) -> str:
        """From the watched folder down, as the tree shows it."""
        folder, roots = sample.path.parent, set(self.roots)
        root = next((above for above in sample.path.parents if above in roots), folder)
        return str(folder.relative_to(root.parent))


def read_summary(library: Library) -> Summary:
    from index.similarity.clusters import list_clusters

    folders, clusters = watched_folders(library), list_clusters(library)
    labels, instruments = counts_by(library, "label"), counts_by(library, "instrument")
    samples = sum(labels.values())

    def having(term: str, counts: Mapping[str, int]) -> list[Source]:
        return [Source(name, f"{term}:{quote(name)}", count) for name, count in counts.items()]

    def of_label(label: str) -> Source:
        kinds = having(
            "instrument", {name: count for name, count in instruments.items() if LABEL_OF.get(name) == label}
        )
        is_plain = [kind.title for kind in kinds] == [label]
        return Source(label, f"label:{label}", labels[label], label, () if is_plain else tuple(kinds))

    branches = {
        "Folders": _folder_sources(folders, folder_counts(library)),
        "Collections": having("collection", collection_counts(library)),
        "Searches": [Source(name, text) for name, text in saved_searches(library).items()],
        "Labels": [of_label(label) for label in labels],
        "Character": having("character", counts_by(library, "character")),
        "Clusters": [Source(each.name, f"cluster:{each.id}", each.size) for each in clusters],
        "Tags": having("tag", tag_counts(library)),
    }
    sources = [Source("All samples", "", samples), Source("Favourites", "fav", favourite_count(library))]
    lists = {
        "Rated": "rating:1.. sort:-rating",
        "New": NEW,
        "Recently used": RECENTLY_USED,
        "Offline": "offline",
    }
    sources += [
        Source(title, query, count)
        for title, query in lists.items()
        if (count := len(search(library, query)))
    ]
    sources += [Source(title, children=tuple(children)) for title, children in branches.items() if children]
    return Summary(
        samples=samples,
        roots=outermost([folder.path for folder in folders]),
        sources=tuple(sources),
        clusters={each.id: each.name for each in clusters},
        failures=failed_files(library),
        offline=[folder.path for folder in folders if not folder.online],
    )


def _folder_sources(folders: list[Folder], counts: Counter[str]) -> list[Source]:
    below: defaultdict[Path, set[Path]] = defaultdict(set)
    own = {Path(folder + os.sep): count for folder, count in counts.items()}
    for folder in own:
        while folder != folder.parent and folder not in below[folder.parent]:
            below[folder.parent].add(folder)
            folder = folder.parent
    offline = {folder.path for folder in folders if not folder.online}

    def source_of(folder: Path) -> Source:
        children = tuple(
            source_of(child) for child in sorted(below[folder], key=lambda path: path.name.casefold())
        )
        count = own.get(folder, 0) + sum(child.count or 0 for child in children)
        title = ("⊘ " if folder in offline else "") + (folder.name or str(folder))
        return Source(title, f"folder:{quote(str(folder))}", count, children=children)

    return [source_of(root) for root in outermost([folder.path for folder in folders])]
