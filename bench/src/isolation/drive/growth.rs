//! What a preview and a search cost at ten times the size.

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use super::scene::Scene;
use crate::drive::up::User;
use crate::harness::Bench;
use crate::harness::neighbours::beside;
use crate::harness::report::Report;
use crate::harness::report::Target::AtMost;
use crate::harness::timing::{Comparison, compare, seconds};

const MEMBERS: [usize; 2] = [200, 2_000];
const FILES: [usize; 2] = [2_000, 20_000];
const ROUNDS: usize = 21;
const PAGE_SIZE: usize = 100;

pub fn preview(bench: &mut Bench) -> Result<()> {
    let sizes @ [few, many] = MEMBERS.map(|size| bench.scaled(size));
    let scene = Scene::start(&bench.stile)?;
    let (small, large) = (scene.seed_group(few)?, scene.seed_group(many)?);
    let scene = scene.restart(&bench.stile)?;
    let time = |(group, home): &(String, String), members: usize| {
        let path = format!("items/{home}/shares/group:{group}?preview=true");
        seconds(|| {
            let preview =
                scene.drive.send(&scene.owner, "PUT", &path, &json!({"level": "write"}))?;
            // The group gains, and so does each member.
            ensure!(length(&preview, "changes")? > members, "wrong preview: {preview}");
            Ok(())
        })
    };

    let report = &mut bench.report;
    report.heading("Previews of a share on a group's home, where each member has a folder");
    let rounds = || compare(ROUNDS, |_| time(&small, few), |_| time(&large, many));
    let times = beside(report, scene.neighbours(), rounds)?;
    report_growth(report, sizes, "members", &times, 15.0);
    Ok(())
}

pub fn search(bench: &mut Bench) -> Result<()> {
    let sizes @ [few, many] = FILES.map(|size| bench.scaled(size));
    let start = |files| {
        let scene = Scene::start(&bench.stile)?;
        scene.seed_folder(files, &scene.owner)?;
        scene.restart(&bench.stile)
    };
    let (small, large) = (start(few)?, start(many)?);

    let report = &mut bench.report;
    report.heading("Searches that match all of one's own files");
    let own = |scene: &Scene, files: usize| time_search(scene, &scene.owner, files.min(PAGE_SIZE));
    let rounds = || compare(ROUNDS, |_| own(&small, few), |_| own(&large, many));
    let times = beside(report, large.neighbours(), rounds)?;
    report_growth(report, sizes, "files", &times, 15.0);

    report.heading("A search that matches only strangers' files");
    let strangers = |scene: &Scene| time_search(scene, &scene.guest, 0);
    let times = compare(ROUNDS, |_| strangers(&small), |_| strangers(&large))?;
    report_growth(report, sizes, "files", &times, 2.0);
    Ok(())
}

/// Seconds for the first page of a search for a word that is in every file's name.
fn time_search(scene: &Scene, user: &User, results: usize) -> Result<f64> {
    seconds(|| {
        let page = scene.get(user, &format!("search?q=file&page_size={PAGE_SIZE}"))?;
        ensure!(length(&page, "items")? == results, "wrong results: {page}");
        Ok(())
    })
}

fn report_growth(
    report: &mut Report,
    sizes: [usize; 2],
    unit: &str,
    times: &Comparison,
    most: f64,
) {
    for (size, time) in sizes.into_iter().zip([times.first, times.second]) {
        report.figure(format!("{size} {unit}, ms"), time.millis());
    }
    report.judge("times as long", times.ratio, AtMost(most));
}

fn length(answer: &Value, field: &str) -> Result<usize> {
    let list = answer.get(field).and_then(Value::as_array);
    Ok(list.with_context(|| format!("an answer lacks {field}: {answer}"))?.len())
}
