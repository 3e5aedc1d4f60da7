-- What the drive knows beside its tuples. Who may do what is never decided from these tables.

CREATE TABLE stile_users (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    email text NOT NULL,
    password_hash text NOT NULL,
    home uuid NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    disabled_at timestamptz
);
CREATE UNIQUE INDEX stile_users_email ON stile_users (lower(email));

CREATE TABLE stile_groups (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    home uuid NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);
