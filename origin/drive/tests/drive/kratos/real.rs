//! Runs the Kratos that `KRATOS_BIN` names, on SQLite and Unix sockets, with its telemetry off.

use std::fs::{self, File};
use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::sync::Once;

use serde_json::{Value, json};
use stile_testing::client::Reply;
use stile_testing::drive::{PASSWORD, text};
use stile_testing::proxy::Proxy;
use stile_testing::{Call, eventually};
use tempfile::TempDir;

use super::support::{COOKIE, Person, SITE};

const SKIPPING: &[u8] = b"SKIPPING the tests on a real Kratos: set KRATOS_BIN to one with SQLite\n";

pub struct Real {
    public_url: String,
    admin: Proxy,
    child: Child,
    folder: TempDir,
}

impl Real {
    pub async fn start() -> Option<(Self, Proxy)> {
        let Some(program) = std::env::var_os("KRATOS_BIN") else {
            static NOTICE: Once = Once::new();
            // Past the harness, which hides what a passing test prints.
            NOTICE.call_once(|| std::io::stderr().write_all(SKIPPING).unwrap());
            return None;
        };
        let folder = TempDir::new().unwrap();
        let path = |name| folder.path().join(name);
        let (public, admin) =
            (Proxy::to_socket(path("public")).await, Proxy::to_socket(path("admin")).await);
        let public_url = format!("http://{}", public.address());
        let config = config(folder.path().to_str().unwrap(), &public_url);
        fs::write(path("kratos.json"), config.to_string()).unwrap();
        fs::write(path("schema.json"), schema().to_string()).unwrap();
        let child = Command::new(program)
            .args(["serve", "--dev", "--sqa-opt-out", "--config"])
            .arg(path("kratos.json"))
            .env_clear()
            .stdout(Stdio::null())
            .stderr(File::create(path("log")).unwrap())
            .spawn()
            .unwrap();
        let mut real = Self { public_url, admin, child, folder };
        eventually("Kratos is ready", async || {
            assert!(real.child.try_wait().unwrap().is_none(), "Kratos has stopped");
            let replies = [
                real.public("GET", "health/ready").try_send().await,
                real.admin("GET", "").try_send().await,
            ];
            replies.iter().flatten().filter(|reply| reply.status == 200).count() == 2
        })
        .await;
        Some((real, public))
    }

    pub async fn add(&self, mut identity: Value) -> String {
        identity["credentials"] = json!({"password": {"config": {"password": PASSWORD}}});
        text(&self.admin("POST", "").json(&identity).await.ok()["id"])
    }

    pub async fn edit(&self, person: &Person, pointer: &str, value: Value) {
        let patch = json!([{"op": "replace", "path": pointer, "value": value}]);
        self.admin("PATCH", &format!("/{}", person.id)).json(&patch).await.ok();
    }

    pub async fn delete(&self, path: &str) {
        self.admin("DELETE", &format!("/{path}")).await.ok();
    }

    pub async fn token(&self, person: &Person) -> String {
        let flow = self.public("GET", "self-service/login/api").await.ok();
        text(&submit(&flow, &password_form(person)).await.ok()["session_token"])
    }

    pub async fn cookie(&self, person: &Person) -> String {
        let start = self.public("GET", "self-service/login/browser").await;
        let (flow, mut form) = (start.ok(), password_form(person));
        form["csrf_token"] = node(&flow, "name", "csrf_token")["value"].clone();
        let reply = submit(&flow, &form).header("cookie", &set_cookie(&start, "csrf_token")).await;
        set_cookie(&reply, COOKIE)
    }

    /// Recovery codes, which need no clock.
    pub async fn add_second_factor(&self, person: &Person) -> String {
        let token = self.token(person).await;
        let flow = self.public("GET", "self-service/settings/api").key(&token).await.ok();
        let step =
            |name: &str| submit(&flow, &json!({"method": "lookup_secret", name: true})).key(&token);
        let codes = step("lookup_secret_regenerate").await.ok();
        step("lookup_secret_confirm").await.ok();
        let codes = text(&node(&codes, "id", "lookup_secret_codes")["text"]["text"]);
        codes.split(',').next().unwrap().into()
    }

    pub async fn show_second_factor(&self, token: &str, code: &str) -> String {
        let flow = self.public("GET", "self-service/login/api?aal=aal2").key(token).await.ok();
        let form = json!({"method": "lookup_secret", "lookup_secret": code});
        text(&submit(&flow, &form).key(token).await.ok()["session_token"])
    }

    fn public(&self, method: &str, path: &str) -> Call {
        Call::new(method, &format!("{}/{path}", self.public_url))
            .header("accept", "application/json")
    }

    fn admin(&self, method: &str, path: &str) -> Call {
        Call::new(method, &format!("http://{}/admin/identities{path}", self.admin.address()))
    }
}

impl Drop for Real {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let log = fs::read_to_string(self.folder.path().join("log"));
            eprintln!("--- Kratos's log:\n{}", log.unwrap_or_default());
        }
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn config(folder: &str, public_url: &str) -> Value {
    json!({
        "dsn": "memory",
        "log": {"level": "warning"},
        "serve": {
            "public": {"host": format!("unix:{folder}/public"), "base_url": public_url},
            "admin": {"host": format!("unix:{folder}/admin")},
        },
        "session": {"lifespan": "2h", "cookie": {"name": COOKIE}},
        "identity": {"schemas": [{"id": "default", "url": format!("file://{folder}/schema.json")}]},
        "hashers": {"bcrypt": {"cost": 4}},
        "selfservice": {
            "default_browser_return_url": SITE,
            "allowed_return_urls": [SITE],
            "methods": {
                "password": {"config": {"haveibeenpwned_enabled": false}},
                "lookup_secret": {"enabled": true},
            },
        },
    })
}

fn schema() -> Value {
    let uses = json!({"credentials": {"password": {"identifier": true}}, "verification": {"via": "email"}});
    let email = json!({"type": "string", "format": "email", "ory.sh/kratos": uses});
    json!({"type": "object", "properties": {"traits": {"type": "object", "properties": {"email": email}}}})
}

fn password_form(person: &Person) -> Value {
    json!({"method": "password", "identifier": person.email, "password": PASSWORD})
}

fn submit(flow: &Value, form: &Value) -> Call {
    Call::new("POST", &text(&flow["ui"]["action"])).header("accept", "application/json").json(form)
}

/// The attributes of the field of a flow's form that has that `key`.
fn node<'a>(flow: &'a Value, key: &str, value: &str) -> &'a Value {
    let mut nodes = flow["ui"]["nodes"].as_array().unwrap().iter().map(|node| &node["attributes"]);
    nodes.find(|attributes| attributes[key] == value).unwrap()
}

fn set_cookie(reply: &Reply, name: &str) -> String {
    let mut cookies = reply.headers.get_all("set-cookie").iter().map(|it| it.to_str().unwrap());
    let cookie = cookies.find(|it| it.starts_with(name)).unwrap_or_else(|| panic!("{reply:?}"));
    cookie.split(';').next().unwrap().into()
}
