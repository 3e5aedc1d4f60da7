//! Random grants, rings and nested groups, against a naive fixpoint and the drive's own levels.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::json;
use stile_testing::drive::permissions::steps;
use stile_testing::drive::{Actor, Drive, Group};

const USERS: [&str; 5] = ["a", "b", "c", "d", "e"];
const GROUPS: usize = 3;
const LEVELS: [&str; 5] = ["hidden", "read", "write", "admin", "owner"];

/// Users come first among entities, then groups. User `n` owns group `n`.
struct World {
    rng: Rng,
    users: Vec<Actor>,
    groups: Vec<Group>,
    /// A group, and an entity that is in it.
    members: BTreeSet<(usize, usize)>,
}

/// An issuer, an entity and a permission.
type Grants = BTreeSet<(usize, usize, String)>;

fn gives(held: &str, asked: &str) -> bool {
    format!("{asked}:").starts_with(&format!("{held}:"))
}

impl World {
    async fn new(drive: &Drive, seed: u64) -> Self {
        let names = USERS.map(|name| format!("{name}{seed}"));
        let users = drive.users(names.each_ref().map(String::as_str)).await.to_vec();
        let mut groups = Vec::new();
        for owner in &users[..GROUPS] {
            groups.push(owner.group("group").await);
        }
        Self { rng: Rng::with_seed(seed), users, groups, members: BTreeSet::new() }
    }

    fn entity(&self, number: usize) -> &str {
        self.users
            .get(number)
            .map_or_else(|| &self.groups[number - USERS.len()].entity, |it| &it.entity)
    }

    fn any_entity(&mut self) -> usize {
        self.rng.usize(..USERS.len() + GROUPS)
    }

    async fn change_a_membership(&mut self) {
        let (group, member) = (self.rng.usize(..GROUPS), self.any_entity());
        if member == group {
            return;
        }
        let path = format!("groups/{}/members/{}", self.groups[group].id, self.entity(member));
        if self.members.remove(&(group, member)) {
            self.users[group].delete(&path).await.ok();
        } else if self.users[group].put(&path, json!({})).await.status == 204 {
            self.members.insert((group, member));
        }
    }

    /// The user, and every group that they are in.
    fn entities_of(&self, user: usize) -> BTreeSet<usize> {
        let mut found = BTreeSet::from([user]);
        found.extend((user < GROUPS).then_some(USERS.len() + user));
        for _ in 0..GROUPS {
            let outer = self.members.iter().filter(|(_, member)| found.contains(member));
            found.extend(Vec::from_iter(outer.map(|(group, _)| USERS.len() + group)));
        }
        found
    }

    /// What each user holds: their own string, then whatever a holder has granted, until no more.
    fn fixpoint(&self, grants: &Grants) -> Vec<BTreeSet<String>> {
        let mut held =
            Vec::from_iter(self.users.iter().map(|it| BTreeSet::from([it.entity.clone()])));
        for _ in 0..grants.len() {
            for (issuer, entity, permission) in grants {
                if held[*issuer].iter().any(|it| gives(it, permission)) {
                    for user in (0..USERS.len()).filter(|&it| self.entities_of(it).contains(entity))
                    {
                        held[user].insert(permission.clone());
                    }
                }
            }
        }
        held
    }
}

