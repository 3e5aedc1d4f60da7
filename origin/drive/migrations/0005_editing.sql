-- What editing needs: numbered versions, the editor's tokens and its locks.

ALTER TABLE stile_versions
    -- Counted for each file, so that it says nothing of the others.
    ADD COLUMN number bigint NOT NULL DEFAULT 1,
    ADD COLUMN kind text NOT NULL DEFAULT 'upload',
    -- A transaction's own time is from before its wait for the head lock, and so out of order.
    ALTER COLUMN created_at SET DEFAULT clock_timestamp();
UPDATE stile_versions SET number = counted.number
FROM (
    SELECT id, row_number() OVER (PARTITION BY item ORDER BY replaced_at NULLS LAST) AS number
    FROM stile_versions
) AS counted
WHERE counted.id = stile_versions.id AND counted.number > 1;
DROP INDEX stile_versions_item;
CREATE UNIQUE INDEX stile_versions_item ON stile_versions (item, number);
CREATE INDEX stile_versions_autosaved ON stile_versions (replaced_at) WHERE kind = 'autosave';

-- A token grants nothing. It names a file and a session, about which the engine is then asked.
CREATE TABLE stile_wopi_tokens (
    -- The SHA-256 of the token.
    digest text PRIMARY KEY,
    -- No foreign key: the token of a purged file is still good for being told so.
    item uuid NOT NULL,
    -- The digest of the sign-in or API token that asked for it; empty for a visitor.
    session text NOT NULL,
    -- The origin of the page that shows the editor.
    page text NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX stile_wopi_tokens_asker ON stile_wopi_tokens (item, session, expires_at);
CREATE INDEX stile_wopi_tokens_expiry ON stile_wopi_tokens (expires_at);

CREATE TABLE stile_locks (
    item uuid PRIMARY KEY REFERENCES stile_items ON DELETE CASCADE,
    value text NOT NULL,
    -- The digest of the token that last used it; null once it has been given up.
    holder text,
    expires_at timestamptz NOT NULL
);
