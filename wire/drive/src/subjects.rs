//! The drive's two subjects that are not accounts.

use stile_engine::SubjectSet;

/// A visitor who is not signed in.
pub const ANONYMOUS: SubjectSet<&str> =
    SubjectSet { namespace: "Anonymous", object: "anonymous", relation: "" };
/// Who owns every home and holds every permission string.
pub const SYSTEM: SubjectSet<&str> =
    SubjectSet { namespace: "System", object: "system", relation: "" };
