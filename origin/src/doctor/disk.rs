//! Checks that the local endpoint's disk has room for uploads.

use stile_storage::local::{Space, Usage};

use super::Findings;
use crate::config::LocalBucket;

const CHECK: &str = "disk";
const ADVICE: &str = "purge files from the trash, enlarge the disk, or lower --min-free-bytes";

pub fn examine(bucket: &LocalBucket, findings: &mut Findings) {
    // A drive that has never started has no folder yet.
    let existing = bucket.folder.ancestors().find(|folder| folder.exists());
    let usage = match Space::of(existing.unwrap_or(".".as_ref()), bucket.reserve).measure() {
        Ok(usage) => usage,
        Err(error) => {
            let found = format!("cannot measure its free space: {error}");
            return findings.fail(CHECK, found, "run this as the server's user");
        }
    };
    let Usage { free, reserve } = usage;
    let found = format!("{} MiB are free, and the reserve is {} MiB", free >> 20, reserve >> 20);
    if !usage.has_room_for(0) {
        findings.fail(CHECK, format!("every upload is refused: {found}"), ADVICE);
    } else if !usage.has_room_for(reserve) {
        findings.warn(CHECK, format!("it is nearly full: {found}"), ADVICE);
    } else {
        findings.pass(CHECK, found);
    }
}
