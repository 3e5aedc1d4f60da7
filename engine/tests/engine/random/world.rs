//! Random models and graphs, described without any of the engine's own model types.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Write};

use proptest::prelude::*;
use proptest::sample::select;
use stile_engine::{Engine, Model, Subject, SubjectSet, Terms, Time, Tuple};

use crate::support::NOW;

pub const CLASSES: [&str; 2] = ["A", "B"];
/// A class that declares nothing.
pub const OPEN: &str = "U";
pub const IDS: [&str; 3] = ["0", "1", "2"];
pub const PERMITS: [&str; 3] = ["p", "q", "r"];
/// Each class's relations, with the types that they declare.
pub const RELATIONS: [(&str, &[(&str, &str)]); 3] = [
    ("link", &[("A", ""), ("B", "")]),
    ("member", &[("U", ""), ("A", "member"), ("B", "p")]),
    ("other", &[("U", ""), ("B", "member"), ("A", "q")]),
];
pub const NAMES: [&str; 6] = ["link", "member", "other", "p", "q", "r"];

/// The delegated relations, with the permit that an issuer needs.
pub const DELEGATED: [((&str, &str), &str); 3] =
    [(("A", "other"), "p"), (("B", "other"), "q"), (("B", "link"), "r")];

pub type Text = &'static str;
pub type Grant = (Tuple<Text>, Terms);

#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Expr {
    Name(Text),
    Traverse(Text),
    /// For the subject, or for any `A` that it is a `member` of.
    OrAnyGroup(Text),
    Or(Box<Expr>, Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
}

#[derive(Clone)]
pub struct World {
    pub permits: BTreeMap<(Text, Text), Expr>,
    pub strict: bool,
    /// At most one for each tuple and issuer.
    pub grants: Vec<Grant>,
}

impl World {
    pub fn source(&self) -> String {
        let mut source = format!("class {OPEN} implements Namespace {{}}\n");
        for class in CLASSES {
            writeln!(source, "class {class} implements Namespace {{\n  related: {{").unwrap();
            for (name, types) in RELATIONS {
                let types = types.iter().map(|(namespace, relation)| match *relation {
                    "" => namespace.to_string(),
                    _ => format!("SubjectSet<{namespace}, '{relation}'>"),
                });
                let list = format!("({})[]", types.collect::<Vec<_>>().join(" | "));
                source += &match delegation(class, name) {
                    Some(permit) => format!("    {name}: Delegated<{list}, '{permit}'>\n"),
                    None => format!("    {name}: {list}\n"),
                };
            }
            source += "  }\n  permits = {\n";
            for permit in PERMITS {
                writeln!(source, "    {permit}: (ctx) => {},", self.permits[&(class, permit)])
                    .unwrap();
            }
            source += "  }\n}\n";
        }
        source
    }

    pub fn model(&self) -> Model {
        let mut model = Model::compile(&self.source()).unwrap();
        model.set_strict(self.strict);
        model
    }

    pub fn engine(&self) -> Engine {
        let mut engine = Engine::new(self.model());
        for (tuple, terms) in &self.grants {
            engine.grant(tuple, terms);
        }
        engine
    }

    pub fn tuples(&self) -> impl Iterator<Item = Tuple<Text>> {
        self.grants.iter().map(|(tuple, _)| *tuple)
    }

    pub fn is_plain_opl(&self) -> bool {
        !self.source().contains("orAnyGroup")
            && self.grants.iter().all(|(_, terms)| terms.issuer.is_none())
    }

    pub fn has_negation(&self) -> bool {
        self.source().contains('!')
    }
}

