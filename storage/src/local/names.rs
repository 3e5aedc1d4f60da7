//! Turns keys into file names and back.
//!
//! Every byte that could mean something to a file system is escaped, `/` and `.` among them, so no
//! key leads out of the folder. So are capitals, for file systems that ignore case.

use std::io;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

/// File systems allow 255 bytes in a name. A longer one is cut into pieces, and all but the last
/// become folders.
const MAX_NAME_BYTES: usize = 240;
/// Ends the name of a folder that is a piece of a long name, so that it never clashes with a file.
const CONTINUED: char = '+';

pub(super) fn path_of(key: &str) -> PathBuf {
    let mut path = PathBuf::new();
    let mut name = String::new();
    for byte in key.bytes() {
        if name.len() >= MAX_NAME_BYTES {
            path.push(format!("{name}{CONTINUED}"));
            name.clear();
        }
        match byte {
            b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' => name.push(byte.into()),
            _ => name.push_str(&format!("%{byte:02x}")),
        }
    }
    path.join(name)
}

/// The key for which [`path_of`] gives exactly `path`, if there is one.
pub(super) fn key_at(path: &str) -> Option<String> {
    let key = key_of(&path.replace(&format!("{CONTINUED}/"), ""))?;
    (path_of(&key) == Path::new(path)).then_some(key)
}

/// Whether `folder`, which ends with `/`, is a piece of a long name and was not copied in.
pub(super) fn is_continued(folder: &str) -> bool {
    key_at(&format!("{folder}x")).is_some()
}

/// The key that was escaped as `name`, with its pieces joined again.
pub(super) fn key_of(name: &str) -> Option<String> {
    percent_decode_str(name).decode_utf8().ok().map(String::from)
}

/// 128 random bits, in hexadecimal.
pub(super) fn random() -> io::Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes)?;
    Ok(format!("{:032x}", u128::from_be_bytes(bytes)))
}

/// Whether `name` could have come from [`random`], and so is safe in a path.
pub(super) fn is_random(name: &str) -> bool {
    name.len() == 32 && name.bytes().all(|byte| byte.is_ascii_hexdigit())
}
