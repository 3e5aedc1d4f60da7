-- Restrictions, and which editing a token or a visitor's save belongs to.

-- Until it is set, shares that lower an inherited level are grants. Only the engine can find them,
-- so the drive turns them into restrictions as it starts. See sharing/upgrade.rs.
ALTER TABLE stile_head ADD COLUMN has_restrictions boolean NOT NULL DEFAULT false;

-- For the token of a file that Save As made: the digest of the token that began the editing.
ALTER TABLE stile_wopi_tokens ADD COLUMN made_in text;

-- The same digest, for a version that a visitor saved in the editor.
ALTER TABLE stile_versions ADD COLUMN visitor text;
