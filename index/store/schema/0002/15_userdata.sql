-- From here on a `digest` is that of the audio alone. Format 1 hashed the whole file; such a digest stays
-- in every table until its file is read again, which may be long after, if its drive is away.
CREATE TABLE file_hashes (
    file_hash TEXT NOT NULL PRIMARY KEY,
    digest TEXT NOT NULL
) WITHOUT ROWID;

-- What was last seen at a path that is no sample: a deleted file, or a track from outside the library.
CREATE TABLE last_seen (
    path BLOB NOT NULL PRIMARY KEY,
    digest TEXT NOT NULL
);
CREATE INDEX last_seen_by_digest ON last_seen (digest);
INSERT OR REPLACE INTO last_seen
SELECT path, digest FROM tracks WHERE path NOT IN (SELECT path FROM files) ORDER BY rowid;
INSERT OR REPLACE INTO last_seen
SELECT path, digest FROM departures JOIN sounds ON id = sound_id WHERE path NOT IN (SELECT path FROM files);
DROP TRIGGER file_departed;
DROP TABLE departures;

CREATE TRIGGER file_departed AFTER DELETE ON files BEGIN
    INSERT OR REPLACE INTO last_seen SELECT old.path, digest FROM sounds WHERE id = old.sound_id;
END;

-- Audio that was saved over, and the audio that has had its data since.
CREATE TABLE successors (
    digest TEXT NOT NULL PRIMARY KEY,
    successor TEXT NOT NULL
);
CREATE INDEX successors_by_successor ON successors (successor);

-- When each sound first came into the library. Unknown for those of format 1.
CREATE TABLE arrivals (
    digest TEXT NOT NULL PRIMARY KEY,
    unix_s INTEGER NOT NULL
) WITHOUT ROWID;

-- Corrections, ratings and the time of last use, by the name of their field. NULL says that a sound has none.
CREATE TABLE user_facts (
    digest TEXT NOT NULL,
    field TEXT NOT NULL,
    value,
    PRIMARY KEY (digest, field)
);

-- The tempo of a corrected grid is the sample's tempo.
INSERT INTO user_facts
SELECT digest, 'bpm', bpm FROM (
    SELECT digest, json_extract(edit, '$.grid[0]') AS bpm, max(made_unix_us) FROM user_track_edits
    WHERE CASE WHEN json_valid(edit) THEN json_type(edit, '$.grid') = 'array' END
    GROUP BY digest
)
WHERE bpm BETWEEN 20 AND 400;
UPDATE files SET bpm = value FROM user_facts JOIN sounds USING (digest) WHERE sounds.id = sound_id;

CREATE TABLE user_searches (
    name TEXT NOT NULL PRIMARY KEY,
    query TEXT NOT NULL
);

-- A folder's path, or a pattern for names.
CREATE TABLE user_exclusions (pattern TEXT NOT NULL PRIMARY KEY);

-- The tempo and key that the user is working in.
CREATE TABLE user_project (
    field TEXT NOT NULL PRIMARY KEY,
    value NOT NULL
);

CREATE INDEX user_collection_members_by_digest ON user_collection_members (digest);
