//! Finds each store's gateway: the default store's from a file, and any store's from its stored settings.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;
use reqwest::redirect::Policy;
use stile_base::http_client;
use stile_gateway_wire::{EdgeSetup, Identity, IpNet};
use stile_service::{EdgeGateway, Tenant};
use stile_storage::client::Client;
use stile_store::State;
use stile_wire::StoreRef;
use stile_wire::extension::OpaqueJson;
use url::Url;

use crate::error::{Error, Result};
use crate::gateway::Gateway;
use crate::key_source::{Hosts, KeySource, Location, admit_url, require_private};
use crate::settings_file::SettingsFile;

const CONNECT_DEADLINE: Duration = Duration::from_secs(10);
/// For each store but the default one, so that none takes all of the origin's connections.
const MAX_SOCKETS: usize = 256;

/// Counts one of a store's WebSockets for as long as it is held.
pub(crate) type Seat = Arc<()>;

/// What the operator allows.
#[derive(Clone, Debug, Default)]
pub struct Permissions {
    /// The hosts that any store's settings may name for keys.
    pub hosts: Vec<String>,
    /// The hosts that a store may name as its `upstream`. Whoever can name one can speak to it as any user.
    pub upstreams: Vec<(StoreRef, String)>,
    /// The proxies whose `X-Forwarded-For` is believed.
    pub trusted_proxies: Vec<IpNet>,
}

#[derive(Debug)]
pub struct Gateways {
    /// The default store's, if it has its settings from a file.
    from_file: Option<Arc<Gateway>>,
    pub(crate) trusted_proxies: Vec<IpNet>,
    pub(crate) storage: Option<Client>,
    hosts: Arc<[String]>,
    upstreams: Vec<(StoreRef, String)>,
    sockets: Mutex<HashMap<StoreRef, Weak<()>>>,
    /// Stores with one issuer share its keys, and a store keeps them when its settings change.
    key_sources: Mutex<HashMap<(Location, Hosts), Weak<KeySource>>>,
}

impl Gateways {
    /// `storage` is needed only for settings that have files.
    pub async fn new(
        file: Option<SettingsFile>,
        permissions: Permissions,
        storage: Option<Client>,
    ) -> anyhow::Result<Self> {
        let Permissions { hosts, upstreams, trusted_proxies } = permissions;
        let mut gateways = Self {
            from_file: None,
            trusted_proxies,
            storage,
            hosts: hosts.into(),
            upstreams,
            sockets: Mutex::default(),
            key_sources: Mutex::default(),
        };
        let Some(file) = file else { return Ok(gateways) };
        let gateway = gateways.open(&file, StoreRef::Default).map_err(anyhow::Error::msg)?;
        for (identity, source) in file.settings.identity.iter().zip(&gateway.key_sources) {
            // An issuer that is down must not keep the origin from starting, but a missing file does.
            match identity.jwks.as_deref().filter(|it| is_file(it)) {
                Some(name) => source
                    .load()
                    .await
                    .map_err(|it| anyhow::anyhow!(file.fault(name, format_args!("{it:#}"))))?,
                None => drop(source.current()),
            }
        }
        gateways.from_file = Some(gateway.into());
        Ok(gateways)
    }

    /// Whether any store can have a gateway.
    pub fn are_enabled(&self) -> bool {
        self.from_file.is_some() || !self.hosts.is_empty()
    }

    /// The gateway that the operator's file gives `tenant`'s store. It comes before any stored one.
    pub(crate) fn configured_for(&self, tenant: &Tenant) -> Option<&Arc<Gateway>> {
        self.from_file.as_ref().filter(|_| tenant.store().is_default())
    }

    /// The gateway of `tenant`'s store, as `state` has it.
    pub(crate) fn of(&self, tenant: &Tenant, state: &State) -> Result<Option<Arc<Gateway>>> {
        if let Some(gateway) = self.configured_for(tenant) {
            return Ok(Some(gateway.clone()));
        }
        let Some(text) = &state.model_source().gateway else { return Ok(None) };
        let open = || {
            let opened = SettingsFile::parse(None, text.clone())
                .and_then(|file| self.open(&file, tenant.reference()));
            let warn = |fault: &String| tracing::warn!(store = %tenant.reference(), "cannot use the gateway's settings: {fault}");
            opened.inspect_err(warn).ok().map(Arc::new)
        };
        let gateway = tenant.derived_from_model(state, open);
        gateway
            .map(Some)
            .ok_or(Error::Unavailable("this origin cannot use the settings of the store's gateway"))
    }

