//! Starts an upload. A URL is handed out only after its key is committed, so collection knows of
//! every object.

use std::collections::BTreeMap;
use std::time::SystemTime;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;
use stile_base::clock;
use stile_drive_wire::Multipart;
use stile_engine::{Subject, Time, Tuple};
use stile_service::At;
use stile_storage::{Layout, MAX_FILE_BYTES, SignedPut, TooLarge};
use stile_wire::Change;
use utoipa::ToSchema;

use super::Upload;
use super::destination::{Destination, OnClash};
use crate::access::{AddFile, Caller, DriveTransaction};
use crate::error::{DriveError, Result};
use crate::files::blob::Blob;
use crate::files::version;
use crate::metadata::{Name, media_type};
use crate::types::{ItemId, UploadId};
use crate::{Drive, items, quota};

/// Seven days, after which R2 drops a multipart upload anyway.
const LIFETIME_MILLIS: i64 = 7 * 24 * 60 * 60 * 1000;
/// The earliest `modified_at` that is accepted. Not every client can parse an earlier time.
const YEAR_ONE_MILLIS: i64 = -62_135_596_800_000;

/// Give `parent` and `name` for a new file, or `item` for a new version of one.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewUpload {
    parent: Option<ItemId>,
    name: Option<String>,
    item: Option<ItemId>,
    /// In bytes.
    size: u64,
    /// By default what the name suggests, or what the file had.
    media_type: Option<String>,
    /// When the content last changed. By default when the upload is completed.
    modified_at: Option<Timestamp>,
    #[serde(default)]
    on_clash: OnClash,
    /// Send it in parts, which can be resumed. A file of over 5 GiB always is.
    #[serde(default)]
    multipart: bool,
}

#[derive(Serialize, ToSchema)]
pub struct Started {
    id: UploadId,
    expires_at: Timestamp,
    #[serde(flatten)]
    transfer: Transfer,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Transfer {
    /// One PUT, with exactly these headers.
    Whole { url: String, headers: BTreeMap<String, String> },
    /// The last part may be shorter.
    InParts { part_size: u64, part_count: u16 },
}

impl Drive {
    pub(in crate::files) async fn start_upload(
        &self,
        caller: &Caller,
        request: NewUpload,
    ) -> Result<At<Started>> {
        let (target, name) = request.target(self.limits.name_chars)?;
        let modified = request.modified()?;
        let NewUpload { size, on_clash, multipart, media_type, .. } = request;
        let media_type = media_type::parse(&media_type.unwrap_or_default())?;
        let limit = self.limits.file_bytes.min(MAX_FILE_BYTES);
        if size > limit {
            return Err(TooLarge { size, limit }.into());
        }

        // Checks that presigning works, so that nothing is recorded for an upload that could get no
        // URL.
        self.storage.signer()?;

        let is_multipart = multipart || size > self.storage.bucket().max_put_bytes();
        let enough_space = self.require_space_for_blob(size, is_multipart).await;

        // Spares the head lock two queries in the usual case. The completion decides again anyway.
        let may_clash = match &name {
            Some(name) => !items::is_unused_name(&self.pool, target, name).await?,
            None => true,
        };

        let id = UploadId::random();
        let expiry = Time(clock::now().0 + LIFETIME_MILLIS);
        let mut tx = self.begin_in_group(caller, None).await?;
        let upload = async {
            let mut scope = tx.scope();
            let authorized = scope.authorize(target)?;
            // Only one who may upload learns how full the disk is.
            enough_space?;
            if may_clash {
                if name.is_some() {
                    items::ParentFolder::open_for_files(&mut scope, &authorized).await?;
                }
                let destination =
                    Destination::find(&mut scope, &authorized, name.clone(), on_clash);
                destination.await?.require_free(&mut scope).await?;
            }
            let blob = if is_multipart {
                quota::require_room_in(&mut tx, target, size).await?;
                Blob::reserve(tx.sql()?, size, true, self.lifetimes()).await?
            } else {
                // First, since SQL that follows a deferred row would not see it.
                quota::reserve(&mut tx, id, target, size).await?;
                Blob::claimed(&mut tx, size, self.lifetimes()).await?
            };
            let upload = Upload { blob, name, on_clash, media_type, modified };
            if !is_multipart {
                upload.record(&mut tx, id, target, None, expiry).await?;
            }
            Ok(upload)
        };
        let upload = upload.await;
        let At { mut revision, value: upload } = tx.conclude(upload).await?;

        // An upload in parts is recorded with the id that the bucket gives it.
        if is_multipart {
            let key = upload.blob.key.clone();
            let parts = Multipart { upload: self.storage.create_upload(&key).await?, key, size };
            let mut tx = self.begin(caller).await?;
            upload.blob.claim(tx.sql()?).await?;
            upload.record(&mut tx, id, target, Some(parts), expiry).await?;
            quota::reserve(&mut tx, id, target, size).await?;
            revision = tx.commit().await?;
        }
        let transfer = self.transfer(&upload.blob)?;
        Ok(At { revision, value: Started { id, expires_at: clock::timestamp(expiry), transfer } })
    }

