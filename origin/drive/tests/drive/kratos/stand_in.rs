//! Answers as Kratos's public API does. The tests that run on both keep it true to the real one.

use std::collections::HashMap;
use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{AppendHeaders, IntoResponse, Response};
use axum::{Json, Router};
use jiff::{SignedDuration, Timestamp};
use parking_lot::Mutex;
use serde_json::{Value, json};
use stile_drive_wire::credential::cookie;
use stile_testing::proxy::Proxy;
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio::task::JoinSet;
use uuid::Uuid;

use super::support::{COOKIE, Person, SITE};

pub struct StandIn {
    pub state: Arc<Mutex<Records>>,
    _server: JoinSet<()>,
}

#[derive(Default)]
pub struct Records {
    /// What a path answers in place of the truth.
    pub faults: HashMap<&'static str, (u16, String)>,
    /// Holds the next answer of whoami back, once it has been decided.
    pub gate: Option<oneshot::Receiver<()>>,
    /// The headers of each request to whoami.
    pub asked: Vec<HeaderMap>,
    identities: HashMap<String, Value>,
    /// By `token-…` or `cookie-…`.
    sessions: HashMap<String, Session>,
}

#[derive(Clone)]
struct Session {
    id: Uuid,
    identity: String,
    expires_at: Timestamp,
    has_second_factor: bool,
    /// For a cookie that ends before its session: the one that whoami issues in its place.
    successor: Option<String>,
}

impl StandIn {
    pub async fn start() -> (Self, Proxy) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let proxy = Proxy::to_port(listener.local_addr().unwrap()).await;
        let (state, mut server) = (Arc::default(), JoinSet::new());
        let router = Router::new().fallback(serve).with_state(Arc::clone(&state));
        server.spawn(async { axum::serve(listener, router).await.unwrap() });
        (Self { state, _server: server }, proxy)
    }

    pub fn add(&self, mut identity: Value) -> String {
        let id = Uuid::new_v4().to_string();
        (identity["id"], identity["state"]) = (json!(id), json!("active"));
        self.state.lock().identities.insert(id.clone(), identity);
        id
    }

    pub fn edit(&self, person: &Person, pointer: &str, value: Value) {
        let mut state = self.state.lock();
        *state.identities.get_mut(&person.id).unwrap().pointer_mut(pointer).unwrap() = value;
    }

    pub fn revoke(&self, person: &Person) {
        self.state.lock().sessions.retain(|_, session| session.identity != person.id);
    }

    pub fn sign_in(&self, person: &Person, kind: &str) -> String {
        let (id, identity) = (Uuid::new_v4(), person.id.clone());
        let expires_at = Timestamp::now() + SignedDuration::from_hours(2);
        let credential = format!("{kind}-{}", Uuid::new_v4());
        let session =
            Session { id, identity, expires_at, has_second_factor: false, successor: None };
        self.state.lock().sessions.insert(credential.clone(), session);
        credential
    }

    /// As the admin API does, to the session of a cookie's value.
    pub fn extend(&self, cookie: &str) {
        let (mut state, successor) = (self.state.lock(), format!("cookie-{}", Uuid::new_v4()));
        let session = state.sessions.get_mut(cookie).unwrap();
        session.expires_at += SignedDuration::from_hours(2);
        let extended = session.clone();
        session.successor = Some(successor.clone());
        state.sessions.insert(successor, extended);
    }

    pub fn add_second_factor(&self, person: &Person) -> String {
        self.state.lock().identities.get_mut(&person.id).unwrap()["available_aal"] = json!("aal2");
        String::new()
    }

    pub fn show_second_factor(&self, token: &str) -> String {
        self.state.lock().sessions.get_mut(token).unwrap().has_second_factor = true;
        token.into()
    }
}

async fn serve(
    State(state): State<Arc<Mutex<Records>>>,
    uri: Uri,
    headers: HeaderMap,
    body: String,
) -> Response {
    let (response, gate) = {
        let mut state = state.lock();
        let is_whoami = uri.path() == "/sessions/whoami";
        state.asked.extend(is_whoami.then(|| headers.clone()));
        (state.answer(&uri, &headers, &body), state.gate.take_if(|_| is_whoami))
    };
    if let Some(gate) = gate {
        gate.await.unwrap();
    }
    response
}

impl Records {
    fn answer(&mut self, uri: &Uri, headers: &HeaderMap, body: &str) -> Response {
        if let Some((status, body)) = self.faults.get(uri.path()) {
            return (StatusCode::from_u16(*status).unwrap(), body.clone()).into_response();
        }
        let header = |name| headers.get(name).map(|it| it.to_str().unwrap());
        let token = header("x-session-token").filter(|it| it.starts_with("token-"));
        let by_cookie = header("cookie").and_then(|it| cookie(it, COOKIE));
        let shown = token.or(by_cookie.filter(|it| it.starts_with("cookie-"))).unwrap_or_default();
        let query = uri.query().unwrap_or_default();
        let returns = url::form_urlencoded::parse(query.as_bytes()).all(|(_, to)| to == SITE);
        // Newer releases do not load the identity to sign somebody out.
        let is_active = |it: &&Session| {
            uri.path() != "/sessions/whoami" || self.identities[&it.identity]["state"] == "active"
        };

        match (uri.path(), self.sessions.get(shown).filter(is_active)) {
            ("/health/ready", _) => Json(json!({"status": "ok"})).into_response(),
            ("/self-service/login/browser", _) if returns => Json(json!({})).into_response(),
            ("/self-service/login/browser", _) => {
                refusal(400, "self_service_flow_return_to_forbidden")
            }
            ("/self-service/logout/api", _) => {
                let body: Value = serde_json::from_str(body).unwrap();
                match self.sessions.remove(body["session_token"].as_str().unwrap()) {
                    Some(_) => StatusCode::NO_CONTENT.into_response(),
                    None => refusal(403, ""),
                }
            }
            ("/sessions/whoami", Some(session)) => {
                session.describe(&self.identities[&session.identity])
            }
            ("/self-service/logout/browser", Some(session)) => {
                Json(json!({"logout_token": session.id})).into_response()
            }
            ("/self-service/logout", Some(session)) if query == format!("token={}", session.id) => {
                self.sessions.remove(shown);
                let removal = format!("{COOKIE}=gone; Path=/; Max-Age=0; HttpOnly");
                let headers = [("location", SITE), ("set-cookie", &removal)];
                (StatusCode::SEE_OTHER, headers).into_response()
            }
            ("/sessions/whoami" | "/self-service/logout/browser", None) => refusal(401, ""),
            _ => refusal(404, ""),
        }
    }
}

impl Session {
    fn describe(&self, identity: &Value) -> Response {
        if identity["available_aal"] == "aal2" && !self.has_second_factor {
            return refusal(403, "session_aal2_required");
        }
        let Self { id, expires_at, .. } = self;
        let cookies = self.successor.iter().flat_map(|successor| {
            let reissued = format!("{COOKIE}={successor}; Path=/; Domain=example.com; HttpOnly");
            [("set-cookie", "csrf_token=private".into()), ("set-cookie", reissued)]
        });
        let body =
            json!({"id": id, "active": true, "expires_at": expires_at, "identity": identity});
        (AppendHeaders(cookies), Json(body)).into_response()
    }
}

fn refusal(status: u16, id: &str) -> Response {
    let body = json!({"error": {"code": status, "id": id}});
    (StatusCode::from_u16(status).unwrap(), Json(body)).into_response()
}
