//! OpenID AuthZEN's Authorization API 1.0. As it demands, unknown fields are ignored.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};
use stile_engine::{Context, Subject, SubjectSet, Tuple};
use stile_wire::json::read_context;
use stile_wire::{Batch, Circumstances, Limits, RequestError};

use crate::Asked;
use crate::lists::counted;

pub const EVALUATION: &str = "/access/v1/evaluation";
pub const EVALUATIONS: &str = "/access/v1/evaluations";
pub const SEARCH_SUBJECT: &str = "/access/v1/search/subject";
pub const SEARCH_RESOURCE: &str = "/access/v1/search/resource";
pub const SEARCH_ACTION: &str = "/access/v1/search/action";
pub const METADATA: &str = "/.well-known/authzen-configuration";

/// OpenFGA's header for naming a version of the model.
pub const MODEL_HEADER: &str = "openfga-authorization-model-id";
/// In it an edge says at which scheme and host its client asked for the metadata.
pub const BASE_URL_HEADER: &str = "stile-base-url";

/// The body of every route, and an entry of `evaluations`.
#[derive(Debug, Deserialize)]
pub struct Request<'a> {
    #[serde(borrow)]
    subject: Option<Entity<'a>>,
    #[serde(borrow)]
    resource: Option<Entity<'a>>,
    #[serde(borrow)]
    action: Option<Action<'a>>,
    context: Option<&'a RawValue>,
    evaluations: Option<&'a RawValue>,
    options: Option<Options>,
    pub page: Option<Page>,
}

/// A request's parts, once an entry of `evaluations` has taken those that it lacks from the top.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Parts<'a> {
    subject: Option<&'a Entity<'a>>,
    resource: Option<&'a Entity<'a>>,
    action: Option<&'a Action<'a>>,
    #[serde(skip)]
    context: Option<&'a RawValue>,
}

#[derive(Debug, Deserialize, Serialize)]
struct Entity<'a> {
    #[serde(rename = "type")]
    namespace: String,
    id: Option<String>,
    #[serde(borrow, skip_serializing)]
    properties: Option<&'a RawValue>,
}

#[derive(Debug, Deserialize, Serialize)]
struct Action<'a> {
    name: String,
    #[serde(borrow, skip_serializing)]
    properties: Option<&'a RawValue>,
}

#[derive(Debug, Deserialize)]
struct Options {
    evaluations_semantic: Option<Semantic>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Semantic {
    #[default]
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

#[derive(Debug, Default, Deserialize)]
pub struct Page {
    pub token: Option<String>,
    pub limit: Option<u32>,
}

#[derive(Debug, Serialize)]
pub struct Decision {
    pub decision: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub context: Option<Value>,
}

#[derive(Debug, Serialize)]
pub struct Decisions {
    evaluations: Vec<Decision>,
}

/// The metadata of the decision point at `base`.
pub fn metadata(base: &str) -> Value {
    let at = |path| format!("{base}{path}");
    json!({
        "policy_decision_point": base,
        "access_evaluation_endpoint": at(EVALUATION),
        "access_evaluations_endpoint": at(EVALUATIONS),
        "search_subject_endpoint": at(SEARCH_SUBJECT),
        "search_resource_endpoint": at(SEARCH_RESOURCE),
        "search_action_endpoint": at(SEARCH_ACTION),
    })
}

impl<'a> Request<'a> {
    pub fn parts(&self) -> Parts<'_> {
        let Self { subject, resource, action, context, .. } = self;
        Parts {
            subject: subject.as_ref(),
            resource: resource.as_ref(),
            action: action.as_ref(),
            context: *context,
        }
    }

    /// With none, the request is a single evaluation.
    pub fn entries(&self, limits: &Limits) -> Result<Vec<Self>, RequestError> {
        counted(self.evaluations, |size| limits.admit_checks(size))
    }

    /// The check for each of `entries`. One that lacks a part fails them all.
    pub fn batch<'e>(
        &'e self,
        entries: &'e [Self],
        limits: &Limits,
    ) -> Result<Batch<Cow<'e, str>>, RequestError> {
        let (top, mut bytes) = (self.parts(), 0);
        let checks = entries.iter().map(Self::parts).enumerate().map(|(index, own)| {
            let parts = Parts {
                subject: own.subject.or(top.subject),
                resource: own.resource.or(top.resource),
                action: own.action.or(top.action),
                context: own.context.or(top.context),
            };
            let asked = parts.asked(limits).map_err(|error| error.at(index))?;
            // What is at the top is read again for each entry, so it counts each time.
            bytes += asked.id_bytes() + parts.context_bytes();
            limits.admit_batch_circumstances(bytes).map(|()| asked)
        });
        let mut fault = None;
        let checks =
            checks.map_while(|check| check.map_err(|error| fault = Some(error)).ok()).map(Ok);
        let batch = Batch::new(Circumstances::default(), checks, limits)?;
        fault.map_or(Ok(batch), Err)
    }

    pub fn semantic(&self) -> Semantic {
        self.options.as_ref().and_then(|it| it.evaluations_semantic).unwrap_or_default()
    }
}

