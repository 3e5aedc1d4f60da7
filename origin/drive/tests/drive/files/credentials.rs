//! Where the store's key comes from. Every source is a mock on loopback, or a file of the test's.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::{StatusCode, Uri};
use jiff::Timestamp;
use parking_lot::Mutex;
use serde_json::json;
use stile_storage::{Credentials, Settings};
use stile_testing::drive::Drive;
use stile_testing::drive::files::Store;
use stile_testing::{Call, Setup, eventually};
use tokio::net::TcpListener;

use super::flaky;
use super::flaky::Fault;

const KEY_LIFETIME: Duration = Duration::from_secs(10);

/// STS, a container's agent and an instance's metadata service in one. Its keys differ by their
/// session tokens.
#[derive(Default)]
struct Issuer {
    /// What the next tokens start with. With none, the issuer is down.
    series: Option<&'static str>,
    expiries: HashMap<String, Timestamp>,
    paths_asked: Vec<String>,
}

impl Issuer {
    async fn start(key: Credentials) -> (Arc<Mutex<Self>>, String) {
        let issuer = Arc::new(Mutex::new(Self { series: Some("first"), ..Self::default() }));
        let shared = issuer.clone();
        let answer = async move |uri: Uri| shared.lock().answer(uri.path(), &key);
        let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", socket.local_addr().unwrap());
        tokio::spawn(async { axum::serve(socket, Router::new().fallback(answer)).await });
        (issuer, url)
    }

    fn answer(&mut self, path: &str, key: &Credentials) -> Result<String, StatusCode> {
        self.paths_asked.push(path.to_owned());
        let series = self.series.ok_or(StatusCode::SERVICE_UNAVAILABLE)?;
        let token = format!("{series}-token-{}-", self.expiries.len());
        let expiry = Timestamp::try_from(std::time::SystemTime::now() + KEY_LIFETIME).unwrap();
        self.expiries.insert(token.clone(), expiry);
        let (id, secret) = (&key.access_key_id, &key.secret_access_key);
        Ok(match path {
            "/latest/api/token" | "/latest/meta-data/iam/security-credentials/" => "a".into(),
            "/" => format!(
                "<R><AssumeRoleWithWebIdentityResult><Credentials><AccessKeyId>{id}</AccessKeyId>\
                 <SecretAccessKey>{secret}</SecretAccessKey><SessionToken>{token}</SessionToken>\
                 <Expiration>{expiry}</Expiration></Credentials></AssumeRoleWithWebIdentityResult></R>"
            ),
            _ => json!({
                "Code": "Success", "AccessKeyId": id, "SecretAccessKey": secret,
                "Token": token, "Expiration": expiry,
            })
            .to_string(),
        })
    }

    /// Of the token that `request` shows.
    fn expiry_in(&self, request: &str) -> Option<Timestamp> {
        self.expiries.iter().find(|(token, _)| request.contains(*token)).map(|(_, at)| *at)
    }
}

/// A drive with no key of its own, on a machine whose metadata service is the issuer.
fn keyless(store: &Settings, issuer: &str) -> Setup {
    with_metadata_service(issuer)
        .env("STILE_S3_ENDPOINT", &store.endpoint)
        .env("STILE_S3_BUCKET", &store.bucket)
}

fn with_metadata_service(issuer: &str) -> Setup {
    Setup::up()
        .env("AWS_EC2_METADATA_SERVICE_ENDPOINT", issuer)
        .env("AWS_EC2_METADATA_DISABLED", "false")
        .env("AWS_ENDPOINT_URL_STS", issuer)
}

