//! Holds [`HIDING_RELATIONS`] to the model. A way to hide an item that the list lacks would leave the
//! item's bytes in its folder's size.
//!
//! The relations come from the compiled model, so a new one is tried without being named here.

use std::collections::BTreeSet;

use stile_engine::{Engine, Model, Scratch, Subject, Terms, Time, Tuple};

use super::HIDING_RELATIONS;
use crate::access::{CountsInTrash, Permit, Read};
use crate::types::{Entity, GroupId, ItemId, UserId};

const NOW: Time = Time(0);
/// The permits by which sizes are counted.
const COUNTED_BY: [&str; 2] = [Read::NAME, CountsInTrash::NAME];

/// A file in a folder, and a viewer who is in a group.
struct World {
    engine: Engine,
    folder: ItemId,
    file: ItemId,
    owner: Entity,
    viewer: Entity,
    group: Entity,
}

#[test]
fn only_the_listed_relations_hide_an_item_from_those_who_see_its_folder() {
    let world = World::new();
    let candidates = world.candidates();
    let mut seen_to_hide = BTreeSet::new();
    for way_in in [world.viewer, world.group, Entity::Anonymous] {
        let mut shared = world.engine.clone();
        world.grant(&mut shared, &Tuple::new(world.folder.set("readers"), way_in.subject()));
        assert!(world.holds(&shared, world.file, Read::NAME), "a plain file is hidden");

        // Every tuple alone, and every pair, since a rule may need two tuples to hide an item.
        for (position, first) in candidates.iter().enumerate() {
            for second in &candidates[position..] {
                let mut engine = shared.clone();
                world.grant(&mut engine, first);
                world.grant(&mut engine, second);
                if !world.hides_file(&engine) {
                    continue;
                }
                let is_counted = [first, second].into_iter().any(|tuple| {
                    ItemId::of(tuple) == Some(world.file)
                        && HIDING_RELATIONS.contains(&tuple.relation.as_str())
                });
                assert!(is_counted, "sizes do not count that {first} and {second} hide the file");
                if first == second {
                    seen_to_hide.insert(first.relation.as_str());
                }
            }
        }
    }
    assert_eq!(seen_to_hide, BTreeSet::from(HIDING_RELATIONS));
}

impl World {
    fn new() -> Self {
        let mut engine = Engine::new(crate::model().unwrap().model);
        let [folder, file] = [ItemId::random(), ItemId::random()];
        let [owner, viewer] = [UserId::random(), UserId::random()].map(Entity::User);
        let group = GroupId::random();
        engine.insert(&folder.owner_tuple(owner));
        engine.insert(&file.owner_tuple(owner));
        engine.insert(&file.parent_tuple(folder));
        engine.insert(&Tuple::new(group.set("members"), viewer.subject()));
        let Subject::Set(mut everybody) = Entity::Anonymous.subject() else { unreachable!() };
        everybody.relation = "members".into();
        engine.insert(&Tuple::new(everybody, viewer.subject()));
        Self { engine, folder, file, owner, viewer, group: Entity::Group(group) }
    }

    /// A tuple on the file and on the folder, for each relation and each subject that it takes.
    fn candidates(&self) -> Vec<Tuple> {
        let subjects = [
            self.viewer.subject(),
            self.owner.subject(),
            self.group.subject(),
            self.group.as_member(),
            self.group.as_keeper(),
            Entity::Anonymous.subject(),
            Entity::System.subject(),
            "Blob:bytes".parse().unwrap(),
            "Link:id".parse().unwrap(),
        ];
        let model = self.engine.model();
        let mut candidates = Vec::new();
        // An item has exactly one parent, which the world has given it.
        for relation in item_relations(model).iter().filter(|relation| *relation != "parent") {
            let before = candidates.len();
            for item in [self.file, self.folder] {
                let tuples = subjects.iter().map(|it| Tuple::new(item.set(relation), it.clone()));
                candidates
                    .extend(tuples.filter(|tuple| model.admit_grant(tuple, &self.terms()).is_ok()));
            }
            assert!(candidates.len() > before, "add a subject that `{relation}` takes");
        }
        candidates
    }

    fn hides_file(&self, engine: &Engine) -> bool {
        COUNTED_BY.into_iter().any(|permit| {
            self.holds(engine, self.folder, permit) && !self.holds(engine, self.file, permit)
        })
    }

    fn holds(&self, engine: &Engine, item: ItemId, permit: &str) -> bool {
        let question = Tuple::new(item.set(permit), self.viewer.subject());
        engine.check(&question, NOW, &mut Scratch::default()).unwrap()
    }

    fn grant(&self, engine: &mut Engine, tuple: &Tuple) {
        engine.grant(tuple, &self.terms());
    }

    fn terms(&self) -> Terms {
        Terms { issuer: Some(self.owner.subject()), ..Terms::NONE }
    }
}

fn item_relations(model: &Model) -> Vec<String> {
    let diagram = serde_json::to_value(model.diagram()).unwrap();
    let nodes = diagram["nodes"].as_array().unwrap().iter();
    nodes
        .filter(|node| node["namespace"] == ItemId::NAMESPACE && node["kind"] == "relation")
        .map(|node| node["name"].as_str().unwrap().to_owned())
        .collect()
}
