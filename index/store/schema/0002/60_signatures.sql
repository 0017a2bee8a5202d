-- The mean spectral ripple of each loop and phrase, as analysis.recognition.loops.ripple packs it.
CREATE TABLE signatures (
    sound_id INTEGER PRIMARY KEY REFERENCES sounds ON DELETE CASCADE,
    data BLOB NOT NULL
);
