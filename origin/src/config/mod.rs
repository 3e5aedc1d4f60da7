//! Resolves the settings from flags, Keto's environment variables and keto.yml, in that order of
//! precedence.

mod bucket;
mod cors;
mod drive;
mod edge;
mod flags;
mod gateway;
mod implied;
mod keto;
mod kratos;
mod layers;
mod oidc;
mod ports;
mod postgres;
mod storage;
mod tls;

use std::env;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use stile_service::capacity::CapacityLimits;
use stile_service::model::{Location, ModelSettings, Namespaces};
use stile_service::port::{Api, Port};
use stile_store::{Schema, StoreSettings};
use stile_wire::{ApiKeys, KeyDigest, Limits};

pub use self::bucket::{BucketSettings, LocalBucket, RemoteBucket};
pub use self::drive::{UpFlags, UpSettings};
use self::flags::{FollowFlags, LimitFlags};
pub use self::flags::{ServeFlags, StorageFlags};
pub use self::gateway::GatewaySettings;
use self::keto::{KetoConfig, KetoNamespaces};
pub use self::storage::Storage;
pub use self::tls::crypto_provider;
use crate::edge::EdgeSettings;
use crate::environment::variable;
use crate::telemetry::{LogFormat, LogLevel};

/// Where Keto looks when `namespaces` is not set.
const DEFAULT_NAMESPACES: &str = "keto_namespaces";

/// The service's default. A drive has none, because it shows its users which shares have expired.
const EXPIRED_RETENTION: Duration = Duration::from_secs(24 * 60 * 60);

/// The service's default. A drive keeps no history, because it has its activity log.
const HISTORY_RETENTION: Duration = Duration::from_hours(400 * 24);

/// The validated settings of the permission service, apart from its model.
pub struct Settings {
    pub storage: Storage,
    pub database_timeout: Duration,
    /// The tables that the database must have.
    pub schema: Schema,
    pub store: StoreSettings,
    pub ports: Vec<Port>,
    pub edge: Option<EdgeSettings>,
    /// The key with which an edge authenticates. If `None`, every edge is refused.
    pub edge_key: Option<String>,
    pub keys: ApiKeys,
    /// Whether a store's first stored model is strict.
    pub is_strict: bool,
    pub decision_log: Option<PathBuf>,
    pub limits: Limits,
    pub capacity: CapacityLimits,
    pub drain_delay: Duration,
    pub log_level: LogLevel,
    pub log_format: LogFormat,
    /// Warnings to log once logging has started.
    pub notes: Vec<&'static str>,
}

impl Settings {
    /// The settings, and where the default store's model is unless that is a stored one.
    pub fn resolve(flags: &ServeFlags) -> anyhow::Result<(Self, Option<ModelSettings>)> {
        let keto = KetoConfig::load(flags)?;
        let keys = keys()?;
        let database_timeout = flags.storage.timeout()?;
        let ports = ports::resolve(flags, &keto.serve, &keys)?;
        let edge = edge::resolve(flags, &ports)?;
        ensure!(
            !flags.stored_model || keto.namespaces.is_none(),
            "both --stored-model and `namespaces` are set: the default store takes one or the other"
        );
        // OpenFGA's clients bring their own stores and models.
        let names_no_model =
            flags.model.is_none() && flags.tuples.is_none() && keto.namespaces.is_none();
        let needs_none = names_no_model && ports.iter().any(|port| port.api == Api::OpenFga);
        let model =
            (!flags.stored_model && !needs_none).then(|| model(flags, &keto)).transpose()?;
        let settings = Self {
            storage: Storage::resolve(flags, keto.dsn.as_deref())?,
            database_timeout,
            schema: Schema::Service,
            store: StoreSettings {
                expired_retention: flags.follow.expired_retention.or(Some(EXPIRED_RETENTION)),
                history_retention: flags.follow.history_retention.unwrap_or(HISTORY_RETENTION),
                max_loaded_bytes: flags.stores.max_loaded_bytes,
                max_store_bytes: flags.stores.max_store_bytes,
                connections: flags.stores.store_connections,
                ..store(&flags.follow, &flags.limits)
            },
            ports,
            edge_key: edge::key(edge.is_some())?,
            edge,
            keys,
            is_strict: flags.strict || keto.is_strict(),
            decision_log: flags.decision_log.clone(),
            limits: limits(&flags.limits, &keto),
            capacity: flags.limits.capacity,
            drain_delay: flags.limits.drain_delay,
            log_level: flags.log.log_level.unwrap_or(keto.log.level),
            log_format: flags.log.log_format.unwrap_or(keto.log.format),
            notes: keto.notes().into_iter().chain(flags.note()).collect(),
        };
        Ok((settings, model))
    }

