"""Users' names made fit for files that have less room than a file name has."""

import re

# C0 and C1 controls, the Unicode line separators, and the two code points that XML forbids.
_BREAKS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]+")
_SURROGATES = re.compile("[\ud800-\udfff]")


def encodable(text: str) -> str:
    """Replace the stray bytes of a file name that was not UTF-8."""
    return _SURROGATES.sub("\ufffd", text)


def one_line(text: str) -> str:
    """Encodable text in which tabs, newlines and other controls have become spaces."""
    return _BREAKS.sub(" ", encodable(text))


def spreadsheet_safe(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe stands before it."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
