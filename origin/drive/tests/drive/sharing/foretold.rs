//! Random walks in which nobody gains access unless the step's preview said so.
//!
//! Levels are worked out here from the stored tuples, so that they can be had for every item, in the
//! trash too, and for a time after every expiry.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use jiff::Timestamp;
use serde_json::{Value, json};
use stile_engine::{Engine, Loader, Model, Scratch, Subject, Terms, Time, Tuple};
use stile_testing::client::Reply;
use stile_testing::drive::{Actor, Drive, Group};

const STEPS: usize = 300;
const LEVELS: [&str; 5] = ["hidden", "read", "write", "admin", "owner"];
const PERMITS: [&str; 4] = ["isReader", "isWriter", "isAdmin", "owner"];
const ADMIN: usize = 3;
const FAR_OFF: &str = "2120-01-01T00:00:00Z";
const END_OF_TIME: Time = Time(i64::MAX);

struct Walk {
    drive: Drive,
    rng: Rng,
    model: Model,
    /// The last is a visitor.
    people: Vec<Actor>,
    groups: Vec<(Group, Actor)>,
    /// Who gave which level, by which path, until [`FAR_OFF`].
    loans: Vec<(Actor, &'static str, String)>,
    /// How many steps of each kind were made, and how many gains their previews had to foretell.
    made: BTreeMap<&'static str, usize>,
}

/// The stored graph between two steps.
struct State {
    engine: Engine,
    now: Time,
    /// The items in an order that the seed fixes, which that of their ids is not.
    order: Vec<String>,
    parents: BTreeMap<String, Option<String>>,
}

#[tokio::test]
async fn no_step_gives_anybody_more_access_unless_its_preview_said_so() {
    let seeds = std::env::var("SEEDS").map_or(2, |count| count.parse().unwrap());
    let mut made = BTreeMap::<_, usize>::new();
    for seed in 1..=seeds {
        let mut walk = Walk::new(seed).await;
        let mut state = walk.state().await;
        for step in 0..STEPS {
            state = walk.step(state, &format!("seed {seed} step {step}")).await;
        }
        walk.made.into_iter().for_each(|(kind, count)| *made.entry(kind).or_default() += count);
    }
    let kinds = ["share", "unshare", "move", "transfer", "trash", "restore", "purge", "expire"];
    for kind in kinds.into_iter().chain(["member", "gain", "sent home"]) {
        assert!(made.get(kind) >= Some(&3), "too few of `{kind}` in {made:?}");
    }
}

impl Walk {
    async fn new(seed: u64) -> Self {
        let drive = Drive::start().await;
        let mut people = Vec::from(drive.users(["ines", "omar", "pia", "quinn"]).await);
        let mut groups = Vec::new();
        for (owner, member) in [(0, 2), (1, 3)] {
            let group = people[owner].group("team").await;
            people[owner].let_join(&group, &people[member].entity).await;
            people[owner].share(&group.home, &group.entity, "write").await;
            groups.push((group, people[owner].clone()));
        }
        // Every home is open to somebody, whom an item that goes there must not be opened to.
        for (person, next) in people.iter().zip(people.iter().cycle().skip(1)) {
            person.share(&person.home, &next.entity, "write").await;
        }
        people.push(drive.visitor());
        let model = Model::compile(&drive.visitor().get("model").await.text).unwrap();
        let (rng, loans, made) = (Rng::with_seed(seed), Vec::new(), BTreeMap::new());
        Self { drive, rng, model, people, groups, loans, made }
    }

