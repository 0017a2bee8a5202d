-- Sounds that the user taught. `model` is JSON that states its own format version.
CREATE TABLE user_taught_sounds (
    name TEXT NOT NULL PRIMARY KEY,
    model TEXT NOT NULL
);
