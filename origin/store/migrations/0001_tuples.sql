-- Every name starts with stile_, so these tables can share a database with Keto's.

-- One row. Each write locks it first, which makes sequence order commit order, without gaps.
CREATE TABLE stile_head (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    format integer NOT NULL,
    writer bigint NOT NULL,
    sequence bigint NOT NULL,
    -- How many tuples there are, so that a half-restored table is not taken for the whole.
    tuples bigint NOT NULL
);

-- The last commit of each writer: together, every revision that led to the head.
CREATE TABLE stile_writers (
    id bigint PRIMARY KEY,
    last_sequence bigint NOT NULL
);

-- Read only to fill an origin's memory, so it needs no index but its key.
CREATE TABLE stile_tuples (
    -- A hash of the tuple and its issuer, which together may be too long for an index entry.
    key bytea PRIMARY KEY,
    namespace text NOT NULL,
    object text NOT NULL,
    relation text NOT NULL,
    -- Null, with subject_relation, when the subject is a plain id.
    subject_namespace text,
    subject text NOT NULL,
    subject_relation text,
    -- A subject again, or all null. A tuple has one row for each issuer.
    issuer_namespace text,
    issuer text,
    issuer_relation text,
    -- These two are not in the key. The first is in milliseconds since 1970; the second is JSON.
    expires_at bigint,
    extra text,
    CHECK ((subject_namespace IS NULL) = (subject_relation IS NULL)),
    CHECK ((issuer_namespace IS NULL) = (issuer_relation IS NULL))
);

CREATE TABLE stile_log (
    sequence bigint PRIMARY KEY,
    writer bigint NOT NULL,
    -- The writer of the commit before, by which a follower notices a fork.
    parent_writer bigint NOT NULL,
    committed_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    -- JSON. Null when the commit was too large to log: followers then reload.
    changes text
);

-- An empty store's revision names the store.
INSERT INTO stile_head (format, writer, sequence, tuples)
VALUES (1, ('x' || left(md5(gen_random_uuid()::text), 16))::bit(64)::bigint, 0, 0);
INSERT INTO stile_writers SELECT writer, sequence FROM stile_head;
