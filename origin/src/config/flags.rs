use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{Args, Command, FromArgMatches};
use humantime::parse_duration;
use stile_engine::Engine;
use stile_gateway_wire::IpNet;
use stile_service::capacity::CapacityLimits;
use stile_service::tuple_file::MAX_EXTRA_BYTES;
use stile_store::StoreSettings;
use stile_wire::Limits;

use super::bucket::BucketFlags;
use crate::environment::{switch, with_lenient_variables};
use crate::telemetry::{LogFormat, LogLevel};

/// What `stile serve` is told on its command line. A flag wins over keto.yml.
#[derive(Clone, clap::Args)]
#[command(after_help = "With STILE_API_KEY set, callers must send it as a Bearer token. \
    STILE_READ_API_KEY adds a key that cannot write.")]
pub struct ServeFlags {
    /// Keto's configuration, as YAML, JSON or TOML; later files win [default: ~/keto.yml]
    #[arg(short, long, value_name = "FILE", value_delimiter = ',')]
    pub config: Vec<PathBuf>,
    /// A model in OPL, or ending in .fga, fga.mod, .json or .zed; or a folder with one
    #[arg(long, value_name = "FILE", env = "STILE_MODEL")]
    pub model: Option<PathBuf>,
    /// Give the default store no model from a file: it takes one from `stile model push`
    #[arg(long, env = "STILE_STORED_MODEL", conflicts_with_all = ["model", "tuples"])]
    pub stored_model: bool,
    /// Refuse tuples that do not fit the model's types, and grant nothing directly by those stored
    #[arg(long, env = "STILE_STRICT")]
    pub strict: bool,
    /// Tuple text to load into a store that has never been written to
    #[arg(long, value_name = "FILE")]
    pub tuples: Option<PathBuf>,
    /// Append each decision and its context to this file as JSON lines; - is standard output
    #[arg(long, value_name = "FILE", env = "STILE_DECISION_LOG")]
    pub decision_log: Option<PathBuf>,
    #[command(flatten)]
    pub log: LogFlags,
    /// Accepted for Keto's sake: Stile never reports usage
    #[arg(long, hide = true, num_args = 0..=1, require_equals = true)]
    sqa_opt_out: Option<Option<bool>>,
    /// Keto passes over these, so deployments say `serve all`, as they do for Ory's other servers
    #[arg(hide = true, value_name = "WORD", value_parser = stray_word)]
    stray_words: Vec<String>,

    #[command(flatten, next_help_heading = "Storage")]
    pub storage: StorageFlags,
    #[command(flatten, next_help_heading = "Storage")]
    pub follow: FollowFlags,
    #[command(flatten, next_help_heading = "Stores")]
    pub stores: StoreFlags,
    #[command(flatten, next_help_heading = "Gateway")]
    pub gateway: GatewayFlags,
    #[command(flatten, next_help_heading = "Ports")]
    pub ports: PortFlags,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: LimitFlags,
}

#[derive(Clone, Debug, clap::Args)]
pub struct LogFlags {
    /// The least that is logged [default: info]
    #[arg(long, value_name = "LEVEL", env = "STILE_LOG_LEVEL", ignore_case = true)]
    pub log_level: Option<LogLevel>,
    /// How the log is written [default: text]
    #[arg(long, value_name = "FORMAT", env = "STILE_LOG_FORMAT", ignore_case = true)]
    pub log_format: Option<LogFormat>,
}

#[derive(Clone, clap::Args)]
pub struct StorageFlags {
    /// A Postgres URL, or `memory` to keep nothing
    #[arg(long, value_name = "URL", env = "STILE_DATABASE_URL", hide_env_values = true)]
    pub database_url: Option<String>,
    /// Where a private Postgres lives when there is no URL [default: stile-data]
    #[arg(long, value_name = "DIR", env = "STILE_DATA")]
    pub data: Option<PathBuf>,
    /// How long to wait for Postgres at each step before giving the connection up
    #[arg(long, value_name = "TIME", env = "STILE_DATABASE_TIMEOUT", default_value = "5s")]
    #[arg(value_parser = parse_duration)]
    pub database_timeout: Duration,
}

