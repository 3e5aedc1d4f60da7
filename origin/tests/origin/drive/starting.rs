//! What `stile up` opens, and what it refuses to.

use super::support::{API_KEY, Drive};
use crate::support::{Call, Database, Setup, tuple_json};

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
async fn without_workerd_the_origin_takes_the_port_and_says_so() {
    let drive = Drive::from(Setup::up().env("STILE_WORKERD", "missing")).await;
    assert_eq!(drive.url(), drive.server.url("origin"));
    assert!(drive.server.log().contains("the origin takes --port"));
    let reply = Call::new("GET", &format!("{}/api/openapi.json", drive.url())).await;
    assert_eq!(reply.header("cache-control"), Some("no-store"));
    assert_eq!(reply.header("x-content-type-options"), Some("nosniff"));
}
