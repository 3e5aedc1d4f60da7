//! Checks that Kratos answers, and that a browser which signs in there is signed in to the drive.

use stile_drive::kratos::{Kratos, KratosSettings};
use url::Url;

use super::Findings;

const CHECK: &str = "kratos";

pub async fn examine(settings: Option<&KratosSettings>, drive_url: &Url, findings: &mut Findings) {
    let Some(settings) = settings else {
        return findings.pass(CHECK, "none is set, so the drive keeps its own accounts");
    };
    let probe = async { Kratos::new(settings.clone())?.probe(drive_url).await };
    if let Err(error) = probe.await {
        findings.fail(CHECK, error, "correct that, since nobody could sign in");
    }
    if !could_share_cookies(&settings.public_url, drive_url) {
        let found = format!("a cookie set at {} is never sent to {drive_url}", settings.public_url);
        let advice = "give --kratos-public-url and --public-url names under one domain";
        findings.warn(CHECK, found, advice);
    }
    findings.pass(CHECK, "it is ready, and returns browsers to the drive");
}

/// Whether some cookie domain could cover both URLs. Only Kratos knows the domain that it really
/// uses.
fn could_share_cookies(first: &Url, second: &Url) -> bool {
    let site = |url: &Url| url.domain().map(|it| Vec::from_iter(it.rsplit('.').take(2)).join("."));
    first.host() == second.host() || site(first).is_some_and(|it| Some(it) == site(second))
}
