//! Lists objects by walking backwards from the subject.

use alloc::vec;
use alloc::vec::Vec;

use hashbrown::{HashMap, HashSet};

use crate::check::{CheckError, Goal, Scratch, Search, WholeGraph};
use crate::engine::Engine;
use crate::graph::{Kind, Name, ShapeId, SubjectKey};
use crate::rules::{Action, Body, RuleId, Rules};
use crate::sort::sort_long;
use crate::tuple::{Subject, Time};

/// The rules beneath one rule, with their dependencies reversed.
#[derive(Default)]
struct ReverseRules {
    /// The subject kind and shape of each tuple that makes a rule hold directly, with that rule.
    matches: Vec<(Kind, ShapeId, RuleId)>,
    /// Negations that no `&&` restricts, which may hold on any object of their namespace.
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
    /// The cost follows what the subject can reach. A permit that a bare `!` can grant is the
    /// exception: it also holds on objects unrelated to the subject, so every object that some
    /// tuple mentions is tried.
    pub fn objects(
        &self,
        namespace: &str,
        relation: &str,
        subject: &Subject<impl AsRef<str>>,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<Vec<&str>, CheckError> {
        let subject = self.subject(subject.borrowed())?;
        let Some(rule) = self.rule(namespace, relation)? else { return Ok(Vec::new()) };
        let reverse = ReverseRules::new(&self.rules, rule);

        // One search for them all, so that a folder is decided once and not once for each file.
        let mut search = Search::new(self, subject, now, WholeGraph, scratch);
        let mut ids = Vec::new();
        for goal in self.candidates(&reverse, subject).into_iter().filter(|goal| goal.rule == rule)
        {
            if !reverse.needs_checks || search.holds(goal)? {
                ids.push(self.graph.nodes.id(goal.object));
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
                    for step in &union.steps {
                        reverse.needs_checks |= step.guard.is_some();
                        match step.action {
                            Action::Match(kind) => reverse.matches.push((kind, step.shape, id)),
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
                Body::Not(_) => {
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
                Body::InForce { .. } | Body::Through { .. } | Body::Undeclared => {}
            }
        }
        reverse
    }
}

/// The rules under `root` that a `!` can make hold for a subject that no tuple mentions.
fn unbounded_rules(rules: &Rules, root: RuleId) -> HashSet<RuleId> {
    let mut users = HashMap::<RuleId, Vec<RuleId>>::from([(root, Vec::new())]);
    let mut stack = vec![root];
    while let Some(id) = stack.pop() {
        let entered = rules[id].steps().iter().filter_map(|step| match step.action {
            Action::Enter(rule) => Some(rule),
            Action::Match(_) => None,
        });
        for used in entered.chain(rules[id].operands().iter().copied()) {
            if !users.contains_key(&used) {
                stack.push(used);
            }
            users.entry(used).or_default().push(id);
        }
    }

    stack.extend(users.keys().filter(|id| matches!(rules[**id].body, Body::Not(_))));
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
