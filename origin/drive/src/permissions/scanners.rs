//! The scanners that build a reading. Each finds one kind of step from a holder towards an option,
//! a permission that is held without a grant.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use serde::Serialize;
use serde_json::{Map, Value, json};
use stile_drive_wire::permission::{HOLDERS, Permission, Rules};
use stile_engine::{Subject, Terms, Tuple};
use utoipa::ToSchema;

use super::strings::{item_of, level_of, set, string_for};
use crate::access::{Guard, Permit, Read};
use crate::error::Result;
use crate::sharing::{Levels, Source};
use crate::types::{Entity, ItemId, Level};

#[derive(Debug, Serialize, ToSchema)]
pub struct Scanner {
    name: &'static str,
    description: &'static str,
    #[serde(skip)]
    scan: Run,
}

type Run = fn(&mut Scan<'_, '_, '_>) -> Result<()>;

/// The scanners, in the order in which they run.
pub const SCANNERS: &[Scanner] = &[
    Scanner {
        name: "implied",
        description: "Options: what a rule or the configuration gives, and nobody can revoke.",
        scan: implied,
    },
    Scanner {
        name: "drive",
        description: "Under fs: owning the item or keeping a folder above it, and the shares there.",
        scan: drive,
    },
    Scanner {
        name: "user-user",
        description: "Grants from a user to the holder.",
        scan: to_the_holder,
    },
    Scanner {
        name: "user-group",
        description: "Grants from a user to a group that the holder belongs to, through any nesting.",
        scan: to_groups,
    },
];

/// The claim that someone holds a string. A reading shows what supports one.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
pub struct Claim {
    pub holder: Entity,
    pub permission: Permission,
}

#[derive(Debug)]
pub enum Finding {
    Option {
        permission: Permission,
        by: &'static str,
        data: Map<String, Value>,
    },
    /// A grant to the holder, to a group of theirs or to the link, and what it rests on.
    Path {
        permission: Permission,
        to: Entity,
        terms: Terms,
        rests_on: Claim,
    },
}

/// Runs the scanners for one reading.
pub struct Scanning<'a, 'g, 'state> {
    pub guard: &'a mut Guard<'g, 'state>,
    pub rules: &'a Rules,
    /// The work done so far, for the budget: a count of lookups and of their results.
    pub effort: usize,
    groups: HashMap<Entity, Rc<[Entity]>>,
}

struct Scan<'a, 'g, 'state> {
    guard: &'a mut Guard<'g, 'state>,
    rules: &'a Rules,
    effort: &'a mut usize,
    holder: Entity,
    groups: Rc<[Entity]>,
    sufficient: &'a [Permission],
    found: Vec<Finding>,
}

impl<'a, 'g, 'state> Scanning<'a, 'g, 'state> {
    pub fn new(guard: &'a mut Guard<'g, 'state>, rules: &'a Rules) -> Self {
        Self { guard, rules, effort: 0, groups: HashMap::new() }
    }

    /// Every first step from `holder` towards a string that suffices for one of `asked`.
    pub fn scan(&mut self, holder: Entity, asked: &[Permission]) -> Result<Vec<Finding>> {
        if holder == Entity::System {
            return Ok(Vec::from_iter(asked.first().map(|it| option(it, "system"))));
        }
        let sufficient = &self.rules.explode_all(asked)?;
        let groups = self.groups_of(holder)?;
        let Self { guard, rules, effort, .. } = self;
        let mut scan = Scan { guard, rules, effort, holder, groups, sufficient, found: Vec::new() };
        for scanner in SCANNERS {
            (scanner.scan)(&mut scan)?;
        }
        *scan.effort += scan.found.iter().map(|it| 1 + it.bytes() / 512).sum::<usize>();
        Ok(scan.found)
    }

    fn groups_of(&mut self, holder: Entity) -> Result<Rc<[Entity]>> {
        if let Some(groups) = self.groups.get(&holder) {
            return Ok(groups.clone());
        }
        let groups = self.guard.groups_of(holder, "belong")?.into_iter().map(Entity::Group);
        Ok(self.groups.entry(holder).or_insert(groups.collect()).clone())
    }
}

