//! A model, a graph and a request, described without any of the engine's own model types.

use std::collections::BTreeMap;
use std::fmt;

use serde_json::{Map, Value};
use stile_engine::{Context, Engine, GrantTerms, Model, Request, Subject, SubjectSet, Time, Tuple};

pub const CLASSES: [&str; 2] = ["team", "file"];
/// A class that declares nothing.
pub const OPEN: &str = "user";
pub const IDS: [&str; 3] = ["0", "1", "2"];
pub const RELATIONS: [&str; 3] = ["link", "member", "other"];
pub const PERMITS: [&str; 3] = ["read", "edit", "move"];
pub const NAMES: [&str; 6] = ["link", "member", "other", "read", "edit", "move"];

/// The delegated relations in OPL, with the permit that an issuer needs.
const DELEGATED: [((&str, &str), &str); 3] =
    [(("team", "other"), "read"), (("file", "other"), "edit"), (("file", "link"), "move")];

/// The conditions, over the integers `x` and `y`. The second fails where `y` is zero.
pub const CONDITIONS: [(&str, &str); 2] = [("less", "x < y"), ("ratio", "2 / y > x")];

pub type Text = &'static str;
pub type Grant = (Tuple<Text>, GrantTerms);

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Language {
    Opl,
    Fga,
    Zed,
}

#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Expr {
    Name(Text),
    Traverse(Text),
    Every(Text),
    /// For the subject, or for any `team` that it is a `member` of.
    OrAnyGroup(Text),
    Condition(Text),
    /// The tuples of `other`, in OpenFGA's definition of that relation.
    Direct,
    Itself,
    Nil,
    Or(Box<Expr>, Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
}

/// A type of subject that a relation declares.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Type {
    pub namespace: Text,
    pub relation: Text,
    pub is_wildcard: bool,
    pub condition: Option<Text>,
}

#[derive(Clone)]
pub struct World {
    pub language: Language,
    /// Each relation's types, which are the same in both classes.
    pub types: BTreeMap<Text, Vec<Type>>,
    pub permits: BTreeMap<(Text, Text), Expr>,
    pub strict: bool,
    /// At most one for each tuple and issuer.
    pub grants: Vec<Grant>,
    pub contextual: Vec<Grant>,
    pub context: Context,
}

impl World {
    pub fn compile(&self) -> Option<Model> {
        let mut model = Model::compile_files([(self.file_name(), self.source().as_str())]).ok()?;
        model.set_strict(self.strict);
        Some(model)
    }

    pub fn model(&self) -> Model {
        self.compile().unwrap()
    }

    pub fn engine(&self) -> Engine {
        let mut engine = Engine::new(self.model());
        for (tuple, terms) in &self.grants {
            engine.grant_on(tuple, terms);
        }
        engine
    }

    pub fn request(&self, now: Time) -> Request {
        let request = Request::at(now).with_context(self.context.clone());
        let tuples = self.contextual.iter();
        tuples.fold(request, |request, (it, terms)| request.with_tuple(it.owned(), terms.clone()))
    }

    /// The stored grants and the contextual ones.
    pub fn all_grants(&self) -> impl Iterator<Item = &Grant> {
        self.grants.iter().chain(&self.contextual)
    }

    pub fn tuples(&self) -> impl Iterator<Item = Tuple<Text>> {
        self.all_grants().map(|(tuple, _)| *tuple)
    }

    pub fn delegation(&self, class: &str, relation: &str) -> Option<Text> {
        let delegated = DELEGATED.into_iter().find(|(it, _)| *it == (class, relation));
        delegated.filter(|_| self.language == Language::Opl).map(|(_, permit)| permit)
    }

    /// The types of a relation. Any other name has none.
    pub fn types_of(&self, class: &str, relation: &str) -> &[Type] {
        self.types.get(relation).filter(|_| class != OPEN).map_or(&[], Vec::as_slice)
    }

