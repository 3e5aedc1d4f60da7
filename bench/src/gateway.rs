//! End users at a warm edge, beside a Rust Worker that does nothing.

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, anyhow};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine as _};
use hyper::Method;
use ring::rand::SystemRandom;
use ring::signature::{ECDSA_P256_SHA256_FIXED_SIGNING as ES256, EcdsaKeyPair, KeyPair};
use serde_json::json;
use tempfile::TempDir;

use crate::edge::{beside, start_empty_worker};
use crate::harness::Bench;
use crate::harness::load::{Call, Expected, Server};
use crate::harness::timing::Spread;
use crate::isolation::service::origin::MODEL;
use crate::service::stile::Stile;

const FILES: usize = 1000;
const USERS: usize = 50;
const NEW_TOKENS: usize = 10_000;

const SETTINGS: &str = r#"
identity:
  issuer: bench
  audience: bench
  jwks: keys.json
  subject: "User:{sub}"
  tuples: "Group:{groups}#members@User:{sub}"
expose: { File: [read] }
routes: [{ match: "GET /files/{id}", require: "File:{id}#read" }]
files: [{ path: "{id}/{name}", read: "File:{id}#read" }]
"#;

pub fn run(Bench { stile, report, .. }: &mut Bench) -> Result<()> {
    let (folder, random) = (TempDir::new()?, SystemRandom::new());
    let key = EcdsaKeyPair::generate_pkcs8(&ES256, &random).ok();
    let key = key
        .and_then(|it| EcdsaKeyPair::from_pkcs8(&ES256, it.as_ref(), &random).ok())
        .ok_or(anyhow!("no key"))?;
    let mut point = key.public_key().as_ref().rchunks_exact(32).map(|it| BASE64.encode(it));
    let jwk = json!({"kty": "EC", "crv": "P-256", "y": point.next(), "x": point.next()});
    fs::write(folder.path().join("keys.json"), json!({"keys": [jwk]}).to_string())?;
    fs::write(folder.path().join("gateway.yaml"), SETTINGS)?;

    let mut serve = Stile::command(stile, Path::new(MODEL), "memory");
    serve.args(["--edge-port=0", "--allow-unauthenticated", "--log-level=error"]);
    let mut stile = Stile::spawn(
        serve
            .arg("--data")
            .arg(folder.path())
            .arg("--gateway")
            .arg(folder.path().join("gateway.yaml")),
    )?;
    let edge = Server::open(stile.process.address("edge")?);
    // Each user reads their files through a group that only their token puts them in.
    stile.import(String::from_iter(
        (0..FILES).map(|it| format!("File:{it}#viewers@Group:{}#members\n", it % USERS)),
    ))?;

    let bearer = |file: usize, serial: usize| {
        let user = file % USERS;
        let claims = json!({"iss": "bench", "aud": "bench", "exp": u32::MAX, "sub": user, "groups": [user, "all"], "jti": serial});
        let message =
            [json!({"alg": "ES256"}), claims].map(|it| BASE64.encode(it.to_string())).join(".");
        let signature = key.sign(&random, message.as_bytes()).or(Err(anyhow!("cannot sign")))?;
        anyhow::Ok(format!("Bearer {message}.{}", BASE64.encode(signature)))
    };
    let tokens = (0..USERS).map(|user| bearer(user, 0)).collect::<Result<Vec<_>>>()?;
    let (empty, _process) = start_empty_worker()?;
    let routes: [(_, fn(_) -> _, _); 3] = [
        ("/me/check", check, 0.5),
        ("forward-auth", forward_auth, 0.5),
        ("downloads", download, 0.4),
    ];
    for (name, call, share) in routes {
        let calls = (0..FILES)
            .zip(tokens.iter().cycle())
            .map(|(file, token)| call(file)?.with_header("authorization", token));
        report.heading(format!("The gateway at a warm edge: {name}"));
        beside(&empty, &edge, &calls.collect::<Result<Vec<_>>>()?, share, report)?;

        let fresh = (1..=NEW_TOKENS)
            .map(|it| call(it % FILES)?.with_header("authorization", &bearer(it, it)?));
        let load = edge.load(Duration::MAX, fresh.collect::<Result<Vec<_>>>()?.into_iter())?;
        report.figure(
            "with a new token each time, a second",
            Spread::from(load.seconds_each()).per_second(),
        );
    }
    Ok(())
}

fn check(file: usize) -> Result<Call> {
    let body =
        json!({"checks": [{"namespace": "File", "object": file.to_string(), "relation": "read"}]});
    Call::new(
        Method::POST,
        "/me/check",
        body.to_string(),
        Expected::Body(r#"{"results":[{"allowed":true}]}"#),
    )
}

fn forward_auth(file: usize) -> Result<Call> {
    let call = Call::get("/forward-auth", Expected::Status(200))?
        .with_header("x-forwarded-method", "GET")?;
    call.with_header("x-forwarded-uri", &format!("/files/{file}"))
}

fn download(file: usize) -> Result<Call> {
    Call::get(
        &format!("/me/files/{file}/plan.pdf"),
        Expected::Redirect(format!("/{file}/plan.pdf?")),
    )
}
