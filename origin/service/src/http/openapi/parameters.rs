//! Descriptions of the parameters that several routes take. [`stile_wire::Query`] reads them.

#![expect(dead_code, reason = "only their descriptions are used")]

use utoipa::IntoParams;

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Set {
    namespace: String,
    object: String,
    /// A relation or a permit.
    relation: String,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Subject {
    /// Give this, or all three parts of `subject_set`.
    subject_id: Option<String>,
    #[param(rename = "subject_set.namespace")]
    namespace: Option<String>,
    #[param(rename = "subject_set.object")]
    object: Option<String>,
    /// Empty for a plain object.
    #[param(rename = "subject_set.relation")]
    relation: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ObjectFilter {
    /// Left out, it matches anything; empty, only the empty string.
    object: Option<String>,
    relation: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// 100 by default.
    page_size: Option<i64>,
    /// The `next_page_token` of the page before.
    page_token: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub struct IgnoredDepth {
    /// Ignored: a check is exact at any depth.
    #[param(rename = "max-depth")]
    max_depth: Option<i64>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Context {
    /// Values for the parameters of conditions, as a JSON object. Send secrets by POST instead.
    context: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
pub struct Freshness {
    /// Answer from a state at least this new.
    #[param(rename = "Stile-Min-Revision", nullable = false)]
    min_revision: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Issuer {
    /// Only grants by this issuer. Give this, or the parts of `issuer.subject_set`.
    #[param(rename = "issuer.subject_id")]
    id: Option<String>,
    #[param(rename = "issuer.subject_set.namespace")]
    namespace: Option<String>,
    #[param(rename = "issuer.subject_set.object")]
    object: Option<String>,
    #[param(rename = "issuer.subject_set.relation")]
    relation: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Past {
    /// A past revision, or a time in RFC 3339. The answer then has the header `Stile-At: applied`.
    at: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
pub struct Actor {
    /// On whose behalf the write is made, for the history.
    #[param(rename = "Stile-Actor", nullable = false)]
    actor: Option<String>,
}
