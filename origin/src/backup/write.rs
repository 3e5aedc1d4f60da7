//! Writes a backup, a row at a time.

use std::io::{self, Write};

use anyhow::ensure;
use jiff::Timestamp;
use sha2::{Digest, Sha256};
use stile_store::{Database, Snapshot};
use stile_wire::StoreRef;

use super::{END_OF_TABLE, Header, LAYOUT, MAGIC, TABLE, checksum_line};

/// Writes one snapshot of the database, so the backup is consistent even while servers write.
pub async fn write(
    database: &Database,
    store: Option<StoreRef>,
    output: &mut impl Write,
) -> anyhow::Result<Header> {
    let mut snapshot = database.snapshot().await?;
    let store = match store {
        Some(store) => Some(snapshot.narrow_to(store).await?),
        None => None,
    };
    ensure!(store.is_none() || !snapshot.is_claimed, "a drive has one store: back it up whole");
    let Snapshot { format, revision, is_claimed, .. } = snapshot;
    let written_by = stile_base::VERSION.into();
    let taken_at = Timestamp::now();
    let header = Header {
        format: format.number(),
        written_by,
        taken_at,
        revision,
        is_drive: is_claimed,
        store,
    };

    let mut hash = Sha256::new();
    let mut put = |bytes: &[u8]| -> io::Result<()> {
        hash.update(bytes);
        output.write_all(bytes)
    };
    put(format!("{MAGIC}{LAYOUT}\n{}\n", serde_json::to_string(&header)?).as_bytes())?;
    for table in snapshot.tables.clone() {
        put(format!("{TABLE}{}\n", table.heading()).as_bytes())?;
        snapshot.copy(&table, &mut put).await?;
        put(END_OF_TABLE)?;
    }
    output.write_all(checksum_line(hash).as_bytes())?;
    output.flush()?;
    Ok(header)
}