/// How a server keeps level with Postgres.
#[derive(Clone, Debug, clap::Args)]
pub struct FollowFlags {
    /// How stale an answer may be; 0 asks Postgres before each one
    #[arg(long, value_name = "TIME", env = "STILE_LEASE", default_value = "2s")]
    #[arg(value_parser = parse_duration)]
    pub lease: Duration,
    /// How long the change log keeps a commit; an origin further behind reloads
    #[arg(long, value_name = "TIME", env = "STILE_LOG_RETENTION", default_value = "1h")]
    #[arg(value_parser = parse_duration)]
    pub log_retention: Duration,
    /// How long an expired grant stays listed before it is deleted [default: 24h; in a drive, for ever]
    #[arg(long, value_name = "TIME", env = "STILE_EXPIRED_RETENTION")]
    #[arg(value_parser = parse_duration)]
    pub expired_retention: Option<Duration>,
    /// How long the history keeps a change; 0 records none [default: 400 days; in a drive, 0]
    #[arg(long, value_name = "TIME", env = "STILE_HISTORY_RETENTION")]
    #[arg(value_parser = parse_duration)]
    pub history_retention: Option<Duration>,
}

/// The room of the stores other than the default.
#[derive(Clone, Debug, clap::Args)]
pub struct StoreFlags {
    /// Bytes of memory for all of them, past which those used longest ago are evicted
    #[arg(long, value_name = "N", env = "STILE_MAX_LOADED_BYTES")]
    #[arg(default_value_t = StoreSettings::MAX_LOADED_BYTES)]
    pub max_loaded_bytes: usize,
    /// Bytes of memory for one store's tuples, past which it takes no more
    #[arg(long, value_name = "N", env = "STILE_MAX_STORE_BYTES")]
    #[arg(default_value_t = StoreSettings::MAX_STORE_BYTES)]
    pub max_store_bytes: usize,
    /// Connections to Postgres that they share for writes; they have as many for reads
    #[arg(long, value_name = "N", env = "STILE_STORE_CONNECTIONS")]
    #[arg(default_value_t = StoreSettings::CONNECTIONS)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=1000))]
    pub store_connections: usize,
}

#[derive(Clone, Debug, clap::Args)]
pub struct GatewayFlags {
    /// Answer the end users of the default store, by the settings in this file
    #[arg(long, value_name = "FILE", env = "STILE_GATEWAY")]
    pub gateway: Option<PathBuf>,
    /// Let stores have gateways of their own, with keys from these hosts; STORE=HOST allows one store an upstream
    #[arg(
        long,
        value_name = "[STORE=]HOST[:PORT]",
        env = "STILE_GATEWAY_HOSTS",
        value_delimiter = ','
    )]
    pub gateway_hosts: Vec<String>,
    /// The addresses or networks whose X-Forwarded-For is believed
    #[arg(long, value_name = "CIDR", env = "STILE_TRUSTED_PROXIES", value_delimiter = ',')]
    #[arg(value_parser = network)]
    pub trusted_proxies: Vec<IpNet>,
    #[command(flatten)]
    pub bucket: BucketFlags,
}

#[derive(Clone, Debug, clap::Args)]
pub struct PortFlags {
    /// The address of every port [default: 127.0.0.1]
    #[arg(long, env = "STILE_HOST")]
    pub host: Option<String>,
    /// For checks and listings; 0 picks a free port [default: 4466]
    #[arg(long, value_name = "N", env = "STILE_READ_PORT")]
    pub read_port: Option<u16>,
    /// For writes [default: 4467]
    #[arg(long, value_name = "N", env = "STILE_WRITE_PORT")]
    pub write_port: Option<u16>,
    /// For Prometheus [default: 4468 with keto.yml, otherwise none]
    #[arg(long, value_name = "N", env = "STILE_METRICS_PORT")]
    pub metrics_port: Option<u16>,
    /// For checking a model's syntax [default: 4469 with keto.yml, otherwise none]
    #[arg(long, value_name = "N", env = "STILE_OPL_PORT")]
    pub opl_port: Option<u16>,
    /// For OpenFGA's HTTP API; the default store then needs no model [default: none]
    #[arg(long, value_name = "N", env = "STILE_OPENFGA_PORT")]
    pub openfga_port: Option<u16>,
    /// For the edge, which caches checks and forwards the rest [default: none]
    #[arg(long, value_name = "N", env = "STILE_EDGE_PORT")]
    pub edge_port: Option<u16>,
    /// Serve beyond loopback without an API key
    #[arg(long, env = "STILE_ALLOW_UNAUTHENTICATED")]
    pub allow_unauthenticated: bool,
}

