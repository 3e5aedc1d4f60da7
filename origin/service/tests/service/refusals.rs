//! Limits and malformed requests: each is refused by name, and changes nothing.

use serde_json::json;
use stile_testing::{Database, MODEL, Setup, eventually, tuple_json};

#[tokio::test]
async fn an_id_may_have_1024_bytes() {
    let server = Setup::memory().start().await;
    let (fits, over) = ("é".repeat(512), "é".repeat(512) + "x");
    server.put(&format!("Doc:{fits}#viewers@{fits}")).await.revision();
    assert!(server.check(&format!("Doc:{fits}#view@{fits}")).await.allowed());

    let cause = "`object` has 1025 bytes, over the id limit of 1024";
    server.put(&format!("Doc:{over}#viewers@ines")).await.assert_refused(400, cause);
    server.check(&format!("Doc:{over}#view@ines")).await.assert_refused(400, cause);
    server.get(&format!("/relation-tuples?object={over}")).await.assert_refused(400, cause);
    let reply = server.patch(["Doc:a#viewers@ines", &format!("Doc:a#viewers@User:{over}")]).await;
    reply.assert_refused(400, "entry 1: `subject_set.object`");
}

#[tokio::test]
async fn a_batch_may_have_10000_entries() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).args(&["--database-timeout=1m"]).start().await;
    let tuples = |count| (0..count).map(|n| format!("Doc:{n}#viewers@ines"));
    let questions = |count| tuples(count).map(|tuple| tuple_json(&tuple)).collect();
    let cause = "10001 entries, over the batch limit of 10000";
    server.patch(tuples(10_001)).await.assert_refused(400, cause);
    server.check_batch(questions(10_001)).await.assert_refused(400, cause);

    server.patch(tuples(10_000)).await.revision();
    assert_eq!(database.number("SELECT count(*) FROM stile_tuples").await, 10_000);
    assert_eq!(server.check_batch(questions(10_000)).await.text.matches("true").count(), 10_000);
}

#[tokio::test]
async fn a_body_may_have_16_mib() {
    let server = Setup::memory().start().await;
    let mut body = tuple_json("Doc:a#viewers@ines").to_string().into_bytes();
    body.extend(b" ".repeat((16 << 20) - body.len()));
    assert_eq!(server.admin("PUT", "").body(body.clone()).await.status, 201);
    body.push(b' ');
    server.admin("PUT", "").body(body).await.assert_refused(413, "body limit of 16777216");
}

#[tokio::test]
async fn a_model_may_have_1_mib() {
    let fits = MODEL.to_owned() + &" ".repeat((1 << 20) - MODEL.len());
    let over = format!("{fits} ");
    let server = Setup::memory().model(&fits).args(&["--opl-port=0"]).start().await;
    assert!(Setup::memory().model(&over).refusal().await.contains("model limit of 1048576"));

    let check = |model: String| server.call("opl", "POST", "/opl/syntax/check").body(model);
    assert_eq!(check(fits).await.status, 200);
    check(over).await.assert_refused(413, "model limit of 1048576");
}

#[tokio::test]
async fn a_check_over_its_budget_is_an_error_and_not_a_verdict() {
    let server = Setup::memory().args(&["--max-check-steps=50"]).start().await;
    server.patch((0..100).map(|n| format!("Doc:{n}#parents@Doc:{}", n + 1))).await.revision();
    server.put("Doc:100#viewers@ines").await.revision();
    assert!(server.check("Doc:99#view@ines").await.allowed());
    server.check("Doc:0#view@ines").await.assert_refused(422, "50");
}

