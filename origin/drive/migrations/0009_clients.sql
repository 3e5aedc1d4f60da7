-- What the drive remembers of its clients' requests.

-- As the browser gave it when signing in. It only helps a user to tell their sign-ins apart.
ALTER TABLE stile_sessions ADD COLUMN user_agent text;

-- Whether another's lock was in the way when the editor last asked for one with this token.
ALTER TABLE stile_wopi_tokens ADD COLUMN is_locked_out boolean NOT NULL DEFAULT false;

-- Of the request that made a folder, so that a repeat of it finds that folder.
ALTER TABLE stile_items ADD COLUMN idempotency_key text;