#[derive(Clone, Debug, clap::Args)]
pub struct LimitFlags {
    /// Bytes in the files of the model
    #[arg(long, value_name = "N", env = "STILE_MAX_MODEL_BYTES")]
    #[arg(default_value_t = Limits::DEFAULT.model_bytes)]
    pub max_model_bytes: usize,
    /// Bytes in each part of a tuple
    #[arg(long, value_name = "N", env = "STILE_MAX_ID_BYTES")]
    #[arg(default_value_t = Limits::DEFAULT.id_bytes)]
    pub max_id_bytes: usize,
    /// Bytes in a grant's `extra`, and in its condition's context
    #[arg(long, value_name = "N", env = "STILE_MAX_EXTRA_BYTES")]
    #[arg(default_value_t = Limits::DEFAULT.extra_bytes)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(..=MAX_EXTRA_BYTES))]
    pub max_extra_bytes: usize,
    /// Bytes in a question's context
    #[arg(long, value_name = "N", env = "STILE_MAX_CONTEXT_BYTES")]
    #[arg(default_value_t = Limits::DEFAULT.context_bytes)]
    pub max_context_bytes: usize,
    /// Checks in one batch [default: 10000]
    #[arg(long, value_name = "N", env = "STILE_MAX_BATCH_CHECKS")]
    pub max_batch_checks: Option<usize>,
    /// Changes in one write
    #[arg(long, value_name = "N", env = "STILE_MAX_BATCH_CHANGES")]
    #[arg(default_value_t = Limits::DEFAULT.batch_changes)]
    pub max_batch_changes: usize,
    /// Bytes in a request's body
    #[arg(long, value_name = "N", env = "STILE_MAX_BODY_BYTES")]
    #[arg(default_value_t = Limits::DEFAULT.body_bytes)]
    pub max_body_bytes: usize,
    /// Bytes in an imported file
    #[arg(long, value_name = "N", env = "STILE_MAX_IMPORT_BYTES")]
    #[arg(default_value_t = Limits::DEFAULT.import_bytes)]
    pub max_import_bytes: usize,
    /// Levels of sets in an expanded tree [default: 5]
    #[arg(long, value_name = "N", env = "STILE_MAX_EXPAND_DEPTH")]
    pub max_expand_depth: Option<usize>,
    /// Nodes in an expanded tree [default: 4000]
    #[arg(long, value_name = "N", env = "STILE_MAX_EXPAND_NODES")]
    pub max_expand_nodes: Option<usize>,
    /// Bytes in the edge's cache [default: 32 MiB]
    #[arg(long, value_name = "N", env = "STILE_EDGE_CACHE_BYTES")]
    pub edge_cache_bytes: Option<u32>,
    /// Steps in one check, past which it is an error
    #[arg(long, value_name = "N", env = "STILE_MAX_CHECK_STEPS")]
    #[arg(default_value_t = Engine::DEFAULT_BUDGET)]
    pub max_check_steps: usize,
    #[command(flatten)]
    pub capacity: CapacityLimits,
    /// How long to go on serving after a signal to stop, while saying that it is not ready
    #[arg(long, value_name = "TIME", env = "STILE_DRAIN_DELAY", default_value = "0s")]
    #[arg(value_parser = parse_duration)]
    pub drain_delay: Duration,
}

impl ServeFlags {
    /// The flags that `stile serve` would have with these configuration files and no other
    /// argument.
    pub fn with_config(config: Vec<PathBuf>) -> Result<Self, clap::Error> {
        let command = with_lenient_variables(Self::augment_args(Command::new("serve")));
        let defaults = command.try_get_matches_from(["serve"])?;
        Ok(Self { config, ..Self::from_arg_matches(&defaults)? })
    }

    /// Whether keto.yml and Keto's environment variables are read.
    pub fn reads_keto_config(&self) -> bool {
        let is_told_enough =
            self.model.is_some() || self.stored_model || self.ports.openfga_port.is_some();
        !self.config.is_empty() || !is_told_enough
    }

    /// A warning about the command line, to log at start-up.
    pub(super) fn note(&self) -> Option<&'static str> {
        let is_misleading = self.stray_words.iter().any(|word| word != "all");
        is_misleading.then_some("a word after `serve` has no effect: every API is served")
    }
}

/// Accepts a positional word that Keto would ignore. Refuses one that was meant as a setting, such
/// as a file or the `false` of `--allow-unauthenticated false`.
fn stray_word(text: &str) -> Result<String, &'static str> {
    if switch(text) == Ok(false) {
        return Err("a switch takes no value: leave it out to turn it off");
    }
    if !text.chars().all(|it| it.is_ascii_alphabetic()) || ["help", "strict"].contains(&text) {
        return Err("`serve` takes only flags, such as --model FILE and -c keto.yml");
    }
    Ok(text.into())
}

fn network(text: &str) -> Result<IpNet, &'static str> {
    let address = || text.trim().parse().map(|it: std::net::IpAddr| it.into());
    text.trim()
        .parse()
        .or_else(|_| address())
        .or(Err("give an address, or a network such as 10.0.0.0/8"))
}

// The database URL holds a password.
impl std::fmt::Debug for ServeFlags {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ServeFlags").field("config", &self.config).finish_non_exhaustive()
    }
}
