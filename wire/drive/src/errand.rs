//! The drive's requests that the edge can serve, and the one function that serves them.

use std::time::SystemTime;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stile_engine::{Subject, SubjectSet, Tuple};
use stile_storage::SignedPut;
use stile_wire::Limits;
use stile_wire::extension::{Facts, Undone};

use crate::permission::Permissions;
use crate::{ANONYMOUS, Content, Multipart, SessionId, Setup};

/// A request that the edge can serve.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Errand {
    /// `None` for a visitor.
    pub session: Option<SessionId>,
    /// What [`Setup::kratos_cookie`] was taken to be in finding the session.
    pub kratos_cookie: Option<String>,
    /// What is asked for.
    pub task: Task,
}

/// What an [`Errand`] asks for.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "each variant's line describes its fields")]
pub enum Task {
    /// A URL for the file `item`, shown `inline` if its type is harmless.
    Download { item: String, inline: bool },
    /// A URL for the part of `upload` that has this `number`.
    Part { upload: String, number: u16 },
    /// Whether the caller holds any of these.
    Check(Permissions),
}

/// What an errand that is not refused comes to.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Done {
    /// A URL to redirect to.
    Download(String),
    /// A PUT to make.
    Part(SignedPut),
    /// The answer to a check.
    Checked(bool),
}

impl Errand {
    /// Authenticates, checks and signs.
    pub fn run(
        &self,
        facts: &mut dyn Facts,
        setup: &Setup,
        limits: &Limits,
        now: SystemTime,
    ) -> Result<Done, Undone> {
        // A cold edge has looked for the wrong cookie, and may have taken a user for a visitor.
        if self.kratos_cookie != setup.kratos_cookie {
            return Err(Undone::Refused);
        }
        let caller = match &self.session {
            Some(session) => facts.stored(session.user_set())?.pop().ok_or(Undone::Refused)?.0,
            None => Subject::Set(ANONYMOUS.owned()),
        };
        match &self.task {
            Task::Download { .. } | Task::Part { .. } if !setup.bucket.can_sign(now) => {
                Err(Undone::Refused)
            }
            Task::Download { item, inline } => {
                let read =
                    SubjectSet { namespace: "Item", object: item.as_str(), relation: "read" };
                let content: Content = extra_if_permitted(facts, &caller, read, "content")?;
                Ok(Done::Download(content.presign(*inline, &setup.bucket, now)))
            }
            Task::Part { upload, number } => {
                let proceed = SubjectSet {
                    namespace: "Upload",
                    object: upload.as_str(),
                    relation: "proceed",
                };
                let parts: Multipart = extra_if_permitted(facts, &caller, proceed, "uploader")?;
                parts.presign(*number, &setup.bucket, now).map(Done::Part).ok_or(Undone::Refused)
            }
            Task::Check(permissions) => {
                let rules = setup.rules_for(permissions, limits).ok_or(Undone::Refused)?;
                let asked = Vec::from_iter(permissions.iter().map(|it| rules.rewrite(it)));
                let sufficient = rules.explode_all(&asked).or(Err(Undone::Refused))?;
                let is_in = |set: SubjectSet<&str>| facts.check(Tuple::new(set, caller.borrowed()));
                rules.is_held(&sufficient, &caller, is_in).map(Done::Checked)
            }
        }
    }
}

/// The `extra` of the one tuple under `relation`, on an object that grants the caller `permit`.
fn extra_if_permitted<T: DeserializeOwned>(
    facts: &mut dyn Facts,
    caller: &Subject,
    permit: SubjectSet<&str>,
    relation: &str,
) -> Result<T, Undone> {
    if !facts.check(Tuple::new(permit, caller.borrowed()))? {
        return Err(Undone::Refused);
    }
    let grant = facts.stored(SubjectSet { relation, ..permit })?.pop();
    let extra = grant.and_then(|(_, terms)| serde_json::from_str(&terms.extra?).ok());
    extra.ok_or(Undone::Refused)
}
