//! What can be tried of compose.yaml with no Docker engine.

use serde_json::Value;
use stile_storage::client::Client;
use stile_storage::{Bucket, Settings};
use stile_testing::drive::files::Store;
use tokio::process::Command;

fn services() -> Value {
    let mut file: Value = serde_norway::from_str(include_str!("../../../compose.yaml")).unwrap();
    file["services"].take()
}

#[test]
fn collabora_shares_a_network_with_the_drive_alone_and_every_image_has_a_version() {
    let services = services();
    let networks = |service: &Value| service["networks"].as_array().unwrap().clone();
    let of_collabora = networks(&services["collabora"]);

    for (name, service) in services.as_object().unwrap() {
        let is_reached = networks(service).iter().any(|it| of_collabora.contains(it));
        assert_eq!(is_reached, ["collabora", "stile"].contains(&name.as_str()), "{name}");
        if let Some(image) = service["image"].as_str() {
            let (_, tag) = image.split_once(':').unwrap();
            assert!(tag.starts_with(|it: char| it.is_ascii_digit()), "{image}");
        }
    }
}

#[tokio::test]
async fn the_stores_health_check_makes_the_bucket() {
    let Some(Store::Remote(shared)) = Store::seaweedfs().await else { return };
    let settings = Settings { bucket: "composed".into(), ..*shared };
    let script = services()["s3"]["healthcheck"]["test"][1].as_str().unwrap().replace("$$", "$");
    let (before, after) = script.split_once("http://127.0.0.1:8333/stile").unwrap();
    let script = format!("{before}{}/composed{after}", settings.endpoint);
    let is_healthy = async |secret: &str| {
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).env("no_proxy", "*");
        shell.env("AWS_ACCESS_KEY_ID", &settings.credentials.access_key_id);
        shell.env("AWS_SECRET_ACCESS_KEY", secret).output().await.unwrap().status.success()
    };
    let client = Client::new(Bucket::new(settings.clone()).unwrap()).unwrap();

    assert!(!is_healthy("wrong").await);
    assert!(client.list_objects("", None).await.is_err());
    for _ in ["missing", "there"] {
        assert!(is_healthy(&settings.credentials.secret_access_key).await);
        client.list_objects("", None).await.unwrap();
    }
}