    /// Where the tuples are kept, for a command that needs no model.
    pub fn storage_only(flags: &ServeFlags) -> anyhow::Result<Storage> {
        Storage::resolve(flags, KetoConfig::load(flags)?.dsn.as_deref())
    }

    /// Rereads the model's settings, which may change while the server runs.
    pub fn model_only(flags: &ServeFlags) -> anyhow::Result<ModelSettings> {
        model(flags, &KetoConfig::load(flags)?)
    }
}

fn model(flags: &ServeFlags, keto: &KetoConfig) -> anyhow::Result<ModelSettings> {
    let locate = |text: &str| -> anyhow::Result<_> {
        let location = Location::parse(text).context("`namespaces`")?;
        ensure!(
            !(matches!(location, Location::Remote(_)) && keto.bars_private_addresses()),
            "`clients.http.disallow_private_ip_ranges` is not supported: remove it, or put the \
             model in a file"
        );
        Ok(location)
    };
    let namespaces = match (&flags.model, &keto.namespaces) {
        (Some(path), _) => Namespaces::Model(Location::Path(path.clone())),
        (None, Some(KetoNamespaces::Opl(opl))) => Namespaces::Model(locate(&opl.location)?),
        (None, Some(KetoNamespaces::Files(text))) => Namespaces::LegacyFiles(locate(text)?),
        (None, Some(KetoNamespaces::List(list))) => {
            Namespaces::Names(list.iter().map(|namespace| namespace.name.clone()).collect())
        }
        (None, None) if std::fs::exists(DEFAULT_NAMESPACES)? => {
            Namespaces::LegacyFiles(Location::Path(DEFAULT_NAMESPACES.into()))
        }
        (None, None) => {
            bail!(
                "there is no model: pass --model FILE, or -c keto.yml with `namespaces` set, or --stored-model"
            )
        }
    };
    let strict = flags.strict || keto.is_strict();
    Ok(ModelSettings { namespaces, strict, max_bytes: flags.limits.max_model_bytes })
}

fn store(flags: &FollowFlags, limits: &LimitFlags) -> StoreSettings {
    StoreSettings {
        log_retention: Some(flags.log_retention),
        expired_retention: flags.expired_retention,
        history_retention: flags.history_retention.unwrap_or_default(),
        ..StoreSettings::new(flags.lease, limits.max_check_steps)
    }
}

fn limits(flags: &LimitFlags, keto: &KetoConfig) -> Limits {
    let batch_size = keto.limit.max_batch_check_size.map(|size| size.get().into());
    let depth = keto.limit.max_read_depth.map(|depth| depth.get().into());
    let nodes = keto.limit.max_expand_size.map(usize::from);
    Limits {
        model_bytes: flags.max_model_bytes,
        id_bytes: flags.max_id_bytes,
        extra_bytes: flags.max_extra_bytes,
        context_bytes: flags.max_context_bytes,
        batch_checks: flags.max_batch_checks.or(batch_size).unwrap_or(Limits::DEFAULT.batch_checks),
        batch_changes: flags.max_batch_changes,
        body_bytes: flags.max_body_bytes,
        import_bytes: flags.max_import_bytes,
        expand_depth: flags.max_expand_depth.or(depth).unwrap_or(Limits::DEFAULT.expand_depth),
        expand_nodes: flags.max_expand_nodes.or(nodes).unwrap_or(Limits::DEFAULT.expand_nodes),
    }
}

/// Reads the API keys from the environment. They have no flags, because any user of the machine can
/// read a command line.
fn keys() -> anyhow::Result<ApiKeys> {
    let write = key("STILE_API_KEY")?;
    let read = key("STILE_READ_API_KEY")?;
    // Refuses an empty key, where other empty variables count as unset. It is probably a secret
    // that failed to load, and ignoring it would leave the server open.
    ensure!(
        write.is_some() || env::var_os("STILE_API_KEY").is_none(),
        "STILE_API_KEY is empty: give it a key or unset it"
    );
    if read.is_some() {
        ensure!(write.is_some(), "STILE_READ_API_KEY is set, so STILE_API_KEY must be too");
        ensure!(write != read, "STILE_READ_API_KEY must differ from STILE_API_KEY");
    }
    Ok(ApiKeys { write: write.map(KeyDigest::of), read: read.map(KeyDigest::of) })
}

fn key(name: &str) -> anyhow::Result<Option<String>> {
    let Some(key) = variable(name) else { return Ok(None) };
    ensure!(key.is_ascii(), "{name} must be ASCII, to fit in a header");
    Ok(Some(key.to_string_lossy().trim().into()))
}
