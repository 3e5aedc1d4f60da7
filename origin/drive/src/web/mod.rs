//! Serves the web app: its two pages, and the assets that they name. None of it is secret.

mod asset;
mod files;
mod page;
mod policy;
mod settings;

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::ACCEPT;
use axum::http::{Method, StatusCode};
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use stile_drive_wire::web::ASSETS;
use stile_service::{Error, instrumentation};
use url::Url;

use self::files::{EmbeddedFiles, Files};
use self::policy::Policy;
pub use self::settings::WebSettings;

const APP: &str = "index.html";
const PLAYGROUND: &str = "playground.html";

/// The web app's routes. They must match those in its `urls.ts`.
const APP_PATHS: [&str; 17] = [
    "/",
    "/folders/{id}",
    "/files/{id}",
    "/edit/{id}",
    "/shared",
    "/shared/{group}",
    "/trash",
    "/search",
    "/groups",
    "/groups/{id}",
    "/permissions",
    "/administration",
    "/administration/{section}",
    "/handovers",
    "/link",
    "/sign-in",
    "/sign-up",
];

/// The APIs' first path segments. Under these even a browser gets a JSON 404, and not the app's
/// page.
const API_SECTIONS: [&str; 5] = ["api", "admin", "relation-tuples", "namespaces", "opl"];

const NOT_BUILT: &str = "this binary was built without the web app: run `make build` in a checkout, \
    or name a built app in STILE_WEB_DIR";

#[derive(Debug)]
pub struct Web {
    files: Files,
    policy: Policy,
    /// The `<meta>` element that gives each page the settings.
    settings: String,
}

impl Web {
    /// The URLs are where browsers reach the bucket, Collabora and Kratos.
    pub fn new(
        settings: &WebSettings,
        embedded: EmbeddedFiles,
        store: &Url,
        editor: Option<&Url>,
        kratos: Option<&Url>,
    ) -> Self {
        let web = Self {
            files: settings.web_dir.clone().map_or(Files::Embedded(embedded), Files::Folder),
            policy: Policy::new(settings, store, editor),
            settings: page::settings_element(settings, kratos),
        };
        if !web.has_app() {
            tracing::warn!("{NOT_BUILT}");
        }
        web
    }

    pub fn has_app(&self) -> bool {
        self.files.has(APP)
    }

    /// The web app's routes. Any other request goes to `otherwise`.
    pub fn router(self, otherwise: Router) -> Router {
        let web = Arc::new(self);
        let page = |name| get(async move |State(web): State<Arc<Self>>| web.page(name).await);
        APP_PATHS
            .into_iter()
            .fold(Router::new(), |router, path| router.route(path, page(APP)))
            .route("/playground", page(PLAYGROUND))
            .route(&format!("{ASSETS}{{*name}}"), get(asset::serve))
            .route_layer(from_fn(instrumentation::name_route))
            .method_not_allowed_fallback(async || Error::WrongMethod)
            .fallback_service(otherwise.layer(from_fn_with_state(web.clone(), no_such_page)))
            .with_state(web)
    }
}

/// Replaces a 404 by the app's own "no such page" if a browser asked. A program still gets JSON.
async fn no_such_page(State(web): State<Arc<Web>>, request: Request, next: Next) -> Response {
    let accepted = request.headers().get(ACCEPT).and_then(|it| it.to_str().ok());
    let section = request.uri().path().split('/').nth(1).unwrap_or_default();
    let wants_page = request.method() == Method::GET
        && accepted.is_some_and(|it| it.starts_with("text/html"))
        && !API_SECTIONS.contains(&section);
    let response = next.run(request).await;
    if wants_page && response.status() == StatusCode::NOT_FOUND {
        return (StatusCode::NOT_FOUND, web.page(APP).await).into_response();
    }
    response
}
