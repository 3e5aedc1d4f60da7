//! Bad tokens and odd paths get the same refusal from the edge and from the origin.

use serde_json::json;
use stile_testing::eventually;
use stile_testing::issuer::Issuer;
use stile_testing::raw::Raw;

use crate::scene::{DOORS, Scene, assert_same, checks};

#[tokio::test]
async fn a_bad_token_is_refused_alike_on_every_route() {
    let (scene, forger) = (Scene::start().await, Issuer::start().await);
    let Scene { issuer, ines, omar, .. } = &scene;
    let (claims, now) = (issuer.claims("ines", json!({})), jiff::Timestamp::now().as_second());
    let signed = |algorithm, header| issuer.sign(algorithm, header, claims.clone());
    let with = |changes| issuer.token("ines", changes);
    let message = |token: &str| token.rsplit_once('.').unwrap().0.to_owned();

    for (token, cause) in [
        ("a".into(), "is not a signed JWT"),
        (message(ines), "is not a signed JWT"),
        (format!("{ines}.a"), "is not a signed JWT"),
        (format!("{ines}=="), "is not a signed JWT"),
        (with(json!({"padding": "a".repeat(13_000)})), "is not a signed JWT"),
        (signed("ES256", json!({"alg": "ES256", "crit": ["exp"]})), "is not a signed JWT"),
        (signed("none", json!({"alg": "none"})), "names no key"),
        (signed("none", json!({"alg": "HS256", "kid": "RS256"})), "names no key"),
        (signed("PS256", json!({"alg": "PS256", "kid": "RS256"})), "names no key"),
        (signed("ES256", json!({"alg": "ES256", "kid": "another"})), "names no key"),
        (signed("ES256", json!({})), "names no key"),
        (signed("none", json!({"alg": "ES256"})), "wrong signature"),
        (signed("PS256", json!({"alg": "RS256"})), "wrong signature"),
        (omar.replace(&message(omar), &message(ines)), "wrong signature"),
        (
            forger.sign(
                "EdDSA",
                json!({"alg": "EdDSA", "jwk": forger.jwk("EdDSA"), "jku": forger.url}),
                claims.clone(),
            ),
            "wrong signature",
        ),
        (forger.token("ines", json!({})), "issuer that is not trusted"),
        (with(json!({"iss": null})), "issuer that is not trusted"),
        (with(json!({"aud": ["other"]})), "another audience"),
        (with(json!({"aud": null})), "another audience"),
        (with(json!({"exp": now - 1})), "has expired"),
        (with(json!({"exp": null})), "no usable `exp`"),
        (with(json!({"exp": "never"})), "no usable `exp`"),
        (with(json!({"nbf": now + 3000})), "not valid yet"),
        (with(json!({"sub": null})), "no usable `sub`"),
        (with(json!({"sub": "*"})), "no usable `sub`"),
        (with(json!({"sub": ["ines"]})), "no usable `sub`"),
        (with(json!({"sub": "a".repeat(5000)})), "more than a question can hold"),
        (with(json!({"groups": ["*"]})), "no usable `groups`"),
        (with(json!({"groups": [{"id": "design"}]})), "no usable `groups`"),
        (with(json!({"groups": vec!["a"; 257]})), "more than a question can hold"),
    ] {
        scene
            .ask("POST", "/me/check", |it| it.key(&token).json(&checks(&[("a", "read")])))
            .await
            .assert_refused(401, cause);
        for path in ["/forward-auth/notes/a", "/me/files/notes/a/x", "/notes/a"] {
            scene.ask("GET", path, |it| it.key(&token)).await.assert_refused(401, cause);
        }
    }
    assert_eq!(forger.source.lock().fetches, 0);
    scene.ask("GET", "/forward-auth/notes/a", |it| it).await.assert_refused(401, "send your token");
    let open = scene.ask("GET", "/forward-auth/sign-in", |it| it.key("lapsed")).await;
    assert_eq!((open.status, open.header("stile-subject")), (200, Some("-")));
}

#[tokio::test]
async fn a_token_that_the_edge_has_verified_still_expires() {
    let scene = Scene::start().await;
    let end = jiff::Timestamp::now().as_second() + 2;
    let token = scene.issuer.token("ines", json!({"exp": end}));
    let ask = || scene.server.call("edge", "GET", "/forward-auth/notes/a").key(&token);
    eventually("it has expired", async || {
        let had_expired = jiff::Timestamp::now().as_second() >= end;
        assert!(ask().await.status == 401 || !had_expired);
        had_expired
    })
    .await;
}

