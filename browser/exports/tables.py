"""Markers as rows of text: Audacity labels, REAPER's CSV, plain CSV and JSON."""

import csv
import io
import json
from collections.abc import Iterable
from itertools import count

from browser.exports.sheet import Sheet
from browser.text import clock, encodable

_COLUMNS = ("kind", "time", "end", "confidence", "label", "sample", "semitones")


def audacity_labels(sheet: Sheet) -> str:
    return "".join(f"{label.start_s:.6f}\t{label.end_s:.6f}\t{label.name}\n" for label in sheet.labels())


def reaper_csv(sheet: Sheet) -> str:
    rows = [["#", "Name", "Start", "End", "Length"]]
    marker_numbers, region_numbers = count(1), count(1)
    for label in sheet.labels():
        name, start_s, end_s = _spreadsheet_safe(label.name), round(label.start_s, 3), round(label.end_s, 3)
        if label.is_span:
            times = [clock(seconds, 3) for seconds in (start_s, end_s, end_s - start_s)]
            rows.append([f"R{next(region_numbers)}", name, *times])
        else:
            rows.append([f"M{next(marker_numbers)}", name, clock(start_s, 3), "", ""])
    return _csv(rows)


def plain_csv(sheet: Sheet) -> str:
    """Fields that only some markers have, such as `note`, get a column at the end when one is there."""
    records = [marker.as_json() for marker in sheet.markers]
    columns = [*_COLUMNS, *sorted({field for record in records for field in record} - {*_COLUMNS})]
    rows = ([_cell(record.get(column)) for column in columns] for record in records)
    # Without a byte order mark, Excel reads the file in a local code page.
    return "\ufeff" + _csv([columns, *rows])


def json_line(sheet: Sheet) -> str:
    """The same object as `markers --json` prints."""
    markers = [marker.as_json() for marker in sheet.markers]
    return json.dumps({"path": str(sheet.track.path), "markers": markers}) + "\n"


def _cell(value: object) -> object:
    return _spreadsheet_safe(encodable(value)) if isinstance(value, str) else value


def _csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _spreadsheet_safe(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe stands before it."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
