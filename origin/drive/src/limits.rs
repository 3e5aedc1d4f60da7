//! The drive's limits and lifetimes. Each is a flag of `stile up`.

use std::time::Duration;

use stile_storage::MAX_FILE_BYTES;

/// The upper bound on a duration flag, so that adding one to a date cannot overflow.
const LONGEST: Duration = Duration::from_hours(100 * 365 * 24);

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct DriveLimits {
    /// Characters in a name
    #[arg(long = "max-name-chars", value_name = "N", env = "STILE_MAX_NAME_CHARS")]
    #[arg(default_value_t = 255)]
    pub name_chars: usize,
    /// Folders above an item
    #[arg(long = "max-nesting", value_name = "N", env = "STILE_MAX_NESTING")]
    #[arg(default_value_t = 1000)]
    pub nesting: usize,
    /// Bytes in a file
    #[arg(long = "max-file-bytes", value_name = "N", env = "STILE_MAX_FILE_BYTES")]
    #[arg(default_value_t = MAX_FILE_BYTES)]
    pub file_bytes: u64,
    /// Bytes that a user or a group may own, unless it has a quota of its own [default: no limit]
    #[arg(long, value_name = "BYTES", env = "STILE_DEFAULT_QUOTA")]
    pub default_quota: Option<u64>,
    /// Items beneath a folder that is copied
    #[arg(long = "max-copy-items", value_name = "N", env = "STILE_MAX_COPY_ITEMS")]
    #[arg(default_value_t = 5000)]
    pub copy_items: usize,
    /// Items beneath a folder that is zipped
    #[arg(long = "max-zip-items", value_name = "N", env = "STILE_MAX_ZIP_ITEMS")]
    #[arg(default_value_t = 100_000)]
    pub zip_items: usize,
    /// Paths and options in a reading, beside those of one whole pathway
    #[arg(long = "max-reading-steps", value_name = "N", env = "STILE_MAX_READING_STEPS")]
    #[arg(default_value_t = 1000)]
    pub reading_steps: usize,
    /// How long an item stays in the trash
    #[arg(long, value_name = "TIME", env = "STILE_TRASH_RETENTION", default_value = "30d")]
    #[arg(value_parser = time)]
    pub trash_retention: Duration,
    /// How long a version is kept after it was replaced; six hours at least
    #[arg(long, value_name = "TIME", env = "STILE_VERSION_RETENTION", default_value = "90d")]
    #[arg(value_parser = time)]
    pub version_retention: Duration,
    /// How long the administrators' log keeps an event
    #[arg(long, value_name = "TIME", env = "STILE_AUDIT_RETENTION", default_value = "1y")]
    #[arg(value_parser = time)]
    pub audit_retention: Duration,
    /// How long the editor's token for a file lasts
    #[arg(long, value_name = "TIME", env = "STILE_WOPI_TOKEN_LIFETIME", default_value = "10h")]
    #[arg(value_parser = time)]
    pub wopi_token_lifetime: Duration,
    /// How long the editor's call for a lock waits for an outage to end
    #[arg(long, value_name = "TIME", env = "STILE_WOPI_LOCK_WAIT", default_value = "25s")]
    #[arg(value_parser = humantime::parse_duration)]
    pub wopi_lock_wait: Duration,
    /// How long a sign-in lasts
    #[arg(long, value_name = "TIME", env = "STILE_SESSION_LIFETIME", default_value = "30d")]
    #[arg(value_parser = time)]
    pub session_lifetime: Duration,
    /// How long an invitation link works
    #[arg(long, value_name = "TIME", env = "STILE_INVITATION_LIFETIME", default_value = "7d")]
    #[arg(value_parser = time)]
    pub invitation_lifetime: Duration,
    /// Wrong passwords for one email address, or one link, within --sign-in-window
    #[arg(long = "max-sign-in-attempts", value_name = "N", env = "STILE_MAX_SIGN_IN_ATTEMPTS")]
    #[arg(default_value_t = 10)]
    pub sign_in_attempts: u32,
    /// How long wrong passwords are counted, and so how long a lock-out lasts
    #[arg(long, value_name = "TIME", env = "STILE_SIGN_IN_WINDOW", default_value = "15m")]
    #[arg(value_parser = time)]
    pub sign_in_window: Duration,
    /// How long a read or a transaction may take, waiting for its turn included
    #[arg(long, value_name = "TIME", env = "STILE_TRANSACTION_TIMEOUT", default_value = "30s")]
    #[arg(value_parser = time)]
    pub transaction_timeout: Duration,
    /// How often what has expired is collected
    #[arg(long, value_name = "TIME", env = "STILE_SWEEP_INTERVAL", default_value = "5m")]
    #[arg(value_parser = time)]
    pub sweep_interval: Duration,
}

fn time(text: &str) -> anyhow::Result<Duration> {
    let time = humantime::parse_duration(text)?;
    anyhow::ensure!(!time.is_zero() && time <= LONGEST, "give more than 0 and at most 99 years");
    Ok(time)
}
