//! What a test does at Kratos, be it the stand-in or the real one.

use serde_json::{Value, json};
use stile_testing::drive::{Actor, Drive, text};
use stile_testing::proxy::Proxy;
use stile_testing::{Call, Setup};

use super::real::Real;
use super::stand_in::StandIn;

/// Not the default, so that the setting is tested along with everything else.
pub const COOKIE: &str = "company_session";
/// Where Kratos sends a browser that has signed out, and the one site that it returns any to.
pub const SITE: &str = "http://127.0.0.1:1/";

pub struct Kratos {
    pub url: String,
    /// The way to its public API.
    pub proxy: Proxy,
    pub side: Side,
}

pub enum Side {
    StandIn(StandIn),
    Real(Real),
}

pub struct Person {
    pub id: String,
    pub email: String,
}

/// Makes two tests of each `async fn(Kratos)`.
macro_rules! on_each_kratos {
    ($($test:ident),* $(,)?) => {
        mod stand_in {$(
            #[tokio::test]
            async fn $test() {
                super::$test(super::Kratos::stand_in().await).await;
            }
        )*}

        mod real {$(
            #[tokio::test]
            async fn $test() {
                if let Some(kratos) = super::Kratos::real().await {
                    super::$test(kratos).await;
                }
            }
        )*}
    };
}

impl Kratos {
    pub async fn stand_in() -> Self {
        let (stand_in, proxy) = StandIn::start().await;
        Self::new(Side::StandIn(stand_in), proxy)
    }

    pub async fn real() -> Option<Self> {
        Real::start().await.map(|(real, proxy)| Self::new(Side::Real(real), proxy))
    }

    fn new(side: Side, proxy: Proxy) -> Self {
        Self { url: format!("http://{}", proxy.address()), proxy, side }
    }

    /// With a lease of `0s` every request asks Kratos, and with `1h` only the first.
    pub fn setup(&self, lease: &str) -> Setup {
        let flags = ["--kratos-url", &self.url, "--kratos-cookie", COOKIE, "--kratos-lease", lease];
        Setup::up().args(&flags)
    }

    pub async fn drive(&self, lease: &str) -> Drive {
        Drive::from(self.setup(lease).args(&["--no-edge"])).await
    }

    /// `name`@example.com, verified.
    pub async fn person(&self, name: &str) -> Person {
        let email = format!("{name}@example.com");
        self.add(json!({"email": email, "name": {"first": name, "last": "Test"}}), true).await
    }

    pub async fn add(&self, traits: Value, is_verified: bool) -> Person {
        let email = text(&traits["email"]);
        let status = if is_verified { "completed" } else { "pending" };
        let address =
            json!({"value": email, "via": "email", "verified": is_verified, "status": status});
        let identity =
            json!({"schema_id": "default", "traits": traits, "verifiable_addresses": [address]});
        let id = match &self.side {
            Side::StandIn(it) => it.add(identity),
            Side::Real(it) => it.add(identity).await,
        };
        Person { id, email }
    }

    /// Sets what `pointer` names in their identity.
    pub async fn edit(&self, person: &Person, pointer: &str, value: Value) {
        match &self.side {
            Side::StandIn(it) => it.edit(person, pointer, value),
            Side::Real(it) => it.edit(person, pointer, value).await,
        }
    }

    pub async fn remove(&self, person: &Person) {
        match &self.side {
            Side::StandIn(it) => it.revoke(person),
            Side::Real(it) => it.delete(&person.id).await,
        }
    }

    /// Ends their every session, behind the drive's back.
    pub async fn revoke(&self, person: &Person) {
        match &self.side {
            Side::StandIn(it) => it.revoke(person),
            Side::Real(it) => it.delete(&format!("{}/sessions", person.id)).await,
        }
    }

    pub async fn token(&self, person: &Person) -> String {
        match &self.side {
            Side::StandIn(it) => it.sign_in(person, "token"),
            Side::Real(it) => it.token(person).await,
        }
    }

    /// As `NAME=VALUE`.
    pub async fn cookie(&self, person: &Person) -> String {
        match &self.side {
            Side::StandIn(it) => format!("{COOKIE}={}", it.sign_in(person, "cookie")),
            Side::Real(it) => it.cookie(person).await,
        }
    }

    /// Returns what they show as that factor.
    pub async fn add_second_factor(&self, person: &Person) -> String {
        match &self.side {
            Side::StandIn(it) => it.add_second_factor(person),
            Side::Real(it) => it.add_second_factor(person).await,
        }
    }

    /// Returns the session's token from then on.
    pub async fn show_second_factor(&self, token: &str, code: &str) -> String {
        match &self.side {
            Side::StandIn(it) => it.show_second_factor(token),
            Side::Real(it) => it.show_second_factor(token, code).await,
        }
    }

    /// Kratos's own status for a credential.
    pub async fn status(&self, header: &str, value: &str) -> u16 {
        Call::new("GET", &format!("{}/sessions/whoami", self.url))
            .header(header, value)
            .await
            .status
    }

    /// With a new token, which the drive has then seen.
    pub async fn actor(&self, drive: &Drive, person: &Person) -> Actor {
        let mut actor = drive.visitor().with_token(&self.token(person).await);
        actor.home = text(&actor.get("me").await.ok()["home"]);
        actor.entity = format!("user:{}", person.id);
        actor
    }
}

/// A request from one of the drive's own pages.
pub fn from_page(drive: &Drive, cookies: &str, method: &str, path: &str) -> Call {
    let call = drive.visitor().call(method, path);
    call.header("cookie", cookies).header("sec-fetch-site", "same-origin")
}
