//! Who says that they are asking. Only the guard finds out who they are, since a session can end
//! between a request's arrival and its commit.

use stile_drive_wire::SessionId;
use stile_wire::Revision;

use crate::kratos;

/// By default a visitor, which is also how the drive asks on its own behalf.
#[derive(Clone, Debug, Default)]
pub struct Caller {
    /// `None` for a visitor.
    pub session: Option<SessionId>,
    /// What to ask Kratos about, if users come from there.
    pub credential: Option<kratos::Credential>,
    pub at_least: Option<Revision>,
    /// The editing that the call is part of, if it comes from the editor. It tells visitors apart.
    pub editing: Option<String>,
}

impl Caller {
    /// The caller that a stored session digest stands for. An empty digest is a visitor's.
    pub fn from_session_digest(digest: String) -> Self {
        let session = (!digest.is_empty()).then(|| SessionId::from_digest(digest));
        Self { session, ..Self::default() }
    }
}
