-- The inverted index of ranked search. Writing a file's terms, as {term: weight}, keeps the rest in step.
CREATE TABLE file_terms (
    file_id INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE,
    terms TEXT NOT NULL
);

CREATE TABLE postings (
    term TEXT NOT NULL,
    file_id INTEGER NOT NULL,
    weight INTEGER NOT NULL,
    PRIMARY KEY (term, file_id)
) WITHOUT ROWID;

-- Each word that a name has had, for finding parts of words.
CREATE TABLE vocabulary (word TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;

CREATE TRIGGER terms_added AFTER INSERT ON file_terms BEGIN
    INSERT INTO postings SELECT key, new.file_id, value FROM json_each(new.terms);
END;

CREATE TRIGGER terms_removed AFTER DELETE ON file_terms BEGIN
    DELETE FROM postings WHERE file_id = old.file_id AND term IN (SELECT key FROM json_each(old.terms));
END;
