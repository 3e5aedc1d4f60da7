//! Holds this module's descriptions of shares to the model, which alone decides.
//!
//! Share lists and readings say which grants are in force and where a cap stops inheritance. These
//! are rules of `model.ts` too, so every combination is compared with what the engine answers.

use stile_engine::{Engine, Time};

use super::levels::Levels;
use super::share::{GrantState, Share};
use super::sources::Source;
use crate::types::{Entity, ItemId, Level, UserId};

const NOW: Time = Time(1000);
const SHAREABLE: [Level; 4] = [Level::Hidden, Level::Read, Level::Write, Level::Admin];

/// A file in a folder. The `issuer` shares the file with the `user`.
struct World {
    engine: Engine,
    folder: ItemId,
    file: ItemId,
    owner: UserId,
    issuer: UserId,
    user: Entity,
}

#[test]
fn grant_states_caps_and_sources_agree_with_the_model() {
    for issuer_level in SHAREABLE {
        for inherited in SHAREABLE {
            let world = World::new(issuer_level, inherited);
            for share in world.possible_shares() {
                let mut engine = world.engine.clone();
                store(&mut engine, &share);
                let levels = Levels { engine: &engine, now: NOW };
                let case =
                    format!("issuer has {issuer_level}, user inherits {inherited}: {share:?}");

                let actual = levels.individual(world.user, world.file).unwrap();
                assert_eq!(levels.inherited(world.user, world.file).unwrap(), inherited, "{case}");
                assert_eq!(world.level_by_grant_states(levels), actual, "{case}");
                for level in [Level::Read, Level::Write, Level::Admin] {
                    assert_eq!(world.has_source(levels, level), actual >= level, "{level}; {case}");
                }
            }
        }
    }
}

impl World {
    /// The two levels are those of the issuer and of the user on the folder.
    fn new(issuer_level: Level, user_level: Level) -> Self {
        let mut engine = Engine::new(crate::model().unwrap().model);
        let [folder, file] = [ItemId::random(), ItemId::random()];
        let [owner, issuer, user] = [UserId::random(), UserId::random(), UserId::random()];
        engine.insert(&folder.owner_tuple(Entity::User(owner)));
        engine.insert(&file.owner_tuple(Entity::User(owner)));
        engine.insert(&file.parent_tuple(folder));
        for (grantee, level) in [(issuer, issuer_level), (user, user_level)] {
            let share = Share::read(&engine, folder, Entity::User(grantee)).set(owner, level);
            store(&mut engine, &share);
        }
        Self { engine, folder, file, owner, issuer, user: Entity::User(user) }
    }

    /// No share, each permanent grant and each restriction; alone, and with each expiring grant.
    fn possible_shares(&self) -> Vec<Share> {
        let none = Share::read(&self.engine, self.file, self.user);
        let mut permanent = vec![none.clone()];
        for issuer in [self.issuer, self.owner] {
            for level in SHAREABLE {
                permanent.extend([none.set(issuer, level), none.restrict(issuer, level)]);
            }
        }
        let mut shares = permanent.clone();
        for share in permanent {
            for level in [Level::Read, Level::Write, Level::Admin] {
                for end in [NOW, Time(NOW.0 + 1)] {
                    shares.extend(share.set_until(self.issuer, level, end));
                }
            }
        }
        shares
    }

    /// The user's level on the file, as a reader of its share list would work it out.
    fn level_by_grant_states(&self, levels: Levels<'_>) -> Level {
        let share = Share::read(levels.engine, self.file, self.user);
        let inherited = levels.individual(self.user, self.folder).unwrap();
        let mut level = share.restriction(inherited).unwrap_or(inherited);
        for (issuer, grant) in share.grants {
            if grant.state(levels.effective(issuer, self.file).unwrap(), NOW) == GrantState::InForce
            {
                level = level.max(grant.level);
            }
        }
        level
    }

    /// Whether a reading would find a grant of `level` whose issuer is an admin where it was made.
    fn has_source(&self, levels: Levels<'_>, level: Level) -> bool {
        let sources = levels.sources(self.user, [], self.file, level, &mut 0).unwrap();
        sources.into_iter().any(|source| {
            let Source::Grant { item, terms, .. } = source else { return true };
            let issuer = Entity::from_subject(&terms.issuer.unwrap()).unwrap();
            levels.effective(issuer, item).unwrap() >= Level::Admin
        })
    }
}

fn store(engine: &mut Engine, share: &Share) {
    for grant in share.stored() {
        engine.grant_on(&grant.tuple, &grant.terms);
    }
}