#[tokio::test]
async fn a_key_that_expires_is_renewed_at_the_origin_and_the_edge() {
    let (store, _folder) = Store::Local.served().await;
    let (issuer, issuer_url) = Issuer::start(store.credentials.clone()).await;
    let known = issuer.clone();
    let endpoint = flaky::before(&store.endpoint, move |head| {
        let expiry = known.lock().expiry_in(head);
        let is_valid = expiry.is_some_and(|expiry| Timestamp::now() < expiry);
        (!is_valid).then_some(Fault::Answer(400, "ExpiredToken"))
    });
    let setup = keyless(&Settings { endpoint: endpoint.await, ..store }, &issuer_url)
        .env("AWS_CONTAINER_CREDENTIALS_FULL_URI", &format!("{issuer_url}/container"))
        .args(&["--open-signup"]);
    let drive = Drive::from(setup).await;
    let ada = drive.user("ada").await;
    let file = ada.upload(&ada.home, "a", "text").await;
    let download = async || ada.get(&format!("items/{file}/download")).await;

    issuer.lock().series = Some("second");
    eventually("the edge signs with the next key, and no download fails meanwhile", async || {
        let redirect = download().await;
        let url = redirect.header("location").unwrap();
        assert_eq!(Call::new("GET", url).await.text, "text");
        assert!(end_of(url) <= issuer.lock().expiry_in(url).unwrap(), "it outlives its key");
        url.contains("second-token") && redirect.header("stile-cache") == Some("hit")
    })
    .await;

    issuer.lock().series = None;
    eventually("the last key has expired", async || download().await.status != 302).await;
    download().await.assert_refused(503, "file store");
    let upload = json!({"item": file, "size": 1});
    ada.post("uploads", upload).await.assert_refused(503, "file store");

    issuer.lock().series = Some("third");
    eventually("there is a key again", async || download().await.status == 302).await;
    ada.stage(json!({"item": file, "multipart": true}), "more").await.complete().await.ok();
    assert_eq!(ada.download(&file).await, "more");
    let log = drive.server.log();
    assert!(log.contains("not renewed") && log.contains("URLs will end early"), "{log}");
    assert!(!log.contains("-token-"), "{log}");
    assert!(issuer.lock().paths_asked.iter().all(|path| path == "/container"));
}

fn end_of(url: &str) -> Timestamp {
    let query: HashMap<_, _> = url::Url::parse(url).unwrap().query_pairs().into_owned().collect();
    let signed: Timestamp = query["X-Amz-Date"].parse().unwrap();
    signed + Duration::from_secs(query["X-Amz-Expires"].parse().unwrap())
}

#[tokio::test]
async fn the_first_source_that_is_set_up_is_the_only_one_asked() {
    let (store, _folder) = Store::Local.served().await;
    let (issuer, url) = Issuer::start(store.credentials.clone()).await;
    let (id, secret) = (&store.credentials.access_key_id, &store.credentials.secret_access_key);
    let finds = async |setup: &Setup, source: &str, asked: &[&str]| {
        let found = setup.doctor().await.stdout;
        assert!(found.contains(source) && !found.contains("PROBLEM"), "{source}: {found}");
        assert_eq!(std::mem::take(&mut issuer.lock().paths_asked), asked, "{source}");
    };

    // Each step adds a source that comes before the last.
    let setup = keyless(&store, &url);
    for named in ["AWS_ACCESS_KEY_ID", "AWS_PROFILE", "AWS_SHARED_CREDENTIALS_FILE", "AWS_ROLE_ARN"]
    {
        let refusal = setup.clone().env(named, "misspelt").refusal().await;
        assert!(refusal.contains("cannot get an S3 key"), "{named}: {refusal}");
    }
    let roles = "/latest/meta-data/iam/security-credentials/";
    finds(&setup, "the instance's role", &["/latest/api/token", roles, &format!("{roles}a")]).await;
    let setup = setup.env("AWS_CONTAINER_CREDENTIALS_FULL_URI", &format!("{url}/container"));
    finds(&setup, "the container's role", &["/container"]).await;

    issuer.lock().series = None;
    let refusal = setup.refusal().await;
    assert!(refusal.contains("cannot get an S3 key from the container's role"), "{refusal}");
    assert_eq!(std::mem::take(&mut issuer.lock().paths_asked), ["/container"; 3]);
    issuer.lock().series = Some("next");

    let setup = setup.file("jwt", "a.b.c").env("AWS_WEB_IDENTITY_TOKEN_FILE", "jwt");
    let setup = setup.env("AWS_ROLE_ARN", "arn:aws:iam::123456789012:role/drive");
    finds(&setup, "the web identity", &["/"]).await;
    let printed = json!({"Version": 1, "AccessKeyId": id, "SecretAccessKey": secret});
    let setup = setup.file("key.json", printed.to_string()).env("AWS_CONFIG_FILE", "config");
    let setup = setup.file("config", "[default]\ncredential_process = cat key.json\n");
    finds(&setup, "credential_process", &[]).await;
    let profile = format!("[default]\r\naws_access_key_id={id}\r\naws_secret_access_key={secret}");
    let setup = setup.file("profile", profile).env("AWS_SHARED_CREDENTIALS_FILE", "profile");
    finds(&setup, "the AWS profile", &[]).await;
    let setup = setup.env("AWS_ACCESS_KEY_ID", id).env("AWS_SECRET_ACCESS_KEY", secret);
    finds(&setup, "the environment", &[]).await;

    let fixed = Store::Remote(Box::new(store.clone())).reached_by(with_metadata_service(&url));
    finds(&fixed, "a key from STILE_S3_ACCESS_KEY_ID", &[]).await;
    finds(&with_metadata_service(&url), "the local endpoint", &[]).await;
}
