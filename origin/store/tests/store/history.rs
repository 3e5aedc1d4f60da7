//! The history of changes.

use futures_util::future::join_all;
use serde_json::{Value, json};
use stile_testing::shell::viewers;
use stile_testing::{Api, Database, MODEL, Setup, eventually};
use stile_wire::Grant;

/// Every change that matches, as `+TUPLE actor` or `-TUPLE actor`.
async fn changes(api: &Api, query: &str) -> Vec<String> {
    let (mut found, mut token) = (Vec::new(), String::new());
    loop {
        let page =
            api.get(&format!("/relation-tuples/history?{query}&page_token={token}")).await.json();
        found.extend(page["changes"].as_array().unwrap().iter().map(line));
        token = page["next_page_token"].as_str().unwrap().into();
        if token.is_empty() {
            return found;
        }
    }
}

fn line(change: &Value) -> String {
    let grant: Grant = serde_json::from_str(&change["relation_tuple"].to_string()).unwrap();
    let sign = if change["action"] == "insert" { '+' } else { '-' };
    format!("{sign}{} {}", grant.tuple, change["actor"].as_str().unwrap_or("-"))
}

#[tokio::test]
async fn each_change_has_its_time_key_and_actor_and_is_found_by_any_filter() {
    for url in ["memory".into(), Database::new().await.url()] {
        let server = Setup::on(&url).start().await;
        for api in [server.in_store("default"), server.new_store(MODEL).await] {
            let (key_id, key) = api.new_key("write").await;
            let api = api.with_key(&key);
            let started = jiff::Timestamp::now();
            let import = format!("{}Doc:plan#viewers@User:ines\n", viewers(3000));
            api.admin("PUT", "/import")
                .body(import)
                .header("stile-actor", "importer")
                .await
                .revision();
            api.patch(["Doc:plan#viewers@User:ines by User:omar"])
                .header("stile-actor", "omar")
                .await
                .revision();
            api.put("Doc:plan#viewers@User:ines")
                .header("stile-actor", "no effect")
                .await
                .revision();
            // This restates omar's grant in the change log, which is no change.
            api.grant("Doc:plan#viewers@User:ines", json!({"extra": 1})).await.revision();
            let last = api
                .admin("DELETE", "?namespace=Doc&object=plan")
                .header("stile-actor", "ada")
                .await
                .revision();

            let expected = ["- ada", "- ada", "+ -", "- -", "+ omar", "+ importer"]
                .map(|it| it.replacen(' ', "Doc:plan#viewers@User:ines ", 1));
            for filter in [
                "object=plan",
                "object=plan&page_size=1",
                "subject_set.namespace=User&subject_set.object=ines",
            ] {
                assert_eq!(changes(&api, filter).await, expected, "{filter}");
            }
            assert_eq!(
                changes(&api, "issuer.subject_set.namespace=User&issuer.subject_set.object=omar")
                    .await
                    .len(),
                2
            );
            assert_eq!(changes(&api, "namespace=Doc&page_size=700").await.len(), 3006);
            assert_eq!(changes(&api, "namespace=Gone").await, [""; 0]);
            api.get("/relation-tuples/history?actr=ada").await.assert_refused(400, "`actr`");

            let newest = api.get("/relation-tuples/history").await.json()["changes"][0].take();
            assert_eq!((&newest["key"], &newest["revision"]), (&json!(key_id), &json!(last)));
            let time = newest["time"].as_str().unwrap().parse().unwrap();
            assert!((started..=jiff::Timestamp::now()).contains(&time));
        }
    }
}

#[tokio::test]
async fn writes_that_race_keep_their_own_actors_and_none_is_netted_out() {
    let server = Setup::on(&Database::new().await.url()).start().await;
    let churn = async |client: usize| {
        let (actor, own) = (client.to_string(), format!("Doc:{client}#viewers@ines"));
        for _ in 0..5 {
            server.put(&own).header("stile-actor", &actor).await.revision();
            let shared = server.patch([if client.is_multiple_of(2) {
                "Doc:shared#viewers@ines"
            } else {
                "-Doc:shared#viewers@ines"
            }]);
            shared.header("stile-actor", &actor).await.revision();
            server
                .admin("DELETE", &format!("?namespace=Doc&object={client}"))
                .header("stile-actor", &actor)
                .await
                .revision();
        }
    };
    join_all((0..8).map(churn)).await;

    for client in 0..8 {
        let pair = ['-', '+'].map(|sign| format!("{sign}Doc:{client}#viewers@ines {client}"));
        assert_eq!(changes(&server, &format!("object={client}")).await, vec![pair; 5].concat());
    }
    for (index, change) in changes(&server, "object=shared").await.iter().rev().enumerate() {
        let actor: usize = change.rsplit(' ').next().unwrap().parse().unwrap();
        assert_eq!((change.starts_with('-'), actor % 2), (index % 2 == 1, index % 2), "{change}");
    }
}

#[tokio::test]
async fn what_is_past_its_retention_is_deleted_and_the_state_that_it_made_can_still_be_asked_about()
{
    let database = Database::new().await;
    let server = Setup::on(&database.url()).args(&["--history-retention=1s"]).start().await;
    let mut stores = Vec::new();
    for api in [server.in_store("default"), server.new_store(MODEL).await] {
        let first = api.put("Doc:a#viewers@ines").await.revision();
        let second = api.patch(["Doc:b#viewers@ines", "Doc:c#viewers@ines"]).await.revision();
        stores.push((api, first, second));
    }
    for table in ["stile_history", "stile_store_history"] {
        let left = format!("SELECT count(*) + count(parent_writer) FROM {table}");
        eventually("only a baseline is left", async || database.number(&left).await == 1).await;
    }
    for (api, first, second) in stores {
        assert_eq!(changes(&api, "").await, [""; 0]);
        assert_eq!(api.tuples_where(&format!("at={second}")).await.len(), 3);
        api.get(&format!("/relation-tuples?at={first}"))
            .await
            .assert_refused(410, "does not reach back");
    }

    let without = Setup::memory().args(&["--history-retention=0"]).start().await;
    without.get("/relation-tuples/history").await.assert_refused(410, "keeps no history");
}
