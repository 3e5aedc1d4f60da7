//! The drive's two subjects that are not accounts.

use stile_engine::SubjectSet;

/// A visitor who is not signed in.
pub const ANONYMOUS: SubjectSet<&str> =
    SubjectSet { namespace: "Anonymous", object: "anonymous", relation: "" };
/// The drive itself, which owns every home folder and holds every permission string.
pub const SYSTEM: SubjectSet<&str> =
    SubjectSet { namespace: "System", object: "system", relation: "" };
