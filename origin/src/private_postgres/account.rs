//! The system account to run Postgres as when Stile runs as root, which Postgres refuses to do.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::Context;

#[derive(Clone, Copy)]
pub struct Account {
    pub uid: u32,
    pub gid: u32,
}

impl Account {
    /// The folder's owner or, if that is root, the user `postgres` or `nobody`.
    pub fn for_folder(home: &Path) -> anyhow::Result<Self> {
        let owner = fs::metadata(home)?;
        if owner.uid() != 0 {
            return Ok(Self { uid: owner.uid(), gid: owner.gid() });
        }
        let account = ["postgres", "nobody"].into_iter().find_map(Self::named);
        account.context("Postgres cannot run as root, and there is no user `postgres` or `nobody`")
    }

    fn named(user: &str) -> Option<Self> {
        let id = |kind| {
            let output = std::process::Command::new("id").args([kind, user]).output().ok()?;
            String::from_utf8(output.stdout).ok()?.trim().parse().ok()
        };
        Some(Self { uid: id("-u")?, gid: id("-g")? })
    }
}
