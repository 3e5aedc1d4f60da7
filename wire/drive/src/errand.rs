//! The drive's requests that the edge can serve, and the one function that serves them.

use std::time::SystemTime;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stile_engine::{Subject, SubjectSet, Tuple};
use stile_storage::{Bucket, Download, Key, Layout, SignedPut, UploadId};
use stile_wire::extension::{Facts, Undone};
use stile_wire::{KeyDigest, Limits};

use crate::permission::{Permission, Permissions, Rules, fs};

/// A visitor who is not signed in.
pub const ANONYMOUS: SubjectSet<&str> =
    SubjectSet { namespace: "Anonymous", object: "anonymous", relation: "" };
/// Who owns every home and holds every permission string.
pub const SYSTEM: SubjectSet<&str> =
    SubjectSet { namespace: "System", object: "system", relation: "" };

/// The drive's settings that bear on an [`Errand`].
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Setup {
    /// With the secret to sign for it.
    pub bucket: Bucket,
    /// `None` if the origin has rules in code of its own, which only it can apply.
    pub rules: Option<Rules>,
    /// The name of Kratos's session cookie, if users come from there.
    pub kratos_cookie: Option<String>,
}

/// The id of a `Session` object: the SHA-256 of its token, which is stored nowhere.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct SessionId(String);

/// The `extra` of a file's `content` tuple.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Content {
    /// Where the current version's bytes are.
    pub key: Key,
    /// The file's name, which a download is saved as.
    pub name: String,
    /// Its media type.
    pub media_type: String,
}

/// The `extra` of a multipart upload's `uploader` tuple.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Multipart {
    /// Where the bytes go.
    pub key: Key,
    /// The store's name for the upload.
    pub upload: UploadId,
    /// The size of the whole file.
    pub size: u64,
}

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

impl SessionId {
    /// The session that `token` opens.
    pub fn of(token: impl AsRef<[u8]>) -> Self {
        Self(KeyDigest::of(token).to_string())
    }

    /// The session whose id is `digest`.
    pub fn from_digest(digest: String) -> Self {
        Self(digest)
    }

    /// The id, in hexadecimal.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Where the session's user is stored, for as long as it lasts.
    pub fn user_set(&self) -> SubjectSet<&str> {
        SubjectSet { namespace: "Session", object: &self.0, relation: "user" }
    }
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

impl Setup {
    /// `None` if only the origin's own route can check these: a path needs its table of names.
    pub fn rules_for(&self, permissions: &Permissions, limits: &Limits) -> Option<&Rules> {
        let is_plain = |it: &Permission| {
            limits.admit_id("permission", it.as_str()).is_ok() && fs::path(it).is_none()
        };
        self.rules.as_ref().filter(|_| permissions.iter().all(is_plain))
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

impl Content {
    /// A URL that downloads it.
    pub fn presign(&self, inline: bool, bucket: &Bucket, now: SystemTime) -> String {
        bucket.presign_download(&self.key, &self.download(inline), now)
    }

    /// The headers that it is sent with. It is `inline` only if its type is harmless.
    pub fn download(&self, inline: bool) -> Download {
        let (name, media_type) = (&self.name, &self.media_type);
        let download = inline.then(|| Download::inline(name, media_type)).flatten();
        download.unwrap_or_else(|| Download::attachment(name, media_type))
    }
}

impl Multipart {
    /// A PUT for one part, if the file has a part of that number.
    pub fn presign(&self, number: u16, bucket: &Bucket, now: SystemTime) -> Option<SignedPut> {
        let part = Layout::of(self.size).ok()?.part(number)?;
        Some(bucket.presign_part(&self.key, &self.upload, part, now))
    }
}
