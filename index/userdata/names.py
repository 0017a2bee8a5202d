"""Names that the user gives to tags and collections."""

import unicodedata

from analysis.errors import UsageError

MAX_NAME_CHARACTERS = 200


def checked_name(text: str, what: str) -> str:
    """Trimmed and composed, so that the same typing is the same name on every system."""
    name = unicodedata.normalize("NFC", " ".join(text.split()))
    if not name:
        raise UsageError(f"a {what} needs a name")
    if len(name) > MAX_NAME_CHARACTERS:
        raise UsageError(f"a {what}'s name may have at most {MAX_NAME_CHARACTERS} characters")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise UsageError(f"a {what}'s name cannot hold control codes or bytes that are not text")
    return name
