//! Checks that Collabora answers, and that it could call the drive back.

use super::Findings;
use crate::config::UpSettings;

const CHECK: &str = "collabora";

pub async fn examine(settings: &UpSettings, findings: &mut Findings) {
    let Some(url) = &settings.wopi.collabora_url else {
        return findings.pass(CHECK, "none is set, so documents cannot be edited");
    };
    match stile_drive::collabora_signs(url).await {
        Ok(true) => {}
        Ok(false) => findings.warn(
            CHECK,
            "it lists no proof keys, so a file's token works from anywhere",
            "run `coolconfig generate-proof-key` on its machine, and restart it",
        ),
        Err(error) => findings.fail(
            CHECK,
            format!("cannot use {url}hosting/discovery: {error:#}"),
            "check --collabora-url, and that Collabora is running",
        ),
    }
    let service = &settings.service;
    let has_changing_port =
        service.edge.is_some() && service.ports.iter().any(|it| it.address.port() == 0);
    if has_changing_port && settings.wopi.wopi_url.is_none() {
        let found = "it would be told to call a port that changes at each start";
        findings.warn(CHECK, found, "set --origin-port, and --wopi-url to where it reaches that");
    }
    findings.pass(CHECK, "its discovery document is in reach");
}
