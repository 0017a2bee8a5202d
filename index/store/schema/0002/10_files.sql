-- The version of each analysis that the feature tables hold.
CREATE TABLE analyses (name TEXT PRIMARY KEY, version INTEGER NOT NULL);
INSERT INTO analyses VALUES ('levels', 1), ('facts', 1), ('profile', 1), ('attack', 1), ('fingerprint', 1);

-- A cluster keeps its name and members until they are analysed again, but its centre no longer means anything.
CREATE TRIGGER profile_changed AFTER INSERT ON analyses WHEN new.name = 'profile' BEGIN
    UPDATE clusters SET centre = x'';
END;

-- `versions` lists the analyses that a sound has had.
DROP INDEX sounds_by_version;
ALTER TABLE sounds DROP COLUMN analysis_version;
ALTER TABLE sounds ADD COLUMN versions TEXT NOT NULL
    DEFAULT '{"attack":1,"facts":1,"fingerprint":1,"levels":1,"profile":1}';
CREATE INDEX sounds_by_versions ON sounds (versions);

-- Files of one sound may carry different tags, so what is stated moves to the file, as JSON.
ALTER TABLE files ADD COLUMN stated TEXT NOT NULL DEFAULT '{}';
ALTER TABLE files ADD COLUMN stated_version INTEGER NOT NULL DEFAULT 0;
ALTER TABLE files ADD COLUMN tonic TEXT;
ALTER TABLE files ADD COLUMN instrument TEXT;
ALTER TABLE files ADD COLUMN character TEXT;
ALTER TABLE files ADD COLUMN rating INTEGER;
ALTER TABLE files ADD COLUMN added INTEGER;
ALTER TABLE files ADD COLUMN used INTEGER;
DROP INDEX files_by_label;
DROP INDEX files_by_name;
DROP INDEX files_by_length;
DROP INDEX files_by_tempo;
ALTER TABLE files DROP COLUMN guessed_label;
UPDATE files SET
    tonic = json_extract('["C","C#","D","Eb","E","F","F#","G","Ab","A","Bb","B"]', '$[' || pitch_class || ']'),
    stated = (
        SELECT json_object(
            'kind', stated_kind, 'bpm', stated_bpm, 'key', stated_key,
            'root_note', stated_root_note, 'pitch_class', stated_pitch_class
        )
        FROM sounds WHERE id = sound_id
    );
ALTER TABLE sounds DROP COLUMN stated_kind;
ALTER TABLE sounds DROP COLUMN stated_bpm;
ALTER TABLE sounds DROP COLUMN stated_key;
ALTER TABLE sounds DROP COLUMN stated_root_note;
ALTER TABLE sounds DROP COLUMN stated_pitch_class;

-- It covers every filter, so that a search is one pass over it. The others serve one order or filter each.
CREATE INDEX files_by_name ON files (
    sort_name, id, name_words, folder_words, sound_id, online, seconds, kind, label, bpm, key, pitch_class,
    instrument, rating, added, used, character
);
CREATE INDEX files_by_length ON files (seconds, sort_name);
CREATE INDEX files_by_tempo ON files (bpm, sort_name, id, kind);
CREATE INDEX files_by_label ON files (label, sort_name);
CREATE INDEX files_by_instrument ON files (instrument, sort_name);
CREATE INDEX files_by_kind ON files (kind, sort_name);
CREATE INDEX files_by_key ON files (pitch_class, key, sort_name);
CREATE INDEX files_by_rating ON files (rating, sort_name);
