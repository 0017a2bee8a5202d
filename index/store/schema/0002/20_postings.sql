-- The inverted index of ranked search. Writing a file's terms, as {term: weight}, keeps the rest in step.
CREATE TABLE file_terms (
    file_id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE,
    terms TEXT NOT NULL
);

-- A row holds a term's entries for a block of 64 file ids, because SQLite is slow to read many rows.
-- An entry is `file_id << 7 | weight` between two spaces.
CREATE TABLE postings (
    term TEXT NOT NULL,
    block INTEGER NOT NULL,
    entries TEXT NOT NULL,
    PRIMARY KEY (term, block)
) WITHOUT ROWID;

-- Each word that a name has had, for finding parts of words.
CREATE TABLE vocabulary (word TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;

CREATE TRIGGER terms_added AFTER INSERT ON file_terms BEGIN
    INSERT INTO postings
    SELECT key, new.file_id >> 6, ' ' || (new.file_id << 7 | value) || ' ' FROM json_each(new.terms) WHERE true
    ON CONFLICT DO UPDATE SET entries = entries || excluded.entries;
END;

CREATE TRIGGER terms_removed AFTER DELETE ON file_terms BEGIN
    UPDATE postings SET entries = replace(
        entries, ' ' || (old.file_id << 7 | (SELECT value FROM json_each(old.terms) WHERE key = term)) || ' ', ''
    )
    WHERE block = old.file_id >> 6 AND term IN (SELECT key FROM json_each(old.terms));
    DELETE FROM postings
    WHERE block = old.file_id >> 6 AND term IN (SELECT key FROM json_each(old.terms)) AND entries = '';
END;
