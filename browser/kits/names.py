"""File names that every system and sampler reads as they are."""

import re
import unicodedata

# SFZ has no quoting: there `=`, `<`, `$`, `#` and `//` are syntax even inside a path.
_HARMLESS_SIGNS = " -_.,'()[]&+!"
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_LONGEST_BYTES = 120


def portable_name(name: str) -> str:
    """Letters of any script stay, and whatever could be taken for syntax becomes an underscore."""
    kept = "".join(
        sign if unicodedata.category(sign)[0] in "LMN" or sign in _HARMLESS_SIGNS else "_"
        for sign in unicodedata.normalize("NFC", name.replace("#", "s"))
    )
    short = " ".join(kept.split()).encode()[:_LONGEST_BYTES].decode(errors="ignore").strip(" .")
    return f"_{short}" if _WINDOWS_DEVICE.match(short) else short or "_"
