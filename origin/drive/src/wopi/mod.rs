//! Editing in Collabora Online, to which the origin is a WOPI host.
//!
//! The web app asks `routes` for a `token`, and posts it to the editor that `collabora` has
//! discovered. The editor then calls `host` with it. The editor's `lock` keeps other writes off the
//! file.

mod blank;
mod collabora;
mod flags;
mod host;
mod lock;
mod routes;
mod seal;
mod token;

use url::Url;

use self::collabora::Collabora;
pub use self::flags::WopiFlags;
pub use self::routes::routes;
use crate::SharedDrive;
use crate::error::Result;
use crate::types::ItemId;

/// The two ends of WOPI: this host's URL, and the editor if one is configured.
#[derive(Debug)]
pub struct Wopi {
    /// Where Collabora reaches the origin: a scheme and a host.
    url: String,
    collabora: Option<Collabora>,
}

impl Wopi {
    /// Makes no request yet. `origin_url` is the default for `--wopi-url`.
    pub fn new(flags: &WopiFlags, origin_url: &Url) -> anyhow::Result<Self> {
        let url = flags.wopi_url.as_ref().unwrap_or(origin_url).origin().ascii_serialization();
        let collabora = flags.collabora_url.as_ref().zip(flags.editor_origin());
        let collabora = collabora.map(|(root, origin)| Collabora::new(root, origin)).transpose()?;
        if collabora.is_some() {
            tracing::info!("Collabora must allow and reach {url}, which --wopi-url sets");
        }
        Ok(Self { url, collabora })
    }

    /// A file's `WOPISrc`. It is the same for all users, which is what lets them edit together.
    fn source(&self, file: ItemId) -> String {
        format!("{}/wopi/files/{file}", self.url)
    }
}

/// Whether the Collabora at `root` lists proof keys. It fetches as a server does, so it fails where
/// a server would.
pub async fn collabora_signs(root: &Url) -> anyhow::Result<bool> {
    Collabora::new(root, root.origin().ascii_serialization())?.signs().await
}

/// Refreshes the discovery document, so that a change of proof keys takes effect even if no request
/// triggers a fetch.
pub async fn rediscover(drive: SharedDrive) -> Result<()> {
    if let Some(collabora) = &drive.wopi.collabora {
        collabora.refreshed().await;
    }
    Ok(())
}

/// Deletes expired tokens and locks. They already have no effect, so this only frees space.
pub async fn collect_expired(drive: SharedDrive) -> Result<()> {
    let delete = sqlx::raw_sql(
        "DELETE FROM stile_wopi_tokens WHERE expires_at <= now();
        DELETE FROM stile_locks WHERE item IN (
            SELECT item FROM stile_locks WHERE expires_at <= now() FOR UPDATE SKIP LOCKED
        )",
    );
    drive.with_deadline(delete.execute(&drive.pool)).await?;
    Ok(())
}
