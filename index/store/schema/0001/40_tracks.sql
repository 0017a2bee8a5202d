-- Every track that has been marked, in the library or not, and where it was last seen.
CREATE TABLE tracks (
    digest TEXT NOT NULL PRIMARY KEY,
    path BLOB NOT NULL,
    seconds REAL NOT NULL
);

-- What the detectors found. `version` names all that a result depends on besides the track.
CREATE TABLE track_results (
    digest TEXT NOT NULL REFERENCES tracks ON DELETE CASCADE,
    name TEXT NOT NULL,
    version TEXT NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (digest, name)
);

-- The hit models as the user has taught them.
CREATE TABLE taught_hit_models (
    detector TEXT NOT NULL PRIMARY KEY,
    analysis_version INTEGER NOT NULL,
    data BLOB NOT NULL
);

-- A log of edits as JSON, replayed over whatever the detectors find. Undo deletes the last one.
CREATE TABLE user_track_edits (
    digest TEXT NOT NULL,
    made_unix_us INTEGER NOT NULL,
    edit TEXT NOT NULL,
    PRIMARY KEY (digest, made_unix_us)
);
