//! Questions about the past.

use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};
use stile_testing::{Api, Database, MODEL, Setup, eventually, grant_json, tuple_json};

const USERS: [&str; 3] = ["User:ines", "User:omar", "User:zoe"];
const DOCS: [&str; 3] = ["a", "b", "c"];

/// All that is asked of a state: every check, one explanation, one list and every grant.
async fn answers(api: &Api, query: &str) -> Value {
    let checks =
        DOCS.iter().flat_map(|doc| USERS.map(|user| tuple_json(&format!("Doc:{doc}#view@{user}"))));
    let batch = api.call("read", "POST", &format!("/relation-tuples/batch/check?{query}"));
    let set = "namespace=Doc&object=a&relation=view";
    let ines = "subject_set.namespace=User&subject_set.object=ines";
    let (checks, explanation, subjects, grants) = tokio::join!(
        batch.json(&json!({"tuples": Vec::from_iter(checks)})).into_future(),
        api.get(&format!("/relation-tuples/explain?{set}&{ines}&{query}")).into_future(),
        api.get(&format!("/relation-tuples/subjects?{set}&{query}")).into_future(),
        api.get(&format!("/relation-tuples/export?{query}")).into_future(),
    );
    assert_eq!(
        checks.header("stile-at"),
        Some("applied").filter(|_| !query.is_empty()),
        "{checks:?}"
    );
    json!([
        checks.json(),
        explanation.json()["allowed"],
        subjects.json(),
        grants.json(),
        checks.revision()
    ])
}

/// A client that makes random changes, and knows what the ban's relation is called.
struct Author<'a> {
    api: &'a Api,
    rng: Rng,
    ban: &'static str,
    /// When each grant that it has written expires.
    expiries: Vec<Timestamp>,
}

impl Author<'_> {
    async fn change(&mut self) {
        let (doc, user) = (self.rng.choice(DOCS).unwrap(), self.rng.choice(USERS).unwrap());
        let tuple = match self.rng.u8(..6) {
            0 => format!("Doc:{doc}#{}@{user}", self.ban),
            1 => format!("Doc:{doc}#parents@Doc:{}", self.rng.choice(DOCS).unwrap()),
            2 => format!("Doc:{doc}#viewers@Group:staff#members"),
            3 => format!("Group:staff#members@{user}"),
            _ => format!("Doc:{doc}#viewers@{user}"),
        };
        let call = match self.rng.u8(..12) {
            0 | 1 => self.api.patch([format!("-{tuple}")]),
            2 => self.api.patch([format!("{tuple} by User:ada")]),
            3 => self.api.call(
                "write",
                "DELETE",
                &format!("/admin/objects/{}", user.replace(':', "/")),
            ),
            4..=6 => {
                let end = Timestamp::now() + SignedDuration::from_millis(self.rng.i64(100..500));
                self.expiries.push(end);
                self.api.grant(&tuple, json!({"expires_at": end}))
            }
            7 | 8 => {
                let new = if self.ban == "banned" { "blocked" } else { "banned" };
                let old = std::mem::replace(&mut self.ban, new);
                let model = MODEL.replace("banned", new);
                let model =
                    if self.rng.bool() { model.replace("&&\n      !", "||\n") } else { model };
                self.api.put_model(&model, &format!("rename=Doc.{old}:{new}"))
            }
            _ => self.api.put(&tuple),
        };
        call.await.revision();
    }

    /// Whether nothing expired from `start` until now, so that one answer was true throughout.
    fn was_quiet_since(&self, start: Timestamp) -> bool {
        let margin = SignedDuration::from_millis(2);
        !self.expiries.iter().any(|end| (start - margin..Timestamp::now() + margin).contains(end))
    }
}

#[tokio::test]
async fn a_past_revision_or_time_gives_what_was_answered_then_across_models_and_expiries() {
    let database = Database::new().await;
    for (url, is_keyed, seed) in
        [("memory".into(), false, 1), (database.url(), false, 2), (database.url(), true, 3)]
    {
        let server = Setup::stored(&url).args(&["--expired-retention=0"]).start().await;
        server.put_model(MODEL, "force=true").await.revision();
        let api = if is_keyed { server.new_store(MODEL).await } else { server.in_store("default") };
        let mut author =
            Author { api: &api, rng: Rng::with_seed(seed), ban: "banned", expiries: Vec::new() };

        let (mut by_revision, mut by_time) = (Vec::new(), Vec::new());
        while by_revision.len() < 25 {
            let (head, started) = (api.get("/namespaces").await.revision(), Timestamp::now());
            author.change().await;
            let (now, seen) = (Timestamp::now(), answers(&api, "").await);
            // The collector's commits may fall among the questions.
            let revision = api.get("/namespaces").await.revision();
            if author.was_quiet_since(started)
                && revision.sequence == head.sequence + 1
                && seen[4] == json!(revision)
            {
                by_revision.push((revision.to_string(), seen.clone()));
                by_time.push((now.to_string(), seen));
            }
        }
        author.rng.shuffle(&mut by_time);
        for (at, seen) in by_revision.iter().chain(&by_time[..12]) {
            let past = answers(&api, &format!("at={at}")).await;
            assert_eq!(
                past.as_array().unwrap()[..3],
                seen.as_array().unwrap()[..3],
                "seed {seed}, at {at}"
            );
        }
        for (at, seen) in &by_revision {
            assert_eq!(
                api.get(&format!("/relation-tuples/export?at={at}")).await.json(),
                seen[3],
                "seed {seed}, at {at}"
            );
        }
    }
}

