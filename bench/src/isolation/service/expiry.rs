//! Many grants of one relation expire and are collected, while an edge is asked about it.

use std::thread;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Result, ensure};
use serde_json::json;

use super::origin::{Origin, ask, check, tuple_file};
use crate::harness::Bench;
use crate::harness::neighbours::{Neighbour, Role, beside};
use crate::harness::postgres::{Database, Postgres};
use crate::harness::process::client;
use crate::harness::report::Target::{AtLeast, AtMost};

const GRANTS: usize = 200_000;
/// The first grant expires after a second and this much for each grant, which leaves time to store
/// them.
const STORING_EACH: Duration = Duration::from_micros(60);
/// They expire evenly over this time.
const EXPIRING: Duration = Duration::from_secs(10);
const COLLECTION_DEADLINE: Duration = Duration::from_secs(30);
const COLLECTION_POLL: Duration = Duration::from_millis(500);

pub fn run(bench: &mut Bench) -> Result<()> {
    let count = u32::try_from(bench.scaled(GRANTS))?;
    let postgres = Postgres::start(&bench.stile)?;
    let database = postgres.create("stile")?;
    let flags = ["--edge-port=0", "--expired-retention=1s"];
    let mut origin = Origin::start(&bench.stile, &database.url, &flags)?;
    let (client, edge) = (client(), origin.stile.process.address("edge")?);
    origin.stile.import("File:shared#viewers@User:lasting")?;

    let first_expiry = SystemTime::now() + Duration::from_secs(1) + STORING_EACH * count;
    let grants = (0..count).map(|user| grant(user, first_expiry + EXPIRING * user / count));
    origin.stile.import(&tuple_file(grants)?)?;
    let last_grantee = format!("File:shared#read@User:{}", count - 1);
    ask(&client, edge, &check(&last_grantee, true)?)?;
    thread::sleep(first_expiry.duration_since(SystemTime::now()).unwrap_or_default());

    let (mut asked, mut hits) = (0_u32, 0_u32);
    let checks = [
        check("File:shared#read@User:lasting", true)?,
        check("File:shared#read@User:neighbour", false)?,
    ];
    let mut neighbours = origin.neighbours(Role::Write)?;
    neighbours.push(Neighbour::new("two checks at the edge", Role::Check, |_| {
        for check in &checks {
            asked += 1;
            hits += u32::from(ask(&client, edge, check)?);
        }
        Ok(())
    }));
    bench.report.heading(format!("{count} grants of one relation expire, and are collected"));
    let left = beside(&mut bench.report, neighbours, || {
        thread::sleep(EXPIRING);
        uncollected(&database)
    })?;
    let hit_rate = 100.0 * f64::from(hits) / f64::from(asked);
    bench.report.judge("hits at the edge, %", hit_rate, AtLeast(90.0));
    bench.report.judge("grants left in Postgres", left as f64, AtMost(0.0));

    ask(&client, origin.stile.read.address, &check(&last_grantee, false)?)?;
    ensure!(database.rows("stile_tuples WHERE subject = 'lasting'")? == 1, "a live grant is gone");
    Ok(())
}

fn grant(user: u32, expiry: SystemTime) -> String {
    let grant = json!({
        "namespace": "File",
        "object": "shared",
        "relation": "viewers",
        "subject_set": {"namespace": "User", "object": user.to_string(), "relation": ""},
        "expires_at": humantime::format_rfc3339_millis(expiry).to_string(),
    });
    grant.to_string()
}

/// Waits for the expired grants to be collected, and says how many are left at the deadline.
fn uncollected(database: &Database) -> Result<usize> {
    let started = Instant::now();
    loop {
        let left = database.rows("stile_tuples WHERE expires_at IS NOT NULL")?;
        if left == 0 || started.elapsed() > COLLECTION_DEADLINE {
            return Ok(left);
        }
        thread::sleep(COLLECTION_POLL);
    }
}
