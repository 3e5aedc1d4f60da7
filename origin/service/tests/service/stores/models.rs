use serde_json::{Value, json};
use stile_testing::{Api, Database, Events, MODEL, SHARING, Setup, eventually};

use super::{each_storage, start};

const TUPLES: [&str; 5] = [
    "Doc:plan#viewers@Group:staff#members",
    "Group:staff#members@User:ines",
    "Group:staff#members@User:omar",
    "Doc:plan#banned@User:omar",
    "Doc:memo#banned@User:eve",
];

async fn may_view(api: &Api) -> [bool; 2] {
    let check = async |user| api.check(&format!("Doc:plan#view@User:{user}")).await.allowed();
    [check("ines").await, check("omar").await]
}

#[tokio::test]
async fn a_model_that_would_lift_a_ban_is_refused_explained_and_then_renamed_or_forced() {
    for setup in each_storage().await {
        let (_server, operator) = start(setup).await;
        let store = operator.new_store(MODEL).await;
        let written = store.patch(TUPLES).await.revision();
        let next = MODEL.replace("banned", "blocked");

        let refusal = store.put_model(&next, "").await;
        refusal.assert_refused(409, "2 in `Doc#banned`, such as `Doc:");
        let stranded = refusal.json()["error"]["stranded"].take();
        assert_eq!(
            (&stranded[0]["count"], stranded[0]["examples"].as_array().unwrap().len()),
            (&json!(2), 2)
        );

        let report = store.put_model(&next, "dry_run=true").await.json();
        let view = json!({"permit": "Doc#view", "sampled": 2, "undecided": 0, "gains": 1, "losses": 0, "gained": ["Doc:plan#view@User:omar"], "lost": []});
        assert_eq!(
            (&report["stranded"], &report["permits"], &report["id"]),
            (&stranded, &json!([view]), &Value::Null)
        );
        let report = store.put_model(&next, "dry_run=true&rename=Doc.banned:blocked").await.json();
        assert_eq!(
            (&report["moved"], &report["stranded"], &report["permits"][0]["gains"]),
            (&json!(2), &json!([]), &json!(0))
        );
        store.put_model(&next, "dryrun=true&force=true").await.assert_refused(400, "`dryrun`");
        store
            .put_model(&next, "rename=Doc.banned:blokced")
            .await
            .assert_refused(400, "`Doc.blokced`");
        assert_eq!(store.get("/namespaces").await.revision(), written);

        let mut watch = Events::open(&store, "", None).await;
        let renamed = store.put_model(&next, "rename=Doc.banned:blocked").await;
        assert_eq!(renamed.revision().sequence, written.sequence + 1);
        assert_eq!(may_view(&store).await, [true, false]);
        watch.expect("ready", written).await;
        let (_, event) = watch.next().await.unwrap();
        assert_eq!(
            (&event["model"], event["changes"].as_array().unwrap().len()),
            (&renamed.json()["id"], 4)
        );

        let forced = store.put_model(MODEL, "force=true").await.json();
        assert_eq!(forced["stranded"][0]["relation"], "Doc#blocked");
        assert_eq!(may_view(&store).await, [true, true]);
        // What was stranded before is not held against a later model.
        store.put_model(&format!("{MODEL}\n"), "").await.revision();
    }
}

#[tokio::test]
async fn a_rename_follows_subject_sets_and_issuers_swaps_names_and_never_picks_between_terms() {
    let server = Setup::memory().start().await;
    let store = server.new_store(MODEL).await;
    store
        .patch(TUPLES.into_iter().chain(["Doc:memo#viewers@zoe by Group:staff#members"]))
        .await
        .revision();

    let crew = MODEL.replace("members", "crew");
    store.put_model(&crew, "rename=Group.members:crew").await.revision();
    assert!(store.tuples().await.iter().all(|tuple| !tuple.contains("members")));
    assert!(store.tuples().await.contains(&"Doc:memo#viewers@zoe by Group:staff#crew".into()));
    assert_eq!(may_view(&store).await, [true, false]);

    store.put_model(&crew, "rename=Doc.banned:viewers&rename=Doc.viewers:banned").await.revision();
    assert_eq!(
        store.tuples_where("relation=viewers").await,
        ["Doc:memo#viewers@User:eve", "Doc:plan#viewers@User:omar"]
    );

    store
        .grant("Doc:plan#banned@User:omar", json!({"expires_at": "2999-01-01T00:00:00Z"}))
        .await
        .revision();
    store
        .put_model(&crew, "rename=Doc.viewers:banned")
        .await
        .assert_refused(409, "on different terms");
    store.put("Doc:plan#banned@User:omar").await.revision();
    store.put_model(&crew, "rename=Doc.viewers:banned").await.revision();
    assert_eq!(store.tuples_where("object=plan").await.len(), 2);
}

