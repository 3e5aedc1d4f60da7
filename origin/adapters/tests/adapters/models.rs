//! Versions of the model, and requests that name one.

use serde_json::{Value, json};
use stile_testing::Database;

use crate::scene::{Fga, MODEL, assert_code, key, ok, serving};

#[tokio::test]
async fn each_version_answers_by_its_own_rules_on_any_origin_as_tuples_change() {
    let database = Database::new().await;
    let (first, second) =
        (serving(&database.url()).start().await, serving(&database.url()).start().await);
    let store = Fga::empty(&first).await;
    let elsewhere = Fga::of(&second.in_store(store.id()));
    assert_code(
        elsewhere.ask("doc:a#view@user:ines", json!({})).await,
        400,
        "latest_authorization_model_not_found",
    );

    // More than are kept compiled. The last has no bans at all.
    let mut versions = Vec::new();
    for number in 0..6 {
        versions.push(store.push(&format!("{MODEL}\ntype extra{number}")).await);
    }
    store.push(&MODEL.replace(" but not banned", "").replace("define banned: [user]", "")).await;
    let under = |version: &str| json!({"authorization_model_id": version, "consistency": "HIGHER_CONSISTENCY"});

    store.write(&["doc:a#viewer@user:ines"]).await;
    for version in &versions {
        assert!(elsewhere.allows("doc:a#view@user:ines", under(version)).await);
    }
    // Only an earlier version admits it, and its shape is new to each of them.
    let ban = json!({"tuple_keys": [key("doc:a#banned@user:ines")]});
    assert_code(store.post("/write", json!({"writes": ban})).await, 400, "validation_error");
    ok(store.post("/write", json!({"writes": ban, "authorization_model_id": versions[0]})).await);
    for version in versions.iter().rev() {
        assert!(!elsewhere.allows("doc:a#view@user:ines", under(version)).await);
    }
    assert!(elsewhere.allows("doc:a#view@user:ines", under("")).await);

    let strangers = Fga::empty(&first).await.push(MODEL).await;
    assert_code(
        store.ask("doc:a#view@user:ines", under(&strangers)).await,
        400,
        "authorization_model_not_found",
    );
}

#[tokio::test]
async fn a_model_is_read_back_in_a_form_that_can_be_written_again_with_its_assertions() {
    let database = Database::new().await;
    let server = serving(&database.url()).start().await;
    let store = Fga::new(&server).await;
    let mut from_dsl = store.models().await.remove(0);
    from_dsl["type_definitions"][1]["metadata"]["module"] = json!("teams");
    let id =
        ok(store.post("/authorization-models", from_dsl.clone()).await)["authorization_model_id"]
            .clone();
    assert_ne!(id, from_dsl["id"]);

    let path = format!("/assertions/{}", id.as_str().unwrap());
    let assertion = |tuple| json!({"tuple_key": key(tuple), "expectation": true, "contextual_tuples": [], "context": {"floor": 1}});
    let put = |assertion: Value| {
        store.call("openfga", "PUT", &path).json(&json!({"assertions": [assertion]}))
    };
    assert_eq!(put(assertion("doc:a#view@user:ines")).await.status, 204);
    assert_code(put(assertion("doc:a#veiw@user:ines")).await, 400, "validation_error");

    drop(server);
    let server = serving(&database.url()).start().await;
    let store = Fga::of(&server.in_store(store.id()));
    from_dsl["id"] = id;
    assert_eq!(store.models().await[0], from_dsl);
    assert_eq!(
        ok(store.fetch(&path).await)["assertions"],
        json!([assertion("doc:a#view@user:ines")])
    );
}

#[tokio::test]
async fn stores_that_share_a_model_share_no_tuple_and_part_when_one_changes() {
    let database = Database::new().await;
    let server = serving(&database.url()).start().await;
    let stores = [Fga::new(&server).await, Fga::new(&server).await];
    stores[0].write(&["doc:a#viewer@user:ines"]).await;
    stores[1].write(&["doc:a#viewer@team:x#member", "team:x#member@user:omar"]).await;

    drop(server);
    let server = serving(&database.url()).start().await;
    let [one, other] = stores.map(|it| Fga::of(&server.in_store(it.id())));
    let viewers = async |store: &Fga| {
        let question = json!({"object": {"type": "doc", "id": "a"}, "relation": "view", "user_filters": [{"type": "user"}]});
        let users = ok(store.post("/list-users", question).await)["users"].clone();
        Vec::from_iter(users.as_array().unwrap().iter().map(|it| it["object"]["id"].clone()))
    };
    assert_eq!([viewers(&one).await, viewers(&other).await], [["ines"], ["omar"]]);

    // A grant with terms has a shape that the model does not declare.
    one.grant("doc:a#viewer@user:ada", json!({"expires_at": "2999-01-01T00:00:00Z"}))
        .await
        .revision();
    assert_eq!(viewers(&one).await, ["ada", "ines"]);
    one.push(&MODEL.replace("viewer but not banned", "banned")).await;
    assert_eq!([viewers(&one).await, viewers(&other).await], [vec![], vec![json!("omar")]]);
}

#[tokio::test]
async fn a_version_from_before_a_rename_is_refused_since_it_would_miss_the_bans() {
    let database = Database::new().await;
    let server = serving(&database.url()).start().await;
    let store = Fga::new(&server).await;
    let before = json!({"authorization_model_id": store.push(&format!("{MODEL}\ntype a")).await});
    store.push(MODEL).await;
    store.write(&["doc:a#viewer@user:ines", "doc:a#banned@user:ines"]).await;
    assert!(!store.allows("doc:a#view@user:ines", before.clone()).await);

    let renamed = MODEL.replace("banned", "blocked");
    let report = ok(store.put_model(&renamed, "language=fga&rename=doc.banned:blocked").await);
    store.push(&format!("{renamed}\ntype b")).await;
    let other = serving(&database.url()).start().await;
    for store in [Fga::of(&other.in_store(store.id())), store] {
        assert_code(
            store.ask("doc:a#view@user:ines", before.clone()).await,
            400,
            "authorization_model_not_found",
        );
        assert!(
            !store
                .allows("doc:a#view@user:ines", json!({"authorization_model_id": report["id"]}))
                .await
        );
    }
}

#[tokio::test]
async fn a_ban_that_races_a_rename_moves_with_it_or_is_refused() {
    let database = Database::new().await;
    let server = serving(&database.url()).start().await;
    let store = Fga::empty(&server).await;
    let model = store.push(MODEL).await;
    let many = Vec::from_iter((0..3000).map(|it| format!("doc:{it}#banned@user:ines")));
    store.write(&Vec::from_iter(many.iter().map(String::as_str))).await;

    let bans = async {
        for written in 0.. {
            let writes = json!({"tuple_keys": [key(&format!("doc:a#banned@user:{written}"))]});
            let body = json!({"writes": writes, "authorization_model_id": model});
            let reply = store.post("/write", body).await;
            if reply.status != 200 {
                assert_code(reply, 400, "authorization_model_not_found");
                return written;
            }
        }
        unreachable!()
    };
    let renamed = MODEL.replace("banned", "blocked");
    let rename =
        async { ok(store.put_model(&renamed, "language=fga&rename=doc.banned:blocked").await) };
    let (written, _): (usize, _) = tokio::join!(bans, rename);
    let keys = store.keys().await;
    assert_eq!(keys.iter().filter(|it| it["relation"] == "blocked").count(), many.len() + written);
}
