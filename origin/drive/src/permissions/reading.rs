//! Builds a *reading*: the tree of the pathways by which the caller holds a permission, up to a
//! size limit. A *pathway* is a chain of grants that ends in an *option*, which is a permission
//! that someone holds without a grant.
//!
//! There can be exponentially many pathways. So a shortest one is found first and always kept, and
//! the rest are added breadth first. A chain can be as long as there are users, so nothing here
//! recurses.

use std::collections::{HashSet, VecDeque};
use std::time::{Duration, Instant};

use stile_drive_wire::permission::{Permission, Rules};
use stile_engine::CheckError;

use super::scanners::{Claim, Finding, Scanning};
use crate::access::Guard;
use crate::error::Result;
use crate::types::Entity;

/// The most bytes of strings and `extra` in a reading. Past it the reading is cut, as it is past
/// its limit of steps.
const MAX_BYTES: usize = 8 << 20;

/// A reading and those nested in it, as a flat list in which each comes after its parent.
#[derive(Debug)]
pub struct Readings(pub Vec<Reading>);

#[derive(Debug)]
pub struct Reading {
    pub holder: Entity,
    /// The strings asked about. Only the outermost reading has more than one.
    asked: Vec<Permission>,
    outer: Option<usize>,
    /// For each string asked about, all the strings that suffice for it.
    pub exploded: Vec<Vec<Permission>>,
    /// What the scanners found. A path comes with the index of its issuer's reading.
    pub findings: Vec<(Finding, Option<usize>)>,
    /// Whether a grant was left out because it leads back to someone else on the pathway.
    pub closes_cycle: bool,
    /// Whether an option is reached. This field and the next two include the nested readings.
    pub has_terminal: bool,
    pub is_cut: bool,
    pub time: Duration,
}

struct Builder<'a, 'g, 'state> {
    scanning: Scanning<'a, 'g, 'state>,
    readings: Vec<Reading>,
    /// How many more steps and bytes fit. The shortest pathway is completed even past these limits.
    steps: usize,
    bytes: usize,
}

impl Readings {
    pub fn build(
        guard: &mut Guard<'_, '_>,
        rules: &Rules,
        holder: Entity,
        asked: Vec<Permission>,
        steps: usize,
    ) -> Result<Self> {
        let started = Instant::now();
        let is_held = holder == Entity::System || guard.holds_any(rules, &asked)?;
        let scanning = Scanning::new(guard, rules);
        let mut builder = Builder { scanning, readings: Vec::new(), steps, bytes: MAX_BYTES };
        let kept = if is_held { builder.shortest_pathway(holder, &asked)? } else { None };
        builder.scanning.effort = 0;
        builder.readings.push(Reading::new(holder, asked, None));
        builder.fill(kept.as_deref())?;

        let mut readings = builder.readings;
        for inner in (0..readings.len()).rev() {
            let Some((outers, [inner, ..])) = readings.split_at_mut_checked(inner) else {
                continue;
            };
            if let Some(outer) = inner.outer.and_then(|outer| outers.get_mut(outer)) {
                outer.has_terminal |= inner.has_terminal;
                outer.is_cut |= inner.is_cut;
                outer.time += inner.time;
            }
        }
        if let Some(outermost) = readings.first_mut() {
            outermost.time = started.elapsed();
        }
        Ok(Self(readings))
    }
}

impl Reading {
    fn new(holder: Entity, asked: Vec<Permission>, outer: Option<usize>) -> Self {
        Self {
            holder,
            asked,
            outer,
            exploded: Vec::new(),
            findings: Vec::new(),
            closes_cycle: false,
            has_terminal: false,
            is_cut: false,
            time: Duration::ZERO,
        }
    }
}

