"""Searches that the user has saved, and those that every library has."""

from analysis.errors import UsageError
from index.library import Library
from index.query.parse import parse_query
from index.userdata.tags import checked_name
from index.words import is_plain_text

NEW = "added:7d sort:-added"
RECENTLY_USED = "used:30d sort:-used"


def checked_search(text: str) -> str:
    text = text.strip()
    if not text or not is_plain_text(text):
        raise UsageError("a saved search needs one line of words or terms")
    parse_query(text)
    return text


def save_search(library: Library, name: str, text: str) -> None:
    """It replaces one of the same name."""
    row = [checked_name(name, "saved search"), checked_search(text)]
    with library.transaction() as db:
        db.execute("INSERT OR REPLACE INTO user_searches VALUES (?, ?)", row)
        library.mark_changed()


def delete_search(library: Library, name: str) -> None:
    name = checked_name(name, "saved search")
    with library.transaction() as db:
        if not db.execute("DELETE FROM user_searches WHERE name = ?", [name]).rowcount:
            raise UsageError(f"there is no saved search named {name}")
        library.mark_changed()


def saved_searches(library: Library) -> dict[str, str]:
    return dict(library.db.execute("SELECT name, query FROM user_searches ORDER BY name COLLATE NOCASE"))
