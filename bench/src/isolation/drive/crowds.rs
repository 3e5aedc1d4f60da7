//! Many clients that do the same small thing at once.

use std::fs;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::scene::Scene;
use crate::drive::transfer::MIB;
use crate::harness::Bench;
use crate::harness::neighbours::beside;
use crate::harness::report::Target::{AtLeast, AtMost};
use crate::harness::threads::at_once;
use crate::harness::timing::{Spread, compare};

const UPLOADERS: usize = 32;
const ROUNDS: usize = 3;
const ROUND: Duration = Duration::from_secs(2);
const SPEED_UP: f64 = 4.0;
/// From this share of their time on, the cores count as full.
const FULL_PERCENT: f64 = 90.0;

const SIGN_INS: usize = 40;
const ALLOWED_GROWTH_MIB: f64 = 64.0;

/// The time that all of the machine's cores have spent since it started, in clock ticks.
struct CpuTime {
    idle: f64,
    total: f64,
}

pub fn uploads(Bench { stile, report, .. }: &mut Bench) -> Result<()> {
    let scene = Scene::start(stile)?;
    let mut busy = Vec::new();
    let crowd = |_| {
        let before = CpuTime::now()?;
        let seconds_each = upload_for_a_round(&scene, UPLOADERS)?;
        busy.push(CpuTime::now()?.busy_percent_since(&before));
        Ok(seconds_each)
    };
    let times = compare(ROUNDS, crowd, |_| upload_for_a_round(&scene, 1))?;

    report.heading(format!("{UPLOADERS} uploaders of small files"));
    report.figure("one alone, files a second", times.second.per_second());
    report.figure("all, files a second", times.first.per_second());
    // Either meets the target: full cores show that no lock is what limits the rate.
    if times.ratio.median >= SPEED_UP {
        report.judge("times as many", times.ratio, AtLeast(SPEED_UP));
        report.figure("the cores were busy, %", Spread::of(busy));
    } else {
        report.figure("times as many", times.ratio);
        report.judge("the cores were busy, %", Spread::of(busy), AtLeast(FULL_PERCENT));
    }
    beside(report, scene.neighbours(), || upload_for_a_round(&scene, UPLOADERS)).map(drop)
}

pub fn sign_ins(Bench { stile, report, .. }: &mut Bench) -> Result<()> {
    // Afresh, so that no password has been hashed yet.
    let scene = Scene::start(stile)?.restart(stile)?;
    let resident_mib = || anyhow::Ok(scene.drive.process.resident_bytes()? / MIB as f64);
    let name = |number: usize| format!("user{number}");
    let before = resident_mib()?;

    report.heading(format!("{SIGN_INS} sign-ups at once, and then {SIGN_INS} sign-ins"));
    beside(report, scene.neighbours(), || {
        at_once(SIGN_INS, |number| scene.drive.register(&name(number)))?;
        at_once(SIGN_INS, |number| scene.drive.sign_in(&name(number)))
    })?;
    report.figure("the origin's memory before, MiB", before.round());
    report.judge("more afterwards, MiB", resident_mib()? - before, AtMost(ALLOWED_GROWTH_MIB));
    Ok(())
}

/// Keeps uploaders busy in a new folder, and returns the inverse of their rate.
fn upload_for_a_round(scene: &Scene, uploaders: usize) -> Result<f64> {
    let folder = scene.folder(&scene.owner, &fastrand::u64(..).to_string())?;
    let started = Instant::now();
    let counts = at_once(uploaders, |_| {
        let mut count = 0;
        while started.elapsed() < ROUND {
            scene.upload(&folder)?;
            count += 1;
        }
        Ok(count)
    })?;
    let elapsed = started.elapsed();
    let count: usize = counts.into_iter().sum();
    ensure!(scene.files_in(&scene.owner, &folder)? == count, "an upload is missing");
    Ok(elapsed.as_secs_f64() / count as f64)
}

impl CpuTime {
    /// As Linux counts it. Waiting for the disk counts as idle.
    fn now() -> Result<Self> {
        let stat = fs::read_to_string("/proc/stat")?;
        let ticks = stat.split_whitespace().skip(1).map_while(|field| field.parse::<f64>().ok());
        let ticks = Vec::from_iter(ticks);
        let [user, nice, system, idle, disk, irq, soft_irq] =
            *ticks.first_chunk().context("cannot read /proc/stat")?;
        let idle = idle + disk;
        Ok(Self { idle, total: idle + user + nice + system + irq + soft_irq })
    }

    fn busy_percent_since(&self, before: &Self) -> f64 {
        100.0 * (1.0 - (self.idle - before.idle) / (self.total - before.total))
    }
}
