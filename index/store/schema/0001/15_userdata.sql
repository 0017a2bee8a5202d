-- Every table named user_* goes into a backup, and no scan ever deletes from one.
CREATE TABLE user_favourites (digest TEXT NOT NULL PRIMARY KEY);

CREATE TABLE user_tags (
    digest TEXT NOT NULL,
    tag TEXT NOT NULL,
    PRIMARY KEY (digest, tag)
);
CREATE INDEX user_tags_by_tag ON user_tags (tag);

CREATE TABLE user_labels (
    digest TEXT NOT NULL PRIMARY KEY,
    label TEXT NOT NULL
);

CREATE TABLE user_collections (name TEXT NOT NULL PRIMARY KEY);

CREATE TABLE user_collection_members (
    name TEXT NOT NULL,
    digest TEXT NOT NULL,
    PRIMARY KEY (name, digest)
);
