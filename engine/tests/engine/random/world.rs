//! Random models and graphs, described without any of the engine's own model types.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use proptest::prelude::*;
use proptest::sample::select;
use stile_engine::{Engine, Model, Subject, SubjectSet, Tuple};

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

pub type Text = &'static str;

#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Expr {
    Name(Text),
    Traverse(Text),
    Or(Box<Expr>, Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
}

#[derive(Clone)]
pub struct World {
    pub permits: BTreeMap<(Text, Text), Expr>,
    pub strict: bool,
    pub tuples: Vec<Tuple<Text>>,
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
                writeln!(source, "    {name}: ({})[]", types.collect::<Vec<_>>().join(" | "))
                    .unwrap();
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
        for tuple in &self.tuples {
            engine.insert(tuple);
        }
        engine
    }

    pub fn has_negation(&self) -> bool {
        self.source().contains('!')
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
    let permits = any::<bool>().prop_flat_map(|negates| prop::collection::vec(expr(negates), 6));
    let tuples = prop::collection::vec(tuple(), 0..40);
    (permits, prop::bool::weighted(0.25), tuples).prop_map(|(permits, strict, tuples)| {
        let names = CLASSES.iter().flat_map(|class| PERMITS.map(|permit| (*class, permit)));
        World { permits: names.zip(permits).collect(), strict, tuples }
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

fn expr(negates: bool) -> impl Strategy<Value = Expr> {
    let leaf = prop_oneof![
        select(&NAMES[..]).prop_map(Expr::Name),
        select(&NAMES[1..]).prop_map(Expr::Traverse),
    ];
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
        self.tuples.iter().try_for_each(|tuple| writeln!(f, "{tuple}"))
    }
}
