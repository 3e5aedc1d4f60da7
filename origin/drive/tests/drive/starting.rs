//! What `stile up` opens, and what it refuses to.

use stile_testing::drive::{API_KEY, Drive};
use stile_testing::{Database, Setup, tuple_json};

const UNIMPLEMENTED: &str = "12";
const UNAUTHENTICATED: &str = "16";
const CHECK: &str = "/relation-tuples/check/openapi";

#[tokio::test]
async fn the_api_key_reads_tuples_and_nothing_writes_them() {
    let drive = Drive::behind_edge(&[]).await;
    let ines = drive.user("ines").await;
    let group = ines.group("Design").await;
    let tuple = tuple_json(&format!("Item:{}#admin@User:{}", group.home, ines.id));

    for port in ["drive", "origin"] {
        let check = || drive.server.call(port, "POST", CHECK).json(&tuple);
        assert!(check().key(API_KEY).await.allowed());
        check().await.assert_refused(401, "API key");
        check().key(&ines.token).await.assert_refused(401, "API key");
        let write = drive.server.call(port, "PUT", "/admin/relation-tuples").json(&tuple);
        write.key(API_KEY).await.assert_refused(404, "no such route");
    }
    for (method, key, status) in [
        ("ReadService/ListRelationTuples", ines.token.as_str(), UNAUTHENTICATED),
        ("WriteService/TransactRelationTuples", API_KEY, UNIMPLEMENTED),
        ("WriteService/DeleteRelationTuples", API_KEY, UNIMPLEMENTED),
    ] {
        let path = format!("/ory.keto.relation_tuples.v1alpha2.{method}");
        let call = drive.server.call("origin", "POST", &path).key(key).body([0; 5]);
        let reply = call.header("content-type", "application/grpc-web+proto").await;
        assert_eq!(reply.header("grpc-status"), Some(status), "{reply:?}");
    }
}

#[tokio::test]
async fn the_services_document_lists_only_what_a_drive_serves() {
    let drive = Drive::start().await;
    let call = |method: &str, path| drive.server.call("drive", method, path).key(API_KEY);
    let document = call("GET", "/openapi.json").await.json();
    assert!(document["paths"][CHECK].is_object());
    for (path, operations) in document["paths"].as_object().unwrap() {
        for (method, operation) in operations.as_object().unwrap() {
            let reply = call(&method.to_uppercase(), path).open().await;
            if [404, 405].contains(&reply.status().as_u16()) {
                assert!(reply.text().await.unwrap().contains("namespace"), "{method} {path}");
            }
            assert!(operation["servers"].is_null(), "{method} {path} is said to be elsewhere");
        }
    }
}

#[tokio::test]
async fn with_no_api_key_nobody_reads_tuples() {
    let server = Setup::up().env("STILE_DATABASE_URL", &Database::new().await.url()).start().await;
    let tuple = tuple_json("Item:a#read@User:b");
    for port in ["drive", "origin"] {
        for key in ["", "guess"] {
            let check = server.call(port, "POST", CHECK).json(&tuple);
            check.key(key).await.assert_refused(401, "API key");
        }
        assert_eq!(server.call(port, "GET", "/metrics/prometheus").await.status, 401);
        assert_eq!(server.call(port, "GET", "/health/ready").await.status, 200);
    }
}

#[tokio::test]
async fn a_drive_and_the_service_refuse_each_others_databases() {
    let url = Database::new().await.url();
    Setup::on(&url).start().await.put("Doc:a#viewers@User:b").await.revision();
    let refusal = Setup::up().args(&["--no-edge"]).env("STILE_DATABASE_URL", &url).refusal().await;
    assert!(refusal.contains("tuples that no drive wrote"), "{refusal}");

    let refusal = Setup::on(&Drive::start().await.database.url()).refusal().await;
    assert!(refusal.contains("belongs to a drive"), "{refusal}");
}

#[tokio::test]
async fn a_service_stops_writing_once_a_drive_has_claimed_its_empty_database() {
    let database = Database::new().await;
    let service = Setup::on(&database.url()).start().await;
    let setup = Setup::up().args(&["--no-edge"]).env("STILE_DATABASE_URL", &database.url());
    let drive = Drive::on(database, setup).await;
    assert_eq!(service.put("Doc:a#viewers@User:b").await.status, 503);
    assert_eq!(drive.tuples().await, [""; 0]);
}

#[tokio::test]
async fn a_setting_that_cannot_work_is_refused_by_name() {
    let shared_origin =
        ["--no-edge", "--public-url=https://a.example", "--s3-public-url=https://a.example/s3"];
    let remote = ["--s3-endpoint=http://127.0.0.1:1", "--s3-bucket=files"];
    for (setup, cause) in [
        (Setup::up().args(&["--database-url=memory"]), "the drive needs Postgres"),
        (Setup::up().args(&["--public-url=https://files.example/drive"]), "with no path"),
        (Setup::up().args(&["--sweep-interval=0s"]), "more than 0"),
        (Setup::up().args(&shared_origin), "another origin"),
        (Setup::up().args(&remote[..1]), "--s3-bucket"),
        (Setup::up().args(&remote), "STILE_S3_ACCESS_KEY_ID"),
        (Setup::up().env("STILE_S3_ACCESS_KEY_ID", "id"), "--s3-endpoint"),
    ] {
        let refusal = setup.refusal().await;
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[tokio::test]
async fn without_workerd_the_origin_takes_the_port_and_says_so() {
    let drive = Drive::from(Setup::up().env("STILE_WORKERD", "missing")).await;
    assert_eq!(drive.url(), drive.server.url("origin"));
    assert!(drive.server.log().contains("the origin takes --port"));
}

#[tokio::test]
async fn no_answer_of_the_api_is_cached_or_sniffed() {
    let drive = Drive::start().await;
    for (path, status) in [("auth/options", 200), ("me", 401), ("nowhere", 404), ("tokens", 405)] {
        let reply = drive.visitor().get(path).await;
        assert_eq!(reply.status, status);
        assert_eq!(reply.header("cache-control"), Some("no-store"));
        assert_eq!(reply.header("x-content-type-options"), Some("nosniff"));
    }
}