    async fn step(&mut self, before: State, name: &str) -> State {
        let kinds = [
            ("create", 6),
            ("share", 8),
            ("unshare", 2),
            ("move", 5),
            ("transfer", 5),
            ("trash", 3),
            ("restore", 2),
            ("purge", 2),
            ("expire", 1),
            ("member", 3),
        ];
        let weighted = Vec::from_iter(kinds.iter().flat_map(|&(kind, weight)| vec![kind; weight]));
        let kind = self.rng.choice(weighted).unwrap();
        let actor = self.people[self.rng.usize(..4)].clone();
        let permit = match kind {
            "create" => "write",
            "transfer" => "own",
            "move" | "trash" => "move",
            "restore" | "purge" => kind,
            _ => "admin",
        };
        let [item, folder] = [permit, "write"].map(|permit| self.pick(&before, &actor, permit));
        let (Some(item), Some(folder)) = (item, folder) else { return before };
        let Some(preview) = self.make(kind, &actor, &item, &folder, name).await else {
            return before;
        };

        let after = self.state().await;
        *self.made.entry(kind).or_default() += 1;
        let context = format!("{name}, {kind} of {item} by {}", actor.entity);
        let is_loan = before.level(&actor, &item, END_OF_TIME) < ADMIN;
        for id in after.parents.keys().filter(|id| before.parents.contains_key(*id)) {
            let was_sent_home = *id != item && after.parents[id] != before.parents[id];
            *self.made.entry("sent home").or_default() += usize::from(was_sent_home);
            for person in &self.people {
                let context = format!("{context}: {} on {id}", person.entity);
                let [had, has] = [&before, &after].map(|it| it.level(person, id, it.now));
                if has > had {
                    *self.made.entry("gain").or_default() += 1;
                    let is_foretold = after.foretells(&preview, person, id, has, &self.groups);
                    assert!(is_foretold, "{context} went from {had} to {has}: {preview}");
                }
                if preview.is_null() || (kind == "move" && is_loan) {
                    let [had, has] = [&before, &after].map(|it| it.level(person, id, END_OF_TIME));
                    assert!(has <= had, "{context} would go from {had} to {has} past the expiries");
                }
            }
        }
        // The levels worked out here are those that the drive gives.
        let person = self.rng.choice(&self.people).unwrap();
        let is_there = after.parents.contains_key(&item) && after.holds(person, &item, "read");
        let level = if is_there { after.level(person, &item, after.now) } else { 0 };
        assert_eq!(person.level_on(&item).await, LEVELS[level], "{context}");
        after
    }

    /// The step's preview, which is null for a kind that must give nothing. `None` if it was refused.
    async fn make(
        &mut self,
        kind: &str,
        actor: &Actor,
        item: &str,
        folder: &str,
        name: &str,
    ) -> Option<Value> {
        let people = self.people.iter().map(|person| &person.entity);
        let entities = Vec::from_iter(people.chain(self.groups.iter().map(|it| &it.0.entity)));
        let entity = self.rng.choice(entities).unwrap().clone();
        let (path, share) = (format!("items/{item}"), format!("items/{item}/shares/{entity}"));
        let recursive = format!("{share}?recursive={}", self.rng.bool());
        let reply = match kind {
            "share" => {
                let level = self.rng.choice(["hidden", "read", "write", "admin", "admin"]).unwrap();
                let form = match self.rng.u8(..5) {
                    0 => json!({"level": level, "restrict": true}),
                    1 | 2 => json!({"level": level, "expires_at": FAR_OFF}),
                    _ => json!({"level": level}),
                };
                let preview = previewed(actor, "PUT", &recursive, &form).await;
                if preview.is_some() && form.get("expires_at").is_some() {
                    self.loans.push((actor.clone(), level, share));
                }
                return preview;
            }
            "unshare" => return previewed(actor, "DELETE", &recursive, &json!({})).await,
            "move" => return previewed(actor, "PATCH", &path, &json!({"parent": folder})).await,
            "transfer" => return previewed(actor, "PATCH", &path, &json!({"owner": entity})).await,
            "member" => {
                let (group, owner) = self.rng.choice(&self.groups).unwrap();
                let member = format!("groups/{}/members/{entity}", group.id);
                let level = self.rng.choice([None, Some("read"), Some("admin")]).unwrap();
                let method = self.rng.choice(["PUT", "DELETE"]).unwrap();
                return previewed(owner, method, &member, &json!({"level": level})).await;
            }
            "expire" => return self.expire().await,
            "create" => actor.try_folder(item, name).await,
            "trash" => actor.bin(item).await,
            "restore" => actor.unbin(item).await,
            _ => actor.delete(&format!("trash/{item}")).await,
        };
        succeeded(&reply).then_some(Value::Null)
    }

    /// Cuts a loan short, and waits for its end. If it has been removed since, this lends it again.
    async fn expire(&mut self) -> Option<Value> {
        let (lender, level, path) = self.loans.pop()?;
        let mut margin = Duration::from_millis(50);
        loop {
            let end = Timestamp::now() + margin;
            let reply = lender.put(&path, json!({"level": level, "expires_at": end})).await;
            if !reply.text.contains("in the past") {
                tokio::time::sleep(margin).await;
                return succeeded(&reply).then_some(Value::Null);
            }
            margin *= 2;
        }
    }

