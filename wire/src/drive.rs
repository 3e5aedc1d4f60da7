//! What the edge knows of the drive: enough to presign a download or a part by itself.
//!
//! Sessions, a file's content and uploads under way are all tuples. So they are cached, leased and
//! dropped exactly as permissions are, and need no channel of their own.

use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use stile_engine::{Subject, SubjectSet, Terms, Tuple};
use stile_storage::{Bucket, Download, Key, Layout, SignedPut, UploadId};

use crate::KeyDigest;
use crate::keys::bearer_token;

/// Holds a browser's session token.
pub const SESSION_COOKIE: &str = "stile_session";
/// Holds the revision of a browser's last write, and stands in for `Stile-Min-Revision`.
pub const REVISION_COOKIE: &str = "stile_revision";

/// A visitor who is not signed in.
pub const ANONYMOUS: SubjectSet<&str> =
    SubjectSet { namespace: "Anonymous", object: "anonymous", relation: "" };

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
}

/// What an errand that is allowed comes to.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Presigned {
    /// A URL to redirect to.
    Download(String),
    /// A PUT to make.
    Part(SignedPut),
}

/// Why an errand has no URL.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Unsigned {
    /// The tuples at hand do not say.
    NotEnoughData,
    /// The origin has a refusal for it.
    Refused,
}

/// The graph, or a cached part of it.
pub trait Facts {
    /// The unexpired grants in `set`.
    fn stored(&mut self, set: SubjectSet<&str>) -> Result<Vec<(Subject, Terms)>, Unsigned>;
    /// Whether `question` is allowed.
    fn check(&mut self, question: Tuple<&str>) -> Result<bool, Unsigned>;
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

    /// The session that a request shows. An `Authorization` header wins over a cookie, and one that
    /// is not a Bearer token names a session that cannot exist.
    pub fn shown(authorization: Option<&[u8]>, cookies: Option<&str>) -> Option<Self> {
        match authorization {
            Some(header) => Some(Self::of(bearer_token(header).unwrap_or_default())),
            None => cookie(cookies?, SESSION_COOKIE).map(Self::of),
        }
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
        facts: &mut impl Facts,
        bucket: &Bucket,
        now: SystemTime,
    ) -> Result<Presigned, Unsigned> {
        let caller = match &self.session {
            Some(session) => facts.stored(session.user_set())?.pop().ok_or(Unsigned::Refused)?.0,
            None => Subject::Set(ANONYMOUS.owned()),
        };
        let (namespace, object, permit, relation) = match &self.task {
            Task::Download { item, .. } => ("Item", item.as_str(), "read", "content"),
            Task::Part { upload, .. } => ("Upload", upload.as_str(), "proceed", "uploader"),
        };
        if !facts.check(Tuple {
            namespace,
            object,
            relation: permit,
            subject: caller.borrowed(),
        })? {
            return Err(Unsigned::Refused);
        }
        let grant = facts.stored(SubjectSet { namespace, object, relation })?.pop();
        let signed = grant.and_then(|(_, terms)| self.task.sign(&terms.extra?, bucket, now));
        signed.ok_or(Unsigned::Refused)
    }
}

impl Task {
    fn sign(&self, extra: &str, bucket: &Bucket, now: SystemTime) -> Option<Presigned> {
        Some(match *self {
            Self::Download { inline, .. } => Presigned::Download(
                serde_json::from_str::<Content>(extra).ok()?.presign(inline, bucket, now),
            ),
            Self::Part { number, .. } => Presigned::Part(
                serde_json::from_str::<Multipart>(extra).ok()?.presign(number, bucket, now)?,
            ),
        })
    }
}

impl Content {
    /// A URL that downloads it.
    pub fn presign(&self, inline: bool, bucket: &Bucket, now: SystemTime) -> String {
        let (name, media_type) = (&self.name, &self.media_type);
        let download = inline.then(|| Download::inline(name, media_type)).flatten();
        let download = download.unwrap_or_else(|| Download::attachment(name, media_type));
        bucket.presign_download(&self.key, &download, now)
    }
}

impl Multipart {
    /// A PUT for one part, if the file has a part of that number.
    pub fn presign(&self, number: u16, bucket: &Bucket, now: SystemTime) -> Option<SignedPut> {
        let part = Layout::of(self.size).ok()?.part(number)?;
        Some(bucket.presign_part(&self.key, &self.upload, part, now))
    }
}

/// The value of the cookie `name` in a `Cookie` header.
pub fn cookie<'a>(header: &'a str, name: &str) -> Option<&'a str> {
    header.split(';').find_map(|pair| pair.trim().strip_prefix(name)?.strip_prefix('='))
}