impl Builder<'_, '_, '_> {
    /// Searches breadth first for the claims that lead from the caller to an option, leaving out
    /// the caller's own.
    fn shortest_pathway(
        &mut self,
        holder: Entity,
        asked: &[Permission],
    ) -> Result<Option<Vec<Claim>>> {
        let own = asked.iter().map(|it| Claim { holder, permission: it.clone() });
        let mut seen: HashSet<Claim> = own.collect();
        // Each claim, with the index of the one that it was reached from. Those after `at` are the
        // queue.
        let mut reached = Vec::<(Claim, Option<usize>)>::new();
        let mut at = None;
        let mut findings = self.scanning.scan(holder, asked)?;
        while findings.iter().all(|finding| finding.rests_on().is_some()) {
            for claim in findings.iter().filter_map(Finding::rests_on) {
                if !seen.contains(claim) {
                    seen.insert(claim.clone());
                    reached.push((claim.clone(), at));
                }
            }
            let next = at.map_or(0, |at| at + 1);
            let Some((claim, _)) = reached.get(next) else { return Ok(None) };
            self.require_budget()?;
            findings = self.scanning.scan(claim.holder, std::slice::from_ref(&claim.permission))?;
            at = Some(next);
        }
        let entry = |at: Option<usize>| reached.get(at?);
        let backwards = std::iter::successors(entry(at), |(_, from)| entry(*from));
        let mut pathway = Vec::from_iter(backwards.map(|(claim, _)| claim.clone()));
        pathway.reverse();
        Ok(Some(pathway))
    }

    /// Fills the readings breadth first. `kept` is the shortest pathway: each reading on it is
    /// queued with the rest of it, and is filled whatever the limits.
    fn fill(&mut self, kept: Option<&[Claim]>) -> Result<()> {
        let mut queue = VecDeque::from([(0, kept)]);
        while let Some((at, mut kept)) = queue.pop_front() {
            let started = Instant::now();
            let Some(Reading { holder, asked, outer, .. }) = self.readings.get(at) else { break };
            let mut reading = Reading::new(*holder, asked.clone(), *outer);
            reading.is_cut = !self.has_room() && kept.is_none();
            if !reading.is_cut {
                // Past the limits only the shortest pathway continues, and that has no cycle.
                let ancestors =
                    if self.has_room() { self.claims_down_to(at) } else { HashSet::new() };
                reading.exploded = self.explode(&reading)?;
                for finding in self.scanning.scan(reading.holder, &reading.asked)? {
                    let next = finding.rests_on();
                    if let Some(claim) = next.filter(|claim| ancestors.contains(claim)) {
                        // A cycle through a grant to the holder's own group is not worth reporting.
                        reading.closes_cycle |= claim.holder != reading.holder;
                        continue;
                    }
                    let rest = kept.take_if(|kept| kept.first() == next);
                    if rest.is_none() && !self.has_room() {
                        reading.is_cut = true;
                        continue;
                    }
                    self.steps = self.steps.saturating_sub(1);
                    self.bytes = self.bytes.saturating_sub(finding.bytes());
                    let inner = next.map(|claim| self.nest(claim, at));
                    match inner {
                        Some(inner) => queue.push_back((inner, rest.and_then(|it| it.get(1..)))),
                        None => reading.has_terminal = true,
                    }
                    reading.findings.push((finding, inner));
                }
            }
            reading.time = started.elapsed();
            self.readings.splice(at..=at, [reading]);
        }
        Ok(())
    }

    /// Adds an empty reading inside another, and returns its index.
    fn nest(&mut self, claim: &Claim, outer: usize) -> usize {
        self.readings.push(Reading::new(claim.holder, vec![claim.permission.clone()], Some(outer)));
        self.readings.len() - 1
    }

    fn has_room(&self) -> bool {
        self.steps > 0 && self.bytes > 0 && self.require_budget().is_ok()
    }

    /// Fails once the scans have used a check's work budget. A reading must be as bounded as a
    /// check.
    fn require_budget(&self) -> Result<(), CheckError> {
        let budget = self.scanning.guard.engine().budget();
        if self.scanning.effort > budget {
            return Err(CheckError::OverBudget { budget });
        }
        Ok(())
    }

    /// The claims from the outermost reading down to `at`. A grant that rests on one of them would
    /// close a cycle.
    fn claims_down_to(&self, at: usize) -> HashSet<Claim> {
        let outer = |reading: &&Reading| self.readings.get(reading.outer?);
        let claims = std::iter::successors(self.readings.get(at), outer).flat_map(|reading| {
            reading.asked.iter().map(|it| Claim { holder: reading.holder, permission: it.clone() })
        });
        claims.collect()
    }

    /// For each string that a reading asks about, the strings that suffice for it. System holds
    /// everything, and so gets none.
    fn explode(&mut self, reading: &Reading) -> Result<Vec<Vec<Permission>>> {
        if reading.holder == Entity::System {
            return Ok(Vec::new());
        }
        let exploded = reading.asked.iter().map(|it| self.scanning.rules.explode(it));
        let exploded: Vec<_> = exploded.collect::<Result<_, _>>()?;
        let bytes = exploded.iter().flatten().map(|it| it.as_str().len()).sum();
        self.bytes = self.bytes.saturating_sub(bytes);
        Ok(exploded)
    }
}
