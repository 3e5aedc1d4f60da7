//! `stile doctor`. Every other host that it is pointed at is one of these tests' own.

use std::fs;

use axum::Router;
use axum::extract::Request;
use axum::http::{Method, StatusCode};
use axum::response::IntoResponse;
use serde_json::Value;
use stile_storage::Settings;
use stile_testing::drive::files::Store;
use stile_testing::drive::{Drive, text};
use stile_testing::{Database, Setup, on_each_store};
use tokio::net::TcpListener;

use super::story::{Story, TIMELESS};
use crate::kratos::support::{Kratos, SITE};
use crate::wopi::stand_in::{Key, StandIn};

/// What is wrong, as `verdict check: found → advice`.
async fn complaints(setup: &Setup) -> Vec<String> {
    let outcome = setup.clone().args(&["--format=json"]).doctor().await;
    let findings: Vec<Value> = serde_json::from_str(&outcome.stdout).expect(&outcome.stderr);
    let has_problem = findings.iter().any(|it| it["verdict"] == "problem");
    assert_eq!(outcome.code, Some(if has_problem { 255 } else { 0 }), "{outcome:?}");
    let line = |finding: &Value| {
        let [verdict, check, found, advice] =
            ["verdict", "check", "found", "advice"].map(|field| text(&finding[field]));
        format!("{verdict} {check}: {found} → {advice}")
    };
    findings.iter().filter(|it| it["verdict"] != "ok").map(line).collect()
}

/// One of them has every one of `parts`.
async fn finds(setup: &Setup, parts: &[&str]) {
    let found = complaints(setup).await;
    let fits = |line: &String| parts.iter().all(|part| line.contains(part));
    assert!(found.iter().any(fits), "nothing has {parts:?}: {found:#?}");
}

fn drive(flags: &[&str]) -> Setup {
    Setup::up().args(&["--no-edge"]).args(flags)
}

/// A store that takes any write, deletes nothing, and gives these CORS headers.
async fn careless_store(cors: &'static [(&str, &str)]) -> String {
    let answer = async move |request: Request| {
        let method = request.method().clone();
        let query = request.uri().query().unwrap_or_default().to_owned();
        axum::body::to_bytes(request.into_body(), 100).await.unwrap();
        let mut response = match method {
            _ if query.contains("list-type") => {
                "<L><IsTruncated>false</IsTruncated></L>".into_response()
            }
            _ if method == Method::DELETE || query.contains("uploads=") => {
                (StatusCode::FORBIDDEN, "<Error><Code>AccessDenied</Code></Error>").into_response()
            }
            _ => "done".into_response(),
        };
        for (name, value) in cors {
            let name: axum::http::HeaderName =
                format!("access-control-allow-{name}").parse().unwrap();
            response.headers_mut().append(name, value.parse().unwrap());
        }
        response
    };
    serve(Router::new().fallback(answer)).await
}

async fn serve(routes: Router) -> String {
    let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", socket.local_addr().unwrap());
    tokio::spawn(async { axum::serve(socket, routes).await.unwrap() });
    url
}

fn on(settings: Settings) -> Setup {
    Store::Remote(Box::new(settings)).setup()
}