#[tokio::test]
async fn check_scan_and_the_lists_agree_with_a_naive_fixpoint() {
    let drive = Drive::behind_edge(&[]).await;
    let (mut outcomes, mut states) = ([0; 2], BTreeSet::new());
    for seed in 1..=3 {
        let (mut world, mut grants) = (World::new(&drive, seed).await, Grants::new());
        let root = world.users[4].entity.clone();
        let strings = ["", ":x", ":x:y", ":xy"].map(|rest| format!("{root}{rest}"));
        for step in 1..=48 {
            match (world.rng.usize(..8), world.rng.choice(grants.clone())) {
                (0 | 1, _) => world.change_a_membership().await,
                (2 | 3, Some(grant)) => {
                    assert!(world.users[grant.0].revoke(world.entity(grant.1), &grant.2).await);
                    grants.remove(&grant);
                }
                _ => {
                    let (issuer, entity) = (world.rng.usize(..USERS.len()), world.any_entity());
                    let permission = world.rng.choice(&strings).unwrap();
                    world.users[issuer].grant(world.entity(entity), permission).await;
                    grants.insert((issuer, entity, permission.clone()));
                }
            }
            if step % 8 != 0 {
                continue;
            }
            let held = world.fixpoint(&grants);
            let holds = |user: usize, asked: &str| held[user].iter().any(|it| gives(it, asked));
            for (number, user) in world.users.iter().enumerate().take(4) {
                for asked in &strings {
                    let context = format!("seed {seed}, step {step}, user {number}, {asked}");
                    assert_eq!(user.holds(asked).await, holds(number, asked), "{context}");
                    outcomes[usize::from(holds(number, asked))] += 1;
                }
                let own = grants.iter().filter(|it| world.entities_of(number).contains(&it.1));
                let state = |is_held| if is_held { "in_force" } else { "lapsed" };
                let mut expected =
                    Vec::from_iter(own.map(|it| (it.2.clone(), state(holds(it.0, &it.2)))));
                let listed = user.grants("held").await;
                let listed = listed.iter().map(|it| Vec::from_iter(it.split(' ')));
                let mut listed = Vec::from_iter(listed.map(|it| (it[0].to_owned(), it[2])));
                expected.sort();
                listed.sort();
                assert_eq!(listed, expected, "seed {seed}, step {step}, user {number}");
                states.extend(expected.into_iter().map(|it| it.1));
            }
        }
    }
    assert!(outcomes.iter().all(|count| *count > 50) && states.len() == 2, "{outcomes:?}");
}

#[tokio::test]
async fn fs_strings_agree_with_the_drives_levels() {
    let drive = Drive::behind_edge(&[]).await;
    let mut seen = BTreeSet::new();
    for seed in 1..=2 {
        let mut world = World::new(&drive, seed).await;
        let (owner, mut items) = (world.users[0].clone(), vec![world.groups[0].home.clone()]);
        for name in ["top", "middle", "bottom"] {
            items.push(owner.folder(items.last().unwrap(), name).await);
        }
        for step in 1..=75 {
            let item = world.rng.choice(&items).unwrap().clone();
            let actor = world.users[world.rng.usize(..8).saturating_sub(3)].clone();
            let entity = world.any_entity();
            let entity = if entity == 0 { "anonymous" } else { world.entity(entity) }.to_owned();
            let level = world.rng.choice(["hidden", "read", "write", "admin", "admin"]).unwrap();
            let (share, string) =
                (format!("items/{item}/shares/{entity}"), format!("fs:{item}:{level}"));
            let reply = match world.rng.usize(..16) {
                0..=1 => {
                    world.change_a_membership().await;
                    actor.unbin(&item).await
                }
                2..=5 => actor.put(&share, json!({"level": level})).await,
                6..=10 => actor.try_grant(&entity, &string).await,
                11..=12 => actor.try_revoke(&entity, &string).await,
                13 => actor.delete(&share).await,
                14 => actor.give(&item, &entity).await,
                _ => actor.bin(&items[3]).await,
            };
            assert!(reply.status < 500, "{}", reply.text);
            if step % 25 != 0 {
                continue;
            }
            for user in world.users.iter().chain([&drive.visitor()]) {
                let mut levels = Vec::new();
                for item in &items {
                    levels.push(user.level_on(item).await);
                }
                let hidden = items.iter().zip(&levels).filter(|(_, level)| *level == "hidden");
                let hidden = Vec::from_iter(hidden.map(|(item, _)| item));
                for (item, level) in items.iter().zip(&levels) {
                    let rank = LEVELS.iter().position(|it| it == level).unwrap();
                    for (needed, name) in (1..).zip([":read", ":write", ":admin", ""]) {
                        let context = format!("seed {seed}, step {step}, {level}, {name}");
                        assert_eq!(
                            user.holds(&format!("fs:{item}{name}")).await,
                            rank >= needed,
                            "{context}"
                        );
                    }
                }
                if !user.token.is_empty() {
                    let all = Vec::from_iter(items.iter().map(|item| format!("fs:{item}:read")));
                    let reading = user.post("permissions/scan", json!({"permissions": all})).await;
                    let reading = reading.ok();
                    let found = steps(&reading, "path").chain(steps(&reading, "option"));
                    let found = json!(Vec::from_iter(found)).to_string();
                    assert!(hidden.iter().all(|it| !found.contains(*it)), "{found}");
                }
                seen.extend(levels);
            }
        }
    }
    assert_eq!(seen, LEVELS.map(String::from).into());
}