#[tokio::test]
async fn an_odd_path_is_refused_alike_however_it_arrives() {
    let scene = Scene::start().await;
    for (path, cause) in [
        ("/notes/b/../a", "dot segment"),
        ("/notes/b/%2e%2E/a", "dot segment"),
        ("/notes/./a", "dot segment"),
        ("/notes/b/%2e%2e/%2e%2e/%2e%2e/health/alive", "dot segment"),
        ("/notes/a%2Fx", "encoded slash"),
        ("/notes/a%5cx", "backslash"),
        ("/notes//a", "empty segment"),
        ("/notes/a;x", "must be escaped"),
        ("/notes/a%00", "control character"),
        ("/notes/a%ff", "not UTF-8"),
        ("/notes/a%2", "starts no escape"),
    ] {
        let forwarded = |it: stile_testing::Call| {
            it.key(&scene.ines).header("x-forwarded-method", "GET").header("x-forwarded-uri", path)
        };
        scene.ask("GET", "/forward-auth", forwarded).await.assert_refused(403, cause);

        for (prefix, status) in [("/forward-auth", 403), ("/me/files", 400), ("", 400)] {
            let request = format!(
                "GET {prefix}{path} HTTP/1.1\r\nhost: x\r\nauthorization: Bearer {}\r\n\r\n",
                scene.ines
            );
            let send =
                async |door| Raw::send(&scene.server.url(door), &request).await.reply().await;
            let (at_origin, at_edge) = (send(DOORS[0]).await, send(DOORS[1]).await);
            at_origin.assert_refused(status, cause);
            assert_same(&at_edge, &at_origin, &request);
        }
    }
}

#[tokio::test]
async fn a_request_that_no_rule_plainly_allows_is_denied() {
    let scene = Scene::start().await;
    scene
        .operator
        .patch(["Note:é %25#editors@User:ines", "Note:*#readers@User:*"])
        .await
        .revision();
    for (method, path, status) in [
        ("GET", "/notes/a?x=/../b", 200),
        ("HEAD", "/notes/%61", 200),
        ("GET", "/notes/%C3%A9%20%2525", 200),
        ("PUT", "/notes/a/any/thing", 200),
        ("GET", "/notes/%2561", 403),
        ("GET", "/notes/*", 403),
        ("POST", "/notes/a", 403),
        ("GET", "/other/a", 403),
        // The application may take these for routes that have stricter rules.
        ("GET", "/PROFILE", 403),
        ("GET", "/notes/a/print/", 403),
    ] {
        let reply =
            scene.ask(method, &format!("/forward-auth{path}"), |it| it.key(&scene.ines)).await;
        assert_eq!(
            (reply.status, reply.header("stile-subject")),
            (status, (status == 200).then_some("User:ines")),
            "{path}"
        );
    }

    // Envoy passes on the client's headers, so they must not count.
    for (name, value) in [
        ("x-forwarded-uri", "/home"),
        ("stile-store", "01ARZ3NDEKTSV4RRFFQ69G5FAV"),
        ("stile-subject", "User:ines"),
    ] {
        let forged = |it: stile_testing::Call| {
            it.key(&scene.omar).header("x-forwarded-method", "GET").header(name, value)
        };
        scene.ask("GET", "/forward-auth/notes/a", forged).await.assert_refused(403, "you may not");
    }
    scene
        .ask("GET", "/forward-auth/home", |it| it.header("x-http-method-override", "DELETE"))
        .await
        .assert_refused(403, "overrides");
    scene
        .ask("GET", "/forward-auth", |it| it.header("x-forwarded-uri", "/home"))
        .await
        .assert_refused(403, "needs one");
    scene
        .ask("GET", "/forward-auth/home?_method=DELETE", |it| it)
        .await
        .assert_refused(403, "overrides");
    let twice = |it: stile_testing::Call| {
        it.header("x-forwarded-method", "GET")
            .header("x-forwarded-uri", "/home?")
            .header("x-forwarded-uri", "/notes/a")
    };
    scene.ask("GET", "/forward-auth", twice).await.assert_refused(403, "needs one");
}
