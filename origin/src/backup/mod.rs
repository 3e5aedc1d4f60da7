//! Writes a database to one file, and restores it. The file's layout is:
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
//! A backup of one store has only that store's tables and rows, and names it in the second line.
//!
//! The table of writers is included, up to the backup's revision. After a restore the next writer
//! takes a new id, so a revision issued since the backup is never issued again.

mod one_store;
mod read;
mod resaved;
mod write;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use stile_store::StoreEntry;
use stile_wire::Revision;

pub use self::read::Backup;
pub use self::write::write;

const MAGIC: &str = "stile backup ";
/// The version of the file's layout. The tables' version is [`Header::format`].
const LAYOUT: u32 = 1;
const TABLE: &str = "table ";
/// The line after a table's rows. No row can equal it, since `COPY` doubles every backslash.
const END_OF_TABLE: &[u8] = b"\\.\n";

/// The file's second line.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Header {
    /// The number of the format of the database's tables.
    pub format: u32,
    pub written_by: String,
    pub taken_at: Timestamp,
    pub revision: Revision,
    pub is_drive: bool,
    /// The one store that it holds, if it does not hold the whole database.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub store: Option<StoreEntry>,
}

/// The file's last line, with the checksum. Its length is fixed, so a reader finds it from the end.
fn checksum_line(hash: Sha256) -> String {
    let digits = String::from_iter(hash.finalize().iter().map(|byte| format!("{byte:02x}")));
    format!("sha256 {digits}\n")
}
