-- Many programs save by deleting a file and writing it anew. This lets the user's data bridge the gap.
CREATE TABLE departures (
    path BLOB PRIMARY KEY,
    sound_id INTEGER NOT NULL REFERENCES sounds ON DELETE CASCADE,
    unix_s INTEGER NOT NULL
);
CREATE INDEX departures_by_sound ON departures (sound_id);

CREATE TRIGGER file_departed AFTER DELETE ON files BEGIN
    INSERT OR REPLACE INTO departures VALUES (old.path, old.sound_id, strftime('%s', 'now'));
END;
