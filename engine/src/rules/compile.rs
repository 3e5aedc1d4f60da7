//! Turns the model's relations and permits into rules.

use alloc::vec;
use alloc::vec::Vec;

use hashbrown::{HashMap, HashSet};

use super::{Body, Read, Rule, RuleId, Rules, Union};
use crate::Model;
use crate::graph::{Kind, Name, Vocabulary};
use crate::model::{Expression, Member, Namespace, Term};

/// A union stops copying other permits into itself at this many terms, which keeps the rules
/// linear in the size of the model.
const MERGE_LIMIT: usize = 64;

/// A place in a namespace that can become a rule.
#[derive(Clone, Copy, Eq, Hash, PartialEq)]
enum Site<'a> {
    Member(&'a str),
    Term { permit: &'a str, index: usize },
}

struct Compiler<'a> {
    rules: &'a mut Rules,
    vocabulary: &'a mut Vocabulary,
    namespace: &'a Namespace,
    name: Name,
    ids: HashMap<Site<'a>, RuleId>,
    /// Sites that have an id but no body yet.
    queue: Vec<(Site<'a>, RuleId)>,
}

impl Rules {
    /// Rules for `model`, bound to every shape in `vocabulary`.
    pub(crate) fn new(model: &Model, vocabulary: &mut Vocabulary) -> Self {
        let mut rules = Self::default();
        for (name, namespace) in &model.namespaces {
            let compiler = Compiler {
                name: vocabulary.intern(name),
                rules: &mut rules,
                vocabulary,
                namespace,
                ids: HashMap::new(),
                queue: Vec::new(),
            };
            compiler.run();
        }
        rules.bind(model, vocabulary);
        rules
    }

    /// The rule for `kind`, which is made now if the model does not declare it.
    pub(crate) fn require(&mut self, kind: Kind, model: &Model, words: &Vocabulary) -> RuleId {
        if let Some(id) = self.named(kind) {
            return id;
        }
        let id = self.rules.push(Rule { kind, body: Body::Undeclared });
        self.named.insert(kind, id);
        if model.takes_undeclared(words.text(kind.namespace), words.text(kind.relation)) {
            let reads = vec![Read::stored(kind.relation)];
            self.define(id, Body::Any(Union { reads, ..Union::default() }));
        }
        id
    }

    fn define(&mut self, id: RuleId, body: Body) {
        if let Body::Any(union) = &body {
            for read in &union.reads {
                let kind = Kind { relation: read.relation, ..self.rules[id].kind };
                self.readers.entry(kind).or_default().push((id, *read));
            }
        }
        self.rules[id].body = body;
    }
}

impl Model {
    /// Whether tuples count under `relation` although the model does not declare it.
    pub(crate) fn takes_undeclared(&self, namespace: &str, relation: &str) -> bool {
        relation.is_empty() || self.namespaces.get(namespace).is_none_or(|it| it.members.is_empty())
    }
}

impl Read {
    fn stored(relation: Name) -> Self {
        Self { relation, traverse: None, within: relation }
    }
}

impl<'a> Compiler<'a> {
    fn run(mut self) {
        for name in self.namespace.members.keys() {
            self.id(Site::Member(name));
        }
        while let Some((site, id)) = self.queue.pop() {
            let body = self.body(site);
            self.rules.define(id, body);
        }
    }

    fn id(&mut self, site: Site<'a>) -> RuleId {
        let site = match self.term(site) {
            Some((_, Term::Member(name))) => Site::Member(name),
            _ => site,
        };
        *self.ids.entry(site).or_insert_with(|| {
            let (Site::Member(name) | Site::Term { permit: name, .. }) = site;
            let kind = Kind { namespace: self.name, relation: self.vocabulary.intern(name) };
            let id = self.rules.rules.push(Rule { kind, body: Body::Undeclared });
            if let Site::Member(_) = site {
                self.rules.named.insert(kind, id);
            }
            self.queue.push((site, id));
            id
        })
    }

    fn body(&mut self, site: Site<'a>) -> Body {
        match (site, self.term(site)) {
            (Site::Member(name), _) if !self.namespace.members.contains_key(name) => {
                Body::Undeclared
            }
            (_, Some((permit, Term::All(operands)))) => Body::All(
                operands.iter().map(|&index| self.id(Site::Term { permit, index })).collect(),
            ),
            (_, Some((permit, &Term::Not(index)))) => {
                Body::Not(self.id(Site::Term { permit, index }))
            }
            _ => Body::Any(self.union(site)),
        }
    }

    /// Gathers everything that is joined to `root` by `||` alone.
    fn union(&mut self, root: Site<'a>) -> Union {
        let mut union = Union::default();
        let mut seen = HashSet::new();
        let mut room = MERGE_LIMIT;
        let mut sites = vec![root];
        while let Some(site) = sites.pop() {
            if !seen.insert(site) {
                continue;
            }
            match (site, self.term(site)) {
                (Site::Member(name), _) => match self.namespace.members.get(name) {
                    Some(Member::Relation(_)) => self.merge_stored(name, &mut union),
                    Some(Member::Permit(Expression { terms }))
                        if site == root || terms.len() <= room =>
                    {
                        room = room.saturating_sub(terms.len());
                        // Outside strict mode, a tuple written on a permit's name grants it.
                        self.merge_stored(name, &mut union);
                        let whole = terms.len().checked_sub(1);
                        sites.extend(whole.map(|index| Site::Term { permit: name, index }));
                    }
                    _ => union.operands.push(self.id(site)),
                },
                (_, Some((_, Term::Member(name)))) => sites.push(Site::Member(name)),
                (_, Some((permit, Term::Any(operands)))) => {
                    sites.extend(operands.iter().rev().map(|&index| Site::Term { permit, index }));
                }
                (_, Some((permit, Term::Traverse { relation, target }))) => {
                    union.reads.push(Read {
                        relation: self.vocabulary.intern(relation),
                        traverse: Some(self.vocabulary.intern(target)),
                        within: self.vocabulary.intern(permit),
                    })
                }
                (_, Some((_, Term::All(_) | Term::Not(_)))) => union.operands.push(self.id(site)),
                (_, None) => {}
            }
        }
        union
    }

    fn merge_stored(&mut self, name: &'a str, union: &mut Union) {
        union.reads.push(Read::stored(self.vocabulary.intern(name)));
        union.merged.push(self.id(Site::Member(name)));
    }

    /// The term at `site`, with the name of its permit.
    fn term(&self, site: Site<'a>) -> Option<(&'a str, &'a Term)> {
        let Site::Term { permit, index } = site else { return None };
        let Member::Permit(expression) = self.namespace.members.get(permit)? else { return None };
        Some((permit, expression.terms.get(index)?))
    }
}
