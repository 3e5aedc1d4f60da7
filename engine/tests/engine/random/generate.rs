//! Random worlds. Each feature is on in some and off in others, so that simple ones keep their share.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;
use stile_engine::{Condition, Context, GrantTerms, Subject, Terms, Time, Tuple};

use super::world::{
    CLASSES, Expr, Grant, IDS, Language, NAMES, OPEN, PERMITS, Text, Type, World, context, set,
    subjects,
};
use crate::support::NOW;

#[derive(Clone, Copy, Debug)]
pub struct Features {
    language: Language,
    negation: bool,
    groups: bool,
    terms: bool,
    wildcards: bool,
    conditions: bool,
    every: bool,
    contextual: bool,
}

impl Features {
    /// Tuples of every sort, whatever the model.
    pub const ALL: Self = Self::new(Language::Opl, [true; 7]);

    const fn new(language: Language, flags: [bool; 7]) -> Self {
        let [negation, groups, terms, wildcards, conditions, every, contextual] = flags;
        Self { language, negation, groups, terms, wildcards, conditions, every, contextual }
    }
}

pub fn features() -> impl Strategy<Value = Features> {
    let language =
        select(&[Language::Opl, Language::Opl, Language::Opl, Language::Fga, Language::Zed][..]);
    (language, any::<[bool; 7]>()).prop_map(|(language, flags)| Features::new(language, flags))
}

pub fn world() -> impl Strategy<Value = World> {
    features().prop_flat_map(|features| {
        let contextual = vec(grant(features), if features.contextual { 0..12 } else { 0..1 });
        let graph = (vec(grant(features), 0..48), contextual, any_context());
        (model(features), graph).prop_map(|(model, (mut grants, mut contextual, context))| {
            let mut seen = BTreeSet::new();
            grants.retain(|(tuple, terms)| seen.insert((*tuple, terms.issuer().cloned())));
            let compiled = model.model();
            contextual.retain(|(tuple, terms)| {
                !tuple.relation.is_empty() && compiled.misfit_on(tuple, terms).is_none()
            });
            World { grants, contextual, context, ..model }
        })
    })
}

/// A context that is mostly complete.
pub fn any_context() -> impl Strategy<Value = Context> {
    (weighted(0.85, 0..3i64), weighted(0.85, 0..3i64)).prop_map(|(x, y)| context(x, y))
}

pub fn grant(features: Features) -> impl Strategy<Value = Grant> {
    let issuer = weighted(0.5, select(subjects()[..4].to_vec()));
    let expiry = weighted(0.2, NOW.0..NOW.0 + 3);
    let own = (weighted(0.5, 0..3i64), weighted(0.3, 0..3i64)).prop_map(|(x, y)| context(x, y));
    let condition = weighted(0.4, (select(&["less", "less", "less", "ratio"][..]), own));
    (tuple(features), issuer, expiry, condition).prop_map(
        move |(tuple, issuer, expiry, condition)| {
            let terms = Terms {
                issuer: issuer.map(|it| it.owned()),
                expires_at: expiry.map(Time),
                extra: None,
            };
            let condition = condition.filter(|_| features.conditions);
            let condition = condition.map(|(name, context)| Condition::new(name, context));
            (tuple, GrantTerms::new(if features.terms { terms } else { Terms::NONE }, condition))
        },
    )
}

pub fn tuple(features: Features) -> impl Strategy<Value = Tuple<Text>> {
    let id = || select(&IDS[..]);
    let object = |relation: BoxedStrategy<Text>| {
        (select(&CLASSES[..]), id(), relation)
            .prop_map(|(class, id, relation)| set(class, id, relation))
    };
    let named = |names: &'static [Text]| select(names).boxed();
    let odd_name = || prop_oneof![8 => named(&NAMES), 1 => named(&["", "undeclared"])].boxed();
    let open = |names| (id(), named(names)).prop_map(|(id, relation)| set(OPEN, id, relation));
    let star = Subject::Set(set(OPEN, if features.wildcards { "*" } else { "2" }, ""));
    let subject = || {
        prop_oneof![
            2 => id().prop_map(Subject::Id),
            4 => open(&["", "", "", "member"]).prop_map(Subject::Set),
            4 => object(odd_name()).prop_map(Subject::Set),
            1 => object(named(&["member"])).prop_map(Subject::Set),
            3 => id().prop_map(|id| Subject::Set(set("team", id, ""))),
            2 => Just(star),
        ]
    };
    let pairs = prop_oneof![
        10 => (object(named(&["link"])), object(named(&[""])).prop_map(Subject::Set)).boxed(),
        1 => (object(named(&["link"])), subject()).boxed(),
        20 => (object(named(&["member", "other"])), subject()).boxed(),
        3 => (object(odd_name()), subject()).boxed(),
        1 => (open(&["member", "member", ""]), subject()).boxed(),
    ];
    pairs.prop_map(|(set, subject)| Tuple::new(set, subject))
}

