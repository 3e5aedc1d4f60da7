//! The flags and settings of `stile up`. It reads no keto.yml.

use std::net::SocketAddr;

use anyhow::{Context, ensure};
use stile_base::url_flags::site;
use stile_drive::kratos::KratosSettings;
use stile_drive::web::WebSettings;
use stile_drive::{DriveLimits, OidcSettings, Policies, WopiFlags};
use stile_drive_wire::permission::{Extensions, Rules};
use stile_service::listener::LastPort;
use stile_service::port::{Api, Port};
use stile_wire::ApiKeys;
use url::Url;

use super::bucket::{BucketFlags, BucketSettings};
use super::flags::{FollowFlags, LimitFlags, LogFlags, StorageFlags};
use super::keto::KetoConfig;
use super::kratos::KratosFlags;
use super::oidc::OidcFlags;
use super::{Settings, Storage, edge, implied, ports};
use crate::edge::{EdgeSettings, find_workerd};

#[derive(Clone, clap::Args)]
#[command(after_help = "S3 takes its key from STILE_S3_ACCESS_KEY_ID and \
    STILE_S3_SECRET_ACCESS_KEY, or else from AWS's variables, a profile or a role. \
    With STILE_API_KEY set, its bearer can read the drive's tuples \
    and metrics, and is System to the routes for permission strings and backfill.")]
pub struct UpFlags {
    /// Let anyone make an account, with no invitation
    #[arg(long, env = "STILE_OPEN_SIGNUP")]
    open_signup: bool,
    /// Add demo accounts, whose passwords are public, and files shared in every way
    #[arg(long)]
    demo: bool,
    /// Let user:ID or group:ID hold a permission string with no grant; the variable takes one a line
    #[arg(long, value_name = "ENTITY=PERMISSION", env = "STILE_IMPLIED", value_delimiter = '\n')]
    implied: Vec<String>,
    #[command(flatten)]
    policies: Policies,
    #[command(flatten)]
    log: LogFlags,

    /// The address of every port
    #[arg(long, env = "STILE_HOST", default_value = "127.0.0.1", help_heading = "Ports")]
    host: String,
    /// Where the drive is served; 0 picks a free port
    #[arg(long, value_name = "N", env = "STILE_PORT", default_value_t = 8080)]
    #[arg(help_heading = "Ports")]
    port: u16,
    /// For the origin, behind the edge [default: that of the last run, or a free port]
    #[arg(long, value_name = "N", env = "STILE_ORIGIN_PORT", help_heading = "Ports")]
    origin_port: Option<u16>,
    /// Run no edge, and give --port to the origin
    #[arg(long, env = "STILE_NO_EDGE", help_heading = "Ports")]
    no_edge: bool,
    /// The URL by which browsers reach the drive [default: that of --port]
    #[arg(long, value_name = "URL", env = "STILE_PUBLIC_URL", help_heading = "Ports")]
    #[arg(value_parser = site)]
    public_url: Option<Url>,

    #[command(flatten, next_help_heading = "Web app")]
    web: WebSettings,
    #[command(flatten, next_help_heading = "Storage")]
    storage: StorageFlags,
    #[command(flatten, next_help_heading = "Storage")]
    follow: FollowFlags,
    #[command(flatten, next_help_heading = "Files")]
    bucket: BucketFlags,
    #[command(flatten, next_help_heading = "Editor")]
    wopi: WopiFlags,
    #[command(flatten, next_help_heading = "Single sign-on")]
    oidc: OidcFlags,
    #[command(flatten, next_help_heading = "Ory Kratos")]
    kratos: KratosFlags,
    #[command(flatten, next_help_heading = "Limits")]
    drive_limits: DriveLimits,
    #[command(flatten, next_help_heading = "Limits")]
    limits: LimitFlags,
}