#[tokio::test]
async fn each_way_for_rows_tuples_and_objects_to_part_is_found_with_its_item() {
    let drive = Drive::from(Setup::up().args(&TIMELESS)).await;
    let story = Story::tell(&drive).await;
    let healthy = drive.setup.doctor().await.ok();
    for check in ["settings", "bucket", "postgres", "records", "objects"] {
        assert!(healthy.contains(&format!("ok       {check} ")), "{healthy}");
    }
    assert_eq!(drive.setup.clone().args(&["--quiet"]).doctor().await.ok(), "");

    let [ada, bob, cleo] = &story.users;
    let ([_, plans, lapsed], [draft, salaries, copy, found]) =
        (&story.folders[..], &story.files[..])
    else {
        panic!("the story has changed");
    };
    let stranger = "00000000-0000-4000-8000-000000000000";
    let item = |change: &str, id| format!("UPDATE stile_items SET {change} WHERE id = '{id}'");
    let tuple = |change: &str, relation: &str, id| {
        format!(
            "UPDATE stile_tuples SET {change} WHERE relation = '{relation}' AND object = '{id}'"
        )
    };
    let faults = [
        (tuple("relation = 'creator'", "owner", plans), "no owner", &**plans),
        (
            tuple(&format!("object = '{stranger}'"), "creator", draft),
            "items that tuples name",
            stranger,
        ),
        (
            tuple(&format!("subject = '{stranger}'"), "creator", copy),
            "groups that tuples name",
            stranger,
        ),
        (
            tuple(&format!("subject_namespace = 'Job', subject = '{stranger}'"), "creator", lapsed),
            "jobs that have left tuples",
            stranger,
        ),
        (
            format!("UPDATE stile_users SET home = '{plans}' WHERE name = 'bob'"),
            "whose home",
            &bob.id,
        ),
        (
            format!("DELETE FROM stile_sessions WHERE user_id = '{}'", cleo.id),
            "a session",
            &cleo.id,
        ),
        (item(&format!("parent = '{}'", cleo.home), lapsed), "inherit from another", lapsed),
        (item("trashed_at = 1", copy), "in the trash", copy),
        (
            format!("UPDATE stile_versions SET replaced_at = now() WHERE item = '{copy}'"),
            "current version",
            copy,
        ),
        (item("size = 1", draft), "whose size", draft),
        (
            format!(
                "UPDATE stile_blobs SET collect_at = now() FROM stile_versions
                WHERE blob = key AND item = '{salaries}'"
            ),
            "collection will delete",
            "blobs/",
        ),
        ("UPDATE stile_head SET tuples = 1".into(), "in place of 1,", "SET tuples"),
    ];
    let private = url::Url::parse(&ada.download_url(salaries).await).unwrap();
    let private = private.path().replace("/stile/blobs/", "blobs%2f");
    drive.server.stop().await;
    drive.database.run(&Vec::from_iter(faults.iter().map(|(sql, ..)| &**sql)).join(";")).await;
    let objects = drive.setup.path("data/files/objects");
    fs::rename(objects.join(private), objects.join(format!("blobs%2f{:032}", 7))).unwrap();
    fs::write(objects.join("old%2fnotes%2ffound%2etxt"), "overwritten").unwrap();

    let said = complaints(&drive.setup).await;
    let of_objects =
        [("the bucket lacks", &**salaries), ("size on record", found), ("no record", "0007")];
    let expected =
        Vec::from_iter(faults.iter().map(|(_, what, id)| (*what, *id)).chain(of_objects));
    for (what, id) in &expected {
        assert!(said.iter().any(|it| it.contains(what) && it.contains(id)), "{what}: {said:#?}");
    }
    assert_eq!(said.len(), expected.len(), "{said:#?}");
}

#[tokio::test]
async fn settings_that_would_fail_or_expose_are_found() {
    let exposed = "--public-url=http://drive.example";
    let secure = "--public-url=https://drive.example";
    for (flags, parts) in [
        (&["--demo", secure][..], ["problem settings", "--demo"]),
        (&["--host=0.0.0.0"], ["warning settings", "set --public-url"]),
        (&[exposed], ["warning settings", "in the clear"]),
        (&[secure], ["warning settings", "--s3-port"]),
        (
            &[secure, "--s3-public-url=https://drive.example"],
            ["problem settings", "another origin"],
        ),
        (&[secure, "--s3-public-url=http://files.example"], ["problem settings", "with https"]),
        (&[], ["warning postgres", "holds no database yet"]),
    ] {
        let setup = drive(flags);
        finds(&setup, &parts).await;
        assert!(!setup.path("data").exists());
    }
    finds(&Setup::up().env("STILE_WORKERD", "nowhere"), &["warning settings", "no edge"]).await;
}

#[tokio::test]
async fn a_service_is_examined_by_its_own_flags() {
    let open = Setup::memory().args(&["--host=0.0.0.0", "--allow-unauthenticated"]);
    finds(&open, &["warning settings", "set STILE_API_KEY"]).await;
    finds(&open, &["warning postgres", "in memory"]).await;
    finds(&Setup::memory().model("class {"), &["problem model", "model.ts"]).await;
    finds(&Setup::keto("dns: memory"), &["problem settings", "dns"]).await;
    let edge = Setup::memory().args(&["--edge-port=0"]).env("STILE_WORKERD", "nowhere");
    finds(&edge, &["problem settings", "--edge-port"]).await;
    finds(&Setup::keto("dsn: memory\nnamespaces: []\nprofiling: cpu"), &["`profiling`"]).await;
}

#[tokio::test]
async fn a_database_that_cannot_be_used_is_found() {
    let database = Database::new().await;
    let (url, service) = (database.url(), Setup::on(&database.url()));
    finds(&service, &["warning postgres", "no tables"]).await;
    service.start().await.put("Doc:a#viewers@ines").await.revision();
    assert_eq!(complaints(&service).await, [""; 0]);

    finds(&drive(&[]).env("STILE_DATABASE_URL", &url), &["problem postgres", "doctor serve"]).await;
    let read_only = Setup::on(&format!("{url}&default_transaction_read_only=on"));
    finds(&read_only, &["problem postgres", "takes no writes"]).await;
    database.run("ALTER TABLE stile_head ADD is_drive boolean DEFAULT true").await;
    finds(&service, &["problem postgres", "a drive's database"]).await;

    let (proxy, url) = database.behind_proxy().await;
    proxy.cut();
    let cut_off =
        Setup::on(&url.replace("stile@", "stile:hunter2@")).args(&["--database-timeout=200ms"]);
    finds(&cut_off, &["problem postgres", "check that Postgres is running"]).await;
    assert!(!format!("{:?}", cut_off.doctor().await).contains("hunter2"));
}

on_each_store!(a_bucket_is_tried_as_the_drive_and_browsers_would_use_it);

