"""Text for people, and users' names made fit for a terminal, a file name or a line of an exported file."""

import re
import unicodedata

_CONTROLS = "\x00-\x1f\x7f-\x9f\u2028\u2029"
_SURROGATES = "\ud800-\udfff"
# Embeddings, overrides and isolates reorder all the text after them, so "kick\u202evaw.exe" reads as a WAV.
_REORDERING = "\u202a-\u202e\u2066-\u206f\ufff9-\ufffb"
# These have no picture and stand in ordinary names. Joiners stay: Persian, Hindi and emoji need them.
_INVISIBLE = re.compile("[\xad\u061c\u180e\u200b\u200e\u200f\u2060-\u2064\ufeff]")
_UNPRINTABLE = re.compile(f"[{_CONTROLS}{_SURROGATES}{_REORDERING}]")
_UNENCODABLE = re.compile(f"[{_SURROGATES}]")
_BREAKS = re.compile(f"[{_CONTROLS}{_REORDERING}\ufffe\uffff]+")  # XML forbids the last two

# SFZ has no quoting: there `=`, `<`, `$`, `#` and `//` are syntax even inside a path.
_HARMLESS_SIGNS = " -_.,'()[]&+!"
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_LONGEST_NAME_BYTES = 120


def printable(text: str) -> str:
    """One line that cannot steer a terminal: control codes and undecodable bytes become visible marks."""
    if text.isprintable():
        return text
    shown = _INVISIBLE.sub("", text)
    return _UNPRINTABLE.sub(lambda match: {"\n": "↵", "\t": " "}.get(match[0], "\ufffd"), shown)


def encodable(text: str) -> str:
    """Replace the stray bytes of a file name that was not UTF-8."""
    return _UNENCODABLE.sub("\ufffd", text)


def one_line(text: str) -> str:
    """Encodable text in which tabs, newlines and other controls have become spaces."""
    return _BREAKS.sub(" ", encodable(text))


def portable_name(name: str) -> str:
    """A file name that every system and sampler reads. Letters of any script stay, and syntax becomes `_`."""
    kept = "".join(
        sign if unicodedata.category(sign)[0] in "LMN" or sign in _HARMLESS_SIGNS else "_"
        for sign in unicodedata.normalize("NFC", name.replace("#", "s"))
    )
    short = " ".join(kept.split()).encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore").strip(" .")
    return f"_{short}" if _WINDOWS_DEVICE.match(short) else short or "_"


def clock(seconds: float, decimals: int = 2) -> str:
    """1:12.40, or 1:02:12.40 from an hour up."""
    sign = "-" if round(seconds, decimals) < 0 else ""
    minutes, rest = divmod(round(abs(seconds), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{sign}{hours}:{minutes:02}:{tail}" if hours else f"{sign}{minutes}:{tail}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
