//! Grants with an issuer, an expiry or `extra`, over REST.

use serde_json::{Value, json};
use stile_testing::{Database, SHARING, Server, Setup, grant_json, racing_expiry, tuple_json};

const OWNER: &str = "Doc:plan#owners@User:ines";
const VIEWER: &str = "Doc:plan#viewers@User:omar";
const QUESTION: &str = "Doc:plan#view@User:omar";
const EXPORT: &str = "/relation-tuples/export";

async fn sharing() -> Server {
    Setup::memory().model(SHARING).start().await
}

fn by(issuer: &str) -> String {
    format!("{VIEWER} by User:{issuer}")
}

/// The viewer's tuple with more fields, which are given as text so that they arrive as written.
fn viewer_with(fields: &str) -> String {
    tuple_json(VIEWER).to_string().replacen('{', &format!("{{{fields},"), 1)
}

#[tokio::test]
async fn a_grant_counts_while_its_issuer_may_share() {
    let server = sharing().await;
    server.patch([OWNER, "Doc:plan#sharers@User:zoe by User:ines", &by("zoe")]).await.revision();
    assert!(server.check(QUESTION).await.allowed());

    server.patch([format!("-{OWNER}")]).await.revision();
    assert!(!server.check(QUESTION).await.allowed());
    assert_eq!(server.tuples().await.len(), 2);
}

#[tokio::test]
async fn a_delete_removes_its_issuers_grant_or_with_no_issuer_every_grant() {
    let server = sharing().await;
    server.patch([VIEWER, &by("ana"), &by("ines"), &by("zoe")]).await.revision();

    server.patch([format!("-{}", by("ines")), format!("-{}", by("eve"))]).await.revision();
    assert_eq!(server.tuples().await, [VIEWER, &by("ana"), &by("zoe")]);

    server.patch([by("eve"), format!("-{VIEWER}"), by("zoe")]).await.revision();
    assert_eq!(server.tuples().await, [by("zoe")]);

    server.admin("DELETE", "?namespace=Doc&object=plan").await.revision();
    assert_eq!(server.tuples().await.len(), 0);
}

#[tokio::test]
async fn an_expired_grant_is_listed_and_explained_as_it_was_stored() {
    let server = sharing().await;
    let terms = |end| json!({"expires_at": end, "extra": {"ticket": 7}});
    let stored = grant_json(&by("ines"), terms("2020-01-01T00:00:00.123Z"));

    let reply = server.grant(&by("ines"), terms("2020-01-01T02:00:00.1239+02:00")).await;
    assert_eq!((reply.status, reply.json()), (201, stored.clone()));
    assert_eq!(server.get("/relation-tuples").await.json()["relation_tuples"], json!([stored]));

    let explain = server.call("read", "POST", "/relation-tuples/explain");
    let explanation = explain.json(&tuple_json(VIEWER)).await.json();
    let reason = &explanation["claims"][1]["reasons"][0];
    assert_eq!(reason["kind"], "expired", "{explanation}");
    assert_eq!(grant_json(VIEWER, reason["terms"].clone()), stored);
}

#[tokio::test]
async fn terms_that_are_null_leave_ketos_tuple() {
    let terms = json!({"issuer": null, "expires_at": null, "extra": null});
    assert_eq!(sharing().await.grant(VIEWER, terms).await.json(), tuple_json(VIEWER));
}

