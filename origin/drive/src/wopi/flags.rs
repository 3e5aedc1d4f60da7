//! Where Collabora is, and where it finds the drive.

use stile_base::url_flags::{service_root, site};
use url::Url;

#[derive(Clone, Debug, clap::Args)]
pub struct WopiFlags {
    /// Where the origin reaches Collabora Online [default: there is no editor]
    #[arg(long, value_name = "URL", env = "STILE_COLLABORA_URL", value_parser = service_root)]
    pub collabora_url: Option<Url>,
    /// Where browsers reach it [default: --collabora-url]
    #[arg(long, value_name = "URL", env = "STILE_COLLABORA_PUBLIC_URL", value_parser = site)]
    #[arg(requires = "collabora_url")]
    collabora_public_url: Option<Url>,
    /// Where Collabora reaches the origin [default: the origin's own address]
    #[arg(long, value_name = "URL", env = "STILE_WOPI_URL", value_parser = site)]
    pub wopi_url: Option<Url>,
}

impl WopiFlags {
    /// The one origin that the drive's pages may frame, and send a token to.
    pub fn editor_origin(&self) -> Option<String> {
        let url = self.collabora_public_url.as_ref().or(self.collabora_url.as_ref());
        url.map(|url| url.origin().ascii_serialization())
    }
}
