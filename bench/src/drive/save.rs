//! The origin's memory while an editor saves a large file and reads it back.

use std::io::{self, Seek, Write};

use anyhow::Result;
use serde_json::json;
use ureq::SendBody;

use super::transfer::{ALLOWED_GROWTH_MIB, MIB, content, peak_mib, verify};
use super::up::Up;
use crate::harness::report::Target::AtMost;
use crate::harness::{Bench, text};

const FILE_BYTES: usize = 500 * MIB;

pub fn run(Bench { stile, report, .. }: &mut Bench) -> Result<()> {
    let drive = Up::start(stile)?;
    let user = drive.register("editor")?;
    let drive = drive.restart(stile)?;
    let blank = json!({"parent": user.home, "kind": "document", "name": "large"});
    let id = text(&drive.send(&user, "POST", "documents", &blank)?, "/id")?;
    let launch = drive.send(&user, "POST", &format!("items/{id}/wopi"), &json!({}))?;
    let (source, token) = (text(&launch, "/wopi_src")?, text(&launch, "/access_token")?);
    let url = |suffix| format!("{source}{suffix}?access_token={token}");
    let post = |suffix, operation| {
        let request = drive.client.post(url(suffix)).header("X-WOPI-Override", operation);
        request.header("X-WOPI-Lock", "benchmark")
    };
    post("", "LOCK").send_empty()?;

    let mut file = tempfile::tempfile()?;
    (0..FILE_BYTES).step_by(MIB).try_for_each(|offset| file.write_all(&content(offset, MIB)))?;
    let before = peak_mib(&drive)?;
    report
        .heading(format!("The origin's memory for a save of {} MiB, read back", FILE_BYTES / MIB));
    report.figure("before, MiB", before.round());
    let mut read_back = |label: &str| {
        verify(drive.client.get(url("/contents")).call()?.into_body().into_reader(), FILE_BYTES)?;
        let growth = peak_mib(&drive)? - before;
        report.judge(format!("more at its peak {label}, MiB"), growth, AtMost(ALLOWED_GROWTH_MIB));
        anyhow::Ok(())
    };

    file.rewind()?;
    post("/contents", "PUT").send(&file)?;
    read_back("with its length")?;
    // In between, so that the second save cannot pass on the first one's bytes.
    post("/contents", "PUT").send("")?;
    file.rewind()?;
    post("/contents", "PUT").send(SendBody::from_reader(&mut io::BufReader::new(file)))?;
    read_back("with no length")
}
