"""What is on disk. Nothing here opens a file."""

import os
import stat
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from analysis.audio.files import long_path
from analysis.audio.formats import is_audio_name, is_skipped_folder, unread_format
from analysis.errors import cause_of
from index.folders import Exclusions
from index.system.disk import (
    Stamp,
    device_in,
    evicted_name,
    exists,
    is_folder,
    is_link,
    is_placeholder,
    stamp_in,
    status_of,
)
from index.system.paths import is_within, outermost


@dataclass
class Listing:
    """Paths are plain strings here: building 100,000 `Path` objects would double the time of a rescan."""

    files: dict[str, tuple[Stamp, int]] = field(default_factory=dict)
    """Each audio file's stamp, and the device that holds it."""
    in_cloud: set[str] = field(default_factory=set)
    """Audio files that a cloud drive would have to download."""
    unread: list[str] = field(default_factory=list)
    """Files that hold sound in a format that hitcrate does not read."""
    unreadable: dict[str, str] = field(default_factory=dict)
    """Folders that could not be listed, each with the cause."""
    linked: list[str] = field(default_factory=list)
    """Links that were followed to folders outside the watched ones."""


def walk(
    places: Iterable[Path], watched: Iterable[Path], left_out: Path, excluded: Exclusions | None = None
) -> Listing:
    """List these files and folders. `left_out` is hitcrate's home, whose audio is not the user's."""
    walker = _Walker([*watched], str(left_out), excluded or Exclusions())
    for place in places:
        walker.visit(str(place))
    return walker.listing


class _Walker:
    def __init__(self, watched: list[Path], left_out: str, excluded: Exclusions) -> None:
        self.listing = Listing()
        self._watched, self._roots = [*map(str, watched)], [*map(str, outermost(watched))]
        self._real_roots = [os.path.realpath(folder) for folder in watched]
        self._left_out, self._excluded = left_out, excluded
        self._visited: set[object] = set()

    def visit(self, place: str) -> None:
        root = next((root for root in self._roots if is_within(place, root)), place)
        if self._excluded.cover(place, root):
            return
        if not is_folder(place):
            folder, name = os.path.split(place)
            if exists(place):
                self._add_file(place, name, place, device_in(status_of(folder)))
            elif is_audio_name(name) and exists(os.path.join(folder, f".{name}.icloud")):
                self.listing.in_cloud.add(place)
            return
        folders = (
            [place] if not is_link(place) or place in self._watched or self._leads_outside(place) else []
        )
        while folders:
            folder = folders.pop()
            try:
                status = os.stat(long_path(folder))
                # Some network file systems number no files.
                identity = (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(folder)
                if identity not in self._visited and folder != self._left_out:
                    self._visited.add(identity)
                    folders += self._list_folder(folder, root, device_in(status))
            except FileNotFoundError:
                continue
            except OSError as error:
                self.listing.unreadable[folder] = f"the folder cannot be read: {cause_of(error)}"

    def _list_folder(self, folder: str, root: str, device: int) -> list[str]:
        """Add its files to the listing, and return its subfolders with the first to visit last."""
        subfolders, prefix, has_exclusions = [], os.path.join(folder, ""), bool(self._excluded)
        with os.scandir(long_path(folder)) as entries:
            for entry in entries:
                name = entry.name
                evicted = evicted_name(name)
                path = prefix + (evicted or name)
                if has_exclusions and self._excluded.cover(path, root):
                    continue
                if evicted:
                    if is_audio_name(evicted) and not exists(path):
                        self.listing.in_cloud.add(path)
                elif not _is_folder(entry):
                    self._add_file(path, name, entry, device)
                elif is_skipped_folder(name):
                    continue
                elif not _is_link(entry):
                    subfolders.append(path)
                elif self._leads_outside(path):
                    subfolders.append(path)
                    self.listing.linked.append(path)
        return sorted(subfolders, reverse=True)

    def _add_file(self, path: str, name: str, file: str | os.DirEntry[str], device: int) -> None:
        if is_audio_name(name):
            if is_placeholder(status := status_of(file)):
                self.listing.in_cloud.add(path)
            else:
                self.listing.files[path] = stamp_in(status), device
        elif unread_format(name):
            self.listing.unread.append(path)

    def _leads_outside(self, link: str) -> bool:
        """A link into a watched folder adds nothing, and one to a folder above would add far too much."""
        target = os.path.realpath(link)
        if is_within(os.path.realpath(os.path.dirname(link)), target):
            return False
        return not any(is_within(target, root) or is_within(root, target) for root in self._real_roots)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link that leads round in a circle
        return False


def _is_link(entry: os.DirEntry[str]) -> bool:
    if sys.platform == "win32":  # a junction is a link too
        tag = entry.stat(follow_symlinks=False).st_reparse_tag
        return tag in (stat.IO_REPARSE_TAG_SYMLINK, stat.IO_REPARSE_TAG_MOUNT_POINT)
    return entry.is_symlink()


def passed_over_notice(paths: Iterable[Path]) -> str:
    """One sentence on the files that a scan did not read. Empty if there are none."""
    extensions: dict[str, Counter[str]] = {}
    for path in paths:
        what = unread_format(path.name) or "cloud-only file"
        extensions.setdefault(what, Counter())[path.suffix.lower()] += 1
    counted = [
        f"{counts.total():,} {what}{'s' * (counts.total() > 1)} ({', '.join(sorted(counts))})"
        for what, counts in sorted(extensions.items())
    ]
    return f"Passed over {', '.join(counted)}." if counted else ""
