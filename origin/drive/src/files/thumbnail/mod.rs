//! Thumbnails of pictures. One is made for a blob when it is first asked for, and lasts as long.
//!
//! Its row keeps it from being collected. A `thumbnail` tuple on each file that has been asked for
//! it lets the edge presign it, under the same permit as the file's content.

mod render;

use std::num::NonZero;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use axum::body::Bytes;
use axum::extract::State;
use axum::response::Response;
use futures_util::{TryStreamExt, stream};
use sqlx::{PgConnection, PgExecutor};
use stile_base::request_context::RequestContext;
use stile_drive_wire::Content;
use stile_engine::{Subject, SubjectSet, Tuple};
use stile_service::At;
use stile_storage::Key;
use stile_wire::Change;
use tokio::sync::{Mutex, OwnedMutexGuard};
use tokio::time::timeout;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use self::render::Rendered;
use super::blob::Blob;
use super::version;
use crate::access::{Caller, DriveTransaction, Guard, Read};
use crate::error::{DriveError, Result};
use crate::http::Id;
use crate::types::ItemId;
use crate::{Drive, SharedDrive, deadline, items};

const NO_THUMBNAIL: DriveError = DriveError::NotFound("thumbnail");

const MAX_SOURCE_BYTES: u64 = 32 << 20;
const MAX_DECODING: Duration = Duration::from_secs(10);
const MAX_WAIT: Duration = Duration::from_secs(15);

/// One picture is decoded at a time in each lane, on half the cores. A blob always takes the same
/// lane, so requests that come together decode it once.
static LANES: LazyLock<Vec<Arc<Mutex<()>>>> = LazyLock::new(|| {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    Vec::from_iter((0..cores.div_ceil(2)).map(|_| Arc::default()))
});

/// What is known of a blob's thumbnail.
enum Record {
    Untried,
    Impossible,
    Made(Content),
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new().routes(routes!(show_thumbnail))
}

/// Get a small copy of a picture
#[utoipa::path(get, path = "/api/items/{id}/thumbnail", tag = "files",
    params(("id" = ItemId, Path)),
    responses((status = FOUND, description = "To a presigned URL")))]
async fn show_thumbnail(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
) -> Result<At<Response>> {
    // It outlives a client that hangs up, who could otherwise have one picture decoded again and again.
    let own = drive.clone();
    let making = deadline::enforce(async move { own.thumbnail(&caller, id).await });
    let made = tokio::spawn(RequestContext::current().run(making)).await;
    let At { revision, value: thumbnail } =
        made.map_err(|_| DriveError::Internal("a thumbnail's task failed"))?.flatten()?;
    Ok(At { revision, value: drive.redirect(&thumbnail, true)? })
}

/// Deletes the rows of those of `sources` that no version holds, and gives their thumbnails' keys.
pub async fn forget_unused(sql: &mut PgConnection, sources: &[String]) -> Result<Vec<String>> {
    let delete = sqlx::query_scalar(
        "DELETE FROM stile_thumbnails
        WHERE source = ANY ($1) AND NOT EXISTS (SELECT FROM stile_versions WHERE blob = source)
        RETURNING blob",
    );
    let keys: Vec<Option<String>> = delete.bind(sources).fetch_all(sql).await?;
    Ok(keys.into_iter().flatten().collect())
}

impl Drive {
    async fn thumbnail(&self, caller: &Caller, file: ItemId) -> Result<At<Content>> {
        let At { revision, value: (source, thumbnail) } = self
            .ask(caller, |guard| {
                Ok((picture(guard, file)?, version::extra(guard, &file.set("thumbnail"))))
            })
            .await?;
        if let Some(value) = thumbnail {
            return Ok(At { revision, value });
        }

        let mut lane = None;
        let mut record = Record::of(&self.pool, &source).await?;
        if matches!(record, Record::Untried) {
            lane = Some(Arc::new(enter_lane(&source).await?));
            record = Record::of(&self.pool, &source).await?;
        }
        let made = match (record, &lane) {
            (Record::Impossible, _) => return Err(NO_THUMBNAIL),
            (Record::Untried, Some(lane)) => self.make_thumbnail(&source, lane.clone()).await?,
            _ => None,
        };
        let mut tx = self.begin(caller).await?;
        let thumbnail = attach(&mut tx, file, &source, made).await?;
        Ok(At { revision: tx.commit().await?, value: thumbnail.ok_or(NO_THUMBNAIL)? })
    }