#[tokio::test]
async fn a_time_between_two_commits_has_its_own_expiries_and_its_own_model_from_a_file() {
    let setup = Setup::on(&Database::new().await.url());
    let server = setup.start().await;
    let ask = |at: Timestamp| {
        server.get(&format!("/relation-tuples/check/openapi?namespace=Doc&object=a&relation=view&subject_id=ines&at={at}"))
    };
    server.put("Doc:a#viewers@ines").await.revision();
    let unbanned = Timestamp::now();
    let end = Timestamp::now() + SignedDuration::from_millis(300);
    server.grant("Doc:a#banned@ines", json!({"expires_at": end})).await.revision();
    let banned = Timestamp::now();
    eventually("the ban ends", async || server.check("Doc:a#view@ines").await.allowed()).await;
    let ended = Timestamp::now();
    setup.write("model.ts", MODEL.replace("!this.related.banned", "this.related.banned"));
    server.wait_for_log("reloaded the model").await;

    assert!(ask(unbanned).await.allowed() && ask(ended).await.allowed());
    assert_eq!(ask(banned).await.allowed(), banned.as_millisecond() >= end.as_millisecond());
    assert!(!ask(Timestamp::now()).await.allowed());
    ask(unbanned - SignedDuration::from_hours(1)).await.assert_refused(410, "it began later");
    ask(unbanned - SignedDuration::from_hours(24 * 401))
        .await
        .assert_refused(410, "--history-retention");
    ask(ended + SignedDuration::from_hours(1)).await.assert_refused(400, "in the future");
    let in_body = grant_json("Doc:a#view@ines", json!({"at": unbanned}));
    server
        .call("read", "POST", "/relation-tuples/check")
        .json(&in_body)
        .await
        .assert_refused(400, "`?at=`");
    server
        .check("Doc:a#view@ines")
        .header("stile-at", &unbanned.to_string())
        .await
        .assert_refused(400, "`?at=`");
    server
        .get("/namespaces?at=yesterday")
        .await
        .assert_refused(400, "neither a revision nor a time");
}

#[tokio::test]
async fn a_commit_that_left_no_record_is_never_skipped() {
    let setup = Setup::on(&Database::new().await.url());
    let (recording, silent) =
        (setup.start().await, setup.clone().args(&["--history-retention=0"]).start().await);
    let before = recording.put("Doc:a#banned@ines").await.revision();
    silent.patch(["-Doc:a#banned@ines"]).await.revision();
    let after = recording.put("Doc:a#viewers@ines").await.revision();
    recording.put("Doc:b#viewers@ines").await.revision();

    assert_eq!(recording.tuples_where(&format!("at={after}")).await, ["Doc:a#viewers@ines"]);
    recording
        .get(&format!("/relation-tuples?at={before}"))
        .await
        .assert_refused(410, "an origin that kept none");
}

#[tokio::test]
async fn a_time_that_a_restore_has_undone_is_not_answered_from_the_backup() {
    let setup = Setup::on(&Database::new().await.url());
    let (server, shell) = (setup.start().await, setup.shell());
    let store = server.new_store(MODEL).await;
    store.put("Doc:a#viewers@ines").await.revision();
    let before = Timestamp::now();
    shell.run("backup all").await.ok();
    store.put("Doc:a#banned@ines").await.revision();
    let banned = Timestamp::now();

    shell.run(&format!("restore all --store {} --replace", store.id())).await.ok();
    let copy = Setup::on(&Database::new().await.url());
    copy.shell().pipe(shell.read("all"), "restore -").await.ok();
    let copy = copy.start().await;
    for store in [store.clone(), copy.in_store(store.id())] {
        for at in [before, Timestamp::now()] {
            assert_eq!(store.tuples_where(&format!("at={at}")).await, ["Doc:a#viewers@ines"]);
        }
        store
            .get(&format!("/relation-tuples?at={banned}"))
            .await
            .assert_refused(410, "a restore has undone");
    }
    assert_eq!(server.tuples_where(&format!("at={banned}")).await, [""; 0]);
}
