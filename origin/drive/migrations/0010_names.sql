-- Keys for names and tags that ignore case and accents in every script. They are filled in by
-- store/postgres/name_keys.rs, in the same transaction.

-- `tags` keeps the spelling that is shown.
ALTER TABLE stile_items ADD COLUMN tag_keys text[] COLLATE "C" NOT NULL DEFAULT '{}';
DROP INDEX stile_items_tags;
CREATE INDEX stile_items_tag_keys ON stile_items USING gin (tag_keys);

-- The content's own time, if the uploader gave it. In milliseconds since 1970.
ALTER TABLE stile_uploads ADD COLUMN modified_at bigint;
