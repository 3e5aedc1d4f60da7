//! Checks that the server would start with its settings, and that browsers could then use it.

use stile_base::http_client;
use stile_drive_wire::permission::Extensions;
use stile_service::model::ModelFiles;
use url::Url;

use super::Findings;
use crate::config::{BucketSettings, GatewaySettings, ServeFlags, Settings, UpFlags, UpSettings};
use crate::edge::{find_workerd, local_url};

const CHECK: &str = "settings";
pub const WOULD_NOT_START: &str = "correct it, since the server would refuse to start";

/// Checks a drive's settings. Returns them with the URL at which browsers reach the drive.
pub fn of_drive(
    flags: UpFlags,
    extensions: Extensions,
    findings: &mut Findings,
) -> Option<(UpSettings, Url)> {
    let resolved = UpSettings::resolve(flags, extensions).and_then(|it| Ok((drive_url(&it)?, it)));
    let (drive_url, settings) =
        resolved.map_err(|it| findings.fail(CHECK, it, WOULD_NOT_START)).ok()?;
    if let Some(cause) = &settings.missing_edge {
        let found = format!("there would be no edge: {cause:#}");
        findings.warn(CHECK, found, "set STILE_WORKERD, or pass --no-edge to do without");
    }
    if !settings.is_local && settings.public_url.is_none() {
        let found = "it serves beyond loopback, but links would lead to this machine's own address";
        findings.warn(CHECK, found, "set --public-url to where browsers reach it");
    } else if is_cleartext(&drive_url) {
        let found = "passwords and cookies would cross the network in the clear";
        findings.warn(CHECK, found, "end TLS in a proxy, and give --public-url with https");
    }
    examine_origins(&settings, &drive_url, findings);
    findings.pass(CHECK, format!("a drive at {}", drive_url.origin().ascii_serialization()));
    Some((settings, drive_url))
}

pub async fn of_service(flags: &ServeFlags, findings: &mut Findings) -> Option<Settings> {
    let resolved = Settings::resolve(flags);
    let (settings, model) =
        resolved.map_err(|it| findings.fail(CHECK, it, WOULD_NOT_START)).ok()?;
    for note in &settings.notes {
        findings.warn(CHECK, note, "remove that setting");
    }
    if settings.edge.is_some()
        && let Err(cause) = find_workerd()
    {
        findings.fail(CHECK, cause, "set STILE_WORKERD, or drop --edge-port");
    }
    let is_open = settings.ports.iter().any(|it| !it.address.ip().to_canonical().is_loopback());
    if is_open && !settings.keys.are_demanded() {
        let found = "whoever can reach the ports can read and write every tuple";
        findings.warn(CHECK, found, "set STILE_API_KEY, unless the network keeps others out");
    }
    let gateway = GatewaySettings::resolve(flags, &settings)
        .map_err(|it| findings.fail("gateway", it, WOULD_NOT_START))
        .ok();
    let gateway = gateway.and_then(|it| it.file);
    findings.pass(CHECK, "a permission service");
    let Some(model) = model else { return Some(settings) };
    match ModelFiles::read(&model).await.and_then(|files| files.compile()) {
        Ok(compiled) if compiled.model.namespaces().next().is_none() => {
            findings.warn("model", "it has no namespaces", "run `stile model check` on it");
        }
        Ok(compiled) => {
            findings.pass("model", "it compiles");
            match gateway.map(|it| it.check_against(&compiled.model)) {
                Some(Ok(())) => findings.pass("gateway", "its settings fit the model"),
                Some(Err(fault)) => findings.fail("gateway", fault, WOULD_NOT_START),
                None => {}
            }
        }
        Err(error) => findings.fail("model", error, WOULD_NOT_START),
    }
    Some(settings)
}

fn drive_url(settings: &UpSettings) -> anyhow::Result<Url> {
    let service = &settings.service;
    let front = service.edge.map(|it| it.address).or(service.ports.last().map(|it| it.address));
    match &settings.public_url {
        Some(url) => Ok(url.clone()),
        None => Ok(front.map(local_url).unwrap_or_default().parse()?),
    }
}

/// Checks the other origins that the drive's pages load from: the bucket's and Collabora's.
fn examine_origins(settings: &UpSettings, drive_url: &Url, findings: &mut Findings) {
    let files = match &settings.bucket {
        BucketSettings::Remote(remote) => remote.public_origin(),
        BucketSettings::Local(local) => local.public_url.clone(),
    };
    if files.is_none() && !settings.is_local {
        let found = "other machines may not reach the files";
        findings.warn(CHECK, found, "set --s3-port and --s3-public-url, or use S3");
    }
    let editor = settings.wopi.editor_origin();
    for (flag, url) in [("--s3-public-url", files), ("--collabora-public-url", editor)] {
        let Some(url) = url.and_then(|it| Url::parse(&it).ok()) else { continue };
        let origin = url.origin().ascii_serialization();
        if flag == "--s3-public-url" && url.origin() == drive_url.origin() {
            let found = "an uploaded page could act as whoever opens it";
            findings.fail(CHECK, found, format!("give {flag} another origin than the drive's"));
        } else if drive_url.scheme() == "https" && is_cleartext(&url) {
            let found = format!("browsers will not load {origin} into an https page");
            findings.fail(CHECK, found, format!("give {flag} with https"));
        }
    }
}

fn is_cleartext(url: &Url) -> bool {
    url.scheme() == "http" && !http_client::is_local(url)
}
