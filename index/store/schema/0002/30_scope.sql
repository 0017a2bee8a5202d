-- A watcher cannot tell from these tables that a row went and came back between two of its looks.
ALTER TABLE revisions ADD COLUMN scope INTEGER NOT NULL DEFAULT 0;
CREATE TRIGGER folder_forgotten AFTER DELETE ON folders BEGIN UPDATE revisions SET scope = scope + 1; END;
CREATE TRIGGER excluded AFTER INSERT ON user_exclusions BEGIN UPDATE revisions SET scope = scope + 1; END;
CREATE TRIGGER included AFTER DELETE ON user_exclusions BEGIN UPDATE revisions SET scope = scope + 1; END;
