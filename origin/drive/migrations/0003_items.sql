-- Items' names and sizes. `parent` repeats a tuple so that listings have an index; nothing here
-- decides who may do what. Times are milliseconds since 1970, as the engine counts them.

CREATE TABLE stile_items (
    id uuid PRIMARY KEY,
    parent uuid REFERENCES stile_items,
    kind text COLLATE "C" NOT NULL CHECK (kind IN ('folder', 'file')),
    name text NOT NULL,
    sort_name text COLLATE "C" NOT NULL,
    -- Every run of one to three letters in the name, for search.
    grams text[] COLLATE "C" NOT NULL,
    tags text[] COLLATE "C" NOT NULL DEFAULT '{}',
    media_type text,
    -- Both count the item and all beneath it, seen or not. See src/metadata/totals.
    size bigint NOT NULL DEFAULT 0,
    veils bigint NOT NULL DEFAULT 0,
    created_at bigint NOT NULL,
    modified_at bigint NOT NULL,
    trashed_at bigint
);
CREATE INDEX stile_items_by_name ON stile_items (parent, kind, sort_name, id);
CREATE INDEX stile_items_by_size ON stile_items (parent, kind, size, id);
CREATE INDEX stile_items_by_time ON stile_items (parent, kind, modified_at, id);
CREATE INDEX stile_items_veiled ON stile_items (parent) WHERE veils > 0 AND size > 0;
CREATE INDEX stile_items_trashed ON stile_items (trashed_at) WHERE trashed_at IS NOT NULL;
CREATE INDEX stile_items_grams ON stile_items USING gin (grams);
CREATE INDEX stile_items_tags ON stile_items USING gin (tags);

CREATE TABLE stile_activity (
    item uuid NOT NULL REFERENCES stile_items ON DELETE CASCADE,
    -- Counted for each item, so that it says nothing of the others.
    number bigint NOT NULL,
    at bigint NOT NULL,
    actor text NOT NULL,
    event text NOT NULL,
    PRIMARY KEY (item, number)
);