/// A world without tuples. OpenFGA and SpiceDB refuse some, such as one with an empty relation.
fn model(features: Features) -> impl Strategy<Value = World> {
    let language = features.language;
    let permits = vec(expr(features), 6);
    let rewrite = weighted(0.5, (0..3, leaf(features)));
    let worlds = (permits, rewrite, any::<[bool; 6]>(), prop::bool::weighted(0.25));
    let worlds = worlds.prop_map(move |(permits, rewrite, choices, strict)| {
        let names = CLASSES.iter().flat_map(|class| PERMITS.map(|permit| (*class, permit)));
        let mut permits: BTreeMap<_, _> = names.zip(permits).collect();
        if language == Language::Fga {
            permits.iter_mut().for_each(|((_, name), expr)| break_cycles(name, expr));
        }
        if let Some((operator, mut operand)) = rewrite.filter(|_| language == Language::Fga) {
            break_cycles("other", &mut operand);
            permits
                .insert(("file", "other"), combine(operator + 1, features, Expr::Direct, operand));
        }
        let (types, context) = (types(features, choices), Context::EMPTY);
        World { language, types, permits, strict, grants: vec![], contextual: vec![], context }
    });
    worlds.prop_filter("the language refuses it", |world| {
        world.language == Language::Opl || world.compile().is_some()
    })
}

/// OpenFGA refuses a cycle that passes through no tuple, so a name may only use earlier ones.
fn break_cycles(name: &str, expr: &mut Expr) {
    let position = |name: &str| NAMES.iter().position(|it| *it == name);
    match expr {
        Expr::Name(used) if position(used) >= position(name) => *used = "member",
        Expr::Or(a, b) | Expr::And(a, b) => {
            [a, b].into_iter().for_each(|it| break_cycles(name, it))
        }
        Expr::Not(a) => break_cycles(name, a),
        _ => {}
    }
}

/// `choices` say which relations get wildcards and conditions, if those are on.
fn types(features: Features, choices: [bool; 6]) -> BTreeMap<Text, Vec<Type>> {
    let of =
        |namespace, relation| Type { namespace, relation, is_wildcard: false, condition: None };
    let when = |name, subject| Type { condition: Some(name), ..subject };
    let anyone = Type { is_wildcard: true, ..of(OPEN, "") };
    let [open_member, open_other, on_link, on_member, on_other, has_user_links] = choices;
    let mut link = vec![of("team", ""), of("file", "")];
    let mut member = vec![of(OPEN, ""), of("team", "member"), of("file", "read")];
    let mut other = vec![of(OPEN, ""), of("file", "member"), of("team", "edit")];
    // A traversal's target is missing there, which only OPL refuses.
    if has_user_links && features.language != Language::Opl {
        link.push(of(OPEN, ""));
    }
    // SpiceDB refuses a wildcard in a relation that is itself a type of subject.
    if features.wildcards && open_member && features.language != Language::Zed {
        member.push(anyone);
    }
    if features.wildcards && open_other {
        other.push(anyone);
    }
    if features.conditions && on_link {
        link.extend([when("less", of("team", "")), when("less", of("file", ""))]);
    }
    if features.conditions && on_member {
        member.extend([when("less", of(OPEN, "")), when("ratio", of(OPEN, ""))]);
        member.push(when("less", of("team", "member")));
    }
    if features.conditions && on_other {
        other[0] = when("less", of(OPEN, ""));
        other.extend(features.wildcards.then_some(when("less", anyone)));
    }
    BTreeMap::from([("link", link), ("member", member), ("other", other)])
}

fn leaf(features: Features) -> impl Strategy<Value = Expr> {
    let Features { language, groups, conditions, every, .. } = features;
    (0..24, select(&NAMES[..])).prop_map(move |(form, name)| match (form, language) {
        (0..3, Language::Opl) if groups => Expr::OrAnyGroup(name),
        (0, Language::Zed) => Expr::Itself,
        (1, Language::Zed) => Expr::Nil,
        (3, Language::Opl) if conditions => Expr::Condition("less"),
        (4, Language::Opl) if conditions => Expr::Condition("ratio"),
        (5..9, Language::Opl | Language::Zed) if every && name != "link" => Expr::Every(name),
        (7..15, _) if name != "link" => Expr::Traverse(name),
        _ => Expr::Name(name),
    })
}

fn expr(features: Features) -> impl Strategy<Value = Expr> {
    leaf(features).prop_recursive(3, 8, 2, move |inner| {
        (0..5, inner.clone(), inner)
            .prop_map(move |(operator, a, b)| combine(operator, features, a, b))
    })
}

fn combine(operator: i32, features: Features, a: Expr, b: Expr) -> Expr {
    let (a, b) = (Box::new(a), Box::new(b));
    match operator {
        0 if features.negation && features.language == Language::Opl => Expr::Not(a),
        0 | 1 if features.negation => Expr::And(a, Box::new(Expr::Not(b))),
        2 => Expr::And(a, b),
        _ => Expr::Or(a, b),
    }
}
