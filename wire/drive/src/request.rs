//! The drive's requests that the edge can serve, and the one function that serves them.

use std::time::SystemTime;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stile_engine::{Subject, SubjectSet, Tuple};
use stile_storage::SignedPut;
use stile_wire::Limits;
use stile_wire::extension::{Declined, GraphReader};

use crate::permission::Permissions;
use crate::{ANONYMOUS, Content, Multipart, SessionId, Setup};

/// A request that the edge can serve.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct EdgeRequest {
    /// The caller's session. `None` for a visitor who is not signed in.
    pub session: Option<SessionId>,
    /// The [`Setup::kratos_cookie`] that the edge assumed when it looked for the session.
    pub kratos_cookie: Option<String>,
    /// What is asked for.
    #[serde(rename = "task")]
    pub operation: Operation,
}

/// What an [`EdgeRequest`] asks for.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "each variant's line describes its fields")]
pub enum Operation {
    /// A URL for the file `item`, shown `inline` if its type is harmless.
    Download { item: String, inline: bool },
    /// A URL for the thumbnail of the file `item`, if one has been made. With `content`, it must be of
    /// the content that has this id.
    Thumbnail { item: String, content: Option<String> },
    /// A URL for the part of `upload` that has this `number`.
    Part { upload: String, number: u16 },
    /// Whether the caller holds any of these.
    Check(Permissions),
}

/// The response to an [`EdgeRequest`].
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Served {
    /// A URL to redirect to.
    Download(String),
    /// A PUT to make.
    Part(SignedPut),
    /// The answer to a check.
    Checked(bool),
}

impl EdgeRequest {
    /// Authenticates the caller, checks their permission, and presigns the URL or gives the
    /// verdict.
    pub fn serve(
        &self,
        graph: &mut dyn GraphReader,
        setup: &Setup,
        limits: &Limits,
        now: SystemTime,
    ) -> Result<Served, Declined> {
        // An edge without the settings has looked for the wrong cookie, and may have taken a user
        // for a visitor.
        if self.kratos_cookie != setup.kratos_cookie {
            return Err(Declined::Refused);
        }
        let caller = match &self.session {
            Some(session) => graph.stored(session.user_set())?.pop().ok_or(Declined::Refused)?.0,
            None => Subject::Set(ANONYMOUS.owned()),
        };
        match &self.operation {
            Operation::Download { .. } | Operation::Thumbnail { .. } | Operation::Part { .. }
                if !setup.bucket.can_sign(now) =>
            {
                Err(Declined::Refused)
            }
            Operation::Download { item, inline } => {
                let read =
                    SubjectSet { namespace: "Item", object: item.as_str(), relation: "read" };
                let content: Content = extra_if_permitted(graph, &caller, read, "content")?;
                Ok(Served::Download(content.presign(*inline, &setup.bucket, now)))
            }
            Operation::Thumbnail { item, content } => {
                let read =
                    SubjectSet { namespace: "Item", object: item.as_str(), relation: "read" };
                let thumbnail: Content = extra_if_permitted(graph, &caller, read, "thumbnail")?;
                // A page would keep the picture of an older version under the URL of the newer.
                if content.as_ref().is_some_and(|id| *id != thumbnail.name) {
                    return Err(Declined::Refused);
                }
                Ok(Served::Download(thumbnail.presign(true, &setup.bucket, now)))
            }
            Operation::Part { upload, number } => {
                let proceed = SubjectSet {
                    namespace: "Upload",
                    object: upload.as_str(),
                    relation: "proceed",
                };
                let parts: Multipart = extra_if_permitted(graph, &caller, proceed, "uploader")?;
                parts
                    .presign(*number, &setup.bucket, now)
                    .map(Served::Part)
                    .ok_or(Declined::Refused)
            }
            Operation::Check(permissions) => {
                let rules = setup.rules_for(permissions, limits).ok_or(Declined::Refused)?;
                let asked = Vec::from_iter(permissions.iter().map(|it| rules.rewrite(it)));
                let sufficient = rules.explode_all(&asked).or(Err(Declined::Refused))?;
                let is_in = |set: SubjectSet<&str>| graph.check(Tuple::new(set, caller.borrowed()));
                rules.is_held(&sufficient, &caller, is_in).map(Served::Checked)
            }
        }
    }
}

/// Checks that the caller has `permit`, then reads the `extra` of that object's one tuple under
/// `relation`.
fn extra_if_permitted<T: DeserializeOwned>(
    graph: &mut dyn GraphReader,
    caller: &Subject,
    permit: SubjectSet<&str>,
    relation: &str,
) -> Result<T, Declined> {
    if !graph.check(Tuple::new(permit, caller.borrowed()))? {
        return Err(Declined::Refused);
    }
    let grant = graph.stored(SubjectSet { relation, ..permit })?.pop();
    let extra = grant.and_then(|(_, terms)| serde_json::from_str(&terms.extra?).ok());
    extra.ok_or(Declined::Refused)
}
