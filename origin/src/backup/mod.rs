//! A database as one file, and back.
//!
//! ```text
//! stile backup 1
//! {"format":5,"written_by":"v0.1.0","taken_at":"…","revision":"…","is_drive":true}
//! table stile_head (only_row, format, writer, sequence, tuples, is_drive)
//! each row, in the text format of COPY
//! \.
//! the other tables, by name
//! sha256 of all that came before
//! ```
//!
//! The table of writers is among them, and ends at the backup's revision. Whoever writes next does
//! so under a new id, so no revision given out since the backup ever comes round again.

mod read;
mod resaved;
mod write;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use stile_wire::Revision;

pub use self::read::Backup;
pub use self::write::write;

const MAGIC: &str = "stile backup ";
/// Of the layout above. The tables have a format of their own.
const LAYOUT: u32 = 1;
const TABLE: &str = "table ";
/// No row is this, since `COPY` doubles a backslash.
const END_OF_TABLE: &[u8] = b"\\.\n";

/// The second line.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Header {
    /// How many migrations the database had had.
    pub format: usize,
    written_by: String,
    pub taken_at: Timestamp,
    pub revision: Revision,
    pub is_drive: bool,
}

/// The last line. Its length never changes.
fn seal(hash: Sha256) -> String {
    let digits = String::from_iter(hash.finalize().iter().map(|byte| format!("{byte:02x}")));
    format!("sha256 {digits}\n")
}
