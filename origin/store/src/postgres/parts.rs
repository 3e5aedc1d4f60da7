//! Logs a commit in parts if it is large, so that no row or statement grows with the commit.
//!
//! The commit's own row in the log holds `{"parts": N}` in place of its list of changes. Each part
//! is another row, with a negative `sequence` that no query for commits selects. An origin that
//! knows nothing of parts cannot parse the commit's row, takes it for a gap, and reloads.
//!
//! A commit that stores a model has this form too, whatever its size, with the model's id.

use futures_util::TryStreamExt;
use serde::{Deserialize, Serialize};
use sqlx::Row;
use stile_base::work;
use stile_wire::{ModelId, Revision};

use super::scope::Tables;
use super::session::BEGIN_SNAPSHOT;
use super::{Connection, DatabaseError, with_deadline};
use crate::changes::{Changes, CompactJson};
use crate::tail::Commit;

/// A part's `sequence` has its number in this many low bits, and above them the negated `sequence`
/// of its commit.
pub(super) const PART_BITS: i32 = 20;

/// What the own row of a commit in parts holds.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Manifest {
    parts: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    model: Option<ModelId>,
}

/// A logged commit whose parts have not been read yet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CommitInParts {
    pub(super) parent: Revision,
    pub(super) revision: Revision,
    pub(super) manifest: Manifest,
}

impl CommitInParts {
    /// Whether it stores a model, and has at most a part of deletes and one of inserts.
    pub fn is_small(self) -> bool {
        self.manifest.model.is_some() && self.manifest.parts <= 2
    }
}

impl Connection {
    /// Writes the parts of `commit`, and returns what its own row must hold.
    pub(super) async fn write_parts(&mut self, commit: &Commit) -> Result<Manifest, DatabaseError> {
        let Tables { log, store_column, store_value, .. } = self.scope.tables();
        let mut parts = 0;
        for batch in commit.changes.batches() {
            let json = work::long(|| CompactJson::of(&batch))?;
            let insert = self.scope.query(format!(
                "INSERT INTO {log} ({store_column} sequence, writer, parent_writer, changes)
                VALUES ({store_value} $2, $3, $4, $5)"
            ));
            let insert = insert
                .bind(sequence_of_part(commit.revision, parts))
                .bind(commit.revision.writer.0.cast_signed())
                .bind(commit.parent.writer.0.cast_signed())
                .bind(json);
            with_deadline(self.timeout, insert.execute(&mut self.raw)).await?;
            parts += 1;
        }
        Ok(Manifest { parts, model: commit.model })
    }

    /// Reads the whole of a commit. Returns `None` if any part is missing or damaged.
    pub(crate) async fn read_parts(
        &mut self,
        CommitInParts { parent, revision, manifest }: CommitInParts,
    ) -> Result<Option<Commit>, DatabaseError> {
        self.begin(BEGIN_SNAPSHOT).await?;
        self.lift_time_limits().await?;
        let Tables { log, own, .. } = self.scope.tables();
        // The writer is compared too, because a restore may have given the sequence to another commit.
        let rows = self.scope.query(format!(
            "SELECT changes FROM {log}
            WHERE {own} AND sequence >= $2 AND sequence < $3 AND writer = $4 AND changes IS NOT NULL
            ORDER BY sequence"
        ));
        let mut rows = rows
            .bind(sequence_of_part(revision, 0))
            .bind(sequence_of_part(revision, manifest.parts))
            .bind(revision.writer.0.cast_signed())
            .fetch(&mut self.raw);
        let mut changes = Changes::default();
        let mut parts = 0;
        while let Some(row) = with_deadline(self.timeout, rows.try_next()).await? {
            let json = row.try_get("changes")?;
            let unpack = || CompactJson::read(json).map(|part| changes.extend(part));
            if work::long(unpack).is_ok() {
                parts += 1;
            }
        }
        drop(rows);
        self.run("COMMIT").await?;
        let commit = Commit { parent, revision, changes, model: manifest.model };
        Ok((parts == manifest.parts).then_some(commit))
    }
}

fn sequence_of_part(commit: Revision, part: u32) -> i64 {
    (-commit.sequence.cast_signed() << PART_BITS) + i64::from(part)
}
