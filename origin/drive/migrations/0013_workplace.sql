-- Administration, quotas, links, single sign-on and thumbnails. Times are milliseconds since 1970.

ALTER TABLE stile_users ADD COLUMN last_sign_in_at bigint;

UPDATE stile_users SET last_sign_in_at =
    (SELECT max(created_at) FROM stile_sessions WHERE user_id = stile_users.id AND name IS NULL);

CREATE INDEX stile_users_by_name ON stile_users (search_name, id);

-- The value of the provider's groups claim that the group follows.
ALTER TABLE stile_groups ADD COLUMN claim text UNIQUE;

CREATE INDEX stile_groups_by_name ON stile_groups (search_name, id);

-- The only address that may register with it.
ALTER TABLE stile_invitations ADD COLUMN email text;

-- Who a user is at an OpenID provider.
CREATE TABLE stile_identities (
    issuer text,
    subject text,
    user_id uuid NOT NULL REFERENCES stile_users,
    PRIMARY KEY (issuer, subject),
    UNIQUE (user_id, issuer)
);

-- What administrators did, sign-ins, and the use of links. It names no item.
CREATE TABLE stile_audit (
    -- In microseconds, to keep the order of events that follow each other closely.
    at bigint,
    id uuid,
    actor text NOT NULL,
    -- JSON.
    event text NOT NULL,
    PRIMARY KEY (at, id)
);

-- What an heir has yet to acknowledge of an offboarding.
CREATE TABLE stile_handovers (
    heir uuid REFERENCES stile_users,
    leaver uuid REFERENCES stile_users,
    administrator uuid NOT NULL REFERENCES stile_users,
    -- What was the leaver's home. Null if that was empty.
    folder uuid REFERENCES stile_items ON DELETE SET NULL,
    at bigint NOT NULL,
    PRIMARY KEY (heir, leaver)
);

CREATE INDEX stile_handovers_folder ON stile_handovers (folder);

-- A link's secrets. What it gives is in its tuple.
CREATE TABLE stile_links (
    id uuid PRIMARY KEY,
    item uuid NOT NULL REFERENCES stile_items ON DELETE CASCADE,
    issuer uuid NOT NULL REFERENCES stile_users,
    access text NOT NULL,
    -- The SHA-256 of the token.
    digest text NOT NULL UNIQUE,
    -- With the token, it gives the token of the link's session.
    salt text NOT NULL,
    password_hash text,
    created_at bigint NOT NULL,
    expires_at bigint,
    last_used_at bigint
);

CREATE INDEX stile_links_item ON stile_links (item);
CREATE INDEX stile_links_issuer ON stile_links (issuer);

CREATE TABLE stile_thumbnails (
    source text PRIMARY KEY REFERENCES stile_blobs,
    -- Both null if the source gives no thumbnail, so that it is not tried again.
    blob text UNIQUE REFERENCES stile_blobs,
    media_type text
);

-- The bytes of every version of the files that a user or a group owns. See src/quota.
CREATE TABLE stile_usage (
    owner uuid PRIMARY KEY,
    bytes bigint NOT NULL
);

-- An item may name a job in place of its owner, and the job then names the owner.
INSERT INTO stile_usage
SELECT coalesce(behind.subject, named.subject)::uuid, sum(size)
FROM stile_versions
JOIN stile_blobs ON key = blob
JOIN stile_tuples AS named
    ON named.namespace = 'Item' AND named.object = item::text AND named.relation = 'owner'
LEFT JOIN stile_tuples AS behind
    ON named.subject_namespace = 'Job'
    AND behind.namespace = 'Job' AND behind.object = named.subject AND behind.relation = 'owner'
WHERE coalesce(behind.subject_namespace, named.subject_namespace) IN ('User', 'Group')
GROUP BY 1;
