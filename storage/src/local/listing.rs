//! Lists objects, uploads and parts, a page at a time.
//!
//! Each page scans the folder, so there is no index to go stale. Only one page is held in memory.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use s3s::S3ErrorCode;
use s3s::dto::{
    EncodingType, ListMultipartUploadsInput, ListMultipartUploadsOutput, ListObjectsV2Input,
    ListObjectsV2Output, ListPartsInput, ListPartsOutput, MultipartUpload, Object, Part,
};

use super::disk::{Disk, DiskError, OBJECTS};
use super::names;
use super::objects::{Walk, describe};

const MAX_PAGE_SIZE: i32 = 1000;

/// Calls `visit` with the key and size of each object in an endpoint's folder, in no order. It only
/// reads, so it is safe while the folder is served. This blocks.
pub fn sizes(folder: &Path, mut visit: impl FnMut(String, u64)) -> io::Result<()> {
    let folder = folder.join(OBJECTS);
    let mut keys = Vec::new();
    if folder.try_exists()? {
        Walk { prefix: "", after: "", visit: |key| keys.push(key) }.run(&folder)?;
    }
    for key in keys {
        if let Some(stat) = describe(&folder, &key)? {
            visit(key, stat.size);
        }
    }
    Ok(())
}

pub(super) fn objects(
    disk: &Disk,
    input: ListObjectsV2Input,
) -> Result<ListObjectsV2Output, DiskError> {
    refuse_delimiter(input.delimiter.as_deref())?;
    let prefix = input.prefix.unwrap_or_default();
    let after = match &input.continuation_token {
        Some(token) => names::key_of(token).ok_or(S3ErrorCode::InvalidArgument)?,
        None => input.start_after.unwrap_or_default(),
    };
    let mut page = PageBuilder::new(input.max_keys);
    Walk { prefix: &prefix, after: &after, visit: |key| page.offer(key, ()) }
        .run(&disk.objects())?;

    let next = page.last_if_truncated().map(|key| escape(key));
    let encoding_type = input.encoding_type.filter(|it| it.as_str() == EncodingType::URL);
    let mut contents = Vec::new();
    for key in page.entries.into_keys() {
        // It may have been deleted since the folder was read.
        let Some(stat) = describe(&disk.objects(), &key)? else { continue };
        contents.push(Object {
            key: Some(if encoding_type.is_some() { escape(&key) } else { key }),
            size: Some(stat.size.cast_signed()),
            e_tag: Some(stat.etag),
            last_modified: Some(stat.modified),
            ..Default::default()
        });
    }
    Ok(ListObjectsV2Output {
        name: Some(input.bucket),
        key_count: contents.len().try_into().ok(),
        contents: Some(contents),
        is_truncated: Some(next.is_some()),
        next_continuation_token: next,
        encoding_type,
        ..Default::default()
    })
}

pub(super) fn uploads(
    disk: &Disk,
    input: ListMultipartUploadsInput,
) -> Result<ListMultipartUploadsOutput, DiskError> {
    refuse_delimiter(input.delimiter.as_deref())?;
    let prefix = input.prefix.unwrap_or_default();
    let after_key = input.key_marker.unwrap_or_default();
    let is_after = |key: &String, id: &String| match &input.upload_id_marker {
        Some(after_id) => (key, id) > (&after_key, after_id),
        None => *key > after_key,
    };
    let mut page = PageBuilder::new(input.max_uploads);
    for entry in fs::read_dir(disk.uploads())? {
        if let Ok(id) = entry?.file_name().into_string()
            && let Some((key, stat)) = disk.describe_upload(&id)?
            && key.starts_with(&prefix)
            && is_after(&key, &id)
        {
            page.offer((key, id), stat.modified);
        }
    }

    let (next_key_marker, next_upload_id_marker) = page.last_if_truncated().cloned().unzip();
    let uploads = page.entries.into_iter().map(|((key, id), started)| MultipartUpload {
        key: Some(key),
        upload_id: Some(id),
        initiated: Some(started),
        ..Default::default()
    });
    Ok(ListMultipartUploadsOutput {
        bucket: Some(input.bucket),
        uploads: Some(uploads.collect()),
        is_truncated: Some(next_key_marker.is_some()),
        next_key_marker,
        next_upload_id_marker,
        ..Default::default()
    })
}

pub(super) fn parts(disk: &Disk, input: ListPartsInput) -> Result<ListPartsOutput, DiskError> {
    let upload = disk.upload(&input.key, &input.upload_id)?;
    let mut page = PageBuilder::new(input.max_parts);
    for (number, stat) in upload.parts(input.part_number_marker.unwrap_or(0))? {
        page.offer(number, stat);
    }

    let next = page.last_if_truncated().copied();
    let parts = page.entries.into_iter().map(|(number, stat)| Part {
        part_number: Some(number),
        size: Some(stat.size.cast_signed()),
        e_tag: Some(stat.etag),
        last_modified: Some(stat.modified),
        ..Default::default()
    });
    Ok(ListPartsOutput {
        parts: Some(parts.collect()),
        is_truncated: Some(next.is_some()),
        next_part_number_marker: next,
        ..Default::default()
    })
}

/// Builds a page from entries that come in any order, by keeping those with the smallest keys.
struct PageBuilder<K, V> {
    entries: BTreeMap<K, V>,
    size: usize,
    is_truncated: bool,
}

impl<K: Ord, V> PageBuilder<K, V> {
    fn new(size: Option<i32>) -> Self {
        let size = size.unwrap_or(MAX_PAGE_SIZE).clamp(1, MAX_PAGE_SIZE) as usize;
        Self { entries: BTreeMap::new(), size, is_truncated: false }
    }

    fn offer(&mut self, key: K, value: V) {
        self.entries.insert(key, value);
        if self.entries.len() > self.size {
            self.entries.pop_last();
            self.is_truncated = true;
        }
    }

    fn last_if_truncated(&self) -> Option<&K> {
        self.entries.keys().next_back().filter(|_| self.is_truncated)
    }
}

fn refuse_delimiter(delimiter: Option<&str>) -> Result<(), DiskError> {
    match delimiter {
        None | Some("") => Ok(()),
        Some(_) => Err(S3ErrorCode::NotImplemented.into()),
    }
}

fn escape(key: &str) -> String {
    utf8_percent_encode(key, NON_ALPHANUMERIC).to_string()
}
