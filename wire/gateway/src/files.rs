//! The file that a request names: what it demands, and where in the bucket it lies.

use std::time::SystemTime;

use stile_storage::{Bucket, Download, Key};
use stile_wire::Query;

use crate::{Demand, FileRule, Path, Refusal, Settings};

/// The types that a file is given by its ending. None can run script, and all others are sent as bytes.
const MEDIA_TYPES: [(&str, &str); 11] = [
    ("avif", "image/avif"),
    ("gif", "image/gif"),
    ("jpeg", "image/jpeg"),
    ("jpg", "image/jpeg"),
    ("mp3", "audio/mpeg"),
    ("mp4", "video/mp4"),
    ("pdf", "application/pdf"),
    ("png", "image/png"),
    ("txt", "text/plain"),
    ("webm", "video/webm"),
    ("webp", "image/webp"),
];

/// A file that a request names.
#[derive(Debug)]
pub struct File<'a> {
    pub rule: Option<&'a FileRule>,
    pub key: Key,
    name: &'a str,
    /// What reading it demands, or changing it if that was asked for.
    pub demand: Demand,
}

impl Settings {
    /// The file at `path` beneath `/me/files`.
    pub fn file<'a>(
        &'a self,
        store: &str,
        path: &'a Path<'_>,
        is_change: bool,
    ) -> Result<File<'a>, Refusal> {
        let name =
            Some(path.last()).filter(|it| !it.is_empty()).ok_or(Refusal::Path("names no file"))?;
        // A store's own prefix keeps its rules from reaching another's files, or a drive's.
        let key = format!("stores/{store}/{}", path.decoded()).try_into();
        let key = key.or(Err(Refusal::Path("is too long")))?;
        let found = self.files.iter().find_map(|rule| Some((rule, rule.path.matches(path)?)));
        let demand = found.as_ref().map_or(Demand::Impossible, |(rule, parameters)| {
            Demand::of(if is_change { &rule.write } else { &rule.read }, parameters)
        });
        Ok(File { rule: found.map(|(rule, _)| rule), key, name, demand })
    }
}

impl File<'_> {
    /// A presigned URL. The browser saves the file, unless `query` has `inline=true` and that is safe.
    pub fn download(
        &self,
        bucket: &Bucket,
        query: &str,
        now: SystemTime,
    ) -> Result<String, Refusal> {
        let is_inline = Query::parse(query)?.value("inline").is_some_and(|it| it == "true");
        let ending = self.name.rsplit_once('.').map_or("", |(_, ending)| ending);
        let known = MEDIA_TYPES.iter().find(|(it, _)| it.eq_ignore_ascii_case(ending));
        let media_type = known.map_or("application/octet-stream", |(_, media_type)| media_type);
        let inline =
            known.filter(|_| is_inline).and_then(|_| Download::inline(self.name, media_type));
        let download = inline.unwrap_or_else(|| Download::attachment(self.name, media_type));
        Ok(bucket.presign_download(&self.key, &download, now))
    }

    pub fn admit_size(&self, size: u64) -> Result<(), Refusal> {
        let limit = self.rule.and_then(|rule| rule.max_bytes).unwrap_or(0);
        if size > limit { Err(Refusal::TooLarge(limit)) } else { Ok(()) }
    }
}
