"""Times as people type them."""

import re

from analysis.audio.formats import MAX_HOURS
from analysis.errors import UsageError

_TIME = re.compile(r"\d{1,6}(:[0-5]\d){0,2}(\.\d{0,20})?|\.\d{1,20}", re.ASCII)


def is_time(text: str) -> bool:
    return bool(_TIME.fullmatch(text.strip()))


def parse_time(text: str) -> float:
    """Seconds from "72.5", "1:12.5" or "1:02:12"."""
    text = text.strip()
    if not is_time(text):
        raise UsageError(f"{text[:40]!r} is not a time; write seconds or m:ss, such as 72.5 or 1:12.5")
    time_s = sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))
    if time_s > MAX_HOURS * 3600:
        raise UsageError(f"{text} is past the limit of {MAX_HOURS} hours")
    return time_s
