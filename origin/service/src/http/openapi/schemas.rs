//! OpenAPI schemas for the JSON that holds the engine's types.
//!
//! A schema is derived from its own type where it can be. These cannot: the engine knows nothing of
//! OpenAPI, and a grant's JSON has another shape than its type. A test validates real answers
//! against these schemas, and fails on a field that they lack.

#![expect(dead_code, reason = "only their descriptions are used")]

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

/// `namespace:object#relation`. With an empty relation it names the object itself.
#[derive(Serialize, ToSchema)]
pub struct SubjectSet {
    namespace: String,
    object: String,
    relation: String,
}

/// The id `User:ines` and the subject set `User:ines` are unrelated.
#[derive(Serialize, ToSchema)]
pub enum Subject {
    #[serde(rename = "subject_id")]
    Id(String),
    #[serde(rename = "subject_set")]
    Set(SubjectSet),
}

/// A stored fact, or a question. In a request, a missing string is empty.
#[derive(Serialize, ToSchema)]
pub struct Tuple {
    #[serde(flatten)]
    set: SubjectSet,
    #[serde(flatten)]
    subject: Subject,
}

/// A tuple has one grant for each issuer, and counts while any of them does.
#[derive(Serialize, ToSchema)]
pub struct Terms {
    #[schema(nullable = false)]
    issuer: Option<Subject>,
    /// From then on the grant is stored, but does not count.
    #[schema(format = DateTime, nullable = false)]
    expires_at: Option<String>,
    /// Any JSON of the caller's, which is kept and never read.
    extra: Option<Value>,
    #[schema(nullable = false)]
    condition: Option<Condition>,
}

/// One of the model's conditions, which must hold for the grant to count.
#[derive(Serialize, ToSchema)]
pub struct Condition {
    name: String,
    /// Values for some of its parameters. They win over a question's.
    #[schema(value_type = Option<Object>, nullable = false)]
    context: Option<Value>,
}

/// A tuple, with its terms if it has any.
#[derive(Serialize, ToSchema)]
pub struct Grant {
    #[serde(flatten)]
    tuple: Tuple,
    #[serde(flatten)]
    terms: Terms,
}

#[derive(Serialize, ToSchema)]
pub struct Change {
    action: Action,
    relation_tuple: Grant,
    /// For a `require` or a `forbid`: values for the parameters of conditions.
    #[schema(value_type = Option<Object>, nullable = false)]
    context: Option<Value>,
}

/// A delete removes the grant of the issuer that it names, or with none, every grant of the tuple.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Insert,
    Require,
    Forbid,
    Delete,
}

#[derive(ToSchema)]
pub struct GrantPage {
    relation_tuples: Vec<Grant>,
    /// Empty on the last page.
    next_page_token: String,
}

/// How a node's children combine.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum TreeKind {
    Union,
    Intersection,
    Exclusion,
    Leaf,
}

/// Why a node has more beneath it than is shown.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Cut {
    Depth,
    Size,
    Cycle,
}

/// A tuple with only a subject. A negation and a group in parentheses have none.
#[derive(ToSchema)]
pub struct TreeLabel {
    namespace: String,
    object: String,
    relation: String,
    #[schema(nullable = false)]
    subject_id: Option<String>,
    #[schema(nullable = false)]
    subject_set: Option<SubjectSet>,
}

#[derive(ToSchema)]
pub struct Explanation {
    allowed: bool,
    /// The first is the question. Reasons refer to the others by their positions here.
    claims: Vec<Claim>,
}

/// That the subject is, or is not, in a set or in a part of a permit.
#[derive(ToSchema)]
struct Claim {
    set: SubjectSet,
    /// Whom it is about, if not the subject of the question: an issuer or a group.
    #[schema(nullable = false)]
    subject: Option<Subject>,
    /// Whether it is about a part of the permit's expression, not the whole.
    part: bool,
    logic: Logic,
    holds: bool,
    reasons: Vec<Reason>,
    /// Whether failed ways were left out for size.
    #[schema(nullable = false)]
    truncated: Option<bool>,
}

/// How a claim's reasons combine.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Logic {
    Any,
    All,
    Not,
    AnyGroup,
    AnyGrant,
}

/// One thing that a claim rests on. `within` names the permit or relation that asked.
#[derive(Serialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Reason {
    /// `tuple` names the subject.
    Stored { tuple: Tuple, within: String },
    /// `tuple` leads to another `claim`.
    Followed { tuple: Tuple, within: String, claim: usize },
    /// Another `claim`.
    Operand { claim: usize },
    /// An unexpired grant. If its issuer needs a permit, `claim` is about that.
    Granted { tuple: Tuple, terms: Terms, claim: Option<usize> },
    /// The same for a grant with a `condition`, which counts only if that holds.
    Conditional { tuple: Tuple, terms: Terms, condition: Evaluation, claim: Option<usize> },
    /// A `condition` that the permit names.
    Condition { condition: Evaluation },
    /// The subject is `set` itself, which the definition takes in without a tuple.
    Itself { set: SubjectSet },
    /// A grant that has expired.
    Expired { tuple: Tuple, terms: Terms },
    /// No tuple in `set` names the subject.
    NotStored { set: SubjectSet, within: String },
    /// `set` has no object to traverse to.
    NothingToTraverse { set: SubjectSet, within: String },
}

/// A condition, with the values that it saw.
#[derive(Serialize, ToSchema)]
struct Evaluation {
    name: String,
    expression: String,
    /// Each parameter that had a value, from the grant or else from the question.
    values: std::collections::BTreeMap<String, Value>,
    /// Null if it could not be evaluated, and the answer did not hang on it.
    holds: Option<bool>,
}
