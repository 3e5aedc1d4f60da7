//! Says which rule decides a request, and why. It is for a store's admin, since it shows tuples.

use std::net::IpAddr;
use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use axum::http::header::AUTHORIZATION;
use axum::http::{HeaderMap, HeaderValue};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use stile_gateway_wire::{Endpoint, Path, TokenFault, User};
use stile_service::http::{MinRevision, read_body, tenant};
use stile_service::{At, Error as ServiceError, SharedService};
use stile_wire::{Access, Check};

use crate::call::{Call, JoinedHeaders};
use crate::error::{Error, Result};
use crate::registry::Gateways;

pub const EXPLAIN_PATH: &str = "/admin/gateway/explain";
const MAX_BODY_BYTES: usize = 64 << 10;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Asked {
    method: String,
    path: String,
    token: Option<String>,
    client_ip: Option<IpAddr>,
}

#[derive(Debug, Default, Deserialize, Serialize)]
pub struct Explained {
    /// 200 if the request is allowed, and otherwise the status of its refusal.
    pub status: u16,
    /// What the user would be told.
    pub refusal: Option<String>,
    /// The `match` or the `path` of the rule that decides.
    pub rule: Option<String>,
    pub subject: Option<String>,
    pub contextual_tuples: Vec<String>,
    pub context: Value,
    /// The explanation of each permit that the rule requires, or why it cannot be decided.
    pub checks: Vec<Value>,
}

pub(super) async fn explain(
    State((service, gateways)): State<(SharedService, Arc<Gateways>)>,
    request: Request,
) -> Result<At<Json<Explained>>> {
    let (parts, body) = request.into_parts();
    let tenant = tenant(&parts, &service, Access::Admin).await?;
    let Asked { method, path, token, client_ip } =
        stile_wire::json::parse(&read_body(body, MAX_BODY_BYTES).await?)?;
    let bearer = token.map(|it| {
        HeaderValue::try_from(format!("Bearer {}", it.trim())).or(Err(TokenFault::Malformed))
    });
    let headers =
        JoinedHeaders(HeaderMap::from_iter(bearer.transpose()?.map(|it| (AUTHORIZATION, it))));
    let MinRevision(at_least) = MinRevision::of(&parts.headers)?;
    let call = Call::open(gateways, tenant, headers, client_ip, at_least).await?;

    let mut value = Explained { status: 200, ..Explained::default() };
    match value
        .fill(&call, &method.to_uppercase(), path.split('?').next().unwrap_or_default())
        .await
    {
        Err(Error::Refused(refusal)) => {
            (value.status, value.refusal) = (refusal.status(), Some(refusal.to_string()))
        }
        outcome => outcome?,
    }
    Ok(At { revision: call.revision, value: Json(value) })
}

impl Explained {
    /// Takes the steps that the request would, and notes what each finds.
    async fn fill(&mut self, call: &Call, method: &str, path: &str) -> Result<()> {
        let demand;
        (self.rule, demand) = match Endpoint::of(path) {
            Some(Endpoint::File(path)) => {
                let path = Path::parse(path)?;
                let file = call.settings().file(
                    &call.tenant.reference().to_string(),
                    &path,
                    !matches!(method, "GET" | "HEAD"),
                )?;
                (file.rule.map(|it| it.path.text.clone()), file.demand)
            }
            _ => {
                let (route, demand) = call.settings().route(method, &Path::parse(path)?);
                (route.map(|it| it.pattern.text.clone()), demand)
            }
        };
        let user = call.user_for(method, &demand).await?;
        let mut verdicts = Vec::new();
        if let Some(user) = &user {
            let circumstances = call.circumstances(user);
            self.subject = Some(User::header(Some(user)));
            self.contextual_tuples =
                circumstances.contextual_tuples.iter().map(|it| it.tuple.to_string()).collect();
            self.context = json!(circumstances.context);
            for set in demand.permits() {
                let check = Check { circumstances: circumstances.clone(), ..user.check(set) };
                let (is_allowed, why) =
                    match call.tenant.explain(&check, call.at_least.into()).await {
                        Ok(At { value, .. }) => (value.allowed, json!(value)),
                        Err(ServiceError::Check(cause)) => {
                            (false, json!(format!("{set}: {cause}")))
                        }
                        Err(error) => return Err(error.into()),
                    };
                verdicts.push(is_allowed);
                self.checks.push(why);
            }
        }
        Ok(demand.judge(user.as_ref(), &verdicts)?)
    }
}
