use fastrand::Rng;
use stile_drive_wire::ANONYMOUS;
use stile_engine::{Engine, SubjectSet, Time, Tuple};
use uuid::Uuid;

use super::Impact;
use crate::sharing::levels::Levels;
use crate::sharing::share::Share;
use crate::types::{Entity, GroupId, ItemId, Level, UserId};

const NOW: Time = Time(1000);
const SHAREABLE: [Level; 4] = [Level::Hidden, Level::Read, Level::Write, Level::Admin];
const USERS: u128 = 4;
const GROUPS: u128 = 3;
const ITEMS: u128 = 6;

#[test]
fn whoever_is_left_out_has_no_change_of_their_own() {
    let mut left_out = 0;
    let mut changed = 0;
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let mut engine = tree(ITEMS, |number| rng.u128(..number));
        for _ in 0..20 {
            change_at_random(&mut engine, rng);
        }
        let mut changed_engine = engine.clone();
        for _ in 0..2 {
            change_at_random(&mut changed_engine, rng);
        }
        let [before, after] = [&engine, &changed_engine].map(levels);
        let items = Vec::from_iter((1..ITEMS).map(item).filter(|_| rng.bool()));
        let impact = Impact::new(before, after, &items).unwrap();

        for item in items {
            let ends = [item, after.parent(item).unwrap()];
            let named = &before.named_down_to(item).unwrap() | &after.named_down_to(item).unwrap();
            assert!(impact.affected_on(item).is_subset(&named), "seed {seed}");
            for &entity in named.difference(&impact.affected_apart_from_folder(item)) {
                let [old, new] =
                    [before, after].map(|it| it.effective_for_members(entity, &ends).unwrap());
                left_out += 1;
                if old != new {
                    changed += 1;
                    let inherits = |levels: &[Level]| levels[0] == levels[1].min(Level::Admin);
                    assert!(inherits(&old) && inherits(&new), "seed {seed}: {old:?}, {new:?}");
                    assert!(impact.affected_on(item).contains(&entity), "seed {seed}");
                }
            }
        }
    }
    assert!(changed > 10 && left_out > 1000, "{changed} of {left_out}");
}

#[test]
fn members_who_each_have_a_folder_are_compared_on_their_own_alone() {
    const MEMBERS: u128 = 50;
    let mut engine = tree(MEMBERS + 1, |_| 0);
    for number in 1..=MEMBERS {
        let member = Entity::User(user(number));
        set_share(&mut engine, item(0), member, user(0), Level::Read);
        set_share(&mut engine, item(number), member, user(0), Level::Write);
    }
    let folders = Vec::from_iter((1..=MEMBERS).map(item));
    let comparisons = |entity| {
        let mut changed = engine.clone();
        set_share(&mut changed, item(0), entity, user(0), Level::Write);
        let impact = Impact::new(levels(&engine), levels(&changed), &folders).unwrap();
        let beneath = folders.iter().map(|&folder| impact.affected_apart_from_folder(folder).len());
        (impact.affected_on(item(0)).len() as u128, beneath.sum::<usize>() as u128)
    };
    assert_eq!(comparisons(Entity::User(user(1))), (1, 1));
    // The link concerns every member, the owner and itself. A folder names a member and the owner.
    assert_eq!(comparisons(Entity::Anonymous), (MEMBERS + 2, 2 * MEMBERS));
}

/// Items that user 0 owns, with item 0 at the top.
fn tree(size: u128, mut parent_of: impl FnMut(u128) -> u128) -> Engine {
    let mut engine = Engine::new(crate::model().unwrap().model);
    for number in 0..size {
        engine.insert(&item(number).owner_tuple(Entity::User(user(0))));
        if number > 0 {
            engine.insert(&item(number).parent_tuple(item(parent_of(number))));
        }
    }
    for number in 0..USERS {
        let members = SubjectSet { relation: "members", ..ANONYMOUS }.owned();
        engine.insert(&Tuple::new(members, Entity::User(user(number)).subject()));
    }
    engine
}

fn change_at_random(engine: &mut Engine, rng: &mut Rng) {
    let number = rng.u128(1..ITEMS);
    let somebody = user(rng.u128(..USERS));
    let group = GroupId(Uuid::from_u128(rng.u128(..GROUPS)));
    let entity = match rng.u8(..3) {
        0 => Entity::Group(GroupId(Uuid::from_u128(rng.u128(..GROUPS)))),
        _ => Entity::User(user(rng.u128(..USERS))),
    };
    match rng.u8(..10) {
        0 => replace(engine, item(number).parent_tuple(item(rng.u128(..number)))),
        1 => replace(engine, item(number).owner_tuple(entity)),
        2 => replace(engine, Tuple::new(group.set("owner"), Entity::User(somebody).subject())),
        3 | 4 => {
            let membership = Tuple::new(group.set("members"), entity.as_member());
            if !engine.remove(&membership) {
                engine.insert(&membership);
            }
        }
        5 => {
            set_share(engine, item(number), Entity::Anonymous, somebody, SHAREABLE[rng.usize(..3)])
        }
        _ => {
            let issuer = if rng.bool() { user(0) } else { somebody };
            set_share(engine, item(rng.u128(..ITEMS)), entity, issuer, SHAREABLE[rng.usize(..4)]);
        }
    }
}

/// Makes `tuple` the only one of its set.
fn replace(engine: &mut Engine, tuple: Tuple) {
    let set = tuple.set().owned();
    for (subject, _) in engine.stored(&set, NOW) {
        engine.remove(&Tuple::new(set.clone(), subject));
    }
    engine.insert(&tuple);
}

fn set_share(engine: &mut Engine, item: ItemId, entity: Entity, issuer: UserId, level: Level) {
    let old = Share::read(engine, item, entity);
    let changes = old.changes_to(&old.set(issuer, level));
    stile_store::apply_changes(engine, &changes);
}

fn levels(engine: &Engine) -> Levels<'_> {
    Levels { engine, now: NOW }
}

fn item(number: u128) -> ItemId {
    ItemId(Uuid::from_u128(number))
}

fn user(number: u128) -> UserId {
    UserId(Uuid::from_u128(number))
}