#[tokio::test]
async fn a_malformed_term_is_refused_by_name_and_nothing_is_stored() {
    let server = Setup::memory().args(&["--max-extra-bytes=80"]).start().await;
    let nested = format!(r#""extra": {}{}"#, "[".repeat(33), "]".repeat(33));
    let large = format!(r#""extra": "{}""#, "é".repeat(40));
    for (fields, cause) in [
        (r#""expires_at": """#, "`expires_at`"),
        (r#""expires_at": 1900000000"#, "`expires_at`"),
        (r#""expires_at": "2030-01-31""#, "`expires_at`"),
        (r#""expires_at": "2030-01-31T12:00:00""#, "`expires_at`"),
        (r#""expires_at": "2030-02-30T12:00:00Z""#, "`expires_at`"),
        (r#""expires_at": "0000-01-01T00:00:00Z""#, "`expires_at`"),
        (r#""expires_at": "2030-01-31T12:00:00Z", "expires_at": null"#, "`expires_at`"),
        (r#""expiresAt": "2030-01-31T12:00:00Z""#, "give `expires_at`"),
        (r#""issuer": "User:ines""#, "`issuer`"),
        (r#""issuer": {}"#, "`issuer`"),
        (r#""issuer": ["ines", null]"#, "`issuer`"),
        (r#""issuer": {"subject_set": {"namespace": "User", "id": "ines"}}"#, "`issuer`"),
        (
            r#""issuer": {"subject_id": "a", "subject_set": {"namespace": "", "object": ""}}"#,
            "`issuer`",
        ),
        (r#""issuer": {"subject_id": "a\u0000"}"#, "`issuer.subject_id` holds a NUL"),
        (r#""extra": 1e999"#, "`extra`"),
        (r#""extra": "\ud800""#, "`extra`"),
        (&nested, "`extra` is nested over 32 levels"),
        (&large, "`extra` has 82 bytes, over the extra limit of 80"),
    ] {
        let grant = viewer_with(fields);
        let changes = format!(r#"[{{"action": "insert", "relation_tuple": {grant}}}]"#);
        server.admin("PUT", "").body(grant.as_str()).await.assert_refused(400, cause);
        server.admin("PATCH", "").body(changes).await.assert_refused(400, cause);
        assert_eq!(server.admin("PUT", "/import").body(grant).await.status, 400, "{fields}");
    }

    let beside = json!([{"action": "insert", "relation_tuple": tuple_json(VIEWER), "issuer": {}}]);
    server.admin("PATCH", "").json(&beside).await.assert_refused(400, "`relation_tuple.issuer`");
    server.grant(&format!("{VIEWER} by Usr:ines"), json!({})).await.assert_refused(404, "`Usr`");
    assert_eq!(server.tuples().await.len(), 0);
}

#[tokio::test]
async fn a_listing_pages_through_the_grants_of_one_tuple_and_on_to_the_next() {
    let server = sharing().await;
    let mut grants: Vec<_> = (0..1100).map(|number| by(&number.to_string())).collect();
    grants.extend([OWNER, VIEWER, "Doc:plan#viewers@zoe by ines"].map(String::from));
    server.patch(&grants).await.revision();

    grants.sort();
    for query in ["page_size=500", "page_size=367&namespace=Doc&object=plan"] {
        assert_eq!(server.tuples_where(query).await, grants);
    }
}

#[tokio::test]
async fn a_page_goes_on_from_a_grant_that_has_since_been_deleted() {
    let server = sharing().await;
    server.patch([VIEWER, &by("ana"), &by("zoe")]).await.revision();
    let page = async |query: &str| server.get(&format!("/relation-tuples?{query}")).await.json();
    let token = page("page_size=2").await["next_page_token"].as_str().unwrap().to_owned();
    server.patch([format!("-{}", by("ana"))]).await.revision();

    let rest = page(&format!("page_token={token}")).await;
    assert_eq!(rest["relation_tuples"], json!([grant_json(&by("zoe"), json!({}))]));
    let others = page(&format!("page_token={token}&relation=owners")).await;
    assert_eq!(others["relation_tuples"], json!([]));
}

#[tokio::test]
async fn terms_are_kept_to_the_byte_by_the_log_and_by_the_table() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url()).model(SHARING);
    let (first, second) = (setup.start().await, setup.start().await);
    let deepest = format!("{}{}", "[".repeat(31), "]".repeat(31));
    let extra =
        format!(r#"{{"z":"\u0000 \"[\\","a":[1.10,12345678901234567890123],"d":{deepest}}}"#);
    let spaced = extra.replace(',', " ,\n\t");
    let grant =
        viewer_with(&format!(r#""expires_at": "9999-12-29T23:59:59.999Z", "extra": {spaced}"#));

    first.admin("PUT", "").body(grant).await.revision();
    let revision = first.patch([OWNER, &by("ines"), &by("zoe")]).await.revision();
    let exported = first.get(EXPORT).await.text;
    assert!(exported.contains(&format!(r#"59.999Z","extra":{extra}}}"#)), "{exported}");

    assert_eq!(second.get(EXPORT).at_least(revision).await.text, exported);
    assert!(!second.log().contains("reloading"));
    first.kill();
    assert_eq!(setup.start().await.get(EXPORT).await.text, exported);
}

#[tokio::test]
async fn a_large_write_stores_the_rows_that_small_ones_would() {
    let grants = Vec::from_iter((0..600).map(|n| match n % 3 {
        0 => grant_json(&format!("Doc:é\\{n}#viewers@User:omar"), json!({})),
        1 => grant_json(&by(&n.to_string()), json!({"expires_at": "2100-01-01T00:00:00Z"})),
        _ => grant_json(&format!("Doc:{n}#viewers@zoe by ines"), json!({"extra": ["\t\n", n]})),
    }));
    let mut tables = Vec::new();
    for size in [grants.len(), 100] {
        let database = Database::new().await;
        let server = Setup::on(&database.url()).model(SHARING).start().await;
        for batch in grants.chunks(size) {
            let changes = batch.iter().map(|it| json!({"action": "insert", "relation_tuple": it}));
            server.admin("PATCH", "").json(&Value::from_iter(changes)).await.revision();
        }
        let rows = sqlx::query_scalar("SELECT stile_tuples::text FROM stile_tuples ORDER BY key");
        let rows: Vec<String> = rows.fetch_all(&mut database.connect().await).await.unwrap();
        tables.push(rows);
    }
    assert_eq!((tables[0].len(), &tables[0]), (grants.len(), &tables[1]));
}

#[tokio::test]
async fn an_expiry_takes_effect_without_a_write_in_checks_and_in_a_list_being_paged() {
    let server = sharing().await;
    server.patch(["Doc:a#viewers@User:omar", "Doc:z#viewers@User:omar"]).await.revision();
    let page = async |paging: &str| -> Value {
        let omar = "subject_set.namespace=User&subject_set.object=omar&subject_set.relation=";
        let path = format!("/relation-tuples/objects?namespace=Doc&relation=view&{omar}&{paging}");
        server.get(&path).await.json()
    };

    racing_expiry(async |expiry| {
        let revision = server.grant(VIEWER, expiry.terms()).await.revision();
        let token = page("page_size=1").await["next_page_token"].as_str().unwrap().to_owned();
        let rest = async || page(&format!("page_token={token}")).await["objects"].take();
        let before = (server.check(QUESTION).await.allowed(), rest().await);
        if !expiry.is_ahead() {
            return false;
        }
        assert_eq!(before, (true, json!(["plan", "z"])));

        expiry.passed().await;
        let after = server.check(QUESTION).await;
        assert_eq!((after.allowed(), after.revision()), (false, revision));
        assert_eq!(rest().await, json!(["z"]));
        true
    })
    .await;
}
