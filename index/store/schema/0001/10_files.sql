-- Paths are bytes, as the file system gives them.
CREATE TABLE folders (
    path BLOB PRIMARY KEY,
    online INTEGER NOT NULL DEFAULT 1
);

-- One row for each distinct content. A sound outlives its last file for a while, in case that was only moved.
CREATE TABLE sounds (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    digest TEXT NOT NULL UNIQUE,
    analysis_version INTEGER NOT NULL,
    seconds REAL NOT NULL,
    rate_hz INTEGER NOT NULL,
    channels INTEGER NOT NULL,
    peak_db REAL NOT NULL,
    loudness_lufs REAL,
    kind TEXT NOT NULL,
    bpm REAL,
    key TEXT,
    root_note INTEGER,
    cents REAL,
    stated_kind TEXT,
    stated_bpm REAL,
    stated_key TEXT,
    stated_root_note INTEGER,
    stated_pitch_class INTEGER,
    probabilities BLOB NOT NULL,
    shape BLOB NOT NULL,
    taught_label TEXT,
    cluster INTEGER
);
CREATE INDEX sounds_by_version ON sounds (analysis_version);
CREATE INDEX sounds_by_cluster ON sounds (cluster);

CREATE TABLE orphans (
    sound_id INTEGER PRIMARY KEY REFERENCES sounds ON DELETE CASCADE,
    since_unix_s INTEGER NOT NULL
);

-- From `seconds` on, the columns are what the user sees once name, chunks and measurement are weighed.
CREATE TABLE files (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    path BLOB NOT NULL UNIQUE,
    sound_id INTEGER NOT NULL REFERENCES sounds,
    size INTEGER NOT NULL,
    mtime_ns INTEGER NOT NULL,
    device INTEGER NOT NULL,
    online INTEGER NOT NULL DEFAULT 1,
    sort_name TEXT NOT NULL,
    name_words TEXT NOT NULL,
    folder_words TEXT NOT NULL,
    seconds REAL NOT NULL,
    kind TEXT NOT NULL,
    guessed_label TEXT NOT NULL,
    label TEXT NOT NULL,
    bpm REAL,
    key TEXT,
    root_note INTEGER,
    note TEXT,
    cents REAL,
    pitch_class INTEGER
);
CREATE INDEX files_by_sound ON files (sound_id, online);
CREATE INDEX files_by_label ON files (label);
-- Each covers every filter, so that a search in its order is one pass with no sorting.
CREATE INDEX files_by_name ON files (
    sort_name, id, name_words, folder_words, sound_id, online, seconds, kind, label, bpm, key, pitch_class
);
CREATE INDEX files_by_length ON files (
    seconds, sort_name, id, name_words, folder_words, sound_id, online, kind, label, bpm, key, pitch_class
);
CREATE INDEX files_by_tempo ON files (
    bpm, sort_name, id, name_words, folder_words, sound_id, online, seconds, kind, label, key, pitch_class
);

-- Files that gave no sample, remembered so that they are not read again until they change.
CREATE TABLE failures (
    path BLOB PRIMARY KEY,
    size INTEGER NOT NULL,
    mtime_ns INTEGER NOT NULL,
    analysis_version INTEGER NOT NULL,
    is_silent INTEGER NOT NULL,
    cause TEXT NOT NULL
);

-- Counters that tell a long-lived reader when to look again, and the indexer what it still owes.
CREATE TABLE revisions (files INTEGER NOT NULL, details INTEGER NOT NULL, files_at_upkeep INTEGER NOT NULL);
INSERT INTO revisions VALUES (0, 0, 0);

CREATE TRIGGER file_added AFTER INSERT ON files BEGIN
    UPDATE revisions SET files = files + 1;
    DELETE FROM orphans WHERE sound_id = new.sound_id;
END;

CREATE TRIGGER file_changed AFTER UPDATE OF path, sound_id, online ON files BEGIN
    UPDATE revisions SET files = files + 1;
    DELETE FROM orphans WHERE sound_id = new.sound_id;
    INSERT INTO orphans SELECT old.sound_id, strftime('%s', 'now')
    WHERE NOT EXISTS (SELECT 1 FROM files WHERE sound_id = old.sound_id);
END;

CREATE TRIGGER file_removed AFTER DELETE ON files BEGIN
    UPDATE revisions SET files = files + 1;
    INSERT INTO orphans SELECT old.sound_id, strftime('%s', 'now')
    WHERE NOT EXISTS (SELECT 1 FROM files WHERE sound_id = old.sound_id);
END;
