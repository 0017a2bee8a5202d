-- As analysis.sample.profile packs them.
CREATE TABLE vectors (
    sound_id INTEGER PRIMARY KEY REFERENCES sounds ON DELETE CASCADE,
    data BLOB NOT NULL
);

CREATE TABLE profiles (
    sound_id INTEGER PRIMARY KEY REFERENCES sounds ON DELETE CASCADE,
    data BLOB NOT NULL
);

-- A cluster keeps a copy of its medoid's vector, so that it stays put when that file goes.
CREATE TABLE clusters (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    centre BLOB NOT NULL
);

-- Each sound's place on the map. Landmarks are laid out together, and the rest are placed among them.
CREATE TABLE map_points (
    sound_id INTEGER PRIMARY KEY REFERENCES sounds ON DELETE CASCADE,
    x REAL NOT NULL,
    y REAL NOT NULL,
    is_landmark INTEGER NOT NULL
);

-- What has been done so far, so that the next pack costs only its own share.
CREATE TABLE similarity_state (
    sounds_when_clustered INTEGER NOT NULL,
    sounds_joined_since INTEGER NOT NULL,
    sounds_when_mapped INTEGER NOT NULL,
    corrections_taught TEXT NOT NULL
);
INSERT INTO similarity_state VALUES (0, 0, 0, '');