#[tokio::test]
async fn a_malformed_query_is_refused_by_field() {
    let server = Setup::memory().start().await;
    server.put("Doc:a#viewers@ines").await.revision();
    let check = "/relation-tuples/check?namespace=Doc&relation=view";
    for (path, cause) in [
        (format!("{check}&subject_id=ines"), "`object` is missing"),
        (format!("{check}&object=a"), "subject is missing"),
        (format!("{check}&object=a&subject=ines"), "`subject`"),
        (format!("{check}&object=a&subject_set.namespace=User"), "`subject_set.object`"),
        (format!("{check}&object=a&subject_id=ines&max-depth=deep"), "`max-depth`"),
        (format!("{check}&object=%c3%28&subject_id=ines"), "`object` is not valid UTF-8"),
        ("/relation-tuples?page_size=many".into(), "`page_size`"),
        ("/relation-tuples?page_token=abc".into(), "`page_token`"),
    ] {
        server.get(&path).await.assert_refused(400, cause);
    }
    for (query, cause) in [("", "`namespace`"), ("?namespace=Doc&objekt=b", "`objekt`")] {
        server.admin("DELETE", query).await.assert_refused(400, cause);
    }
    server.admin("DELETE", "?namespace=Doc").body("{}").await.assert_refused(400, "`body`");
    let reply = server.check("Doc:a#view@ines").header("stile-min-revision", "7").await;
    reply.assert_refused(400, "`Stile-Min-Revision`");
    assert_eq!(server.tuples().await, ["Doc:a#viewers@ines"]);
}

#[tokio::test]
async fn a_malformed_body_is_refused_by_field() {
    let server = Setup::memory().start().await;
    let deep = "[".repeat(100_000);
    let tuples: [(&[u8], _); 7] = [
        (b"", "JSON"),
        (deep.as_bytes(), "JSON"),
        (br#"{"namespace":"Doc"}"#, "subject is missing"),
        (br#"{"namespace":"Doc","object":7,"subject_id":"a"}"#, "`object`"),
        (br#"{"namespace":"Doc","subject_id":"a\u0000"}"#, "`subject_id` holds a NUL"),
        (br#"{"namespace":"Doc","subject_id":"\ud800"}"#, "`subject_id`"),
        (b"{\"namespace\":\"Doc\",\"subject_id\":\"\xff\"}", "`subject_id`"),
    ];
    for (body, cause) in tuples {
        server.admin("PUT", "").body(body).await.assert_refused(400, cause);
        let check = server.call("read", "POST", "/relation-tuples/check");
        check.body(body).await.assert_refused(400, cause);
    }
    for (body, cause) in [
        ("{}", "a sequence"),
        ("[null]", "`[0]`"),
        (r#"[{"action":"insert"}]"#, "`relation_tuple` is missing"),
        (r#"[{"action":"upsert","relation_tuple":{}}]"#, "`[0].action`"),
    ] {
        server.admin("PATCH", "").body(body).await.assert_refused(400, cause);
    }
    assert_eq!(server.tuples().await, [""; 0]);
}

#[tokio::test]
async fn a_batch_shares_one_work_budget() {
    let server = Setup::memory().args(&["--max-check-steps=20"]).start().await;
    server
        .patch((0..15).map(|n| format!("Group:{n}#members@Group:{}#members", n + 1)))
        .await
        .revision();

    let results =
        server.check_batch(vec![tuple_json("Group:0#members@User:ines"); 10]).await.json();

    assert_eq!(results["results"][0], json!({"allowed": false}));
    assert!(results["results"][9]["error"].as_str().unwrap().contains("budget of 100 steps"));
}

#[tokio::test]
async fn no_write_is_a_post_which_any_web_page_could_send() {
    let server = Setup::memory().start().await;
    for path in ["/admin/relation-tuples", "/admin/relation-tuples/import"] {
        assert_eq!(server.call("write", "POST", path).body("Doc:a#viewers@ines").await.status, 405);
    }
}

#[tokio::test]
async fn tuples_of_a_class_that_the_model_has_lost_can_still_be_deleted() {
    let setup = Setup::memory().model(&format!("{}class Team implements Namespace {{}}", MODEL));
    let server = setup.start().await;
    server.patch(["Team:a#members@ines", "Team:b#members@ines"]).await.revision();
    setup.write("model.ts", MODEL);
    eventually("it reloads", async || !server.get("/namespaces").await.text.contains("Team")).await;

    server.patch(["-Team:a#members@ines"]).await.revision();
    server.admin("DELETE", "?namespace=Team").await.revision();

    assert!(server.tuples().await.is_empty());
    server.admin("DELETE", "?namespace=Team").await.assert_refused(404, "`Team`");
}
