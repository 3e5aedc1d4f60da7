-- What the drive knows beside its tuples. Who may do what is never decided from these tables.

CREATE TABLE stile_users (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    -- The name without case or accents.
    search_name text NOT NULL,
    -- In lower case.
    email text NOT NULL UNIQUE,
    password_hash text NOT NULL,
    home uuid NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    disabled_at timestamptz
);

CREATE TABLE stile_groups (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    search_name text NOT NULL,
    home uuid NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

-- Lets a user list and end their sessions. A session is valid by its tuple, not by its row here.
CREATE TABLE stile_sessions (
    id uuid PRIMARY KEY,
    -- The SHA-256 of the token, which names the tuple's object.
    digest text NOT NULL UNIQUE,
    user_id uuid NOT NULL REFERENCES stile_users,
    -- An API token's name. A sign-in has none.
    name text,
    -- Both in milliseconds since 1970, as in the tuple.
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE INDEX stile_sessions_user ON stile_sessions (user_id);
CREATE INDEX stile_sessions_expiry ON stile_sessions (expires_at);

-- Links that each make one account.
CREATE TABLE stile_invitations (
    id uuid PRIMARY KEY,
    digest text NOT NULL UNIQUE,
    -- Null for a link to the first account.
    inviter uuid REFERENCES stile_users,
    expires_at bigint NOT NULL
);

-- Guesses at a password, counted here so that every origin shares the count.
CREATE TABLE stile_attempts (
    -- The SHA-256 of an email address, which need not have an account.
    digest bytea PRIMARY KEY,
    attempts bigint NOT NULL,
    resets_at timestamptz NOT NULL
);

-- Set once and for all by the first `stile up`.
ALTER TABLE stile_head ADD COLUMN is_drive boolean NOT NULL DEFAULT false;
