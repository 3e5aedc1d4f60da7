//! Ends the uploads of a user or a link that is gone, so that they hold no room in a quota.

use stile_engine::{Filter, Subject};

use crate::access::DriveTransaction;
use crate::error::Result;
use crate::types::UploadId;

/// Deletes the uploads' tuples, and leaves their rows and bytes to the next collection.
pub async fn abandon_uploads(tx: &mut DriveTransaction, uploader: Subject) -> Result<()> {
    let filter =
        Filter { relation: Some("uploader".into()), subject: Some(uploader), ..Filter::default() };
    let uploads = tx.ask(|guard| {
        let tuples = guard.engine().tuples(&filter, None);
        Ok(Vec::from_iter(tuples.filter_map(|it| UploadId::from_subject(&Subject::Set(it.set())))))
    })?;
    if uploads.is_empty() {
        return Ok(());
    }
    super::delete_tuples(tx, &uploads)?;
    let expire = sqlx::query("UPDATE stile_uploads SET expires_at = now() WHERE id = ANY ($1)");
    expire.bind(Vec::from_iter(uploads.iter().map(|id| id.0))).execute(tx.sql()?).await?;
    Ok(())
}