fn implied(scan: &mut Scan<'_, '_, '_>) -> Result<()> {
    for permission in scan.sufficient {
        for (by, holders, data) in scan.rules.options(permission) {
            let is_holder = match holders {
                Subject::Set(set) if !set.relation.is_empty() => {
                    scan.guard.is_in(scan.holder, &set)?
                }
                one => one == scan.holder.subject(),
            };
            if is_holder {
                scan.found.push(Finding::Option { permission: permission.clone(), by, data });
            }
        }
    }
    Ok(())
}

fn drive(scan: &mut Scan<'_, '_, '_>) -> Result<()> {
    let mut asked = BTreeMap::<ItemId, BTreeMap<Level, &Permission>>::new();
    for permission in scan.sufficient {
        if let Some((item, level)) = item_of(permission).zip(level_of(permission)) {
            asked.entry(item).or_default().insert(level, permission);
        }
    }
    for (item, strings) in asked {
        let Some(&least) = strings.keys().next() else { continue };
        // Skips an item that the holder cannot read: even a lapsed grant would reveal that it
        // exists.
        if !scan.guard.is_in(scan.holder, &item.set(Read::NAME))? {
            continue;
        }
        let others = scan.groups.iter().copied().chain([Entity::Anonymous]);
        let levels = Levels::of(scan.guard);
        for source in levels.sources(scan.holder, others, item, least, scan.effort)? {
            let (kept, by, up_to) = match source {
                Source::Owner(kept) => (kept, "is-owner", Level::Owner),
                Source::Holder(kept) => (kept, "is-holder", Level::Admin),
                Source::Grant { item, entity, level, terms } => {
                    let needed = string_for(item, Level::Admin)?;
                    scan.found.extend(path(string_for(item, level)?, entity, terms, needed));
                    continue;
                }
            };
            if kept == item {
                scan.found.extend(strings.range(..=up_to).map(|(_, it)| option(it, by)));
            } else {
                let data = Map::from_iter([("inherited".into(), json!(true))]);
                scan.found.push(Finding::Option { permission: string_for(kept, least)?, by, data });
            }
        }
    }
    Ok(())
}

fn to_the_holder(scan: &mut Scan<'_, '_, '_>) -> Result<()> {
    scan.grants_to(scan.holder);
    Ok(())
}

fn to_groups(scan: &mut Scan<'_, '_, '_>) -> Result<()> {
    for group in scan.groups.clone().iter() {
        scan.grants_to(*group);
    }
    Ok(())
}

impl Scan<'_, '_, '_> {
    fn grants_to(&mut self, entity: Entity) {
        let engine = self.guard.engine();
        let now = self.guard.now();
        *self.effort += self.sufficient.len();
        for permission in self.sufficient {
            let grants = engine.grants(&Tuple::new(set(permission, HOLDERS), entity.as_member()));
            let unexpired = grants.into_iter().filter(|terms| !terms.has_expired(now));
            let path = |terms| path(permission.clone(), entity, terms, permission.clone());
            self.found.extend(unexpired.filter_map(path));
        }
    }
}

impl Finding {
    pub fn permission(&self) -> &Permission {
        let (Self::Option { permission, .. } | Self::Path { permission, .. }) = self;
        permission
    }

    /// The size of the parts whose length a user controls: the string and `extra`.
    pub fn bytes(&self) -> usize {
        let extra = match self {
            Self::Option { .. } => None,
            Self::Path { terms, .. } => terms.extra.as_ref(),
        };
        self.permission().as_str().len() + extra.map_or(0, String::len)
    }

    /// The claim about its issuer that a grant depends on. `None` for an option.
    pub fn rests_on(&self) -> Option<&Claim> {
        match self {
            Self::Option { .. } => None,
            Self::Path { rests_on, .. } => Some(rests_on),
        }
    }
}

fn option(permission: &Permission, by: &'static str) -> Finding {
    Finding::Option { permission: permission.clone(), by, data: Map::new() }
}

/// The finding for a grant whose issuer needs `needed`. It is `None` only without an issuer, which
/// the drive never stores.
fn path(permission: Permission, to: Entity, terms: Terms, needed: Permission) -> Option<Finding> {
    let rests_on =
        Claim { holder: Entity::from_subject(terms.issuer.as_ref()?)?, permission: needed };
    Some(Finding::Path { permission, to, terms, rests_on })
}
