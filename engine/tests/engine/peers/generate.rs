//! Random models, tuples and questions. A few of each are amiss, to compare what is refused.

use fastrand::Rng;
use serde_json::{Map, Value, json};
use stile_engine::SubjectSet;

use super::question::{Ask, Question};
use super::world::{
    Allowed, CONDITIONS, Expr, FUTURE, Grant, Language, Member, Name, Operator, PAST, Schema, Type,
};

/// A type's subjects are of its own type, or of one before it.
const TYPES: [Name; 4] = ["user", "team", "folder", "doc"];
const RELATIONS: [Name; 3] = ["owner", "member", "banned"];
const PERMISSIONS: [Name; 3] = ["edit", "view", "share"];
const PARENT: Name = "parent";
/// No tuple has the last.
pub const IDS: [Name; 4] = ["a", "b", "c", "stranger"];

pub struct Generator {
    rng: Rng,
    language: Language,
    /// How many in a hundred choices of the model are made without regard to its rules.
    carelessness: u8,
    has_conditions: bool,
    has_cycles: bool,
}

impl Generator {
    pub fn new(language: Language, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let carelessness = if rng.u8(..4) == 0 { 3 } else { 0 };
        let has_conditions = rng.bool();
        // SpiceDB follows a cycle to its maximum depth, in time that is exponential in that depth.
        let has_cycles = rng.u8(..3) == 0 && language == Language::Fga;
        Self { rng, language, carelessness, has_conditions, has_cycles }
    }

    pub fn schema(&mut self) -> Schema {
        let mut schema = Schema(vec![Type { name: "user", members: Vec::new() }]);
        for name in &TYPES[1..] {
            schema.0.push(Type { name, members: Vec::new() });
            let parents = (0..self.rng.usize(1..=2)).map(|_| self.parent(&schema)).collect();
            let parent =
                Member { name: PARENT, allowed: self.distinct(parents), expr: Expr::Direct };
            schema.0.last_mut().unwrap().members.push(parent);
            for name in RELATIONS.into_iter().chain(PERMISSIONS) {
                if name == "member" || self.chance(75) {
                    let member = self.member(name, &schema);
                    schema.0.last_mut().unwrap().members.push(member);
                }
            }
        }
        schema
    }

    /// No two have the same tuple.
    pub fn grants(&mut self, schema: &Schema, count: usize) -> Vec<Grant> {
        let mut grants = Vec::<Grant>::new();
        for _ in 0..count {
            let grant = self.grant(schema);
            let (set, subject) = (grant.set, grant.subject);
            let leads_back = set.namespace == subject.namespace && set.object <= subject.object;
            let is_new = grants.iter().all(|it| (it.set, it.subject) != (set, subject));
            if is_new && (self.has_cycles || !leads_back) {
                grants.push(grant);
            }
        }
        grants
    }

    pub fn question(&mut self, schema: &Schema) -> Question {
        let set = self.set(schema);
        let subject = match self.rng.u8(..20) {
            0..3 => self.set(schema),
            3 => SubjectSet { relation: "", ..self.set(schema) },
            4 => SubjectSet { namespace: "user", object: "*", relation: "" },
            5 if self.chance(20) => SubjectSet { relation: "absent", ..self.set(schema) },
            _ => SubjectSet { namespace: "user", object: self.pick(&IDS), relation: "" },
        };
        let ask = self.pick(&[Ask::Check, Ask::Check, Ask::Check, Ask::Objects, Ask::Subjects]);
        let has_tuples = self.language == Language::Fga && self.chance(20);
        let contextual = self.grants(schema, if has_tuples { 3 } else { 0 });
        let share = self.pick(&[100, 100, 100, 60, 0]);
        let context = self.context(["level", "here", "there", "open"], share);
        Question { ask, set, subject, context, contextual }
    }

    /// A new member of the last type.
    fn member(&mut self, name: Name, schema: &Schema) -> Member {
        if PERMISSIONS.contains(&name) {
            let first = self.operand(name, schema, false);
            return Member { name, allowed: Vec::new(), expr: self.expr(first, name, schema, 2) };
        }
        let allowed = (0..self.rng.usize(1..=4)).map(|index| self.allowed(index, name, schema));
        let allowed = allowed.collect();
        let has_rewrite = self.language == Language::Fga && self.chance(40);
        let expr = self.expr(Expr::Direct, name, schema, has_rewrite.into());
        Member { name, allowed: self.distinct(allowed), expr }
    }

    fn parent(&mut self, schema: &Schema) -> Allowed {
        let namespace = schema.0[self.rng.usize(1..schema.0.len())].name;
        let is_set = self.is_careless() || self.language == Language::Zed && self.chance(10);
        let relation = if is_set { "member" } else { "" };
        let is_wildcard = !is_set && self.is_careless();
        self.with_terms(Allowed { namespace, relation, is_wildcard, ..Allowed::default() })
    }

    fn allowed(&mut self, index: usize, own: Name, schema: &Schema) -> Allowed {
        let user = Allowed { namespace: "user", ..Allowed::default() };
        let other = &schema.0[self.rng.usize(1..schema.0.len())];
        let allowed = match if index == 0 { 0 } else { self.rng.u8(..10) } {
            _ if self.is_careless() => {
                Allowed { namespace: self.pick(&TYPES), relation: self.any_name(), ..user }
            }
            0..2 => user,
            2..4 => Allowed { is_wildcard: true, ..user },
            4 => Allowed { namespace: other.name, is_wildcard: self.chance(30), ..user },
            5 => Allowed { namespace: schema.0.last().unwrap().name, relation: own, ..user },
            _ => {
                let relation = other.members[self.rng.usize(..other.members.len())].name;
                Allowed { namespace: other.name, relation, ..user }
            }
        };
        self.with_terms(allowed)
    }

