//! Each size limit under a memory cap: at the limit it works, and far over it is refused by name.
//! `refusals` has the byte just over.

use serde_json::json;
use stile_testing::drive::{Actor, Drive, text};
use stile_testing::edge::with_edge;
use stile_testing::raw::Raw;
use stile_testing::{Call, Database, MODEL, Setup, tuple_json};

const CAP_MIB: usize = 256;
const MIB: usize = 1 << 20;

/// Announced and never sent, sent whole before the answer is read, and sent without end.
async fn assert_bodies_refused(url: &str, route: &str, cause: &str) {
    Raw::announce(url, route, Some(1 << 40)).await.reply().await.assert_refused(413, cause);
    let mut whole = Raw::announce(url, route, Some(32 << 20)).await;
    whole.send_spaces(32).await;
    whole.reply().await.assert_refused(413, cause);
    Raw::announce(url, route, None).await.flood(4 * CAP_MIB).await.assert_refused(413, cause);
}

fn padded(text: &str, length: usize) -> String {
    text.to_owned() + &" ".repeat(length - text.len())
}

#[tokio::test]
async fn the_model_the_id_the_batch_and_the_body() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url()).args(&["--opl-port=0", "--database-timeout=1m"]);
    let setup = setup.memory_cap(CAP_MIB).model(&padded(MODEL, MIB));
    let server = setup.start().await;

    let syntax = server.call("opl", "POST", "/opl/syntax/check").body(padded(MODEL, MIB));
    assert_eq!(syntax.await.json(), json!({}));
    assert_bodies_refused(&server.url("opl"), "POST /opl/syntax/check", "model limit").await;

    // All three at once: a full batch with the longest ids, in the longest body.
    let tuples = Vec::from_iter((0..10_000).map(|n| format!("Doc:{n:01024}#viewers@ines")));
    let tuples = tuples.iter().map(|tuple| tuple_json(tuple).to_string());
    let changes =
        tuples.clone().map(|it| format!(r#"{{"action":"insert","relation_tuple":{it}}}"#));
    let changes = format!("[{}]", Vec::from_iter(changes).join(","));
    server.admin("PATCH", "").body(padded(&changes, 16 * MIB)).await.revision();
    let batch = |entries: &str| {
        let call = server.call("read", "POST", "/relation-tuples/batch/check");
        call.body(format!(r#"{{"tuples":[{entries}]}}"#))
    };
    assert_eq!(batch(&Vec::from_iter(tuples).join(",")).await.text.matches("true").count(), 10_000);

    let long_id =
        format!(r#"{{"namespace":"Doc","object":"{}","subject_id":"a"}}"#, "x".repeat(8 * MIB));
    server.admin("PUT", "").body(long_id).await.assert_refused(400, "id limit of 1024");
    let entries = "{},".repeat(2_000_000) + "{}";
    batch(&entries).await.assert_refused(400, "batch limit of 10000");
    server.admin("PATCH", "").body(format!("[{entries}]")).await.assert_refused(400, "batch limit");
    assert_bodies_refused(&server.url("write"), "PATCH /admin/relation-tuples", "body limit").await;
    assert!(server.stop().await.success());

    let model = std::fs::OpenOptions::new().write(true).open(setup.path("model.ts")).unwrap();
    model.set_len(4 << 30).unwrap();
    assert!(setup.refusal().await.contains("model limit of 1048576"));
}

#[tokio::test]
async fn the_longest_url() {
    let server = Setup::memory().start().await;
    // Control characters are the longest in a page token too, where JSON gives each six bytes.
    let (id, escaped) = ("\u{1}".repeat(1024), "%01".repeat(1024));
    let user = json!({"subject_set": {"namespace": "User", "object": id, "relation": ""}});
    for issuer in [json!({"subject_id": id}), user] {
        let grant = json!({"namespace": "Doc", "object": id, "relation": "viewers", "subject_id": id, "issuer": issuer});
        server.admin("PUT", "").json(&grant).await.revision();
    }
    let tuples = format!("{}/relation-tuples", server.url("read"));
    let listing =
        format!("{tuples}?namespace=Doc&object={escaped}&subject_id={escaped}&page_size=1");
    let parts = ["namespace", "object", "relation"];
    let question = parts.map(|part| format!("{part}={escaped}&subject_set.{part}={escaped}"));
    for client in [Call::client(), Call::client().http2_prior_knowledge()] {
        let client = client.build().unwrap();
        let get = |url: String| Call::on(&client, "GET", &url);
        assert!(!get(format!("{tuples}/check/openapi?{}", question.join("&"))).await.allowed());
        let first = get(listing.clone()).await.json();
        let second = get(format!("{listing}&page_token={}", text(&first["next_page_token"]))).await;
        assert_eq!(second.json()["next_page_token"], "");
    }

    let path = |length: usize| format!("{:x<length$}", "/health/alive?padding=");
    for (length, status) in [(65_534, 200), (65_535, 414)] {
        let request = format!("GET {} HTTP/1.1\r\nhost: stile\r\n\r\n", path(length));
        assert_eq!(Raw::send(&server.url("read"), &request).await.reply().await.status, status);
    }
}

#[tokio::test]
async fn the_edge_passes_each_refusal_on() {
    let setup = with_edge(Setup::memory());
    let server = setup.start().await;
    let post = |path| server.call("edge", "POST", path);
    let question = tuple_json("Doc:a#view@ines").to_string();
    assert!(
        !post("/relation-tuples/check/openapi").body(padded(&question, 16 * MIB)).await.allowed()
    );

    let long_id = tuple_json(&format!("Doc:{}#view@ines", "x".repeat(100_000)));
    post("/relation-tuples/check").json(&long_id).await.assert_refused(400, "id limit of 1024");
    let batch = format!(r#"{{"tuples":[{}{{}}]}}"#, "{},".repeat(200_000));
    post("/relation-tuples/batch/check").body(batch).await.assert_refused(400, "batch limit");
    let url = server.url("edge");
    for route in ["POST /relation-tuples/check", "PATCH /admin/relation-tuples"] {
        assert_bodies_refused(&url, route, "body limit").await;
    }

    // The edge discards only so much of a refused body, and then hangs up.
    let mut endless = Raw::announce(&url, "PATCH /admin/relation-tuples", Some(1 << 40)).await;
    endless.reply().await.assert_refused(413, "body limit");
    assert!(endless.is_cut_off_within(CAP_MIB).await);

    // A body that breaks off is not taken for a whole one, though what came of it is valid.
    let tuple = "Doc:cut#viewers@ines\n";
    let head =
        "PUT /admin/relation-tuples/import HTTP/1.1\r\nhost: stile\r\ntransfer-encoding: chunked";
    let chunk = format!("{head}\r\n\r\n{:x}\r\n{tuple}\r\n", tuple.len());
    Raw::send(&url, &chunk).await.break_off().await;
    assert!(!server.check("Doc:cut#viewers@ines").await.allowed());
    assert_eq!(Raw::send(&url, &(chunk + "0\r\n\r\n")).await.reply().await.status, 200);
    assert!(server.check("Doc:cut#viewers@ines").await.allowed());
}

/// Makes a chain of that many folders, doubling it by copies, and gives its top and its end.
async fn nest(drive: &Drive, owner: &Actor, depth: usize) -> (String, String) {
    let top = owner.folder(&owner.home, "deep").await;
    let (mut end, mut length) = (top.clone(), 1);
    for bit in (0..depth.ilog2()).rev() {
        owner.post(&format!("items/{top}/copy"), json!({"parent": end})).await.ok();
        let childless = sqlx::query_scalar(
            "SELECT id::text FROM stile_items
            WHERE name = 'deep' AND id NOT IN (SELECT parent FROM stile_items WHERE name = 'deep')",
        );
        end = childless.fetch_one(&mut drive.database.connect().await).await.unwrap();
        length *= 2;
        if length < depth >> bit {
            (end, length) = (owner.folder(&end, "deep").await, length + 1);
        }
    }
    (top, end)
}

#[tokio::test]
async fn the_name_the_nesting_and_the_file() {
    let flags =
        ["--open-signup", "--no-edge", "--max-file-bytes=1000000", "--transaction-timeout=1m"];
    let drive = Drive::from(Setup::up().memory_cap(CAP_MIB).args(&flags)).await;
    let ada = drive.user("ada").await;

    ada.folder(&ada.home, &"é".repeat(255)).await;
    for length in [256, 1_000_000] {
        let refusal = ada.try_folder(&ada.home, &"é".repeat(length)).await;
        refusal.assert_refused(400, "longer than 255 characters");
    }

    ada.file(&ada.home, "full", 1_000_000).await;
    for size in [1_000_001, u64::MAX] {
        let upload = ada.post("uploads", json!({"parent": ada.home, "name": "b", "size": size}));
        upload.await.assert_refused(400, "file limit of 1000000 bytes");
    }
    // An empty file is saved with no lock.
    let file = ada.file(&ada.home, "plan.odt", 0).await;
    let launch = ada.post(&format!("items/{file}/wopi"), json!({})).await.ok();
    let save =
        format!("POST /wopi/files/{file}/contents?access_token={}", text(&launch["access_token"]));
    assert_bodies_refused(&drive.url(), &save, "limit of 1000000 bytes").await;

    let (top, end) = nest(&drive, &ada, 1000).await;
    assert_eq!(ada.level_on(&end).await, "owner");
    ada.try_folder(&end, "over").await.assert_refused(400, "at most 1000");
    let doubled = ada.post(&format!("items/{top}/copy"), json!({"parent": end})).await;
    doubled.assert_refused(400, "at most 1000");

    // Built, these would take more than the cap.
    let strings = format!(r#"{{"permissions":[{}"a"]}}"#, r#""a","#.repeat(4_000_000));
    let refusal = ada.call("POST", "permissions/check").body(strings).await;
    refusal.assert_refused(400, "limit of 1048576 values");
    assert_bodies_refused(&drive.url(), "POST /api/auth/login", "body limit").await;
    assert!(drive.server.stop().await.success());
}
