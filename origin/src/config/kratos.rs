//! Where Ory Kratos is, for a drive that takes its users from there.

use std::time::Duration;

use stile_base::url_flags::service_root;
use stile_drive::kratos::KratosSettings;
use url::Url;

/// The upper limit of `--kratos-lease`, and so of the time that a sign-out at Kratos takes to hold
/// here.
const LONGEST_LEASE: Duration = Duration::from_hours(1);

#[derive(Clone, Debug, clap::Args)]
pub struct KratosFlags {
    /// Where the origin reaches Kratos's public API [default: the drive keeps its own accounts]
    #[arg(long, value_name = "URL", env = "STILE_KRATOS_URL", value_parser = service_root)]
    #[arg(conflicts_with_all = ["open_signup", "demo"])]
    kratos_url: Option<Url>,
    /// Where browsers reach it [default: --kratos-url]
    #[arg(long, value_name = "URL", env = "STILE_KRATOS_PUBLIC_URL", value_parser = service_root)]
    #[arg(requires = "kratos_url")]
    kratos_public_url: Option<Url>,
    /// Its `session.cookie.name`
    #[arg(long, value_name = "NAME", env = "STILE_KRATOS_COOKIE", value_parser = cookie_name)]
    #[arg(default_value = "ory_kratos_session")]
    kratos_cookie: String,
    /// How long its answer is trusted, and so how long a sign-out there can take to hold here
    #[arg(long, value_name = "TIME", env = "STILE_KRATOS_LEASE", value_parser = lease)]
    #[arg(default_value = "60s")]
    kratos_lease: Duration,
}

impl KratosFlags {
    pub(super) fn resolve(self) -> Option<KratosSettings> {
        let url = self.kratos_url?;
        Some(KratosSettings {
            public_url: self.kratos_public_url.unwrap_or_else(|| url.clone()),
            url,
            cookie: self.kratos_cookie,
            lease: self.kratos_lease,
        })
    }
}

fn cookie_name(text: &str) -> Result<String, &'static str> {
    let is_allowed = |it: char| it.is_ascii_alphanumeric() || "!#$%&'*+-.^_`|~".contains(it);
    let is_name = !text.is_empty() && text.chars().all(is_allowed);
    if !is_name {
        return Err("give only a cookie's name, as in ory_kratos_session");
    }
    Ok(text.into())
}

fn lease(text: &str) -> anyhow::Result<Duration> {
    let time = humantime::parse_duration(text)?;
    anyhow::ensure!(time <= LONGEST_LEASE, "give at most an hour");
    Ok(time)
}
