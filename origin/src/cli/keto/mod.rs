//! The commands that Keto has. Their arguments, standard output and exit codes are Keto's, and those
//! that need a server speak its gRPC, so they work against Keto too.

mod check;
mod expand;
mod listing;
mod migrate;
mod namespace;
mod status;
mod tuples;

use std::ffi::OsString;

pub use self::check::{Check, verdict};
pub use self::expand::Expand;
pub use self::listing::page;
pub use self::migrate::Migrate;
pub use self::namespace::Namespace;
pub use self::status::Status;
pub use self::tuples::RelationTuple;

/// Keto's boolean flags.
const SWITCHES: [&str; 6] = [
    "--block",
    "--force",
    "--insecure-disable-transport-security",
    "--insecure-skip-hostname-verification",
    "--quiet",
    "--yes",
];

/// Rewrites `--force=true` and `--force=false`, which Go's programs take, to `--force` and nothing.
pub fn with_plain_switches(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut are_flags = true;
    let plain = arguments.filter_map(|argument| {
        are_flags &= argument != "--";
        let pair = argument.to_str().and_then(|text| text.split_once('='));
        match pair.filter(|(flag, _)| are_flags && SWITCHES.contains(flag)) {
            Some((flag, "1" | "t" | "T" | "true" | "True" | "TRUE")) => Some(flag.into()),
            Some((_, "0" | "f" | "F" | "false" | "False" | "FALSE")) => None,
            _ => Some(argument),
        }
    });
    plain.collect()
}

/// The output of `stile version`. A release's build sets the commit and the timestamp.
pub fn version() -> String {
    format!(
        "Version:\t\t\t{}\nBuild Commit:\t{}\nBuild Timestamp:\t{}\n",
        stile_base::VERSION,
        option_env!("STILE_BUILD_COMMIT").unwrap_or("undefined"),
        option_env!("STILE_BUILD_TIMESTAMP").unwrap_or("undefined"),
    )
}