#[tokio::test]
async fn a_rename_that_would_turn_a_ban_on_everyone_into_a_ban_on_nobody_is_refused() {
    let server = Setup::memory().start().await;
    let store = server.new_store(&MODEL.replace("banned: User[]", "banned: Anyone<User>[]")).await;
    store.patch(["Doc:a#viewers@User:ines", "Doc:a#banned@User:*"]).await.revision();
    let next = MODEL.replace("banned", "blocked");

    store
        .put_model(&next, "rename=Doc.banned:blocked")
        .await
        .assert_refused(409, "1 in `Doc#blocked`");
    store
        .put_model(&next, "rename=Doc.baned:blocked&force=true")
        .await
        .assert_refused(400, "`Doc.baned`");
    let wide = next.replace("blocked: User[]", "blocked: Anyone<User>[]");
    store.put_model(&wide, "rename=Doc.banned:blocked").await.revision();
    assert!(!store.check("Doc:a#view@User:ines").await.allowed());
}

#[tokio::test]
async fn versions_are_kept_and_the_same_text_is_no_new_one() {
    for setup in each_storage().await {
        let (_server, operator) = start(setup).await;
        let store = operator.new_store(MODEL).await;
        let admin = |path: String| store.call("write", "GET", &path);
        let first = admin("/admin/model".into()).await.json()["id"].as_str().unwrap().to_owned();
        assert_eq!(store.put_model(MODEL, "").await.json()["id"], first);

        store.put_model(SHARING, "replaces=").await.assert_refused(412, "has changed");
        store
            .put_model(SHARING, &format!("replaces={first}&strict=true"))
            .header("stile-actor", "ada")
            .await
            .revision();
        store.put_model(MODEL, "").await.revision();
        store.put("Doc:a#banned@Group:staff").await.assert_refused(400, "banned");

        let page = admin("/admin/models?page_size=2".into()).await.json();
        assert_eq!(
            (&page["models"][1]["actor"], &page["models"][1]["key"]),
            (&json!("ada"), &json!("STILE_API_KEY"))
        );
        let rest = admin(format!(
            "/admin/models?page_token={}",
            page["next_page_token"].as_str().unwrap()
        ))
        .await
        .json();
        assert_eq!(
            (&rest["models"][0]["id"], &rest["next_page_token"]),
            (&json!(first), &json!(""))
        );
        assert_eq!(
            admin(format!("/admin/model?id={first}")).await.json()["files"][0]["text"],
            MODEL
        );
    }
}

#[tokio::test]
async fn a_model_is_read_in_each_language_and_encoding_and_a_bad_one_names_its_line() {
    let server = Setup::stored("memory").start().await;
    assert!(!server.check("doc:a#viewer@user:ines").await.allowed());
    let fga = "model\r\n  schema 1.1\r\ntype user\r\ntype doc\r\n  relations\r\n    define viewer: [user]\r\n";
    let utf16 = [0xfeff].into_iter().chain(fga.encode_utf16()).flat_map(u16::to_le_bytes);
    server.put_model("", "language=fga").body(Vec::from_iter(utf16)).await.revision();
    server.put("doc:a#viewer@user:ines").await.revision();

    let zed = "definition user {}\ndefinition doc {\n  relation viewer: user\n}";
    server.put_model(zed, "language=zed").await.revision();
    assert!(server.check("doc:a#viewer@user:ines").await.allowed());
    server
        .put_model(&zed.replace(": user", ": doc"), "language=zed")
        .await
        .assert_refused(409, "doc#viewer");
    server
        .put_model(&zed.replace(": user", ": usr"), "language=zed")
        .await
        .assert_refused(400, "model.zed:3");
    server.put_model(fga, "").await.assert_refused(400, "model.ts:2");
    server.put_model(zed, "").await.assert_refused(400, "is `language` right?");
    server.put_model(fga, "language=cedar").await.assert_refused(400, "`language`");
}

#[tokio::test]
async fn a_store_takes_its_model_from_a_file_or_from_the_route_and_never_both() {
    let url = Database::new().await.url();
    let with_file = Setup::on(&url).args(&["--lease=200ms"]);
    let (filed, stored) = (with_file.start().await, Setup::stored(&url).start().await);
    filed.patch(TUPLES).await.revision();
    filed.put_model(MODEL, "").await.assert_refused(409, "from a file");

    // The tuples counted under the file, so the first stored model must count them too.
    stored
        .put_model(&MODEL.replace("banned", "blocked"), "")
        .await
        .assert_refused(409, "Doc#banned");
    stored.put_model(MODEL, "").await.revision();
    assert_eq!(may_view(&stored).await, [true, false]);
    eventually("the other stops", async || {
        filed.check("Doc:plan#view@User:ines").await.status == 503
    })
    .await;
    assert!(with_file.refusal().await.contains("--stored-model"));
}
