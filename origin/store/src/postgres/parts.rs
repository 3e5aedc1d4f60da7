//! Logs a large commit in parts, so that no row or statement grows with the commit.
//!
//! The commit's own row in `stile_log` holds `{"parts": N}` in place of its list of changes. Each
//! part is another row, with a negative `sequence` that no query for commits selects. An origin
//! that knows nothing of parts cannot parse the commit's row, takes it for a gap, and reloads.

use futures_util::TryStreamExt;
use serde::{Deserialize, Serialize};
use sqlx::Row;
use stile_base::work;
use stile_engine::{GrantTerms, Subject, SubjectSet, Tuple};
use stile_wire::{Action, Change, Revision};

use super::session::BEGIN_SNAPSHOT;
use super::{Connection, DatabaseError, with_deadline};
use crate::changes::{ChangeRef, Changes};
use crate::tail::Commit;

/// A part's `sequence` has its number in this many low bits, and above them the negated `sequence`
/// of its commit.
const PART_BITS: i32 = 20;
const TRIM_PARTS: u32 = 100;

/// What a large commit's own row holds.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Manifest {
    parts: u32,
}

/// A logged commit whose parts have not been read yet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LargeCommit {
    pub(super) parent: Revision,
    pub(super) revision: Revision,
    pub(super) manifest: Manifest,
}

/// One change of a part, as a JSON array, which is a third the size of a [`Change`]'s object. It has
/// the action, the namespace, object and relation, the subject's id, the subject's namespace and
/// relation if it is a set, and the terms.
#[derive(Deserialize, Serialize)]
struct Entry<S, T>(Action, S, S, S, S, Option<(S, S)>, T);

impl Connection {
    /// Writes the parts of `commit`, and returns what its own row must hold.
    pub(super) async fn write_parts(&mut self, commit: &Commit) -> Result<Manifest, DatabaseError> {
        let mut parts = 0;
        for batch in commit.changes.batches() {
            let entries = Vec::from_iter(batch.iter().map(Entry::of));
            let json = work::long(|| serde_json::to_string(&entries))?;
            let insert = sqlx::query(
                "INSERT INTO stile_log (sequence, writer, parent_writer, changes)
                VALUES ($1, $2, $3, $4)",
            )
            .bind(sequence_of_part(commit.revision, parts))
            .bind(commit.revision.writer.0.cast_signed())
            .bind(commit.parent.writer.0.cast_signed())
            .bind(json);
            with_deadline(self.timeout, insert.execute(&mut self.raw)).await?;
            parts += 1;
        }
        Ok(Manifest { parts })
    }

    /// Reads the whole of a large commit. Returns `None` if any part is missing or damaged.
    pub(crate) async fn read_parts(
        &mut self,
        LargeCommit { parent, revision, manifest }: LargeCommit,
    ) -> Result<Option<Commit>, DatabaseError> {
        self.begin(BEGIN_SNAPSHOT).await?;
        self.lift_time_limits().await?;
        // The writer is compared too, because a restore may have given the sequence to another commit.
        let mut rows = sqlx::query(
            "SELECT changes FROM stile_log
            WHERE sequence >= $1 AND sequence < $2 AND writer = $3 AND changes IS NOT NULL
            ORDER BY sequence",
        )
        .bind(sequence_of_part(revision, 0))
        .bind(sequence_of_part(revision, manifest.parts))
        .bind(revision.writer.0.cast_signed())
        .fetch(&mut self.raw);
        let mut changes = Changes::default();
        let mut parts = 0;
        while let Some(row) = with_deadline(self.timeout, rows.try_next()).await? {
            let json = row.try_get("changes")?;
            if work::long(|| unpack(json, &mut changes)).is_ok() {
                parts += 1;
            }
        }
        drop(rows);
        self.run("COMMIT").await?;
        Ok((parts == manifest.parts).then_some(Commit { parent, revision, changes }))
    }

    /// Deletes the parts whose commits have been trimmed.
    pub(super) async fn trim_parts(&mut self) -> Result<(), DatabaseError> {
        loop {
            let trim = sqlx::query(
                "DELETE FROM stile_log WHERE sequence = ANY(ARRAY(
                    SELECT sequence FROM stile_log part
                    WHERE sequence < 0 AND NOT EXISTS (
                        SELECT FROM stile_log WHERE sequence = -(part.sequence >> $1)
                    )
                    LIMIT $2
                ))",
            );
            let trim = trim.bind(PART_BITS).bind(i64::from(TRIM_PARTS));
            self.pin().await?;
            let done = with_deadline(self.timeout, trim.execute(&mut self.raw)).await?;
            self.unpin().await?;
            if done.rows_affected() < TRIM_PARTS.into() {
                return Ok(());
            }
        }
    }
}

impl<'a> Entry<&'a str, &'a GrantTerms> {
    fn of(change: &'a Change) -> Self {
        let ChangeRef { action, tuple, terms } = change.into();
        let (id, set) = match tuple.subject {
            Subject::Id(id) => (id, None),
            Subject::Set(set) => (set.object, Some((set.namespace, set.relation))),
        };
        Self(action, tuple.namespace, tuple.object, tuple.relation, id, set, terms)
    }
}

/// Adds the changes of one part to `changes`.
fn unpack(json: &str, changes: &mut Changes) -> serde_json::Result<()> {
    let entries: Vec<Entry<String, GrantTerms>> = serde_json::from_str(json)?;
    for Entry(action, namespace, object, relation, id, set, terms) in entries {
        let subject = match set {
            Some((namespace, relation)) => {
                Subject::Set(SubjectSet { namespace, object: id, relation })
            }
            None => Subject::Id(id),
        };
        let tuple = Tuple { namespace, object, relation, subject };
        changes.push_ref(ChangeRef { action, tuple: tuple.borrowed(), terms: &terms });
    }
    Ok(())
}

fn sequence_of_part(commit: Revision, part: u32) -> i64 {
    (-commit.sequence.cast_signed() << PART_BITS) + i64::from(part)
}

#[cfg(test)]
mod tests {
    use stile_engine::{Condition, Context, Terms};
    use stile_wire::Grant;

    use super::*;

    #[test]
    fn a_part_keeps_a_condition_in_a_form_that_a_reader_of_plain_terms_refuses() {
        let condition = Condition::new("office", Context::EMPTY.with("floor", 2));
        let terms = GrantTerms::new(Terms::NONE, Some(condition));
        let change = Change::insert(Grant { tuple: "Doc:a#viewers@ines".parse().unwrap(), terms });
        let json = serde_json::to_string(&[Entry::of(&change)]).unwrap();

        let mut changes = Changes::default();
        unpack(&json, &mut changes).unwrap();
        assert!(changes.iter().eq([change]));
        assert!(serde_json::from_str::<Vec<Entry<String, Terms>>>(&json).is_err());
    }
}
