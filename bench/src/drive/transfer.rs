//! The origin's memory while a large file goes in and comes out, alone and in a zip.
//!
//! With no S3 settings the origin serves the bucket too, so every byte passes through it.

use std::io::{self, Read};

use anyhow::{Context, Result, ensure};
use rawzip::{RECOMMENDED_BUFFER_SIZE, ZipArchive};
use serde_json::{Value, json};

use super::up::{Up, User};
use crate::harness::report::Target::AtMost;
use crate::harness::{Bench, text};

pub const MIB: usize = 1 << 20;
const FILE_BYTES: usize = 1024 * MIB;
pub const ALLOWED_GROWTH_MIB: f64 = 64.0;

pub fn run(Bench { stile, report, .. }: &mut Bench) -> Result<()> {
    let drive = Up::start(stile)?;
    let user = drive.register("uploader")?;
    // Afresh, so that the peak is not that of hashing the password.
    let drive = drive.restart(stile)?;
    let before = peak_mib(&drive)?;
    let file = upload(&drive, &user)?;
    verify(drive.get(&user, &format!("items/{file}/download"))?, FILE_BYTES)?;
    verify_zip(&drive, &user)?;
    report.heading(format!("The origin's memory for {} MiB up, down and zipped", FILE_BYTES / MIB));
    report.figure("before, MiB", before.round());
    report.judge("more at its peak, MiB", peak_mib(&drive)? - before, AtMost(ALLOWED_GROWTH_MIB));
    Ok(())
}

fn upload(drive: &Up, user: &User) -> Result<String> {
    let file = json!({"parent": user.home, "name": "large", "size": FILE_BYTES, "multipart": true});
    let upload = drive.send(user, "POST", "uploads", &file)?;
    let path = format!("uploads/{}", text(&upload, "/id")?);
    let part_size = upload.get("part_size").and_then(Value::as_u64).context("no part size")?;
    let part_size = usize::try_from(part_size)?;
    for (offset, number) in (0..FILE_BYTES).step_by(part_size).zip(1..) {
        let put = serde_json::from_reader(drive.get(user, &format!("{path}/parts/{number}"))?)?;
        let part = content(offset, part_size.min(FILE_BYTES - offset));
        drive.client.put(text(&put, "/url")?).send(part)?;
    }
    text(&drive.send(user, "POST", &format!("{path}/complete"), &json!({}))?, "/id")
}

fn verify_zip(drive: &Up, user: &User) -> Result<()> {
    let mut zip = tempfile::tempfile()?;
    io::copy(&mut drive.get(user, &format!("items/{}/zip", user.home))?, &mut zip)?;
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_file(zip, &mut buffer)?;
    let mut entries = archive.entries(&mut buffer);
    ensure!(entries.next_entry()?.is_some_and(|it| it.is_dir()), "the zip lacks the folder");
    let file = entries.next_entry()?.context("the zip lacks the file")?.wayfinder();
    let file = archive.get_entry(file)?;
    verify(file.verifying_reader(file.reader()), FILE_BYTES)
}

/// The file's bytes from a whole MiB on. No two of its MiBs are alike.
pub fn content(offset: usize, size: usize) -> Vec<u8> {
    let mebibytes = (offset / MIB..(offset + size) / MIB).map(|n| n.to_le_bytes());
    mebibytes.map(|word| word.repeat(MIB / word.len())).collect::<Vec<_>>().concat()
}

pub fn verify(mut file: impl Read, size: usize) -> Result<()> {
    let mut read = vec![0; MIB];
    for offset in (0..size).step_by(MIB) {
        file.read_exact(&mut read)?;
        ensure!(read == content(offset, MIB), "wrong bytes after {offset}");
    }
    ensure!(file.read(&mut read)? == 0, "the file is too long");
    Ok(())
}

pub fn peak_mib(drive: &Up) -> Result<f64> {
    Ok(drive.process.peak_bytes()? / MIB as f64)
}
