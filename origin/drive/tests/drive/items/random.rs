//! Random changes by random people, after which what must always hold still does.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::{Value, json};
use stile_testing::drive::{Actor, Drive, text};

const SEED: u64 = 1;
const STEPS: usize = 200;
const LEVELS: [&str; 5] = ["hidden", "hidden", "read", "write", "admin"];

struct Run {
    rng: Rng,
    people: [Actor; 3],
    entities: Vec<String>,
    folders: Vec<String>,
    items: Vec<String>,
}

#[tokio::test]
async fn sizes_previews_and_tuples_stay_true_through_random_changes() {
    let drive = Drive::start().await;
    let mut run = Run::new(&drive).await;
    for step in 1..=STEPS {
        run.step(&format!("n{step}")).await;
        if step % 100 == 0 {
            for person in &run.people {
                for folder in &run.folders {
                    assert_size_is_the_plain_sum(person, folder).await;
                }
            }
            assert_tuples_match_rows(&drive).await;
        }
    }
}

impl Run {
    async fn new(drive: &Drive) -> Self {
        let people = drive.users(["ines", "omar", "pia"]).await;
        let [ines, omar, pia] = &people;
        let team = ines.group("team").await;
        ines.let_join(&team, &pia.entity).await;
        ines.share(&ines.home, &omar.entity, "admin").await;
        omar.share(&omar.home, &pia.entity, "admin").await;
        ines.share(&team.home, &omar.entity, "write").await;
        let mut entities = Vec::from_iter(people.iter().map(|person| person.entity.clone()));
        entities.extend([team.entity, "anonymous".into()]);
        let folders = vec![ines.home.clone(), omar.home.clone(), pia.home.clone(), team.home];
        Self { rng: Rng::with_seed(SEED), people, entities, items: folders.clone(), folders }
    }

    async fn step(&mut self, name: &str) {
        let rng = &mut self.rng;
        let mut pick = |among: &[String]| rng.choice(among).unwrap().clone();
        let (item, folder, entity) = (pick(&self.items), pick(&self.folders), pick(&self.entities));
        let (action, level) = (rng.u8(..22), rng.choice(LEVELS).unwrap());
        rng.shuffle(&mut self.people);
        let (size, share) = (rng.usize(1..1000), format!("items/{item}/shares/{entity}"));

        let (target, enough) = if action < 7 { (&folder, "write") } else { (&item, "admin") };
        let mut able = None;
        for person in &self.people {
            if [enough, "admin", "owner"].contains(&person.level_on(target).await.as_str()) {
                able = Some(person.clone());
            }
        }
        let Some(actor) = able.filter(|_| action < 20) else {
            return self.restore_or_purge(action % 2 == 0).await;
        };
        let path = format!("items/{item}");
        match action {
            0..3 => {
                self.folders.push(actor.folder(&folder, name).await);
                self.items.extend(self.folders.last().cloned());
            }
            3..7 => self.items.push(actor.file(&folder, name, size).await),
            7..12 => self.attempt(&actor, &item, "PUT", &share, json!({"level": level})).await,
            12..14 => {
                let share = format!("{share}?recursive=true");
                self.attempt(&actor, &item, "DELETE", &share, json!({})).await;
            }
            14..17 => self.attempt(&actor, &item, "PATCH", &path, json!({"parent": folder})).await,
            17 => self.attempt(&actor, &item, "PATCH", &path, json!({"owner": entity})).await,
            18 if !self.folders.contains(&item) => {
                actor.send_file(json!({"item": item, "size": size})).await;
            }
            _ => assert!([204, 409].contains(&actor.bin(&item).await.status)),
        }
    }

    async fn restore_or_purge(&self, restores: bool) {
        let actor = &self.people[0];
        if let Some(item) = actor.get("trash").await.ok()["items"][0]["id"].as_str() {
            let purge = format!("trash/{item}");
            let reply = if restores { actor.unbin(item).await } else { actor.delete(&purge).await };
            assert!(reply.status < 500, "{}", reply.text);
        }
    }

    /// Previews a change, makes it, and holds each level that was foretold to what came about.
    async fn attempt(&self, actor: &Actor, item: &str, method: &str, path: &str, body: Value) {
        let preview_path =
            format!("{path}{}preview=true", if path.contains('?') { '&' } else { '?' });
        let preview = actor.send(actor.call(method, &preview_path).json(&body)).await;
        let reply = actor.send(actor.call(method, path).json(&body)).await;
        assert!(reply.status < 500, "{}", reply.text);
        assert_eq!(preview.status < 300, reply.status < 300, "{} {}", preview.text, reply.text);
        let preview = preview.json();
        for change in preview["changes"].as_array().into_iter().flatten() {
            let person = self.people.iter().find(|person| change["entity"] == person.entity);
            if let Some((person, id)) = person.zip(change["item"]["id"].as_str()) {
                assert_eq!(change["after"], person.level_on(id).await, "{path} on {item}");
            }
        }
    }
}

/// Each folder is held to the sum of its listing, and so by induction to the sum of its files.
async fn assert_size_is_the_plain_sum(person: &Actor, folder: &str) {
    let reply = person.get(&format!("items/{folder}")).await;
    if reply.status == 404 {
        return;
    }
    let children = person.item_pages(&format!("items/{folder}/children?sort=size")).await.concat();
    let size = |item: &Value| item["size"].as_u64().unwrap();
    assert_eq!(size(&reply.ok()), children.iter().map(size).sum::<u64>());
    assert!(children.is_sorted_by_key(|child| (child["kind"] == "file", size(child))));
    for child in children.iter().filter(|child| child["kind"] == "folder") {
        assert_eq!(child["size"], person.item_at(&text(&child["id"])).await["size"]);
    }
}

/// No tuple names an item that is gone, and each item has one owner and its row's one parent.
async fn assert_tuples_match_rows(drive: &Drive) {
    let rows = sqlx::query_as("SELECT 'Item:' || id, 'Item:' || parent FROM stile_items");
    let rows = rows.fetch_all(&mut drive.database.connect().await).await.unwrap();
    let parents: BTreeMap<String, Option<String>> = rows.into_iter().collect();
    let tuples = drive.tuples().await;

    let named = tuples.iter().flat_map(|tuple| tuple.split(['#', '@']));
    let named: BTreeSet<_> = named.filter(|part| part.starts_with("Item:")).collect();
    assert_eq!(named, parents.keys().map(String::as_str).collect());
    for (item, parent) in &parents {
        let subjects = |relation: &str| {
            let set = format!("{item}#{relation}@");
            Vec::from_iter(tuples.iter().filter_map(|tuple| tuple.strip_prefix(&set)))
        };
        assert_eq!(subjects("parent"), Vec::from_iter(parent.as_deref()));
        assert_eq!(subjects("owner").len(), 1);
        assert_eq!(subjects("holder").len(), usize::from(parent.is_none()));
    }
}
