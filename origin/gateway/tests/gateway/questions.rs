//! What users ask about themselves.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::json;
use stile_testing::issuer::ALGORITHMS;

use crate::scene::{DOORS, Scene, checks, verdicts};

#[tokio::test]
async fn a_warm_edge_answers_checks_forward_auth_and_downloads_for_each_algorithm_without_the_origin()
 {
    let scene = Scene::start().await;
    let body = checks(&[("a", "edit"), ("b", "read")]);
    let edge = |method, path| scene.server.call("edge", method, path);
    edge("POST", "/me/check").key(&scene.ines).json(&body).await.json();

    for algorithm in ALGORITHMS {
        let token = scene.issuer.sign(
            algorithm,
            json!({"alg": algorithm}),
            scene.issuer.claims("ines", json!({"aud": ["other", "app"]})),
        );
        assert_eq!(
            verdicts(&scene.ask("POST", "/me/check", |it| it.key(&token).json(&body)).await),
            [true, false]
        );
        edge("GET", "/forward-auth/notes/a").key(&token).await;
        for (call, status) in [
            (edge("POST", "/me/check").json(&body), 200),
            (edge("GET", "/forward-auth/notes/a"), 200),
            (edge("GET", "/forward-auth/notes/b"), 403),
            (edge("GET", "/me/files/notes/a/x"), 302),
        ] {
            let reply = call.key(&token).await;
            assert_eq!(
                (reply.status, reply.header("stile-cache")),
                (status, Some("hit")),
                "{algorithm}"
            );
        }
    }
    let revoked = scene.operator.patch(["-Note:a#editors@User:ines"]).await.revision();
    assert_eq!(
        verdicts(&edge("POST", "/me/check").key(&scene.ines).json(&body).at_least(revoked).await),
        [false, false]
    );
}

#[tokio::test]
async fn teams_and_context_come_from_the_token_and_nothing_comes_from_the_body() {
    let scene = Scene::start().await;
    let tuples = [
        "Note:a#readers@Team:design#members",
        "Note:a#banned@Team:7#members",
        "Note:b#readers@User:*",
    ];
    scene.operator.patch(tuples).await.revision();
    let body = checks(&[("a", "read"), ("a", "export")]);
    for (claims, expected) in [
        (json!({}), [false, false]),
        (json!({"groups": "design", "billing": {"plan": "free"}}), [true, false]),
        (json!({"groups": ["sales", "design"], "billing": {"plan": "pro"}}), [true, true]),
        (json!({"groups": ["design", 7], "billing": {"plan": "pro"}}), [false, false]),
        (json!({"groups": ["design#members@User:omar", "Team:design"]}), [false, false]),
    ] {
        let token = scene.issuer.token("omar", claims.clone());
        assert_eq!(
            verdicts(&scene.ask("POST", "/me/check", |it| it.key(&token).json(&body)).await),
            expected,
            "{claims}"
        );
    }

    let ask =
        async |body| scene.ask("POST", "/me/check", |it| it.key(&scene.ines).json(&body)).await;
    let undecided =
        json!({"results": [{"allowed": false, "error": "the question cannot be decided"}]});
    assert_eq!(ask(checks(&[("a", "export")])).await.json(), undecided);
    ask(checks(&[("a", "read"), ("a", "banned")]))
        .await
        .assert_refused(403, "`Note#banned` is not exposed");
    ask(json!({"checks": [], "context": {"plan": "pro"}})).await.assert_refused(400, "`context`");
    ask(json!({"checks": [{"namespace": "Note", "object": "a", "relation": "read", "subject_id": "x"}]})).await.assert_refused(400, "`subject_id`");

    let list = async |query: &str| {
        scene
            .ask("GET", &format!("/me/objects?namespace=Note&{query}"), |it| it.key(&scene.ines))
            .await
    };
    let first = list("relation=read&page_size=1").await.json();
    let rest =
        list(&format!("relation=read&page_token={}", first["next_page_token"].as_str().unwrap()))
            .await
            .json();
    assert_eq!([&first["objects"], &rest["objects"]], [&json!(["a"]), &json!(["b"])]);
    list("relation=readers").await.assert_refused(403, "not exposed");
    list("relation=read&subject_id=omar").await.assert_refused(400, "`subject_id`");
    // The token opens none of the service's routes.
    scene
        .ask("GET", "/relation-tuples", |it| it.key(&scene.ines))
        .await
        .assert_refused(401, "API key");
}