impl<'a> Parts<'a> {
    pub fn asked(self, limits: &Limits) -> Result<Asked<'a>, RequestError> {
        let borrow = |(namespace, object): (&'a str, &'a str), relation: &'a str| SubjectSet {
            namespace: Cow::from(namespace),
            object: object.into(),
            relation: relation.into(),
        };
        let tuple = Tuple::new(
            borrow(self.resource()?, self.action()?),
            Subject::Set(borrow(self.subject()?, "")),
        );
        limits.admit(&tuple)?;
        Ok(Asked { tuple, circumstances: self.circumstances(limits)? })
    }

    /// Its type and its id.
    pub fn subject(self) -> Result<(&'a str, &'a str), RequestError> {
        Ok((self.subject_type()?, given(self.subject.and_then(|it| it.id.as_ref()), "subject.id")?))
    }

    pub fn subject_type(self) -> Result<&'a str, RequestError> {
        given(self.subject.map(|it| &it.namespace), "subject.type")
    }

    /// Its type and its id.
    pub fn resource(self) -> Result<(&'a str, &'a str), RequestError> {
        Ok((
            self.resource_type()?,
            given(self.resource.and_then(|it| it.id.as_ref()), "resource.id")?,
        ))
    }

    pub fn resource_type(self) -> Result<&'a str, RequestError> {
        given(self.resource.map(|it| &it.namespace), "resource.type")
    }

    pub fn action(self) -> Result<&'a str, RequestError> {
        given(self.action.map(|it| &it.name), "action.name")
    }

    /// The context, with each part's properties under its prefix. As in OpenFGA, the context's own
    /// value wins.
    pub fn circumstances(self, limits: &Limits) -> Result<Circumstances, RequestError> {
        let mut context = Context::EMPTY;
        for (prefix, json) in self.sources() {
            if let Some(json) = json {
                context =
                    context.overridden_by(&read_context(json.get(), limits)?.prefixed(prefix));
            }
        }
        Ok(Circumstances { context, ..Circumstances::default() })
    }

    /// The length of the JSON that its context is made of.
    pub fn context_bytes(self) -> usize {
        self.sources().iter().filter_map(|(_, json)| *json).map(|it| it.get().len()).sum()
    }

    fn sources(self) -> [(&'static str, Option<&'a RawValue>); 4] {
        [
            ("subject_", self.subject.and_then(|it| it.properties)),
            ("resource_", self.resource.and_then(|it| it.properties)),
            ("action_", self.action.and_then(|it| it.properties)),
            ("", self.context),
        ]
    }
}

impl Semantic {
    /// Leaves out what follows the decision that settles the matter.
    pub fn apply(self, mut evaluations: Vec<Decision>) -> Decisions {
        let settles = |it: &Decision| match self {
            Self::ExecuteAll => false,
            Self::DenyOnFirstDeny => !it.decision,
            Self::PermitOnFirstPermit => it.decision,
        };
        if let Some(last) = evaluations.iter().position(settles) {
            evaluations.truncate(last + 1);
        }
        Decisions { evaluations }
    }
}

impl From<bool> for Decision {
    fn from(decision: bool) -> Self {
        Self { decision, context: None }
    }
}

fn given<'a>(text: Option<&'a String>, field: &'static str) -> Result<&'a str, RequestError> {
    text.map(String::as_str).filter(|it| !it.is_empty()).ok_or(RequestError::Missing(field))
}
