//! Editing in Collabora Online, to which the origin is a WOPI host.
//!
//! The app asks `routes` for a `token`, and posts it to the editor that `collabora` has discovered.
//! The editor then calls `host` with it. Its `lock` keeps the rest of the drive off the file.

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

/// The two ends of the protocol.
#[derive(Debug)]
pub struct Wopi {
    /// Where Collabora reaches the origin: a scheme and a host.
    url: String,
    collabora: Option<Collabora>,
}

impl Wopi {
    /// `origin_url` stands in for `--wopi-url`. Makes no request yet.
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

/// Whether the Collabora at `root` lists proof keys. It fails as a server's own fetch would.
pub async fn collabora_signs(root: &Url) -> anyhow::Result<bool> {
    Collabora::new(root, root.origin().ascii_serialization())?.signs().await
}

/// So that a key that Collabora has dropped, or newly lists, counts even while nobody asks.
pub async fn rediscover(drive: SharedDrive) -> Result<()> {
    if let Some(collabora) = &drive.wopi.collabora {
        collabora.refreshed().await;
    }
    Ok(())
}

/// Neither a token nor a lock counts once it has expired. This only frees their room.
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
