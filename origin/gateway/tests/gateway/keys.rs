//! An issuer's keys, through a rotation and an outage.

use futures_util::future::join_all;
use serde_json::json;
use stile_testing::eventually;
use stile_testing::issuer::Issuer;

use crate::scene::{DOORS, Scene, settings, setup};

#[tokio::test]
async fn keys_outlast_an_outage_follow_a_rotation_and_are_not_fetched_for_each_unknown_one() {
    let (scene, next) = (Scene::with(&["--lease=200ms"]).await, Issuer::start().await);
    let ask = |door, token: &str| {
        scene.server.call(door, "GET", "/forward-auth/notes/a").key(token).into_future()
    };
    let rotated = |id: &str| {
        next.sign(
            "EdDSA",
            json!({"alg": "EdDSA", "kid": id}),
            scene.issuer.claims("ines", json!({})),
        )
    };
    let fetches = || scene.issuer.source.lock().fetches;
    scene.issuer.source.lock().keys = None;

    let mut requests = 0;
    eventually("a fetch has failed", async || {
        let replies =
            join_all((0..5).map(|n| ask(DOORS[n % 2], &rotated(&format!("{requests}-{n}"))))).await;
        replies.iter().for_each(|reply| reply.assert_refused(401, "names no key"));
        requests += replies.len();
        fetches() > 1
    })
    .await;
    assert!(fetches() == 2 && requests > 2);
    for door in DOORS {
        assert_eq!(ask(door, &scene.ines).await.status, 200);
    }

    let mut key = next.jwk("EdDSA");
    key["kid"] = "next".into();
    scene.issuer.source.lock().keys = Some(vec![json!({"kty": "oct", "k": "c2VjcmV0"}), key]);
    eventually("the edge has the new key", async || {
        ask("edge", &rotated("next")).await.header("stile-cache") == Some("hit")
    })
    .await;
    for door in DOORS {
        assert_eq!(
            [ask(door, &rotated("next")).await.status, ask(door, &scene.ines).await.status],
            [200, 401]
        );
    }
}

#[tokio::test]
async fn each_issuer_has_its_own_keys_and_one_that_is_down_stops_only_its_own_users() {
    let (down, filed) = (Issuer::start().await, Issuer::start().await);
    down.source.lock().keys = None;
    let second = format!(
        r#"  - {{ issuer: "{}", audience: app, jwks: keys.json, subject: "User:partner/{{sub}}" }}"#,
        filed.url
    );
    let first =
        format!(r#"  - {{ issuer: "{}", audience: app, subject: "User:{{sub}}" }}"#, down.url);
    let rest = settings("", "http://unused.invalid").split_once("origins:").unwrap().1.to_owned();
    let setup = setup(&format!("identity:\n{first}\n{second}\norigins:{rest}"));
    assert!(setup.refusal().await.contains("gateway.yaml:3: cannot read keys.json"));

    let server = setup
        .file("keys.json", format!("\u{feff}{}\r\n", json!({"keys": [filed.jwk("ES256")]})))
        .start()
        .await;
    let ask = |token: String| server.get("/forward-auth/profile").key(&token);
    assert_eq!(
        ask(filed.token("é\r\n#x", json!({}))).await.header("stile-subject"),
        Some("User:partner/%C3%A9%0D%0A%23x")
    );
    ask(filed.token("ines", json!({"iss": down.url}))).await.assert_refused(503, "cannot be read");
    ask(down.token("ines", json!({"iss": filed.url}))).await.assert_refused(401, "wrong signature");
}
