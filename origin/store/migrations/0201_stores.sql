-- Adds tables and changes none, so older origins go on sharing the database. The format rises only
-- with the first store, key or stored model.
--
-- IF NOT EXISTS, because an older `stile migrate down` leaves these tables behind.
-- Times are in microseconds since 1970. Ids are ULIDs.

CREATE TABLE IF NOT EXISTS stile_stores (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    is_default boolean NOT NULL DEFAULT false,
    -- The store is gone, and this row stays until its other rows have been purged.
    is_deleted boolean NOT NULL DEFAULT false
);
CREATE UNIQUE INDEX IF NOT EXISTS stile_stores_default ON stile_stores (is_default) WHERE is_default;
CREATE INDEX IF NOT EXISTS stile_stores_deleted ON stile_stores (id) WHERE is_deleted;

INSERT INTO stile_stores (id, name, is_default)
VALUES (
    (lpad(to_hex((extract(epoch FROM now()) * 1000)::bigint), 12, '0')
        || left(md5(gen_random_uuid()::text), 20))::uuid,
    'default', true
)
ON CONFLICT DO NOTHING;

CREATE TABLE IF NOT EXISTS stile_keys (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    -- Null for a key to every store.
    store uuid,
    scope text NOT NULL CHECK (scope IN ('read', 'write', 'admin')),
    -- The key's SHA-256, in hexadecimal.
    digest text NOT NULL UNIQUE
);
CREATE INDEX IF NOT EXISTS stile_keys_store ON stile_keys (store, id);

-- When the format was raised from 7, if it was. Origins of that format answer for a lease longer.
CREATE TABLE IF NOT EXISTS stile_upgrade (raised_at bigint NOT NULL);

-- The spans of time whose history a restore has undone.
CREATE TABLE IF NOT EXISTS stile_restores (
    -- Null for every store, and all zeros for the default one.
    store uuid,
    backed_up_at bigint NOT NULL,
    restored_at bigint NOT NULL
);

-- Who changed what, and when. A small commit has a row for each change, and a large one for each
-- few hundred. The key has the writer too, since a restore can give a sequence to another commit.
CREATE TABLE IF NOT EXISTS stile_history (
    sequence bigint NOT NULL,
    writer bigint NOT NULL,
    part integer NOT NULL,
    -- Null in a baseline: a row with no changes, before which nothing is known.
    parent_writer bigint,
    committed_at bigint NOT NULL,
    key text,
    actor text,
    -- Hashes of the ids in the row's one change, or 0.
    object_hash integer NOT NULL,
    subject_hash integer NOT NULL,
    -- JSON, as in the parts of stile_log.
    changes text NOT NULL,
    PRIMARY KEY (sequence, writer, part)
);
CREATE INDEX IF NOT EXISTS stile_history_object ON stile_history (object_hash, sequence, writer, part);
CREATE INDEX IF NOT EXISTS stile_history_subject ON stile_history (subject_hash, sequence, writer, part);
CREATE INDEX IF NOT EXISTS stile_history_age ON stile_history (committed_at)
    WHERE part = 0 AND parent_writer IS NOT NULL;

CREATE TABLE IF NOT EXISTS stile_models (
    id uuid PRIMARY KEY,
    -- The commit that stored it, or for a file the head when an origin took it up.
    sequence bigint NOT NULL,
    writer bigint NOT NULL,
    committed_at bigint NOT NULL,
    key text,
    actor text,
    -- A file's model is kept only for questions about the past.
    is_from_file boolean NOT NULL,
    -- JSON.
    source text NOT NULL
);

-- Every other store has its rows in these. They mirror the default store's tables, whose keys older
-- origins depend on, and which therefore cannot take a store's id.

CREATE TABLE IF NOT EXISTS stile_store_heads (
    store uuid PRIMARY KEY,
    format integer NOT NULL,
    writer bigint NOT NULL,
    sequence bigint NOT NULL,
    tuples bigint NOT NULL
);

CREATE TABLE IF NOT EXISTS stile_store_writers (
    store uuid NOT NULL,
    id bigint NOT NULL,
    last_sequence bigint NOT NULL,
    PRIMARY KEY (store, id)
);

CREATE TABLE IF NOT EXISTS stile_store_tuples (
    store uuid NOT NULL,
    key bytea NOT NULL,
    namespace text NOT NULL,
    object text NOT NULL,
    relation text NOT NULL,
    subject_namespace text,
    subject text NOT NULL,
    subject_relation text,
    issuer_namespace text,
    issuer text,
    issuer_relation text,
    expires_at bigint,
    extra text,
    PRIMARY KEY (store, key),
    CHECK ((subject_namespace IS NULL) = (subject_relation IS NULL)),
    CHECK ((issuer_namespace IS NULL) = (issuer_relation IS NULL))
);

CREATE TABLE IF NOT EXISTS stile_store_log (
    store uuid NOT NULL,
    sequence bigint NOT NULL,
    writer bigint NOT NULL,
    parent_writer bigint NOT NULL,
    committed_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    changes text,
    PRIMARY KEY (store, sequence)
);

CREATE TABLE IF NOT EXISTS stile_store_history (
    store uuid NOT NULL,
    LIKE stile_history,
    PRIMARY KEY (store, sequence, writer, part)
);
CREATE INDEX IF NOT EXISTS stile_store_history_object
    ON stile_store_history (store, object_hash, sequence, writer, part);
CREATE INDEX IF NOT EXISTS stile_store_history_subject
    ON stile_store_history (store, subject_hash, sequence, writer, part);
CREATE INDEX IF NOT EXISTS stile_store_history_age ON stile_store_history (committed_at)
    WHERE part = 0 AND parent_writer IS NOT NULL;

CREATE TABLE IF NOT EXISTS stile_store_models (
    store uuid NOT NULL,
    LIKE stile_models,
    PRIMARY KEY (store, id)
);
