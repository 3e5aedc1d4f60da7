-- Purges, copies and moves that are too large for one transaction. See jobs/mod.rs.

CREATE TABLE stile_jobs (
    id uuid PRIMARY KEY,
    -- Null for a visitor, and for the drive itself.
    started_by uuid,
    -- JSON.
    task text NOT NULL,
    percent double precision NOT NULL DEFAULT 0,
    has_taken_effect boolean NOT NULL,
    -- The HTTP status and the message of a job that will never take effect.
    error_status integer,
    error text,
    failures integer NOT NULL DEFAULT 0,
    -- Names the run that holds the lease.
    runner uuid,
    -- When the lease or the back-off ends, and any origin may take the job.
    due_at timestamptz NOT NULL DEFAULT now(),
    created_at timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz
);
CREATE INDEX stile_jobs_unfinished ON stile_jobs (started_by) WHERE finished_at IS NULL;