    /// Stores a thumbnail, and gives it with its media type. `None` if the source gives none.
    async fn make_thumbnail(
        &self,
        source: &Key,
        lane: Arc<OwnedMutexGuard<()>>,
    ) -> Result<Option<(Blob, &'static str)>> {
        let object = self.storage.get(source).await?;
        if object.size() > MAX_SOURCE_BYTES {
            return Ok(None);
        }
        let bytes = object.map_ok(Vec::from).try_concat().await?;
        // The thread keeps the lane, since it runs on even if the request ends.
        let rendering = tokio::task::spawn_blocking(move || {
            let _lane = lane;
            render::render(bytes, Instant::now() + MAX_DECODING)
        });
        let Ok(Ok(Some(Rendered { bytes, format }))) = timeout(MAX_DECODING, rendering).await
        else {
            return Ok(None);
        };
        let size = Some(bytes.len() as u64);
        let content = stream::iter([std::io::Result::Ok(Bytes::from(bytes))]);
        Ok(Some((self.receive(size, content).await?, format.to_mime_type())))
    }
}

impl Record {
    async fn of(sql: impl PgExecutor<'_>, source: &Key) -> Result<Self> {
        let row = sqlx::query_as("SELECT blob, media_type FROM stile_thumbnails WHERE source = $1");
        Ok(match row.bind(source.as_str()).fetch_optional(sql).await? {
            None => Self::Untried,
            Some((Some::<String>(key), Some(media_type))) => {
                let key = key.parse().map_err(sqlx::Error::decode)?;
                Self::Made(Content { key, name: items::content_id_of(source.as_str()), media_type })
            }
            Some(_) => Self::Impossible,
        })
    }
}

/// The key of the file's content, if the caller may read it and it is a picture.
fn picture(guard: &mut Guard<'_, '_>, file: ItemId) -> Result<Key> {
    guard.authorize::<Read>(file)?;
    let content: Content = version::extra(guard, &file.set("content")).ok_or(NO_THUMBNAIL)?;
    if render::is_picture(&content.media_type) { Ok(content.key) } else { Err(NO_THUMBNAIL) }
}

async fn enter_lane(source: &Key) -> Result<OwnedMutexGuard<()>> {
    let number = crc32fast::hash(source.as_str().as_bytes()) as usize % LANES.len();
    let lane = LANES.get(number).ok_or(DriveError::Busy)?.clone();
    timeout(MAX_WAIT, lane.lock_owned()).await.map_err(|_| DriveError::Busy)
}

/// Records what was `made` of `source`, unless another origin was first, and points the file at the
/// source's thumbnail.
async fn attach(
    tx: &mut DriveTransaction,
    file: ItemId,
    source: &Key,
    made: Option<(Blob, &'static str)>,
) -> Result<Option<Content>> {
    // A file that has new content must not be given the thumbnail of its old one.
    if tx.ask(|guard| picture(guard, file))? != *source {
        return Err(DriveError::Busy);
    }
    let (blob, media_type) = made.unzip();
    let insert =
        sqlx::query("INSERT INTO stile_thumbnails VALUES ($1, $2, $3) ON CONFLICT DO NOTHING");
    let insert = insert.bind(source.as_str()).bind(blob.as_ref().map(|it| it.key.as_str()));
    let is_first = insert.bind(media_type).execute(tx.sql()?).await?.rows_affected() == 1;
    if let Some(blob) = blob.filter(|_| is_first) {
        blob.claim(tx.sql()?).await?;
    }
    let Record::Made(thumbnail) = Record::of(tx.sql()?, source).await? else { return Ok(None) };
    let object = SubjectSet { namespace: "Blob", object: thumbnail.key.as_str(), relation: "" };
    let tuple = Tuple::new(file.set("thumbnail"), Subject::Set(object.owned()));
    tx.change([Change::insert(version::grant(tuple, Some(&thumbnail), None))]);
    Ok(Some(thumbnail))
}
