"""Markers and grids as plain values that JSON can hold. Backups carry these, so the layout cannot change."""

from pathlib import Path
from typing import Any

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.marker import Marker


def marker_record(marker: Marker) -> list[Any]:
    return [
        marker.kind,
        float(marker.time_s),
        _optional(float, marker.end_s),
        float(marker.confidence),
        marker.label,
        _optional(str, marker.sample),
        _optional(float, marker.semitones),
        float(marker.strength),
    ]


def marker_from(record: list[Any]) -> Marker:
    kind, time_s, end_s, confidence, label, sample, semitones, strength = record
    return Marker(
        str(kind),
        float(time_s),
        _optional(float, end_s),
        float(confidence),
        _optional(str, label),
        _optional(Path, sample),
        _optional(float, semitones),
        float(strength),
    )


def grid_record(grid: TempoMap | None) -> list[Any]:
    """Empty for no grid."""
    return [float(grid.bpm), float(grid.first_downbeat_s), int(grid.beats_per_bar)] if grid else []


def grid_from(record: list[Any]) -> TempoMap | None:
    if not record:
        return None
    bpm, first_downbeat_s, beats_per_bar = record
    if not (bpm > 0 and beats_per_bar >= 1):
        raise ValueError("not a grid")
    return TempoMap(float(bpm), float(first_downbeat_s), int(beats_per_bar))


def _optional(convert: type, value: Any) -> Any:
    return None if value is None else convert(value)