pub fn delegation(class: &str, relation: &str) -> Option<Text> {
    DELEGATED.into_iter().find(|(it, _)| *it == (class, relation)).map(|(_, permit)| permit)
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

/// One subject of each sort, and one that no tuple names.
pub fn subjects() -> [Subject<Text>; 6] {
    let of = |namespace, object, relation| Subject::Set(set(namespace, object, relation));
    [
        Subject::Id("0"),
        of(OPEN, "0", ""),
        of(OPEN, "1", ""),
        of("A", "1", ""),
        of("A", "0", "member"),
        Subject::Id("nobody"),
    ]
}

pub fn set(namespace: Text, object: Text, relation: Text) -> SubjectSet<Text> {
    SubjectSet { namespace, object, relation }
}

pub fn world() -> impl Strategy<Value = World> {
    // Plain OPL keeps its share, as do models without `!`.
    any::<[bool; 3]>().prop_flat_map(|[negates, has_groups, has_terms]| {
        let permits = prop::collection::vec(expr(negates, has_groups), 6);
        let grants = prop::collection::vec(grant(has_terms), 0..48);
        (permits, prop::bool::weighted(0.25), grants).prop_map(|(permits, strict, mut grants)| {
            let names = CLASSES.iter().flat_map(|class| PERMITS.map(|permit| (*class, permit)));
            let mut seen = BTreeSet::new();
            grants.retain(|(tuple, terms)| seen.insert((*tuple, terms.issuer.clone())));
            World { permits: names.zip(permits).collect(), strict, grants }
        })
    })
}

pub fn grant(has_terms: bool) -> impl Strategy<Value = Grant> {
    let issuer = prop::option::weighted(0.5, select(subjects()[..4].to_vec()));
    let expiry = prop::option::weighted(0.2, NOW.0..NOW.0 + 3);
    (tuple(), issuer, expiry).prop_map(move |(tuple, issuer, expiry)| {
        let terms = Terms {
            issuer: issuer.map(|it| it.owned()),
            expires_at: expiry.map(Time),
            extra: None,
        };
        (tuple, if has_terms { terms } else { Terms::NONE })
    })
}

pub fn tuple() -> impl Strategy<Value = Tuple<Text>> {
    let id = || select(&IDS[..]);
    let object = |relation: BoxedStrategy<Text>| {
        (select(&CLASSES[..]), id(), relation)
            .prop_map(|(class, id, relation)| set(class, id, relation))
    };
    let named = |names: &'static [Text]| select(names).boxed();
    let odd_name = || prop_oneof![8 => named(&NAMES), 1 => named(&["", "undeclared"])].boxed();
    let open = |names| (id(), named(names)).prop_map(|(id, relation)| set(OPEN, id, relation));
    let subject = || {
        prop_oneof![
            2 => id().prop_map(Subject::Id),
            4 => open(&["", "", "", "member"]).prop_map(Subject::Set),
            4 => object(odd_name()).prop_map(Subject::Set),
            3 => id().prop_map(|id| Subject::Set(set("A", id, ""))),
        ]
    };
    let pairs = prop_oneof![
        10 => (object(named(&["link"])), object(named(&[""])).prop_map(Subject::Set)).boxed(),
        20 => (object(named(&["member", "other"])), subject()).boxed(),
        3 => (object(odd_name()), subject()).boxed(),
        1 => (open(&["member", "member", ""]), subject()).boxed(),
    ];
    pairs.prop_map(|(set, subject)| Tuple::new(set, subject))
}

fn expr(negates: bool, has_groups: bool) -> impl Strategy<Value = Expr> {
    let leaf = (0..8, select(&NAMES[..])).prop_map(move |(form, name)| match form {
        0 if has_groups => Expr::OrAnyGroup(name),
        1..4 if name != "link" => Expr::Traverse(name),
        _ => Expr::Name(name),
    });
    leaf.prop_recursive(3, 8, 2, move |inner| {
        let inner = inner.prop_map(Box::new).boxed();
        (0..5, inner.clone(), inner).prop_map(move |(operator, a, b)| match operator {
            0 if negates => Expr::Not(a),
            1 if negates => Expr::And(a, Box::new(Expr::Not(b))),
            2 => Expr::And(a, b),
            _ => Expr::Or(a, b),
        })
    })
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let call = |object, name| match PERMITS.contains(name) {
            true => format!("{object}.permits.{name}(ctx)"),
            false => format!("{object}.related.{name}.includes(ctx.subject)"),
        };
        match self {
            Self::Name(name) => f.write_str(&call("this", name)),
            Self::Traverse(name) => {
                write!(f, "this.related.link.traverse(x => {})", call("x", name))
            }
            Self::OrAnyGroup(name) => {
                write!(
                    f,
                    "ctx.orAnyGroup<SubjectSet<A, 'member'>>((ctx) => {})",
                    call("this", name)
                )
            }
            Self::Or(a, b) => write!(f, "({a} || {b})"),
            Self::And(a, b) => write!(f, "({a} && {b})"),
            Self::Not(a) if matches!(**a, Self::Not(_)) => write!(f, "!({a})"),
            Self::Not(a) => write!(f, "!{a}"),
        }
    }
}

impl fmt::Debug for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "strict: {}\n{}", self.strict, self.source())?;
        self.grants.iter().try_for_each(|(tuple, terms)| writeln!(f, "{tuple} {terms:?}"))
    }
}
