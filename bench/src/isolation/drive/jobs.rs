//! Purges, moves and copies of large folders. Each request waits for its job.

use anyhow::{Result, ensure};
use serde_json::json;

use super::scene::Scene;
use crate::harness::neighbours::beside;
use crate::harness::report::Report;
use crate::harness::{Bench, text};

const SMALL: usize = 2_000;
const LARGE: usize = 20_000;

pub fn purge_others(bench: &mut Bench) -> Result<()> {
    for files in [SMALL, LARGE].map(|size| bench.scaled(size)) {
        let scene = Scene::start(&bench.stile)?;
        let folder = scene.seed_folder(files, &scene.guest)?;
        let scene = scene.restart(&bench.stile)?;

        bench.report.heading(format!("A purge of a folder whose {files} files are someone else's"));
        trash_and_purge(&scene, &folder, &mut bench.report)?;
        let sent_home = scene.files_in(&scene.guest, &scene.guest.home)?;
        ensure!(sent_home == files, "{sent_home} files went home");
    }
    Ok(())
}

pub fn purge(bench: &mut Bench) -> Result<()> {
    let files = bench.scaled(LARGE);
    let (scene, folder) = with_own_files(bench, files)?;

    bench.report.heading(format!("A purge of {files} files"));
    trash_and_purge(&scene, &folder, &mut bench.report)?;
    let left = scene.drive.sql("SELECT count(*) FROM stile_items WHERE kind = 'file'")?;
    ensure!(left.trim() == "0", "{left} files are left");
    Ok(())
}

pub fn hand_over(bench: &mut Bench) -> Result<()> {
    let files = bench.scaled(LARGE);
    let (scene, folder) = with_own_files(bench, files)?;
    let Scene { drive, owner, guest, .. } = &scene;
    let inbox = scene.folder(guest, "inbox")?;
    scene.share(guest, &inbox, owner, "write")?;

    bench.report.heading(format!("A move of {files} files to another keeper"));
    beside(&mut bench.report, scene.neighbours(), || {
        drive.send(owner, "PATCH", &format!("items/{folder}"), &json!({"parent": inbox}))
    })?;
    let page = scene.get(guest, &format!("items/{folder}/children"))?;
    ensure!(text(&page, "/items/0/level")? == "owner", "the files have not changed hands");
    ensure!(scene.files_in(guest, &inbox)? == files, "the move lost files");
    Ok(())
}

pub fn copy(bench: &mut Bench) -> Result<()> {
    let files = bench.scaled(SMALL);
    let (scene, folder) = with_own_files(bench, files)?;
    let Scene { drive, owner, .. } = &scene;
    let copies = scene.folder(owner, "copies")?;

    bench.report.heading(format!("A copy of {files} files"));
    beside(&mut bench.report, scene.neighbours(), || {
        drive.send(owner, "POST", &format!("items/{folder}/copy"), &json!({"parent": copies}))
    })?;
    ensure!(scene.files_in(owner, &copies)? == files, "the copy lacks files");
    Ok(())
}

fn with_own_files(bench: &Bench, files: usize) -> Result<(Scene, String)> {
    let scene = Scene::start(&bench.stile)?;
    let folder = scene.seed_folder(files, &scene.owner)?;
    Ok((scene.restart(&bench.stile)?, folder))
}

fn trash_and_purge(scene: &Scene, folder: &str, report: &mut Report) -> Result<()> {
    let delete = |path: String| scene.drive.send(&scene.owner, "DELETE", &path, &json!({}));
    beside(report, scene.neighbours(), || {
        delete(format!("items/{folder}"))?;
        delete(format!("trash/{folder}")).map(drop)
    })
}
