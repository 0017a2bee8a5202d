"""The difference between the disk and the library."""

import os
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from analysis.description import ANALYSIS_VERSION
from index.library import Library
from index.scan.walk import UNREADABLE, Listing, Stamp, device_of
from index.system.paths import bounds_below, is_within, stored

_AT_OR_BELOW = "path = ? OR (path >= ? AND path < ?)"


class Known(NamedTuple):
    id: int
    sound_id: int
    size: int
    mtime_ns: int
    device: int
    online: int


@dataclass
class Plan:
    to_read: list[str] = field(default_factory=list)
    present: dict[str, Known] = field(default_factory=dict)
    """Unchanged, but off line until now or on a device with a new number."""
    deleted: dict[str, Known] = field(default_factory=dict)
    unreachable: dict[str, Known] = field(default_factory=dict)
    cleared_failures: list[str] = field(default_factory=list)


def make_plan(library: Library, places: list[Path], roots: list[Path], listing: Listing) -> Plan:
    known, failed = _recorded(library, places)
    outdated = library.db.execute("SELECT id FROM sounds WHERE analysis_version < ?", [ANALYSIS_VERSION])
    outdated_ids = {sound_id for (sound_id,) in outdated}
    plan = Plan()
    mounted_devices = set()
    for path, (stamp, device) in listing.files.items():
        if (file := known.pop(path, None)) is None:
            if stamp == UNREADABLE or failed.get(path) != stamp:
                plan.to_read.append(path)
            continue
        mounted_devices.add(file.device)
        if stamp == UNREADABLE:
            plan.unreachable[path] = file
        elif stamp != (file.size, file.mtime_ns) or file.sound_id in outdated_ids:
            plan.to_read.append(path)
        elif not file.online or device != file.device:
            plan.present[path] = file
    cut_off = [*listing.unreadable, *(str(root) for root in roots if not os.path.isdir(root))]
    device_above = cache(_device_above)
    for path, file in known.items():
        # With a drive unplugged, the nearest folder that still exists lies on another device.
        above = device_above(os.path.dirname(path))
        drive_is_there = above == file.device or (above is not None and file.device in mounted_devices)
        is_deleted = drive_is_there and not any(is_within(path, folder) for folder in cut_off)
        (plan.deleted if is_deleted else plan.unreachable)[path] = file
    plan.cleared_failures = [
        path for path in failed if path not in listing.files and path not in listing.unreadable
    ]
    plan.to_read.sort()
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
            failed[os.fsdecode(path)] = Stamp(size, mtime_ns) if version == ANALYSIS_VERSION else UNREADABLE
    return known, failed


def _device_above(folder: str) -> int | None:
    """Of the nearest folder that exists. None if the way there is a broken link or is barred."""
    try:
        return device_of(os.stat(folder))
    except (FileNotFoundError, NotADirectoryError):
        parent = os.path.dirname(folder)
        return None if os.path.islink(folder) or parent == folder else _device_above(parent)
    except OSError:
        return None