async fn a_bucket_is_tried_as_the_drive_and_browsers_would_use_it(store: Store) {
    let (good, _folder) = store.served().await;
    let drive = Drive::from(on(good.clone())).await;
    let ada = drive.user("ada").await;
    let file = ada.upload(&ada.home, "a", "a").await;
    let examined = drive.setup.doctor().await.stdout;
    assert!(!examined.contains("PROBLEM") && !examined.contains("cannot tell"), "{examined}");
    assert!(
        examined.contains("can upload and download") && examined.contains("hold (1)"),
        "{examined}"
    );

    let url = url::Url::parse(&ada.download_url(&file).await).unwrap();
    let key = url.path()[1..].split_once('/').unwrap().1.parse().unwrap();
    let bucket = stile_storage::Bucket::new(good.clone()).unwrap();
    stile_storage::client::Client::new(bucket).unwrap().delete(&key).await.unwrap();
    finds(&drive.setup, &["problem objects", "the bucket lacks", &file]).await;

    let wrong_key = on(good.clone()).env("STILE_S3_SECRET_ACCESS_KEY", "wrong");
    finds(&wrong_key, &["problem bucket", "STILE_S3_SECRET_ACCESS_KEY"]).await;
    let misspelt = on(Settings { bucket: "misspelt".into(), ..good });
    finds(&misspelt, &["problem bucket", "correct --s3-bucket"]).await;
}

#[tokio::test]
async fn a_store_that_is_careless_or_bars_browsers_is_found() {
    let (good, folder) = Store::Local.served().await;
    let careless =
        complaints(&on(Settings { endpoint: careless_store(&[]).await, ..good.clone() })).await;
    for part in [
        "If-None-Match",
        "copy-source",
        "cannot list unfinished",
        "cannot start a multipart upload",
        "cannot delete",
        "may not PUT or GET",
    ] {
        assert!(careless.iter().any(|it| it.contains(part)), "{part}: {careless:#?}");
    }
    let refusing = serve(Router::new().fallback(async || StatusCode::BAD_GATEWAY)).await;
    let down = on(Settings { endpoint: refusing.clone(), ..good.clone() });
    finds(&down, &["problem bucket", "--s3-endpoint"]).await;

    let public = |url| on(Settings { public_endpoint: Some(url), ..good.clone() });
    finds(&public(refusing.clone()), &["problem cors", "gets 502"]).await;
    let unreached = complaints(&public(refusing.replace("http:", "https:"))).await.join("\n");
    assert!(unreached.contains("warning cors: cannot reach"), "{unreached}");
    assert!(unreached.contains("warning bucket: cannot tell"), "{unreached}");
    for (cors, barred) in [
        (
            &[("origin", "http://other.example"), ("methods", "*"), ("headers", "*")][..],
            "PUT or GET →",
        ),
        (&[("origin", "*"), ("origin", "*"), ("methods", "*"), ("headers", "*")], "PUT or GET →"),
        (&[("origin", "*"), ("methods", "GET"), ("headers", "*")], "not PUT →"),
        (&[("origin", "*"), ("methods", "PUT"), ("headers", "Content-Type, Range")], "not PUT →"),
    ] {
        finds(&public(careless_store(cors).await), &["problem cors", barred]).await;
    }
    let left = fs::read_dir(folder.path().join("bucket/objects")).unwrap();
    assert_eq!(left.count(), 0, "a test object was left behind");
}

#[tokio::test]
async fn a_collabora_that_is_down_or_signs_nothing_is_found() {
    let [key, ..] = Key::all();
    let (signing, silent) =
        (StandIn::start(&key.listed_after(key)).await, StandIn::start("").await);
    let flag = |it: &StandIn| format!("--collabora-url={}/office", it.url);
    let said = complaints(&drive(&[&flag(&signing)])).await;
    assert!(!said.iter().any(|it| it.contains("collabora")), "{said:#?}");
    finds(&Setup::up().args(&[&flag(&signing)]), &["warning collabora", "--origin-port"]).await;
    finds(&drive(&[&flag(&silent)]), &["warning collabora", "generate-proof-key"]).await;
    signing.fail();
    finds(&drive(&[&flag(&signing)]), &["problem collabora", "502"]).await;
}

#[tokio::test]
async fn kratos_must_be_in_reach_and_willing_to_send_browsers_back() {
    for kratos in [Some(Kratos::stand_in().await), Kratos::real().await].into_iter().flatten() {
        let at = |page| drive(&["--kratos-url", &kratos.url, "--public-url", page]);
        let found = complaints(&at(SITE)).await;
        assert!(!found.iter().any(|it| it.contains("kratos:")), "{found:#?}");

        let elsewhere = at("https://files.example.com");
        finds(&elsewhere, &["problem kratos", "allowed_return_urls"]).await;
        finds(&elsewhere, &["warning kratos", "is never sent to"]).await;

        kratos.proxy.cut();
        finds(&at(SITE), &["problem kratos", "cannot reach"]).await;
    }
}
