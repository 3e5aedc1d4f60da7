-- A search reads the rows of its caller's region, and uses no index that spans the drive. So a name
-- needs only its folded form, which migrations/name_keys.rs fills in, in the same transaction.

DROP INDEX stile_items_tag_keys;
ALTER TABLE stile_items
    DROP COLUMN grams,
    ADD COLUMN search_name text COLLATE "C" NOT NULL DEFAULT '';
