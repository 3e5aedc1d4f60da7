//! An identity provider on loopback, with a key for each algorithm. Each key's id is that algorithm.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::get;
use axum::{Json, Router};
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD as URL_SAFE, Engine as _};
use parking_lot::Mutex;
use ring::rand::SystemRandom;
use ring::rsa::PublicKeyComponents;
use ring::signature::{self, EcdsaKeyPair, Ed25519KeyPair, KeyPair, RsaKeyPair};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::task::JoinSet;

pub const ALGORITHMS: [&str; 4] = ["RS256", "PS256", "ES256", "EdDSA"];
/// A key that was made for these tests, since `ring` cannot make one for RSA.
const RSA_KEY: &str = include_str!("rsa-key.base64");

pub struct Issuer {
    pub url: String,
    pub source: Arc<Mutex<Source>>,
    rsa: RsaKeyPair,
    ecdsa: EcdsaKeyPair,
    eddsa: Ed25519KeyPair,
    _server: JoinSet<()>,
}

/// What it publishes, and how often that was fetched.
#[derive(Default)]
pub struct Source {
    /// `None` while it is down.
    pub keys: Option<Vec<Value>>,
    pub fetches: usize,
}

impl Issuer {
    pub async fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let source = Arc::<Mutex<Source>>::default();
        let discovery = Json(json!({"issuer": url, "jwks_uri": format!("{url}/keys")}));
        let keys = async |State(source): State<Arc<Mutex<Source>>>| {
            let mut source = source.lock();
            source.fetches += 1;
            source
                .keys
                .as_ref()
                .map(|it| Json(json!({"keys": it})))
                .ok_or(StatusCode::SERVICE_UNAVAILABLE)
        };
        let router = Router::new()
            .route("/.well-known/openid-configuration", get(discovery))
            .route("/keys", get(keys))
            .with_state(source.clone());
        let mut server = JoinSet::new();
        server.spawn(async { axum::serve(listener, router).await.unwrap() });

        let (random, curve) = (SystemRandom::new(), &signature::ECDSA_P256_SHA256_FIXED_SIGNING);
        let issuer = Self {
            url,
            source,
            rsa: RsaKeyPair::from_pkcs8(
                &BASE64_STANDARD.decode(RSA_KEY.replace('\n', "")).unwrap(),
            )
            .unwrap(),
            ecdsa: EcdsaKeyPair::from_pkcs8(
                curve,
                EcdsaKeyPair::generate_pkcs8(curve, &random).unwrap().as_ref(),
                &random,
            )
            .unwrap(),
            eddsa: Ed25519KeyPair::from_pkcs8(
                Ed25519KeyPair::generate_pkcs8(&random).unwrap().as_ref(),
            )
            .unwrap(),
            _server: server,
        };
        issuer.source.lock().keys = Some(ALGORITHMS.map(|it| issuer.jwk(it)).into());
        issuer
    }

    pub fn jwk(&self, algorithm: &str) -> Value {
        let (rsa, point) = (
            PublicKeyComponents::<Vec<u8>>::from(self.rsa.public()),
            self.ecdsa.public_key().as_ref(),
        );
        let mut jwk = match algorithm {
            "ES256" => {
                json!({"kty": "EC", "crv": "P-256", "x": URL_SAFE.encode(&point[1..33]), "y": URL_SAFE.encode(&point[33..])})
            }
            "EdDSA" => {
                json!({"kty": "OKP", "crv": "Ed25519", "x": URL_SAFE.encode(self.eddsa.public_key())})
            }
            _ => {
                json!({"kty": "RSA", "alg": algorithm, "n": URL_SAFE.encode(rsa.n), "e": URL_SAFE.encode(rsa.e)})
            }
        };
        jwk["kid"] = algorithm.into();
        jwk
    }

    /// Valid claims for `user` and the audience `app`, with `changes` made. A null removes a claim.
    pub fn claims(&self, user: &str, changes: Value) -> Value {
        let mut claims = json!({"iss": self.url, "aud": "app", "sub": user, "exp": jiff::Timestamp::now().as_second() + 3600});
        let all = claims.as_object_mut().unwrap();
        all.extend(changes.as_object().unwrap().clone());
        all.retain(|_, value| !value.is_null());
        claims
    }

    pub fn token(&self, user: &str, changes: Value) -> String {
        self.sign("ES256", json!({"alg": "ES256", "kid": "ES256"}), self.claims(user, changes))
    }

    /// Signs by `algorithm`, whatever `header` says.
    pub fn sign(&self, algorithm: &str, header: Value, claims: Value) -> String {
        let message = [header, claims].map(|it| URL_SAFE.encode(it.to_string())).join(".");
        let (random, bytes) = (SystemRandom::new(), message.as_bytes());
        let by_rsa = |padding| {
            let mut signature = vec![0; self.rsa.public().modulus_len()];
            self.rsa.sign(padding, &random, bytes, &mut signature).map(|()| signature).unwrap()
        };
        let signature = match algorithm {
            "RS256" => by_rsa(&signature::RSA_PKCS1_SHA256),
            "PS256" => by_rsa(&signature::RSA_PSS_SHA256),
            "ES256" => self.ecdsa.sign(&random, bytes).unwrap().as_ref().into(),
            "EdDSA" => self.eddsa.sign(bytes).as_ref().into(),
            _ => Vec::new(),
        };
        format!("{message}.{}", URL_SAFE.encode(signature))
    }
}
