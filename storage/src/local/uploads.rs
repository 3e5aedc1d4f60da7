//! Multipart uploads on disk. Each is a folder, which appears and goes in one rename.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use s3s::S3ErrorCode;
use s3s::dto::CompletedPart;
use tempfile::{NamedTempFile, TempDir};

use super::disk::{Disk, DiskError, IfExists};
use super::stat::{Stat, if_present, open_file, stat};
use super::{names, transfer};

const KEY_FILE: &str = "key";
const MAX_PARTS: i32 = 10_000;

/// An upload that was under way when it was looked up.
pub(super) struct Upload<'a> {
    disk: &'a Disk,
    key: &'a str,
    folder: PathBuf,
}

impl Disk {
    pub fn create_upload(&self, key: &str) -> io::Result<String> {
        let draft = TempDir::new_in(self.drafts())?;
        let mut file = self.draft()?;
        file.write_all(key.as_bytes())?;
        self.publish(file, &draft.path().join(KEY_FILE), IfExists::Refuse)?;

        let id = names::random()?;
        let folder = self.uploads().join(&id);
        fs::rename(draft.keep(), &folder)?;
        self.flush_folders_above(&folder)?;
        Ok(id)
    }

    pub fn upload<'a>(&'a self, key: &'a str, id: &str) -> Result<Upload<'a>, DiskError> {
        match self.describe_upload(id)? {
            Some((its_key, _)) if its_key == key => {
                Ok(Upload { disk: self, key, folder: self.uploads().join(id) })
            }
            _ => Err(S3ErrorCode::NoSuchUpload.into()),
        }
    }

    /// An upload's key, and the metadata of the file that holds it, whose time is when the upload
    /// began.
    pub fn describe_upload(&self, id: &str) -> io::Result<Option<(String, Stat)>> {
        if !names::is_random(id) {
            return Ok(None);
        }
        let found = open_file(&self.uploads().join(id).join(KEY_FILE))?;
        found.map(|(file, stat)| Ok((io::read_to_string(file)?, stat))).transpose()
    }
}

impl Upload<'_> {
    pub fn put_part(&self, number: i32, draft: NamedTempFile) -> Result<Stat, DiskError> {
        if !(1..=MAX_PARTS).contains(&number) {
            return Err(S3ErrorCode::InvalidArgument.into());
        }
        unless_ended(self.disk.publish(draft, &self.part(number), IfExists::Replace))
    }

    /// The parts with numbers above `after`, in no order.
    pub fn parts(&self, after: i32) -> Result<Vec<(i32, Stat)>, DiskError> {
        let mut parts = Vec::new();
        for entry in unless_ended(fs::read_dir(&self.folder))? {
            let number = entry?.file_name().to_str().and_then(|name| name.parse().ok());
            if let Some(number) = number.filter(|number| *number > after) {
                parts.push((number, stat(&self.part(number))?.ok_or(S3ErrorCode::NoSuchUpload)?));
            }
        }
        Ok(parts)
    }

    /// Joins the parts into the object. They are deleted only once it is durable, so a crash loses
    /// neither.
    pub fn complete(
        self,
        parts: &[CompletedPart],
        when_exists: IfExists,
    ) -> Result<Stat, DiskError> {
        if parts.is_empty() {
            return Err(S3ErrorCode::MalformedXML.into());
        }
        if !parts.is_sorted_by(|a, b| a.part_number < b.part_number) {
            return Err(S3ErrorCode::InvalidPartOrder.into());
        }
        let mut draft = self.disk.draft()?;
        for part in parts {
            let (file, stat) = self.open_part(part)?;
            transfer::append(self.disk, &mut draft, &file, stat.size)?;
        }
        let object = self.disk.put_object(self.key, draft, when_exists)?;
        self.discard()?;
        Ok(object)
    }

    pub fn discard(self) -> io::Result<()> {
        let bin = TempDir::new_in(self.disk.drafts())?;
        if_present(fs::rename(&self.folder, bin.path().join("upload")))?;
        self.disk.flush_folders_above(&self.folder)
    }

    fn open_part(&self, wanted: &CompletedPart) -> Result<(File, Stat), DiskError> {
        let number = wanted.part_number.ok_or(S3ErrorCode::InvalidPart)?;
        match open_file(&self.part(number))? {
            Some((file, stat)) if wanted.e_tag.as_ref() == Some(&stat.etag) => Ok((file, stat)),
            _ => Err(S3ErrorCode::InvalidPart.into()),
        }
    }

    fn part(&self, number: i32) -> PathBuf {
        self.folder.join(number.to_string())
    }
}

/// Reports a missing file as `NoSuchUpload`: another request can complete or abort the upload at
/// any moment, which removes its folder.
fn unless_ended<T>(outcome: io::Result<T>) -> Result<T, DiskError> {
    Ok(if_present(outcome)?.ok_or(S3ErrorCode::NoSuchUpload)?)
}
