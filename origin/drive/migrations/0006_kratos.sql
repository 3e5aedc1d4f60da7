-- Users from Ory Kratos. Such a user's id is their identity's.

ALTER TABLE stile_users
    -- Null until Kratos has verified an address.
    ALTER COLUMN email DROP NOT NULL,
    -- Null for each of them, and for nobody else.
    ALTER COLUMN password_hash DROP NOT NULL;

ALTER TABLE stile_sessions
    -- The session at Kratos, which may have had several cookies.
    ADD COLUMN kratos_id uuid,
    -- It has been signed out of. The row stays a while, to refuse an answer that was on its way.
    ADD COLUMN is_barred boolean NOT NULL DEFAULT false;
CREATE INDEX stile_sessions_kratos ON stile_sessions (kratos_id) WHERE kratos_id IS NOT NULL;

-- What to ask Kratos about, encrypted under the token, which is stored nowhere.
ALTER TABLE stile_wopi_tokens ADD COLUMN credential bytea;
