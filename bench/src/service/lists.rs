//! That listing a user's objects costs what the list does, whatever the size of the graph.

use anyhow::{Result, ensure};

use super::keto_api::patch;
use super::stile::Stile;
use crate::harness::Bench;
use crate::harness::report::Target::AtMost;
use crate::harness::timing::{compare, seconds};
use crate::harness::workload::{LARGE, SMALL};

const SHORT_LIST: usize = 100;
const LONG_LIST: usize = 100_000;
const PAGE_SIZE: usize = 1000;

pub fn run(bench: &mut Bench) -> Result<()> {
    let start = |size| Stile::filled(&bench.stile, &bench.workload(size)?, "memory", &[]);
    let (small, large, report) = (start(SMALL)?, start(LARGE)?, &mut bench.report);
    share(&small, SHORT_LIST)?;
    share(&large, SHORT_LIST)?;
    let whole_list = |stile| time(stile, SHORT_LIST, SHORT_LIST, SHORT_LIST);
    let by_size = compare(101, |_| whole_list(&small), |_| whole_list(&large))?;
    report.heading(format!("A list of {SHORT_LIST} objects"));
    report.figure(format!("in {SMALL} tuples, µs"), by_size.first.micros());
    report.figure(format!("in {LARGE} tuples, µs"), by_size.second.micros());
    report.judge("times as long", by_size.ratio, AtMost(2.0));

    share(&large, LONG_LIST)?;
    // A first page computes the whole list, so one of a single entry costs that and little else.
    let paging = compare(
        7,
        |_| time(&large, LONG_LIST, 1, 1),
        |_| time(&large, LONG_LIST, PAGE_SIZE, LONG_LIST),
    )?;
    report.heading(format!("A list of {LONG_LIST} objects"));
    report.figure("computed once, ms", paging.first.millis());
    report.figure(format!("in pages of {PAGE_SIZE}, ms"), paging.second.millis());
    report.judge("times as long", paging.ratio, AtMost(3.0));
    Ok(())
}

/// Ids whose order is neither that of their numbers nor that of their writing.
fn file_id(user: usize, number: usize) -> String {
    format!("{:08x}-{user}", (number as u32).wrapping_mul(0x9e37_79b9))
}

/// Gives a folder of files, through a group, to the user who is named after their number.
fn share(stile: &Stile, user: usize) -> Result<()> {
    let files = (0..user).map(|n| format!("File:{}#parents@Folder:{user}\n", file_id(user, n)));
    let grant = [
        format!("Folder:{user}#viewers@Group:{user}#members\n"),
        format!("Group:{user}#members@User:{user}\n"),
    ];
    stile.import(String::from_iter(files.chain(grant)))
}

/// Seconds to read the first `count` of the user's files, none of it computed beforehand.
fn time(stile: &Stile, user: usize, page_size: usize, count: usize) -> Result<f64> {
    for action in ["insert", "delete"] {
        patch(stile.write.address, action, &["File:unrelated#owners@User:unrelated".parse()?])?;
    }
    let mut listed = Vec::new();
    let time = seconds(|| {
        listed = stile.files(&user.to_string(), page_size, count.div_ceil(page_size))?;
        Ok(())
    })?;
    let mut expected: Vec<_> = (0..user).map(|n| file_id(user, n)).collect();
    expected.sort();
    expected.truncate(count);
    ensure!(listed == expected, "wrong list for {user}");
    Ok(time)
}
