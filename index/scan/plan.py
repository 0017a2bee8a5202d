"""The difference between the disk and the library."""

import os
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from analysis.audio.files import long_path
from analysis.description import VERSIONS
from index.library import Library
from index.scan.walk import Listing
from index.store.sounds import OUTDATED_SOUNDS
from index.system.disk import UNREADABLE, Stamp, device_in, is_folder, is_link
from index.system.paths import bounds_below, is_within, stored

FAILURE_VERSION = sum(VERSIONS.values())
"""It grows with any analysis, and a file that gave no sample then gets another try."""

_AT_OR_BELOW = "path = ? OR (path >= ? AND path < ?)"


class Known(NamedTuple):
    id: int
    sound_id: int
    size: int
    mtime_ns: int
    device: int
    online: int
    stated_version: int


@dataclass
class Plan:
    changed: list[str] = field(default_factory=list)
    """New, or not as they were."""
    outdated: list[str] = field(default_factory=list)
    """Unchanged, but an analysis has changed."""
    present: dict[str, Known] = field(default_factory=dict)
    """Unchanged, but off line until now or on a device with a new number."""
    deleted: dict[str, Known] = field(default_factory=dict)
    unreachable: dict[str, Known] = field(default_factory=dict)
    cleared_failures: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)


def make_plan(library: Library, places: list[Path], roots: list[Path], listing: Listing) -> Plan:
    known, failed = _recorded(library, places)
    outdated_ids = {sound_id for (sound_id,) in library.db.execute(f"SELECT * FROM {OUTDATED_SOUNDS}")}
    plan = Plan(passed_over=[*listing.unread, *(path for path in listing.in_cloud if path not in known)])
    mounted_devices = set()
    for path, (stamp, device) in listing.files.items():
        if (file := known.pop(path, None)) is None:
            if stamp == UNREADABLE or failed.get(path) != stamp:
                plan.changed.append(path)
            continue
        mounted_devices.add(file.device)
        if stamp == UNREADABLE:
            plan.unreachable[path] = file
        elif stamp != (file.size, file.mtime_ns):
            plan.changed.append(path)
        else:
            if file.sound_id in outdated_ids or file.stated_version != VERSIONS["stated"]:
                plan.outdated.append(path)
            if not file.online or device != file.device:
                plan.present[path] = file
    cut_off = [*listing.unreadable, *(str(root) for root in roots if not is_folder(root))]
    device_above = cache(_device_above)
    for path, file in known.items():
        # With a drive unplugged, the nearest folder that still exists lies on another device.
        above = device_above(os.path.dirname(path))
        drive_is_there = above == file.device or (above is not None and file.device in mounted_devices)
        is_away = path in listing.in_cloud or any(is_within(path, folder) for folder in cut_off)
        (plan.deleted if drive_is_there and not is_away else plan.unreachable)[path] = file
    plan.cleared_failures = [
        path for path in failed if path not in listing.files and path not in listing.unreadable
    ]
    plan.changed.sort()
    plan.outdated.sort()
    return plan


def _recorded(library: Library, places: list[Path]) -> tuple[dict[str, Known], dict[str, Stamp]]:
    known: dict[str, Known] = {}
    failed: dict[str, Stamp] = {}
    for place in places:
        bounds = (stored(place), *bounds_below(place))
        files = f"SELECT path, {', '.join(Known._fields)} FROM files WHERE {_AT_OR_BELOW}"
        known.update((os.fsdecode(row[0]), Known._make(row[1:])) for row in library.db.execute(files, bounds))
        failures = f"SELECT path, size, mtime_ns, analysis_version FROM failures WHERE {_AT_OR_BELOW}"
        for path, size, mtime_ns, version in library.db.execute(failures, bounds):
            failed[os.fsdecode(path)] = Stamp(size, mtime_ns) if version == FAILURE_VERSION else UNREADABLE
    return known, failed


def _device_above(folder: str) -> int | None:
    """Of the nearest folder that exists. None if the way there is a broken link or is barred."""
    while True:
        try:
            return device_in(os.stat(long_path(folder)))
        except (FileNotFoundError, NotADirectoryError):
            if is_link(folder) or os.path.dirname(folder) == folder:
                return None
            folder = os.path.dirname(folder)
        except OSError:
            return None