/// The validated settings of `stile up`.
pub struct UpSettings {
    /// The service's settings. The first port is the origin's. With no edge, the last is the one
    /// for users.
    pub service: Settings,
    /// The file that remembers the origin's port. Set if no flag gives the port and there is a data
    /// folder.
    pub last_origin_port: Option<LastPort>,
    pub bucket: BucketSettings,
    pub wopi: WopiFlags,
    /// `None` if the drive keeps its own accounts.
    pub kratos: Option<KratosSettings>,
    pub oidc: Option<OidcSettings>,
    pub policies: Policies,
    pub web: WebSettings,
    pub limits: DriveLimits,
    pub public_url: Option<Url>,
    pub open_signup: bool,
    pub demo: bool,
    pub rules: Rules,
    /// Whether the drive listens on loopback and has no public URL.
    pub is_local: bool,
    /// Why there is no edge, when one was wanted.
    pub missing_edge: Option<anyhow::Error>,
}

impl UpSettings {
    pub fn resolve(flags: UpFlags, extensions: Extensions) -> anyhow::Result<Self> {
        let address = ports::address(&flags.host, flags.port).context("--host")?;
        let is_local = address.ip().to_canonical().is_loopback() && flags.public_url.is_none();
        ensure!(
            is_local || !flags.demo,
            "--demo makes accounts whose passwords are public, so it serves only on loopback and \
             takes no --public-url"
        );
        let bucket = flags.bucket.resolve(flags.storage.folder(), address)?;
        ensure!(
            matches!(bucket, BucketSettings::Local(_)) || !flags.demo,
            "--demo keeps its files under --data, so it takes no --s3-endpoint"
        );
        flags.web.check(flags.public_url.as_ref())?;
        let missing_edge = if flags.no_edge { None } else { find_workerd().err() };
        let runs_edge = !flags.no_edge && missing_edge.is_none();
        let service = service(&flags, address, runs_edge)?;
        let uses_folder = matches!(service.storage, Storage::Private(_))
            || matches!(bucket, BucketSettings::Local(_));
        let last_origin_port = (runs_edge && flags.origin_port.is_none() && uses_folder)
            .then(|| LastPort(flags.storage.folder().join("origin.port")));
        Ok(Self {
            service,
            last_origin_port,
            bucket,
            wopi: flags.wopi,
            kratos: flags.kratos.resolve(),
            oidc: flags.oidc.resolve()?,
            policies: flags.policies,
            web: flags.web,
            limits: flags.drive_limits,
            public_url: flags.public_url,
            open_signup: flags.open_signup,
            demo: flags.demo,
            rules: implied::rules(&flags.implied, extensions)?,
            is_local,
            missing_edge,
        })
    }
}

/// The settings of the service beneath the drive. With no API key, nobody may read tuples, since
/// they are as private as the drive's files.
fn service(flags: &UpFlags, address: SocketAddr, runs_edge: bool) -> anyhow::Result<Settings> {
    let defaults = KetoConfig::default();
    let numbers = match flags.origin_port {
        origin_port if runs_edge => vec![origin_port.unwrap_or(0)],
        Some(origin_port) => vec![origin_port, flags.port],
        None => vec![flags.port],
    };
    let port = |number| Port {
        api: Api::Read,
        address: SocketAddr::new(address.ip(), number),
        listen_file: None,
        cors: None,
        tls: None,
    };
    Ok(Settings {
        storage: flags.storage.durable()?,
        database_timeout: flags.storage.timeout()?,
        schema: stile_drive::SCHEMA,
        store: super::store(&flags.follow, &flags.limits),
        ports: numbers.into_iter().map(port).collect(),
        edge: runs_edge
            .then_some(EdgeSettings { address, cache_bytes: flags.limits.edge_cache_bytes }),
        edge_key: edge::key(runs_edge)?,
        keys: Some(super::keys()?).filter(ApiKeys::are_demanded).unwrap_or(ApiKeys::CLOSED),
        is_strict: false,
        decision_log: None,
        limits: super::limits(&flags.limits, &defaults),
        capacity: flags.limits.capacity,
        drain_delay: flags.limits.drain_delay,
        log_level: flags.log.log_level.unwrap_or(defaults.log.level),
        log_format: flags.log.log_format.unwrap_or(defaults.log.format),
        notes: Vec::new(),
    })
}

// The database URL holds a password.
impl std::fmt::Debug for UpFlags {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("UpFlags").field("port", &self.port).finish_non_exhaustive()
    }
}
