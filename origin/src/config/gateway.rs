//! The settings of the gateway that are the operator's.

use std::path::Path;

use anyhow::{Context, ensure};
use stile_engine::decode_text;
use stile_gateway::{Permissions, SettingsFile};
use stile_service::port::Api;

use super::bucket::BucketSettings;
use super::flags::GatewayFlags;
use super::{ServeFlags, Settings};

#[derive(Debug)]
pub struct GatewaySettings {
    pub file: Option<SettingsFile>,
    pub permissions: Permissions,
    /// `None` if no gateway can have files.
    pub bucket: Option<BucketSettings>,
}

impl GatewaySettings {
    pub fn resolve(flags: &ServeFlags, service: &Settings) -> anyhow::Result<Self> {
        let GatewayFlags { gateway, gateway_hosts: hosts, trusted_proxies, bucket } =
            flags.gateway.clone();
        let file = gateway.as_deref().map(read).transpose()?;
        // End users reach the ports through a proxy, even if those are on loopback.
        ensure!(
            (file.is_none() && hosts.is_empty())
                || service.keys.are_demanded()
                || flags.ports.allow_unauthenticated,
            "a gateway's users could read and write every tuple: set STILE_API_KEY"
        );
        if let Some(host) = hosts.iter().find(|it| it.is_empty() || it.contains(['/', '*', ' '])) {
            anyhow::bail!(
                "--gateway-hosts takes names such as id.example or id.example:8443, and not `{host}`"
            );
        }
        let (upstreams, hosts) = hosts.into_iter().partition::<Vec<_>, _>(|it| it.contains('='));
        let upstreams =
            upstreams.iter().filter_map(|it| it.split_once('=')).map(|(store, host)| {
                let store = store
                    .parse()
                    .ok()
                    .with_context(|| format!("--gateway-hosts: `{store}` is not a store's id"))?;
                Ok((store, host.into()))
            });
        let upstreams = upstreams.collect::<anyhow::Result<Vec<_>>>()?;
        ensure!(
            upstreams.is_empty() || !hosts.is_empty(),
            "--gateway-hosts also needs the host of an issuer's keys"
        );
        let read_port =
            service.ports.iter().find(|it| it.api == Api::Read).context("there is no read port")?;
        let has_files = !hosts.is_empty() || file.as_ref().is_some_and(SettingsFile::has_files);
        let bucket = has_files
            .then(|| bucket.resolve(flags.storage.folder(), read_port.address))
            .transpose()?;
        Ok(Self { file, permissions: Permissions { hosts, upstreams, trusted_proxies }, bucket })
    }
}

fn read(path: &Path) -> anyhow::Result<SettingsFile> {
    let cannot_read = || format!("cannot read {}", path.display());
    let bytes = std::fs::read(path).with_context(cannot_read)?;
    let text = decode_text(&bytes).with_context(cannot_read)?.to_string();
    SettingsFile::parse(Some(path.into()), text).map_err(anyhow::Error::msg)
}
