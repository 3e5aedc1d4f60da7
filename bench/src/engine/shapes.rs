//! Graphs unlike the drive-shaped workload, each at one size and at ten times that.

use anyhow::Result;
use stile_engine::{Engine, Loader, Model, Terms, Tuple};

use super::checks::time_stile;
use crate::harness::Bench;
use crate::harness::report::Target::AtMost;
use crate::harness::timing::compare;
use crate::harness::workload::Check;

const MODEL: &str = include_str!("shapes-model.ts");
const DRIVE_MODEL: &str = include_str!("../../../origin/drive/src/model.ts");
const ROUNDS: usize = 9;

/// What ten times the size may cost, where the job needs no more work and where it needs ten times
/// as much. The rest is for the processor's caches.
const FLAT: f64 = 3.0;
const LINEAR: f64 = 15.0;

struct Shape {
    name: &'static str,
    size: usize,
    growth: f64,
    build: fn(&mut Sketch, usize) -> Result<()>,
}

const SHAPES: [Shape; 5] = [
    Shape { name: "members in one group", size: 100_000, growth: FLAT, build: wide_group },
    Shape { name: "groups for one user", size: 1000, growth: FLAT, build: many_groups },
    Shape { name: "levels of nested groups", size: 1000, growth: LINEAR, build: nested_groups },
    Shape { name: "levels of `&&` and `!`", size: 1000, growth: LINEAR, build: guarded_folders },
    Shape { name: "admins in a chain of grants", size: 100, growth: LINEAR, build: delegation },
];

struct Sketch {
    model: &'static str,
    loader: Loader,
    checks: Vec<Check>,
}

pub fn run(bench: &mut Bench) -> Result<()> {
    for shape in SHAPES {
        let (small, large) = (shape.at(shape.size)?, shape.at(10 * shape.size)?);
        let times = compare(
            ROUNDS,
            |_| time_stile(&small.0, &small.1),
            |_| time_stile(&large.0, &large.1),
        )?;
        bench.report.heading(format!("A check, by the number of {}", shape.name));
        bench.report.figure(format!("{}, µs", shape.size), times.first.micros());
        bench.report.figure(format!("{}, µs", 10 * shape.size), times.second.micros());
        bench.report.judge("times as long", times.ratio, AtMost(shape.growth));
    }
    Ok(())
}

fn wide_group(sketch: &mut Sketch, size: usize) -> Result<()> {
    sketch.store("Doc:0#viewers@Group:0#members")?;
    for n in 0..size {
        sketch.store(&format!("Group:0#members@User:in-{n}"))?;
        sketch.store(&format!("Group:1#members@User:out-{n}"))?;
    }
    for n in scattered(20_000, size) {
        sketch.ask(&format!("Doc:0#viewers@User:in-{n}"), true)?;
        sketch.ask(&format!("Doc:0#viewers@User:out-{n}"), false)?;
    }
    Ok(())
}

fn many_groups(sketch: &mut Sketch, size: usize) -> Result<()> {
    for n in 0..2 * size {
        sketch.store(&format!("Doc:{n}#viewers@Group:{n}#members"))?;
        sketch.store(&format!("Group:{n}#members@User:{}", n % 2))?;
    }
    let mut docs = scattered(40_000, 2 * size);
    docs.try_for_each(|n| sketch.ask(&format!("Doc:{n}#viewers@User:0"), n % 2 == 0))
}

fn nested_groups(sketch: &mut Sketch, size: usize) -> Result<()> {
    for n in 0..size {
        sketch.store(&format!("Group:{n}#members@Group:{}#members", n + 1))?;
    }
    for n in 0..50 {
        sketch.store(&format!("Group:{size}#members@User:in-{n}"))?;
        sketch.store(&format!("Group:other#members@User:out-{n}"))?;
        sketch.ask(&format!("Group:0#members@User:in-{n}"), true)?;
        sketch.ask(&format!("Group:0#members@User:out-{n}"), false)?;
    }
    Ok(())
}

/// Every folder on the way up must clear the user, and none may ban them.
fn guarded_folders(sketch: &mut Sketch, size: usize) -> Result<()> {
    for n in 0..size {
        sketch.store(&format!("Doc:{n}#parents@Doc:{}", n + 1))?;
    }
    for n in 0..=size {
        sketch.store(&format!("Doc:{n}#cleared@Group:staff#members"))?;
        sketch.store(&format!("Doc:{n}#banned@User:other-{n}"))?;
    }
    sketch.store(&format!("Doc:{size}#viewers@Group:staff#members"))?;
    for n in 0..20 {
        sketch.store(&format!("Group:staff#members@User:{n}"))?;
        if n % 2 == 1 {
            sketch.store(&format!("Doc:{size}#banned@User:{n}"))?;
        }
        sketch.ask(&format!("Doc:0#view@User:{n}"), n % 2 == 0)?;
    }
    Ok(())
}

/// In the drive's own model, each admin of a folder made the next. One chain starts at its owner,
/// and the other at nobody.
fn delegation(sketch: &mut Sketch, size: usize) -> Result<()> {
    sketch.model = DRIVE_MODEL;
    sketch.store("Item:folder#owner@User:sound-0")?;
    for (chain, n) in ["sound", "lapsed"].into_iter().flat_map(|it| (0..size).map(move |n| (it, n)))
    {
        let terms = Terms { issuer: Some(format!("User:{chain}-{n}").parse()?), ..Terms::NONE };
        let tuple: Tuple = format!("Item:folder#admins@User:{chain}-{}", n + 1).parse()?;
        sketch.loader.push_grant(&tuple, terms);
    }
    for n in 0..20 {
        sketch.store(&format!("Item:{n}#parent@Item:folder"))?;
        sketch.ask(&format!("Item:{n}#read@User:sound-{size}"), true)?;
        sketch.ask(&format!("Item:{n}#read@User:lapsed-{size}"), false)?;
    }
    Ok(())
}

/// Numbers below `bound`, in an order that a cache cannot foresee.
fn scattered(count: usize, bound: usize) -> impl Iterator<Item = usize> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..count).map(move |_| random.usize(..bound))
}

impl Shape {
    fn at(&self, size: usize) -> Result<(Engine, Vec<Check>)> {
        let mut sketch = Sketch { model: MODEL, loader: Loader::new(), checks: Vec::new() };
        (self.build)(&mut sketch, size)?;
        Ok((sketch.loader.finish(Model::compile(sketch.model)?), sketch.checks))
    }
}

impl Sketch {
    fn store(&mut self, tuple: &str) -> Result<()> {
        self.loader.push(&Tuple::parse(tuple)?);
        Ok(())
    }

    fn ask(&mut self, question: &str, answer: bool) -> Result<()> {
        self.checks.push((question.parse()?, answer));
        Ok(())
    }
}