    /// Whether the tuple's subject stands for everyone of its class.
    pub fn is_wildcard(&self, tuple: Tuple<Text>) -> bool {
        let Subject::Set(SubjectSet { namespace, object: "*", relation: "" }) = tuple.subject
        else {
            return false;
        };
        let mut types = self.types_of(tuple.namespace, tuple.relation).iter();
        types.any(|it| it.is_wildcard && it.namespace == namespace)
    }

    /// Every subexpression of every permit, with its class.
    pub fn exprs(&self) -> Vec<(Text, &Expr)> {
        let mut pending = Vec::from_iter(self.permits.iter().map(|(&(class, _), it)| (class, it)));
        let mut exprs = Vec::new();
        while let Some((class, expr)) = pending.pop() {
            match expr {
                Expr::Or(a, b) | Expr::And(a, b) => pending.extend([(class, &**a), (class, &**b)]),
                Expr::Not(a) => pending.push((class, a)),
                _ => {}
            }
            exprs.push((class, expr));
        }
        exprs
    }

    pub fn uses(&self, is_wanted: impl Fn(&Expr) -> bool) -> bool {
        self.exprs().into_iter().any(|(_, expr)| is_wanted(expr))
    }

    pub fn has_conditions(&self) -> bool {
        self.uses(|it| matches!(it, Expr::Condition(_)))
            || self.all_grants().any(|(_, terms)| terms.condition().is_some())
    }

    /// Whether it is always certain which grants are in force, and which groups count.
    pub fn has_no_doubts(&self) -> bool {
        !self.uses(|it| matches!(it, Expr::OrAnyGroup(_)))
            && !self.has_conditions()
            && self.all_grants().all(|(_, terms)| terms.issuer().is_none())
    }

    /// Whether more tuples can only grant more.
    pub fn is_monotone(&self) -> bool {
        !self.uses(|it| matches!(it, Expr::Not(_) | Expr::Every(_)))
    }
}

/// Every set that can be asked about, on objects that may or may not be in a tuple.
pub fn sets() -> Vec<SubjectSet<Text>> {
    let kinds = CLASSES.iter().flat_map(|class| NAMES.map(|name| (*class, name)));
    let kinds = kinds.chain([(OPEN, "member"), (OPEN, "")]);
    kinds
        .flat_map(|(namespace, relation)| IDS.map(|object| set(namespace, object, relation)))
        .collect()
}

pub fn questions() -> impl Iterator<Item = Tuple<Text>> {
    sets().into_iter().flat_map(|set| subjects().map(|subject| Tuple::new(set, subject)))
}

/// One subject of each sort, and two that no tuple names: one with a type and one without.
pub fn subjects() -> [Subject<Text>; 7] {
    let of = |namespace, object, relation| Subject::Set(set(namespace, object, relation));
    [
        Subject::Id("0"),
        of(OPEN, "0", ""),
        of(OPEN, "1", ""),
        of("team", "1", ""),
        of("team", "0", "member"),
        NEW_USER,
        Subject::Id("nobody"),
    ]
}

pub const NEW_USER: Subject<Text> = Subject::Set(set(OPEN, "new", ""));

pub const fn set(namespace: Text, object: Text, relation: Text) -> SubjectSet<Text> {
    SubjectSet { namespace, object, relation }
}

pub fn context(x: Option<i64>, y: Option<i64>) -> Context {
    let values = [("x", x), ("y", y)].into_iter();
    let values: Map<_, _> =
        values.filter_map(|(name, it)| Some((name.into(), it?.into()))).collect();
    serde_json::from_value(Value::Object(values)).unwrap()
}

impl fmt::Debug for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "strict: {}, context: {}\n{}", self.strict, self.context, self.source())?;
        self.grants.iter().try_for_each(|(tuple, terms)| writeln!(f, "{tuple} {terms:?}"))?;
        self.contextual.iter().try_for_each(|(it, terms)| writeln!(f, "contextual {it} {terms:?}"))
    }
}
