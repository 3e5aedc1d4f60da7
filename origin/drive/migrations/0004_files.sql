-- Where files' bytes are. Every object that the drive puts in the bucket has its row here first.

CREATE TABLE stile_blobs (
    key text PRIMARY KEY,
    size bigint NOT NULL CHECK (size >= 0),
    is_multipart boolean NOT NULL,
    -- Until then a URL may exist that puts the object back.
    writable_until timestamptz NOT NULL,
    -- Null while a version or an upload refers to it.
    collect_at timestamptz
);
CREATE INDEX stile_blobs_due ON stile_blobs (collect_at) WHERE collect_at IS NOT NULL;

-- A copy of a file is another version on the same blob.
CREATE TABLE stile_versions (
    -- That of the upload, if one made it.
    id uuid PRIMARY KEY,
    item uuid REFERENCES stile_items ON DELETE SET NULL,
    blob text NOT NULL REFERENCES stile_blobs,
    media_type text NOT NULL,
    -- Null for a visitor.
    author uuid,
    created_at timestamptz NOT NULL DEFAULT now(),
    replaced_at timestamptz
);
CREATE INDEX stile_versions_item ON stile_versions (item);
CREATE INDEX stile_versions_blob ON stile_versions (blob);
CREATE INDEX stile_versions_replaced ON stile_versions (replaced_at) WHERE replaced_at IS NOT NULL;
CREATE UNIQUE INDEX stile_versions_current ON stile_versions (item) WHERE replaced_at IS NULL;

CREATE TABLE stile_uploads (
    id uuid PRIMARY KEY,
    target uuid REFERENCES stile_items ON DELETE SET NULL,
    blob text NOT NULL UNIQUE REFERENCES stile_blobs,
    -- Null if the target is a file, which keeps its own.
    name text,
    on_clash text NOT NULL,
    media_type text,
    expires_at timestamptz NOT NULL
);
CREATE INDEX stile_uploads_target ON stile_uploads (target);
CREATE INDEX stile_uploads_expiry ON stile_uploads (expires_at);