    fn pick(&mut self, state: &State, actor: &Actor, permit: &str) -> Option<String> {
        let items = state.order.iter().filter(|item| state.holds(actor, item, permit));
        let items = Vec::from_iter(items);
        // Folders with somebody else's item in them are few, and the likeliest to go wrong.
        let is_mixed = |folder: &&String| {
            let mut inside =
                state.parents.iter().filter(|(_, parent)| parent.as_ref() == Some(folder));
            state.holds(actor, folder, "owner")
                && inside.any(|(item, _)| !state.holds(actor, item, "owner"))
        };
        let mixed = Vec::from_iter(items.iter().copied().filter(is_mixed));
        let prefers_mixed = ["move", "purge"].contains(&permit) && !mixed.is_empty();
        self.rng.choice(if prefers_mixed { mixed } else { items }).cloned()
    }

    async fn state(&self) -> State {
        let connection = &mut self.drive.database.connect().await;
        let grants = sqlx::query_as(
            "SELECT namespace || ':' || object || '#' || relation || '@' || subject_namespace
                    || ':' || subject || coalesce('#' || nullif(subject_relation, ''), ''),
                issuer_namespace || ':' || issuer, expires_at
            FROM stile_tuples WHERE namespace IN ('Item', 'Group', 'Anonymous')
                AND relation <> 'content'",
        );
        let grants: Vec<(String, Option<String>, Option<i64>)> =
            grants.fetch_all(&mut *connection).await.unwrap();
        let mut loader = Loader::new();
        for (tuple, issuer, end) in grants {
            let issuer = issuer.map(|issuer| issuer.parse::<Subject>().unwrap());
            let terms = Terms { issuer, expires_at: end.map(Time), extra: None };
            loader.push_grant(&tuple.parse::<Tuple>().unwrap(), terms);
        }
        let rows = "SELECT id::text, parent::text FROM stile_items ORDER BY name, created_at";
        let rows: Vec<(String, Option<String>)> =
            sqlx::query_as(rows).fetch_all(connection).await.unwrap();
        State {
            engine: loader.finish(self.model.clone()),
            now: Time(Timestamp::now().as_millisecond()),
            order: rows.iter().map(|(id, _)| id.clone()).collect(),
            parents: rows.into_iter().collect(),
        }
    }
}

impl State {
    fn check(&self, set: &str, person: &Actor, now: Time) -> bool {
        let subject = match person.id.as_str() {
            "" => stile_drive_wire::ANONYMOUS.owned().to_string(),
            id => format!("User:{id}"),
        };
        let question: Tuple = format!("{set}@{subject}").parse().unwrap();
        self.engine.check(&question, now, &mut Scratch::default()).unwrap()
    }

    fn holds(&self, person: &Actor, item: &str, permit: &str) -> bool {
        self.check(&format!("Item:{item}#{permit}"), person, self.now)
    }

    /// A position in [`LEVELS`]. For what is in the trash, the level that a restore would bring.
    fn level(&self, person: &Actor, item: &str, now: Time) -> usize {
        PERMITS
            .iter()
            .take_while(|it| self.check(&format!("Item:{item}#{it}"), person, now))
            .count()
    }

    /// Whether a preview gives that level to the person, a group of theirs or the link, on the item
    /// or above it.
    fn foretells(
        &self,
        preview: &Value,
        person: &Actor,
        item: &str,
        level: usize,
        groups: &[(Group, Actor)],
    ) -> bool {
        let is_in =
            |group: &&Group| self.check(&format!("Group:{}#belong", group.id), person, self.now);
        let groups = groups.iter().map(|(group, _)| group).filter(is_in);
        let entities = groups.map(|it| it.entity.as_str()).chain([&person.entity, "anonymous"]);
        let entities = BTreeSet::from_iter(entities);
        let path = std::iter::successors(Some(item), |id| self.parents[*id].as_deref());
        let path = BTreeSet::from_iter(path);

        let tells = |change: &Value| {
            let rank = |field: &str| LEVELS.iter().position(|it| change[field] == *it).unwrap();
            entities.contains(change["entity"].as_str().unwrap())
                && change["item"]["id"].as_str().is_none_or(|id| path.contains(id))
                && rank("after") > rank("before")
                && rank("after") >= level.min(ADMIN)
        };
        preview["others_gain"] == true
            || preview["changes"].as_array().is_some_and(|changes| changes.iter().any(tells))
    }
}

async fn previewed(actor: &Actor, method: &str, path: &str, body: &Value) -> Option<Value> {
    let preview_path = format!("{path}{}preview=true", if path.contains('?') { '&' } else { '?' });
    let preview = actor.send(actor.call(method, &preview_path).json(body)).await;
    let reply = actor.send(actor.call(method, path).json(body)).await;
    succeeded(&reply).then(|| preview.ok())
}

fn succeeded(reply: &Reply) -> bool {
    assert!(reply.status < 500, "{}", reply.text);
    reply.status < 300
}