    pub(crate) fn open(&self, file: &SettingsFile, store: StoreRef) -> Result<Gateway, String> {
        let hosts = file.path.is_none().then(|| self.hosts.clone());
        let source = |identity| Ok(self.key_source(location(identity, file, &hosts)?, &hosts));
        let key_sources =
            file.settings.identity.iter().map(source).collect::<Result<_, String>>()?;
        let own = self.upstreams.iter().filter(|it| it.0 == store).map(|it| it.1.clone());
        let hosts = hosts.is_some().then(|| own.collect());
        let upstream = file.settings.upstream.as_deref();
        let upstream = upstream.map(|text| {
            upstream_at(text, &hosts)
                .map_err(|it| file.fault("upstream", format_args!("`upstream` {it}")))
        });
        Ok(Gateway {
            settings: file.settings.clone(),
            text: file.text.clone(),
            is_stored: file.path.is_none(),
            key_sources,
            upstream: upstream.transpose()?,
        })
    }

    pub(crate) fn seat_for_socket(&self, tenant: &Tenant) -> Result<Seat> {
        let (mut sockets, store) = (self.sockets.lock(), tenant.reference());
        let seat = sockets.get(&store).and_then(Weak::upgrade).unwrap_or_default();
        if Arc::strong_count(&seat) > MAX_SOCKETS && store != StoreRef::Default {
            return Err(Error::Unavailable("the store has too many WebSockets open"));
        }
        sockets.insert(store, Arc::downgrade(&seat));
        Ok(seat)
    }

    fn key_source(&self, location: Location, hosts: &Hosts) -> Arc<KeySource> {
        let mut sources = self.key_sources.lock();
        let key = (location.clone(), hosts.clone());
        sources.get(&key).and_then(Weak::upgrade).unwrap_or_else(|| {
            let source = Arc::new(KeySource::new(location, hosts.clone()));
            sources.retain(|_, it| it.strong_count() > 0);
            sources.insert(key, Arc::downgrade(&source));
            source
        })
    }
}

impl EdgeGateway for Gateways {
    fn settings(&self, tenant: &Tenant, state: &State) -> Option<OpaqueJson> {
        let gateway = self.of(tenant, state).ok()??;
        let storage = self.storage.as_ref().filter(|_| !gateway.settings.files.is_empty());
        let setup = EdgeSetup {
            store: tenant.reference().to_string(),
            settings: gateway.settings.clone(),
            keys: gateway.key_sources.iter().map(|it| it.current().unwrap_or_default()).collect(),
            trusted_proxies: self.trusted_proxies.clone(),
            bucket: storage.map(Client::bucket),
        };
        serde_json::value::to_raw_value(&setup).ok()
    }
}

fn is_file(jwks: &str) -> bool {
    !jwks.contains("://")
}

fn location(
    Identity { issuer, jwks, .. }: &Identity,
    file: &SettingsFile,
    hosts: &Hosts,
) -> Result<Location, String> {
    let url = |name: &str, text: &str| {
        let url = admit_url(text, hosts).and_then(|url| require_private(&url).map(|()| url));
        url.map_err(|fault| file.fault(text, format_args!("{name} {fault}")))
    };
    match (jwks, &file.path) {
        (None, _) => {
            url("with no `jwks`, `issuer`", issuer).map(|_| Location::Discovery(issuer.clone()))
        }
        (Some(text), _) if !is_file(text) => url("`jwks`", text).map(Location::Url),
        (Some(name), Some(path)) => {
            Ok(Location::File(path.parent().unwrap_or(Path::new("")).join(name)))
        }
        (Some(name), None) => {
            Err(file.fault(name, "`jwks` must be a URL: stored settings can name no file"))
        }
    }
}

fn upstream_at(text: &str, hosts: &Hosts) -> Result<(Url, reqwest::Client), &'static str> {
    let url = admit_url(text, hosts)?;
    if url.query().is_some() || url.fragment().is_some() {
        return Err("takes no query");
    }
    let client = http_client::builder(&url)
        .http1_only()
        .redirect(Policy::none())
        .connect_timeout(CONNECT_DEADLINE);
    Ok((url, client.build().or(Err("cannot be called: there are no root certificates"))?))
}