    fn with_terms(&mut self, allowed: Allowed) -> Allowed {
        let name = if self.is_careless() { "absent" } else { CONDITIONS[self.rng.usize(..3)].name };
        let condition = (self.has_conditions && self.chance(35)).then_some(name);
        Allowed { condition, expires: self.language == Language::Zed && self.chance(15), ..allowed }
    }

    fn distinct(&mut self, all: Vec<Allowed>) -> Vec<Allowed> {
        let mut kept = Vec::new();
        for allowed in all {
            if !kept.contains(&allowed) || self.is_careless() {
                kept.push(allowed);
            }
        }
        kept
    }

    /// An expression that starts with `first`, as OpenFGA's DSL wants of a relation's own tuples.
    fn expr(&mut self, first: Expr, own: Name, schema: &Schema, depth: u8) -> Expr {
        if depth == 0 || self.chance(20) {
            return first;
        }
        let operator = self.pick(&[
            Operator::Union,
            Operator::Union,
            Operator::Intersection,
            Operator::Exclusion,
        ]);
        let mut operands = vec![self.expr(first, own, schema, depth - 1)];
        let is_binary = operator == Operator::Exclusion || self.chance(75);
        for _ in 0..if is_binary { 1 } else { 2 } {
            let may_recurse = operator == Operator::Union || self.chance(10);
            let first = self.operand(own, schema, may_recurse);
            let depth = self.rng.u8(..depth);
            operands.push(self.expr(first, own, schema, depth));
        }
        Expr::Group { operator, operands, has_parentheses: self.rng.bool() }
    }

    fn operand(&mut self, own: Name, schema: &Schema, may_recurse: bool) -> Expr {
        let is_every = self.language == Language::Zed && self.chance(30);
        let Type { name, members } = schema.0.last().unwrap();
        let parent = members[0].allowed[self.rng.usize(..members[0].allowed.len())].namespace;
        let targets = schema.members().filter(|(owner, _)| *owner == parent).map(|(_, it)| it.name);
        let mut targets = Vec::from_iter(targets);
        if may_recurse && parent == *name {
            targets.extend([own; 3]);
        }
        match self.rng.u8(..20) {
            0..10 if self.is_careless() => Expr::Member(self.any_name()),
            _ if self.is_careless() => {
                Expr::Traverse { along: self.any_name(), target: self.any_name(), is_every }
            }
            0 if self.language == Language::Zed => Expr::Nil,
            0..13 if members.len() > 1 => {
                Expr::Member(members[self.rng.usize(1..members.len())].name)
            }
            _ => Expr::Traverse { along: PARENT, target: self.pick(&targets), is_every },
        }
    }

    fn grant(&mut self, schema: &Schema) -> Grant {
        let is_amiss = self.chance(6);
        let relations = schema.members().filter(|(_, it)| !it.allowed.is_empty());
        let relations = Vec::from_iter(relations);
        let (namespace, member) = self.pick(&relations);
        let mut set = SubjectSet { namespace, object: self.pick(&IDS[..3]), relation: member.name };
        let mut allowed = self.pick(&member.allowed);
        if is_amiss {
            match self.rng.u8(..5) {
                0 => set = self.set(schema),
                1 => set.object = "*",
                2 => allowed.is_wildcard ^= true,
                _ => allowed = self.with_terms(allowed),
            }
        }
        let object = if allowed.is_wildcard { "*" } else { self.pick(&IDS[..3]) };
        let subject =
            SubjectSet { namespace: allowed.namespace, object, relation: allowed.relation };
        let condition = allowed.condition.map(|name| (name, self.stored_context(name)));
        let expiry = allowed.expires.then(|| self.pick(&[PAST, FUTURE]));
        Grant { set, subject, condition, expiry }
    }

    fn stored_context(&mut self, condition: Name) -> Value {
        if self.chance(3) {
            return self.pick(&[
                json!({"level": "high"}),
                json!({"level": 0.5}),
                json!({"odd": 1}),
            ]);
        }
        let conditions = CONDITIONS.iter().filter(|it| it.name == condition);
        self.context(conditions.flat_map(|it| it.parameters).map(|(name, _)| *name), 40)
    }

    /// Values for about `share` in a hundred of the parameters.
    fn context(&mut self, parameters: impl IntoIterator<Item = Name>, share: u8) -> Value {
        let mut context = Map::new();
        for name in parameters {
            let value = match name {
                "level" => json!(self.rng.u8(..4)),
                "open" => json!(self.rng.bool()),
                _ => json!(self.pick(&["home", "office"])),
            };
            if self.chance(share) {
                context.insert(name.into(), value);
            }
        }
        context.into()
    }

    fn set(&mut self, schema: &Schema) -> SubjectSet<Name> {
        let (namespace, member) = self.pick(&Vec::from_iter(schema.members()));
        SubjectSet { namespace, object: self.pick(&IDS[..3]), relation: member.name }
    }

    fn any_name(&mut self) -> Name {
        self.pick(&[&RELATIONS[..], &PERMISSIONS, &[PARENT, "absent"]].concat())
    }

    fn is_careless(&mut self) -> bool {
        self.chance(self.carelessness)
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }
}
