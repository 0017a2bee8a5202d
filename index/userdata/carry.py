"""Keeping the user's data on a file that was edited, and so has new content."""

import sqlite3

from index.store.database import user_tables


def carry_over(db: sqlite3.Connection, old_digest: str, new_digest: str) -> None:
    """Copied, not moved: the old content may live on elsewhere."""
    for table in user_tables(db):
        columns = [name for (name,) in db.execute("SELECT name FROM pragma_table_info(?)", [table])]
        if "digest" in columns:
            copied = ", ".join(":new" if column == "digest" else f'"{column}"' for column in columns)
            db.execute(
                f"INSERT OR IGNORE INTO {table} SELECT {copied} FROM {table} WHERE digest = :old",
                {"old": old_digest, "new": new_digest},
            )
