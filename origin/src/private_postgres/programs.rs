//! Finds Postgres's programs, which most packages keep off `PATH`.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, bail};

const VARIABLE: &str = "STILE_POSTGRES_BIN";
const OLDEST_VERSION: u32 = 13;

/// The folders in which packages install Postgres, each with the prefix of its versions'
/// subfolders.
const INSTALL_FOLDERS: &[(&str, &str)] = &[
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql-"),
    ("/usr/local", "pgsql"),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
    ("/Applications/Postgres.app/Contents/Versions", ""),
];

/// A folder with `postgres` and `initdb` in it.
pub struct Programs(PathBuf);

impl Programs {
    /// Finds the programs of major version `needed`, since no other can open its cluster. With
    /// `None`, finds the newest.
    pub fn find(needed: Option<u32>) -> anyhow::Result<Self> {
        let chosen = crate::environment::variable(VARIABLE);
        let folders = match &chosen {
            Some(folder) => vec![std::path::absolute(folder).context(VARIABLE)?],
            None => usual_folders(),
        };
        let found = folders
            .into_iter()
            .filter_map(|folder| Some((major_version(&folder)?, folder)))
            .filter(|(major, _)| needed.map_or(*major >= OLDEST_VERSION, |it| it == *major))
            .min_by_key(|(major, _)| Reverse(*major));
        if let Some((_, folder)) = found {
            return Ok(Self(folder));
        }
        let version = needed.map_or(format!("{OLDEST_VERSION} or later"), |it| it.to_string());
        let missing = match chosen {
            Some(_) => format!("{VARIABLE} names no folder with Postgres {version} in it"),
            None => format!("Postgres {version} is not installed"),
        };
        match needed {
            Some(_) => bail!(
                "{missing}, and only that version can open this folder. Install it beside any \
                 other, or set {VARIABLE} to the folder of its programs. To move to a newer one, \
                 then run `stile backup`, and `stile restore` into a new --data folder"
            ),
            None => bail!(
                "{missing}: install it, set {VARIABLE} to the folder of its programs, or pass \
                 --database-url"
            ),
        }
    }

    pub fn path(&self, program: &str) -> PathBuf {
        self.0.join(program)
    }
}

fn usual_folders() -> Vec<PathBuf> {
    let mut folders: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    for (parent, prefix) in INSTALL_FOLDERS {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        let versions = entries.filter(|it| it.file_name().to_string_lossy().starts_with(prefix));
        folders.extend(versions.map(|entry| entry.path().join("bin")));
    }
    folders.retain(|folder| folder.is_absolute());
    folders
}

/// The major version of the Postgres in `folder`, from output such as `postgres (PostgreSQL) 15.4
/// (Debian 15.4-1)`.
fn major_version(folder: &Path) -> Option<u32> {
    if !folder.join("initdb").is_file() {
        return None;
    }
    let output = Command::new(folder.join("postgres")).arg("--version").output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    text.split(|it: char| !it.is_ascii_digit()).find(|digits| !digits.is_empty())?.parse().ok()
}
