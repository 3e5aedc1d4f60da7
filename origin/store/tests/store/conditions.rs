//! Conditional grants in Postgres: in the table, in the change log and in the format.

use serde_json::{Value, json};
use stile_testing::floors::{MODEL, when};
use stile_testing::{Database, Server, Setup, eventually, grant_json};
use stile_wire::Revision;

const FORMAT: &str = "SELECT format::bigint FROM stile_head";
const INES: &str = "Doc:plan#viewers@User:ines";

async fn export(server: &Server, at_least: Revision) -> Value {
    server.get("/relation-tuples/export").at_least(at_least).await.json()
}

#[tokio::test]
async fn the_format_rises_in_the_transaction_of_the_first_conditional_grant_and_no_sooner() {
    let database = Database::new().await;
    // A role that may only read and write rows, as where `stile migrate up` is a step of its own.
    Setup::on(&database.url()).start().await.stop().await;
    let name = database.schema();
    let role = format!(
        "CREATE ROLE {name} LOGIN; GRANT USAGE ON SCHEMA {name} TO {name};
        GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA {name} TO {name}"
    );
    database.run(&role).await;
    let server = Setup::on(&format!("{}&user={name}", database.url())).model(MODEL).start().await;

    server.patch([INES, "Doc:notice#viewers@User:*"]).await.revision();
    server.grant(INES, when("lwo", 1)).await.assert_refused(400, "no condition");
    database.run("ALTER TABLE stile_log ADD CONSTRAINT jam CHECK (false) NOT VALID").await;
    assert_eq!(server.grant(INES, when("low", 1)).await.status, 503);
    assert_eq!(database.number(FORMAT).await, 1);

    database.run("ALTER TABLE stile_log DROP CONSTRAINT jam").await;
    server.grant(INES, when("low", 1)).await.revision();
    assert_eq!(database.number(FORMAT).await, 101);

    // The change log still has the grant, so the format stays.
    server.patch([format!("-{INES}")]).await.revision();
    server.grant(INES, when("low", 2)).await.revision();
    assert_eq!(database.number(FORMAT).await, 101);
}

#[tokio::test]
async fn conditions_reach_a_follower_and_a_new_origin_and_are_deleted_like_any_grant() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url()).model(MODEL);
    let (writer, follower) = (setup.start().await, setup.start().await);

    // Each write differs from the one before in its condition alone, or in its context alone.
    for (terms, allowed) in [
        (json!({}), true),
        (when("low", 7), false),
        (when("low", 1), true),
        (when("high", 1), false),
        (json!({}), true),
        (when("high", 2), false),
    ] {
        let revision = writer.grant(INES, terms.clone()).await.revision();
        let check = follower.check("Doc:plan#view@User:ines").at_least(revision).await;
        assert_eq!(check.allowed(), allowed, "{terms}");
        assert_eq!(export(&follower, revision).await, json!([grant_json(INES, terms)]));
    }

    // Enough rows for a `COPY`, with every mix of the other terms.
    let grant = |number: i64| {
        let mut terms = when("low", number);
        if number % 2 == 0 {
            terms["extra"] = json!({"note": "if\n", "number": number});
        }
        if number % 3 == 0 {
            terms["issuer"] = json!({"subject_id": "omar"});
        }
        if number % 5 == 0 {
            terms["expires_at"] = json!("2020-01-01T00:00:00Z");
        }
        grant_json(&format!("Doc:many#viewers@User:{number}"), terms)
    };
    let imported = writer.admin("PUT", "/import").json(&(0..300).map(grant).collect());
    let revision = imported.await.revision();
    let written = export(&writer, revision).await;
    assert!((0..300).all(|number| written.as_array().unwrap().contains(&grant(number))));
    assert_eq!(export(&follower, revision).await, written);
    assert_eq!(export(&setup.start().await, revision).await, written);
    assert_eq!(follower.tuples_where("page_size=70").await.len(), 301);
    assert_eq!(follower.metric("stile_tuples").await, 301.0);
    assert!(!follower.log().contains("reloading"));

    let rows = "SELECT count(*) FROM stile_tuples";
    let _collector = setup.clone().args(&["--expired-retention=1s"]).start().await;
    eventually("the expired are collected", async || database.number(rows).await == 241).await;
    writer.admin("DELETE", "?namespace=Doc&object=many").await.revision();
    assert_eq!(database.number(rows).await, 1);
    writer.patch([format!("-{INES}")]).await.revision();
    assert_eq!(database.number(rows).await, 0);
}
