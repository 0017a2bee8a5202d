"""Text for people, shared by the commands and the screen."""

import re

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def printable(text: str) -> str:
    """One line that cannot steer a terminal: control codes and undecodable bytes become visible marks."""
    return _UNPRINTABLE.sub(lambda match: {"\n": "↵", "\t": " "}.get(match[0], "\ufffd"), text)


def clock(seconds: float, decimals: int = 2) -> str:
    """1:12.40, or 1:02:12.40 from an hour up."""
    sign = "-" if round(seconds, decimals) < 0 else ""
    minutes, rest = divmod(round(abs(seconds), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{sign}{hours}:{minutes:02}:{tail}" if hours else f"{sign}{minutes}:{tail}"


def length(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds < 60 else clock(seconds, 0)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
