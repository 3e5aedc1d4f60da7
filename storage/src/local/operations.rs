//! Translates S3's operations, as s3s has parsed them, into work on the disk.

use std::fs::File;
use std::sync::Arc;

use s3s::dto::*;
use s3s::{S3, S3Request, S3Response, S3Result, s3_error};

use super::disk::{Disk, IfExists};
use super::reading::OpenObject;
use super::{listing, transfer};

/// The type of every object. An uploader's own is never kept, so only a signed download URL can set
/// another.
const CONTENT_TYPE: &str = "application/octet-stream";

type Answer<T> = S3Result<S3Response<T>>;

pub(super) struct Operations(pub Arc<Disk>);

#[async_trait::async_trait]
impl S3 for Operations {
    async fn head_bucket(&self, _: S3Request<HeadBucketInput>) -> Answer<HeadBucketOutput> {
        Ok(S3Response::new(HeadBucketOutput::default()))
    }

    async fn head_object(&self, request: S3Request<HeadObjectInput>) -> Answer<HeadObjectOutput> {
        let (file, stat) = self.0.run(move |disk| disk.open_object(&request.input.key)).await?;
        let output = HeadObjectOutput {
            accept_ranges: Some("bytes".to_owned()),
            content_length: Some(stat.size.cast_signed()),
            content_type: Some(CONTENT_TYPE.to_owned()),
            e_tag: Some(stat.etag),
            last_modified: Some(stat.modified),
            ..Default::default()
        };
        Ok(with_object(output, file, stat.size))
    }

    async fn get_object(&self, request: S3Request<GetObjectInput>) -> Answer<GetObjectOutput> {
        let (file, stat) = self.0.run(move |disk| disk.open_object(&request.input.key)).await?;
        let output = GetObjectOutput {
            accept_ranges: Some("bytes".to_owned()),
            content_length: Some(stat.size.cast_signed()),
            content_type: Some(CONTENT_TYPE.to_owned()),
            e_tag: Some(stat.etag),
            last_modified: Some(stat.modified),
            ..Default::default()
        };
        Ok(with_object(output, file, stat.size))
    }

    async fn put_object(&self, request: S3Request<PutObjectInput>) -> Answer<PutObjectOutput> {
        let when_exists = if_exists(&request)?;
        let PutObjectInput { key, body, content_length, .. } = request.input;
        let draft = transfer::receive(&self.0, body, content_length).await?;
        let stat = self.0.run(move |disk| disk.put_object(&key, draft, when_exists)).await?;
        Ok(S3Response::new(PutObjectOutput { e_tag: Some(stat.etag), ..Default::default() }))
    }

    async fn copy_object(&self, request: S3Request<CopyObjectInput>) -> Answer<CopyObjectOutput> {
        let when_exists = if_exists(&request)?;
        let CopyObjectInput { key, copy_source, .. } = request.input;
        let copied = self.0.run(move |disk| {
            disk.put_object(&key, transfer::copy(disk, &copy_source, None)?, when_exists)
        });
        let result = CopyObjectResult { e_tag: Some(copied.await?.etag), ..Default::default() };
        Ok(S3Response::new(CopyObjectOutput {
            copy_object_result: Some(result),
            ..Default::default()
        }))
    }

    async fn delete_object(
        &self,
        request: S3Request<DeleteObjectInput>,
    ) -> Answer<DeleteObjectOutput> {
        self.0.run(move |disk| disk.delete_object(&request.input.key)).await?;
        Ok(S3Response::new(DeleteObjectOutput::default()))
    }

    async fn create_multipart_upload(
        &self,
        request: S3Request<CreateMultipartUploadInput>,
    ) -> Answer<CreateMultipartUploadOutput> {
        let CreateMultipartUploadInput { bucket, key, .. } = request.input;
        let created = self.0.run(move |disk| {
            Ok(CreateMultipartUploadOutput {
                upload_id: Some(disk.create_upload(&key)?),
                bucket: Some(bucket),
                key: Some(key),
                ..Default::default()
            })
        });
        created.await.map(S3Response::new)
    }

