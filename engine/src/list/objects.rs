//! Lists objects by walking backwards from the subject.

use alloc::vec;
use alloc::vec::Vec;

use hashbrown::{HashMap, HashSet};

use crate::check::{CheckError, Environment, Goal, Scratch, Search, WholeGraph};
use crate::engine::Engine;
use crate::graph::{Kind, Name, NodeId, ShapeId, SubjectKey};
use crate::rules::{Action, Body, RuleId, Rules};
use crate::sort::sort_long;
use crate::tuple::{Subject, Time, WILDCARD};

/// The rules beneath one rule, with their dependencies reversed.
#[derive(Default)]
struct ReverseRules {
    /// The subject kind and shape of each tuple that makes a rule hold directly, with that rule.
    matches: Vec<(Kind, ShapeId, RuleId)>,
    /// The same for wildcards, which hold for every subject of the kind.
    wildcards: Vec<(Kind, ShapeId, RuleId)>,
    /// Each kind of set that a rule holds for by definition on the set's own object.
    own_sets: Vec<(Kind, RuleId)>,
    /// Negations and conditions that no `&&` restricts, which may hold on any object of their namespace.
    anywhere: Vec<RuleId>,
    /// For each rule, the rules that depend on it: on the same object, or across a tuple of a
    /// shape.
    users: HashMap<RuleId, Vec<(Option<ShapeId>, RuleId)>>,
    /// The rules that put the subject in a group, whose own tuples then count as well.
    memberships: Vec<RuleId>,
    /// Whether the candidates may include false positives, so that each must be checked.
    needs_checks: bool,
}

impl Engine {
    /// The ids, sorted, of the objects in `namespace` on which `subject` holds `relation`.
    ///
    /// The cost follows what the subject can reach. A permit that a bare `!` or a bare condition
    /// can grant is the exception: it also holds on objects unrelated to the subject, so every
    /// object that some tuple mentions is tried.
    pub fn objects(
        &self,
        namespace: &str,
        relation: &str,
        subject: &Subject<impl AsRef<str>>,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<Vec<&str>, CheckError> {
        self.objects_in(now.into(), (namespace, relation), subject.borrowed(), None, scratch)
    }

    /// `own_id` is the id of the subject's object, which may be in the list though no tuple has it.
    pub(crate) fn objects_in<'a>(
        &'a self,
        environment: Environment<'_>,
        (namespace, relation): (&str, &str),
        subject: Subject<&str>,
        own_id: Option<&'a str>,
        scratch: &mut Scratch,
    ) -> Result<Vec<&'a str>, CheckError> {
        let mut subject = self.subject(subject)?;
        if subject.node == NodeId::UNNAMED {
            // No other absent object can be a candidate, so the two cannot be confused.
            subject.node = NodeId::ABSENT;
        }
        let Some(rule) = self.rule(namespace, relation)? else { return Ok(Vec::new()) };
        let reverse = ReverseRules::new(&self.rules, rule);

        // One search for them all, so that a folder is decided once and not once for each file.
        let mut search = Search::new(self, subject, environment, WholeGraph, scratch);
        let mut ids = Vec::new();
        for goal in self.candidates(&reverse, subject).into_iter().filter(|goal| goal.rule == rule)
        {
            if !reverse.needs_checks || search.holds(goal)? {
                let is_known = goal.object != NodeId::ABSENT;
                ids.extend(is_known.then(|| self.graph.nodes.id(goal.object)).or(own_id));
            }
        }
        sort_long(&mut ids);
        Ok(ids)
    }

    /// A superset of the goals that hold for `subject`.
    fn candidates(&self, reverse: &ReverseRules, subject: SubjectKey) -> HashSet<Goal> {
        let nodes = &self.graph.nodes;
        let across = |node, shape, rule| {
            nodes.incoming[node].run(shape).map(move |edge| Goal::new(edge.node, rule))
        };
        let named = |subject: SubjectKey| {
            let matches = reverse.matches.iter().filter(move |(kind, ..)| *kind == subject.kind);
            matches.flat_map(move |&(_, shape, rule)| across(subject.node, shape, rule))
        };
        let mut stack = Vec::from_iter(named(subject));
        for &(kind, shape, rule) in reverse.wildcards.iter().filter(|it| it.0 == subject.kind) {
            let star = nodes.find(kind.namespace, WILDCARD);
            stack.extend(star.into_iter().flat_map(|star| across(star, shape, rule)));
        }
        let own_sets = reverse.own_sets.iter().filter(|(kind, _)| *kind == subject.kind);
        stack.extend(own_sets.map(|&(_, rule)| Goal::new(subject.node, rule)));
        for &rule in &reverse.anywhere {
            let namespace = self.rules[rule].kind.namespace;
            let objects = nodes.all().filter(|&node| nodes.namespace(node) == namespace);
            stack.extend(objects.map(|object| Goal::new(object, rule)));
        }

        let mut found = HashSet::new();
        while let Some(goal) = stack.pop() {
            if !found.insert(goal) {
                continue;
            }
            if reverse.memberships.contains(&goal.rule) {
                let kind = Kind { relation: Name::EMPTY, ..self.rules[goal.rule].kind };
                stack.extend(named(SubjectKey { kind, node: goal.object }));
            }
            for &(shape, rule) in reverse.users.get(&goal.rule).into_iter().flatten() {
                match shape {
                    Some(shape) => stack.extend(across(goal.object, shape, rule)),
                    None => stack.push(Goal { rule, ..goal }),
                }
            }
        }
        found
    }
}

