//! What a drive adds to its bucket.

use stile_drive::{DriveAtEdge, SCHEMA};
use stile_drive_wire::Setup;
use stile_service::SharedService;
use stile_storage::Bucket;
use stile_storage::client::Client;

use crate::config::BucketSettings;
use crate::data_folder;

/// Passes each change of the bucket's key or settings on to the edges, so that they presign as the
/// origin does. It never returns.
pub async fn share_with_edges(setup: Setup, client: Client, service: SharedService) {
    let mut changes = client.watch_bucket();
    loop {
        let bucket = Bucket::clone(&changes.borrow_and_update());
        match DriveAtEdge::new(Setup { bucket, ..setup.clone() }) {
            Ok(extension) => service.edges.set_extension(extension),
            Err(error) => tracing::error!(%error, "cannot give edges the bucket's new key"),
        }
        // Cannot fail while `client` lives.
        let _ = changes.changed().await;
    }
}

/// Records this version's format in the local endpoint's data folder, if there is one.
pub fn mark(settings: &BucketSettings) -> anyhow::Result<()> {
    match settings {
        BucketSettings::Local(local) => data_folder::mark(local.data(), SCHEMA.newest()),
        BucketSettings::Remote(_) => Ok(()),
    }
}
