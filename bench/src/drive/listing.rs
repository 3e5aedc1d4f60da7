//! The drive's listings and the tuples that its writes cost, over HTTP from the real binary.
//!
//! Large folders are filled through `psql`, since each file would take two commits through the API.

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use super::up::{Up, User};
use crate::harness::report::Target::AtMost;
use crate::harness::timing::{compare, seconds};
use crate::harness::{Bench, text};

const SMALL: usize = 10_000;
const LARGE: usize = 100_000;
const PAGE_SIZE: usize = 100;
const FILL: &str = include_str!("fill.sql");

struct Scene {
    drive: Up,
    owner: User,
    guest: User,
}

pub fn run(Bench { stile, report, .. }: &mut Bench) -> Result<()> {
    let drive = Up::start(stile)?;
    let scene = Scene { owner: drive.register("owner")?, guest: drive.register("guest")?, drive };
    let open = scene.folder("open", SMALL, false)?;
    let (small, large) = (scene.folder("small", SMALL, true)?, scene.folder("large", LARGE, true)?);
    let scene = Scene { drive: scene.drive.restart(stile)?, ..scene };

    let filtering = compare(201, |_| scene.page(&open, 1), |_| scene.page(&small, 2))?;
    report.heading(format!("A page of {PAGE_SIZE} in a folder of {SMALL} files"));
    report.figure("none hidden, ms", filtering.first.millis());
    report.figure("half hidden, ms", filtering.second.millis());
    report.judge("times as long", filtering.ratio, AtMost(2.0));

    let growth = compare(201, |_| scene.page(&small, 2), |_| scene.page(&large, 2))?;
    report.heading(format!("A page of {PAGE_SIZE} in a folder with half its files hidden"));
    report.figure(format!("of {SMALL}, ms"), growth.first.millis());
    report.figure(format!("of {LARGE}, ms"), growth.second.millis());
    report.judge("times as long", growth.ratio, AtMost(2.0));

    let sizing = compare(5, |_| scene.size(&small, SMALL / 2), |_| scene.size(&large, LARGE / 2))?;
    report.heading("The size of a folder with half its files hidden, each by a share of its own");
    report.figure(format!("of {SMALL}, ms"), sizing.first.millis());
    report.figure(format!("of {LARGE}, ms"), sizing.second.millis());

    let target = scene.folder("target", 0, false)?;
    let empty = scene.tuples_written(&scene.folder("empty", 0, false)?, &target)?;
    let full = scene.tuples_written(&large, &target)?;
    report.heading("Tuples written to share a folder and to move it");
    report.figure("empty", empty);
    report.judge(format!("with {LARGE} files"), full, AtMost(empty));
    Ok(())
}

impl Scene {
    /// A folder that the guest may read. Its files are there once the drive has restarted.
    fn folder(&self, name: &str, files: usize, hides_half: bool) -> Result<String> {
        let Self { drive, owner, guest } = self;
        let folder = json!({"parent": owner.home, "name": name, "kind": "folder"});
        let folder = text(&drive.send(owner, "POST", "items", &folder)?, "/id")?;
        let share = format!("items/{folder}/shares/user:{}", guest.id);
        drive.send(owner, "PUT", &share, &json!({"level": "read"}))?;
        drive.sql(&format!(
            "\\set folder {folder}\n\\set owner {}\n\\set guest {}\n\\set files {files}\n\
             \\set hides_half {hides_half}\n{FILL}",
            owner.id, guest.id
        ))?;
        Ok(folder)
    }

    /// Seconds for the guest's first page, which is to have every `step`th file.
    fn page(&self, folder: &str, step: usize) -> Result<f64> {
        let (time, page) = self.time(&format!("items/{folder}/children?page_size={PAGE_SIZE}"))?;
        let items = page.get("items").and_then(Value::as_array).context("a page has no items")?;
        let names = items.iter().map(|item| text(item, "/name")).collect::<Result<Vec<_>>>()?;
        let expected = (0..).step_by(step).take(PAGE_SIZE).map(|number| format!("file {number}"));
        ensure!(names.into_iter().eq(expected), "wrong page of {folder}");
        Ok(time)
    }

    fn size(&self, folder: &str, expected: usize) -> Result<f64> {
        let (time, folder) = self.time(&format!("items/{folder}"))?;
        ensure!(folder.get("size") == Some(&json!(expected)), "wrong size in {folder}");
        Ok(time)
    }

    fn time(&self, path: &str) -> Result<(f64, Value)> {
        let mut answer = Vec::new();
        let time = seconds(|| {
            std::io::copy(&mut self.drive.get(&self.guest, path)?, &mut answer)?;
            Ok(())
        })?;
        Ok((time, serde_json::from_slice(&answer)?))
    }

    /// As the change log has them.
    fn tuples_written(&self, folder: &str, target: &str) -> Result<f64> {
        let count = |method, path: String, body| -> Result<f64> {
            self.drive.send(&self.owner, method, &path, &body)?;
            let last = "SELECT json_array_length(changes::json) FROM stile_log
                ORDER BY sequence DESC LIMIT 1";
            Ok(self.drive.sql(last)?.trim().parse()?)
        };
        let share = format!("items/{folder}/shares/anonymous");
        Ok(count("PUT", share, json!({"level": "read"}))?
            + count("PATCH", format!("items/{folder}"), json!({"parent": target}))?)
    }
}