impl ReverseRules {
    fn new(rules: &Rules, root: RuleId) -> Self {
        let unbounded = unbounded_rules(rules, root);
        let mut reverse = Self::default();
        let mut seen = HashSet::<RuleId>::from([root]);
        let mut stack = vec![root];
        while let Some(id) = stack.pop() {
            let mut uses = |used, shape| {
                reverse.users.entry(used).or_default().push((shape, id));
                if seen.insert(used) {
                    stack.push(used);
                }
            };
            match &rules[id].body {
                Body::Any(union) => {
                    union.operands.iter().for_each(|&operand| uses(operand, None));
                    reverse.own_sets.extend(union.own_sets.iter().map(|&kind| (kind, id)));
                    for step in &union.steps {
                        reverse.needs_checks |= step.guard.is_some();
                        match step.action {
                            Action::Match(kind) => reverse.matches.push((kind, step.shape, id)),
                            Action::Everyone(kind) => {
                                reverse.wildcards.push((kind, step.shape, id))
                            }
                            Action::Enter(rule) => uses(rule, Some(step.shape)),
                        }
                    }
                }
                // Every operand must hold, so any one finds all candidates. Prefer one without a
                // bare `!`.
                Body::All(operands) => {
                    if let Some(&best) =
                        operands.iter().min_by_key(|rule| unbounded.contains(*rule))
                    {
                        uses(best, None);
                    }
                    reverse.needs_checks = true;
                }
                Body::Not(_) | Body::Every(_) | Body::Condition(_) => {
                    reverse.anywhere.push(id);
                    reverse.needs_checks = true;
                }
                Body::AnyGroup { inner, classes } => {
                    uses(*inner, None);
                    stack.extend(
                        classes.iter().map(|(_, rule)| rule).filter(|rule| seen.insert(**rule)),
                    );
                    reverse.needs_checks = true;
                }
                Body::AsGroup { membership, .. } => {
                    reverse.memberships.push(*membership);
                    if seen.insert(*membership) {
                        stack.push(*membership);
                    }
                }
                // Guards only take candidates away.
                Body::InForce(_)
                | Body::Doubtful { .. }
                | Body::Through { .. }
                | Body::Lapsed(_)
                | Body::IfInForce { .. }
                | Body::Undeclared
                | Body::Never => {}
            }
        }
        reverse
    }
}

/// The rules under `root` that can hold without any tuple that leads to the subject.
fn unbounded_rules(rules: &Rules, root: RuleId) -> HashSet<RuleId> {
    let mut users = HashMap::<RuleId, Vec<RuleId>>::from([(root, Vec::new())]);
    let mut stack = vec![root];
    while let Some(id) = stack.pop() {
        let entered = rules[id].steps().iter().filter_map(|step| match step.action {
            Action::Enter(rule) => Some(rule),
            Action::Match(_) | Action::Everyone(_) => None,
        });
        for used in entered.chain(rules[id].operands().iter().copied()) {
            if !users.contains_key(&used) {
                stack.push(used);
            }
            users.entry(used).or_default().push(id);
        }
    }

    let needs_no_tuple =
        |body: &Body| matches!(body, Body::Not(_) | Body::Every(_) | Body::Condition(_));
    stack.extend(users.keys().filter(|id| needs_no_tuple(&rules[**id].body)));
    let mut unbounded = HashSet::new();
    while let Some(id) = stack.pop() {
        let is_narrowed = match &rules[id].body {
            Body::All(operands) => operands.iter().any(|operand| !unbounded.contains(operand)),
            _ => false,
        };
        if !is_narrowed && unbounded.insert(id) {
            stack.extend(users.get(&id).into_iter().flatten());
        }
    }
    unbounded
}
