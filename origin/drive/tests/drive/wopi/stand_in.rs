//! Serves discovery as Collabora does, and signs requests with its keys.

use std::process::Command;
use std::sync::{Arc, LazyLock, Mutex};

use axum::Router;
use axum::http::StatusCode;
use axum::routing::get;
use base64::prelude::{BASE64_STANDARD, Engine as _};
use jiff::{SignedDuration, Timestamp};
use ring::rand::SystemRandom;
use ring::rsa::{KeyPair, PublicKeyComponents};
use ring::signature::RSA_PKCS1_SHA256;
use stile_testing::Call;
use stile_testing::drive::Drive;
use stile_testing::drive::wopi::Editor;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

/// Prints a new RSA key in PKCS #8. Node makes it, since ring cannot.
const GENERATE_KEY: &str = "
    const { privateKey } = crypto.generateKeyPairSync('rsa', { modulusLength: 2048 });
    process.stdout.write(privateKey.export({ type: 'pkcs8', format: 'der' }));";

pub struct StandIn {
    pub url: String,
    state: Arc<Mutex<State>>,
    _server: JoinSet<()>,
}

#[derive(Default)]
struct State {
    answer: (StatusCode, String),
    fetches: usize,
}

pub struct Key(KeyPair);

/// What a proof is made of.
pub struct Signing<'a> {
    pub key: &'a Key,
    /// For `X-WOPI-ProofOld`.
    pub old_key: &'a Key,
    /// The origin that Collabora believes it is calling.
    pub origin: &'a str,
    pub minutes_ago: i64,
}

/// `build` is part of each page's path, and `proof_key` is an element or nothing.
pub fn discovery(build: &str, proof_key: &str) -> String {
    let page = format!("http://collabora.internal:9980/browser/{build}");
    format!(
        r#"<?xml version="1.0" encoding="utf-8"?>
<wopi-discovery>
  <net-zone name="external-http">
    <!-- By product, and again by media type. -->
    <app favIconUrl="{page}/images/document.svg" name="writer">
      <action default="true" ext="odt" name="edit" urlsrc="{page}/cool.html?"/>
      <action ext="odt" name="view" urlsrc="{page}/cool.html?mode=view&amp;&lt;ui=UI_LLCC&amp;&gt;"/>
      <action ext="odt" name="editnew" urlsrc="{page}/new.html?"/>
      <action ext="sxw" name="view" urlsrc="{page}/cool.html?"/>
    </app>
    <app name="calc"><action default="true" ext="ODS" name="edit" urlsrc="{page}/cool.html?"/></app>
    <app name="draw"><action ext="pdf" name="view_comment" urlsrc="{page}/cool.html?"/></app>
    <app name="text/plain"><action default="true" ext="" name="edit" urlsrc="{page}/cool.html?"/></app>
    <app name="other"><action ext="js" name="edit" urlsrc="javascript:alert(1)"/></app>
    <app name="Capabilities"><action ext="" name="getinfo" urlsrc="{page}/capabilities"/></app>
  </net-zone>
  {proof_key}
</wopi-discovery>"#
    )
}

impl StandIn {
    pub async fn start(proof_key: &str) -> Self {
        let state = Arc::<Mutex<State>>::default();
        let served = state.clone();
        let answer = async move || {
            let mut state = served.lock().unwrap();
            state.fetches += 1;
            state.answer.clone()
        };
        let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", socket.local_addr().unwrap());
        let routes =
            Router::new().nest("/office", Router::new().route("/hosting/discovery", get(answer)));
        let mut server = JoinSet::new();
        server.spawn(async { axum::serve(socket, routes).await.unwrap() });
        let stand_in = Self { url, state, _server: server };
        stand_in.serve(discovery("first", proof_key));
        stand_in
    }

    pub async fn drive(&self, flags: &[&str]) -> Drive {
        Drive::with(&[&[&*format!("--collabora-url={}/office", self.url)], flags].concat()).await
    }

    pub fn serve(&self, document: String) {
        self.state.lock().unwrap().answer = (StatusCode::OK, document);
    }

    pub fn fail(&self) {
        self.state.lock().unwrap().answer.0 = StatusCode::BAD_GATEWAY;
    }

    pub fn fetches(&self) -> usize {
        self.state.lock().unwrap().fetches
    }
}

impl Key {
    /// The same for the whole run.
    pub fn all() -> &'static [Self; 3] {
        static KEYS: LazyLock<[Key; 3]> = LazyLock::new(|| [(); 3].map(|()| Key::generate()));
        &KEYS
    }

    /// The `proof-key` element. One that was never rotated is its own `old`.
    pub fn listed_after(&self, old: &Self) -> String {
        let attributes = [("", self), ("old", old)].map(|(age, key)| {
            let PublicKeyComponents::<Vec<u8>> { n, e } = key.0.public().into();
            let [n, e] = [n, e].map(|number| BASE64_STANDARD.encode(number));
            format!(r#"{age}modulus="{n}" {age}exponent="{e}" {age}value="unused""#)
        });
        format!("<proof-key {}/>", attributes.join(" "))
    }

    /// As Collabora signs: the same in both headers, at this moment.
    pub fn signing<'a>(&'a self, origin: &'a str) -> Signing<'a> {
        Signing { key: self, old_key: self, origin, minutes_ago: 0 }
    }

    fn generate() -> Self {
        let output = Command::new("node").args(["-e", GENERATE_KEY]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Self(KeyPair::from_pkcs8(&output.stdout).unwrap())
    }

    fn sign(&self, message: &[u8]) -> String {
        let mut signature = vec![0; self.0.public().modulus_len()];
        self.0.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), message, &mut signature).unwrap();
        BASE64_STANDARD.encode(signature)
    }
}

impl Signing<'_> {
    /// Adds to `call` the proof of `editor`'s CheckFileInfo.
    pub fn prove(&self, editor: &Editor, call: Call) -> Call {
        let time = Timestamp::now() - SignedDuration::from_mins(self.minutes_ago);
        let ticks = (time.as_nanosecond() / 100) as i64 + 621_355_968_000_000_000;
        let url = editor.at(self.origin).url("").to_uppercase();
        let sized = |field: &[u8]| [&(field.len() as i32).to_be_bytes(), field].concat();
        let fields = [editor.token.as_bytes(), url.as_bytes(), &ticks.to_be_bytes()];
        let message = fields.map(sized).concat();
        call.header("x-wopi-timestamp", &ticks.to_string())
            .header("x-wopi-proof", &self.key.sign(&message))
            .header("x-wopi-proofold", &self.old_key.sign(&message))
    }

    pub fn info(&self, editor: &Editor) -> Call {
        self.prove(editor, editor.info())
    }
}
