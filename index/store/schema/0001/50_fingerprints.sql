-- The keys of each loop and track, as analysis.fingerprint.stored packs them.
CREATE TABLE fingerprints (
    sound_id INTEGER PRIMARY KEY REFERENCES sounds ON DELETE CASCADE,
    data BLOB NOT NULL
);
