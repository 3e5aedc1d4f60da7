//! The credentials that a request came with. Only the guard resolves them to a user, since a
//! session can end between a request's arrival and its commit.

use stile_drive_wire::SessionId;
use stile_wire::Revision;

use crate::kratos;
use crate::types::UserId;

/// Who is asking. The default is a visitor, which the drive's own sweeps use too.
#[derive(Clone, Debug, Default)]
pub struct Caller {
    /// `None` for a visitor.
    pub session: Option<SessionId>,
    /// What to ask Kratos about, if users come from there.
    pub credential: Option<kratos::Credential>,
    pub at_least: Option<Revision>,
    /// The editing session, for a call from the editor. It tells one visitor's saves from
    /// another's.
    pub editing: Option<String>,
    /// The user whom a job acts for, in place of a session. Signing out does not stop a job.
    pub job_user: Option<UserId>,
}

impl Caller {
    /// The caller that a stored session digest stands for. An empty digest is a visitor's.
    pub fn from_session_digest(digest: String) -> Self {
        let session = (!digest.is_empty()).then(|| SessionId::from_digest(digest));
        Self { session, ..Self::default() }
    }
}
