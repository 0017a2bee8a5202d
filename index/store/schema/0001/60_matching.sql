-- Each sound's attack, as analysis.matching.stored packs it.
CREATE TABLE attacks (
    sound_id INTEGER PRIMARY KEY REFERENCES sounds ON DELETE CASCADE,
    data BLOB NOT NULL
);
