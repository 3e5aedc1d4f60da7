//! Serves an HTML page. It is rendered for each request, because its Content-Security-Policy has a
//! nonce.

use axum::http::StatusCode;
use axum::http::header::CONTENT_SECURITY_POLICY;
use axum::response::{Html, IntoResponse, Response};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;
use stile_base::secret::Secret;
use url::Url;

use super::settings::WebSettings;
use super::{NOT_BUILT, Web};

/// The placeholder for the nonce that `web/vite.config.ts` writes into each page.
const NONCE: &str = "{{nonce}}";

const HEADERS: [(&str, &str); 6] = [
    ("cache-control", "no-store"),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    // Keeps paths out of `Referer`: one may hold the id of an item that is open to anyone who has
    // it.
    ("referrer-policy", "strict-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("permissions-policy", "camera=(), geolocation=(), microphone=()"),
];

impl Web {
    pub(super) async fn page(&self, name: &str) -> Response {
        let Some(template) = self.files.read(name).await else {
            return (StatusCode::SERVICE_UNAVAILABLE, HEADERS, NOT_BUILT).into_response();
        };
        let Ok(nonce) = Secret::random() else {
            return StatusCode::INTERNAL_SERVER_ERROR.into_response();
        };
        let page = String::from_utf8_lossy(&template).replace(NONCE, nonce.expose());
        let page = page.replacen("</head>", &format!("{}</head>", self.settings), 1);
        let policy = [(CONTENT_SECURITY_POLICY, self.policy.header(nonce.expose()))];
        (HEADERS, policy, Html(page)).into_response()
    }
}

/// The `<meta>` element from which `web/src/ui/site.ts` reads the settings. In the page they need
/// no request, and the playground gets them too.
pub fn settings_element(settings: &WebSettings, kratos: Option<&Url>) -> String {
    let apps = settings.apps.iter().map(|app| {
        let icon = app.icon.as_ref().map(Url::as_str);
        json!({"name": app.name, "url": app.url.as_str(), "icon": icon})
    });
    let theme = settings.theme_url.as_ref().map(Url::as_str);
    let kratos = kratos.map(Url::as_str);
    let json = json!({"apps": Vec::from_iter(apps), "theme": theme, "kratos": kratos}).to_string();
    let content = utf8_percent_encode(&json, NON_ALPHANUMERIC);
    format!(r#"<meta name="stile-site" content="{content}">"#)
}