    fn transfer(&self, blob: &Blob) -> Result<Transfer> {
        if blob.is_multipart {
            let layout = Layout::of(blob.size)?;
            let part_size = layout.part_size();
            let part_count = layout.part_count();
            return Ok(Transfer::InParts { part_size, part_count });
        }
        let SignedPut { url, headers } =
            self.storage.signer()?.presign_upload(&blob.key, blob.size, SystemTime::now())?;
        Ok(Transfer::Whole { url, headers })
    }
}

impl NewUpload {
    fn modified(&self) -> Result<Option<Time>> {
        match self.modified_at.map(Timestamp::as_millisecond) {
            Some(..YEAR_ONE_MILLIS) => {
                Err(DriveError::invalid("modified_at", "is before the year 1"))
            }
            time => Ok(time.map(Time)),
        }
    }

    fn target(&self, name_chars: usize) -> Result<(ItemId, Option<Name>)> {
        match (self.item, self.parent, &self.name) {
            (Some(file), None, None) => Ok((file, None)),
            (Some(_), ..) => Err(DriveError::invalid("item", "cannot go with `parent` or `name`")),
            (None, None, _) => Err(DriveError::invalid("parent", "or `item` is needed")),
            (None, Some(_), None) => Err(DriveError::invalid("name", "is missing")),
            (None, Some(folder), Some(name)) => {
                let name = Name::new(name)?;
                name.require_within(name_chars)?;
                Ok((folder, Some(name)))
            }
        }
    }
}

impl Upload {
    /// Its blob must have been claimed in this transaction.
    async fn record(
        &self,
        tx: &mut DriveTransaction,
        id: UploadId,
        target: ItemId,
        multipart: Option<Multipart>,
        expiry: Time,
    ) -> Result<()> {
        // Every visitor is Anonymous or their link, so a visitor's upload is protected only by its id,
        // which nobody else is told.
        let uploader = tx.ask(|guard| {
            guard.authorize::<AddFile>(target)?;
            Ok(guard.subject())
        })?;
        let insert = "INSERT INTO stile_uploads
                (id, target, blob, name, on_clash, media_type, expires_at, modified_at)
            SELECT id, target, blob, name, on_clash, media_type, to_timestamp(expiry / 1000.0), modified
            FROM json_to_recordset($1::json) AS new (id uuid, target uuid, blob text, name text,
                on_clash text, media_type text, expiry bigint, modified bigint)";
        let row = json!({
            "id": id.0,
            "target": target.0,
            "blob": self.blob.key.as_str(),
            "name": self.name.as_ref().map(Name::as_str),
            "on_clash": self.on_clash.stored(),
            "media_type": self.media_type,
            "expiry": expiry.0,
            "modified": self.modified.map(|time| time.0),
        });
        tx.run_by_commit(insert, [row]).await?;
        let uploader = Tuple::new(id.set("uploader"), uploader);
        tx.change([
            Change::insert(version::grant(uploader, multipart.as_ref(), Some(expiry))),
            Change::insert(Tuple::new(id.set("target"), Subject::Set(target.set("")))),
        ]);
        Ok(())
    }
}

impl From<TooLarge> for DriveError {
    fn from(TooLarge { limit, .. }: TooLarge) -> Self {
        Self::invalid("size", format!("is over the file limit of {limit} bytes"))
    }
}