    async fn upload_part(&self, request: S3Request<UploadPartInput>) -> Answer<UploadPartOutput> {
        let UploadPartInput { key, upload_id, part_number, body, content_length, .. } =
            request.input;
        let draft = transfer::receive(&self.0, body, content_length).await?;
        let stored =
            self.0.run(move |disk| disk.upload(&key, &upload_id)?.put_part(part_number, draft));
        let e_tag = Some(stored.await?.etag);
        Ok(S3Response::new(UploadPartOutput { e_tag, ..Default::default() }))
    }

    async fn upload_part_copy(
        &self,
        request: S3Request<UploadPartCopyInput>,
    ) -> Answer<UploadPartCopyOutput> {
        let input = request.input;
        let copied = self.0.run(move |disk| {
            let upload = disk.upload(&input.key, &input.upload_id)?;
            let range = input.copy_source_range.as_deref();
            upload.put_part(input.part_number, transfer::copy(disk, &input.copy_source, range)?)
        });
        let result = CopyPartResult { e_tag: Some(copied.await?.etag), ..Default::default() };
        Ok(S3Response::new(UploadPartCopyOutput {
            copy_part_result: Some(result),
            ..Default::default()
        }))
    }

    async fn complete_multipart_upload(
        &self,
        request: S3Request<CompleteMultipartUploadInput>,
    ) -> Answer<CompleteMultipartUploadOutput> {
        let when_exists = if_exists(&request)?;
        let CompleteMultipartUploadInput { key, upload_id, multipart_upload, .. } = request.input;
        let parts = multipart_upload.and_then(|upload| upload.parts).unwrap_or_default();
        let joined =
            self.0.run(move |disk| disk.upload(&key, &upload_id)?.complete(&parts, when_exists));
        let e_tag = Some(joined.await?.etag);
        Ok(S3Response::new(CompleteMultipartUploadOutput { e_tag, ..Default::default() }))
    }

    async fn abort_multipart_upload(
        &self,
        request: S3Request<AbortMultipartUploadInput>,
    ) -> Answer<AbortMultipartUploadOutput> {
        let AbortMultipartUploadInput { key, upload_id, .. } = request.input;
        self.0.run(move |disk| Ok(disk.upload(&key, &upload_id)?.discard()?)).await?;
        Ok(S3Response::new(AbortMultipartUploadOutput::default()))
    }

    async fn list_objects_v2(
        &self,
        request: S3Request<ListObjectsV2Input>,
    ) -> Answer<ListObjectsV2Output> {
        self.0.run(|disk| listing::objects(disk, request.input)).await.map(S3Response::new)
    }

    async fn list_multipart_uploads(
        &self,
        request: S3Request<ListMultipartUploadsInput>,
    ) -> Answer<ListMultipartUploadsOutput> {
        self.0.run(|disk| listing::uploads(disk, request.input)).await.map(S3Response::new)
    }

    async fn list_parts(&self, request: S3Request<ListPartsInput>) -> Answer<ListPartsOutput> {
        self.0.run(|disk| listing::parts(disk, request.input)).await.map(S3Response::new)
    }
}

/// Attaches the open file to the answer, for [`super::reading`] to send as the body.
fn with_object<T>(output: T, file: File, size: u64) -> S3Response<T> {
    let mut answer = S3Response::new(output);
    answer.extensions.insert(OpenObject { file: Arc::new(file), size });
    answer
}

/// Reads a write's precondition. One that the endpoint does not support is refused, never ignored.
fn if_exists<T>(request: &S3Request<T>) -> S3Result<IfExists> {
    match (request.headers.get("if-none-match"), request.headers.get("if-match")) {
        (None, None) => Ok(IfExists::Replace),
        (Some(condition), None) if condition == "*" => Ok(IfExists::Refuse),
        _ => Err(s3_error!(NotImplemented, "the only condition on a write is If-None-Match: *")),
    }
}