#[tokio::test]
async fn only_the_applications_pages_may_read_answers_or_use_the_cookie() {
    let scene = Scene::start().await;
    let (body, cookie) = (checks(&[("a", "read")]), format!("theme=dark; session={}", scene.ines));
    for (origin, is_own) in
        [("https://app.example", true), ("https://app.example.evil", false), ("null", false)]
    {
        let reply = scene
            .ask("POST", "/me/check", |it| {
                it.header("origin", origin).header("cookie", &cookie).json(&body)
            })
            .await;
        let preflight = scene
            .ask("OPTIONS", "/notes/a", |it| {
                it.header("origin", origin).header("access-control-request-method", "GET")
            })
            .await;
        assert_eq!([reply.status, preflight.status], if is_own { [200, 204] } else { [401, 403] });
        for reply in [reply, preflight] {
            assert_eq!(reply.header("access-control-allow-origin"), is_own.then_some(origin));
        }
    }
    for (method, status) in [("GET", 200), ("DELETE", 401)] {
        assert_eq!(
            scene
                .ask(method, "/forward-auth/notes/a/x", |it| it.header("cookie", &cookie))
                .await
                .status,
            status
        );
    }
}

#[tokio::test]
async fn a_piece_answers_what_a_check_does_and_holds_nothing_else() {
    const EXPOSED: [&str; 3] = ["edit", "export", "read"];
    let scene = Scene::start().await;
    let mut rng = Rng::with_seed(21);
    let mut seen = BTreeSet::new();
    for round in 0..15 {
        let note = |rng: &mut Rng| format!("{round}-{}", rng.u8(..6));
        let user = |rng: &mut Rng| format!("User:{}", rng.choice(["ines", "omar", "zoe"]).unwrap());
        let tuples = Vec::from_iter((0..16).map(|_| {
            let (id, team) = (note(&mut rng), format!("Team:team{}#members", rng.u8(..3)));
            match rng.u8(..7) {
                0 => format!("Note:{id}#editors@{}", user(&mut rng)),
                1 => {
                    format!("Note:{id}#banned@{}", rng.choice([team, "User:ines".into()]).unwrap())
                }
                2 => format!("Note:{id}#readers@{}", rng.choice([team, "User:*".into()]).unwrap()),
                3 => format!("{team}@{}", user(&mut rng)),
                4 => format!("Note:{id}#readers@{}", user(&mut rng)),
                _ => format!("Note:{id}#parents@Note:{}", note(&mut rng)),
            }
        }));
        let revision = scene.operator.patch(tuples).await.revision();
        let claims = json!({"groups": [format!("team{}", rng.u8(..4))], "billing": {"plan": rng.choice([Some("pro"), Some("free"), None])}});
        let token = scene.issuer.token("ines", claims);
        let ids = BTreeSet::from_iter((0..4).map(|_| note(&mut rng)));

        for door in DOORS {
            let post = |path, body| {
                scene.server.call(door, "POST", path).key(&token).at_least(revision).json(&body)
            };
            let piece = post("/me/abilities", json!({"objects": {"Note": ids}})).await.json();
            // All of the piece is rebuilt from checks, so it can hold nothing that they do not tell.
            let mut alike = std::collections::BTreeMap::<_, Vec<_>>::new();
            for id in &ids {
                let answers = verdicts(
                    &post("/me/check", checks(&EXPOSED.map(|permit| (&**id, permit)))).await,
                );
                alike.entry(answers).or_default().push(id);
            }
            seen.extend(alike.keys().cloned());
            let objects = alike.into_iter().map(|(it, ids)| json!({"namespace": "Note", "ids": ids, "permits": {"edit": it[0], "export": it[1], "read": it[2]}}));
            assert_eq!(
                piece,
                json!({"objects": Vec::from_iter(objects), "lifetime_ms": 7000}),
                "round {round}, {door}"
            );
        }
    }
    assert!(seen.len() >= 4, "{seen:?}");
    let teams = json!({"objects": {"Team": ["team0"]}});
    scene
        .ask("POST", "/me/abilities", |it| it.key(&scene.ines).json(&teams))
        .await
        .assert_refused(403, "`Team` is not exposed");
}
