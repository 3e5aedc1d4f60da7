-- Objects that others put in the bucket, and that a backfill has registered.

-- Such a row outlives its files, so that a repeat does not bring back what was purged.
ALTER TABLE stile_blobs
    ADD COLUMN is_backfilled boolean NOT NULL DEFAULT false,
    ADD CONSTRAINT stile_blobs_backfilled_stay CHECK (collect_at IS NULL OR NOT is_backfilled);

-- The folder that was made for a prefix, and where it was put.
CREATE TABLE stile_backfill_folders (
    item uuid PRIMARY KEY REFERENCES stile_items ON DELETE CASCADE,
    parent uuid NOT NULL,
    prefix text COLLATE "C" NOT NULL
);
CREATE INDEX stile_backfill_folders_prefix ON stile_backfill_folders (prefix);

-- The page that each unfinished backfill had reached.
CREATE TABLE stile_backfills (
    parent uuid REFERENCES stile_items ON DELETE CASCADE,
    prefix text,
    again boolean,
    page_token text NOT NULL,
    PRIMARY KEY (parent, prefix, again)
);
