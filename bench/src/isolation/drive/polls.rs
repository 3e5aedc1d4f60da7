//! Many open pages of one folder, which poll for changes as the web app does.

use std::collections::HashSet;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::scene::Scene;
use crate::harness::neighbours::beside;
use crate::harness::report::Report;
use crate::harness::report::Target::AtMost;
use crate::harness::threads::{at_once, joined};
use crate::harness::timing::Spread;
use crate::harness::{Bench, text};

const PAGES: usize = 200;
const SMALL: usize = 2_000;
const LARGE: usize = 20_000;
/// How many items the web app loads at first.
const WINDOW: usize = 200;
/// Between a page's polls, and between the writes beside them.
const INTERVAL: Duration = Duration::from_secs(2);
const POLLS: usize = 5;

/// What one page met with.
struct Page {
    /// For each poll.
    seconds: Vec<f64>,
    saw_change: bool,
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let [pages, few, many] = [PAGES, SMALL, LARGE].map(|size| bench.scaled(size));
    let scene = Scene::start(&bench.stile)?;
    let (small, large) =
        (scene.seed_folder(few, &scene.owner)?, scene.seed_folder(many, &scene.owner)?);
    let scene = scene.restart(&bench.stile)?;
    let report = &mut bench.report;

    let mut among_uploads = |files: usize, folder: &str| {
        scene.share(&scene.owner, folder, &scene.guest, "read")?;
        report.heading(format!("{pages} pages poll a folder of {files} files, among uploads"));
        let pages = poll_among(&scene, folder, pages, report, |_| scene.upload(folder))?;
        ensure!(pages.iter().all(|page| page.saw_change), "a page missed the uploads");
        Ok(report_polls(&pages, report))
    };
    let (on_small, on_large) = (among_uploads(few, &small)?, among_uploads(many, &large)?);
    report.judge(format!("times as long as with {few}"), on_large / on_small, AtMost(2.0));

    let stranger = scene.drive.register("stranger")?;
    let group = scene.drive.send(&stranger, "POST", "groups", &json!({"name": "unrelated"}))?;
    let member = format!("groups/{}/members/user:{}", text(&group, "/id")?, scene.owner.id);
    let edit_group = |number: usize| {
        let method = if number.is_multiple_of(2) { "PUT" } else { "DELETE" };
        scene.drive.send(&stranger, method, &member, &json!({})).map(drop)
    };
    report.heading("The same among a stranger's edits to a group");
    let pages = poll_among(&scene, &large, pages, report, edit_group)?;
    ensure!(!pages.iter().any(|page| page.saw_change), "a page saw a stranger's group change");
    report_polls(&pages, report);
    Ok(())
}

/// Opens the guest's pages at even intervals, and lets them poll while `write` is repeated.
fn poll_among(
    scene: &Scene,
    folder: &str,
    pages: usize,
    report: &mut Report,
    write: impl Fn(usize) -> Result<()> + Sync,
) -> Result<Vec<Page>> {
    let open = |number: usize| {
        thread::sleep(INTERVAL.mul_f64(number as f64 / pages as f64));
        poll(scene, folder)
    };
    let write_all =
        || (0..POLLS).try_for_each(|number| write(number).map(|()| thread::sleep(INTERVAL)));
    beside(report, scene.neighbours(), || {
        thread::scope(|scope| {
            let writer = scope.spawn(write_all);
            let pages = at_once(pages, open);
            joined(writer.join()).and(pages)
        })
    })
}

fn poll(scene: &Scene, folder: &str) -> Result<Page> {
    let window =
        json!({"listing": {"folder": folder}, "sort": "name", "order": "asc", "size": WINDOW});
    let mut cursor = Value::Null;
    let mut digests = HashSet::new();
    let mut seconds = Vec::new();
    for number in 0..POLLS {
        if number > 0 {
            thread::sleep(INTERVAL);
        }
        let body = json!({"watch": {"windows": [window]}, "cursor": cursor});
        let sent = Instant::now();
        cursor = scene.drive.send(&scene.guest, "POST", "changes", &body)?;
        seconds.push(sent.elapsed().as_secs_f64());
        digests.insert(text(&cursor, "/digest")?);
    }
    Ok(Page { seconds, saw_change: digests.len() > 1 })
}

/// Reports how long the polls took, and returns the median.
fn report_polls(pages: &[Page], report: &Report) -> f64 {
    let polls = Spread::of(pages.iter().flat_map(|page| page.seconds.iter().copied()));
    report.figure("a poll, ms", polls.millis());
    polls.median
}
