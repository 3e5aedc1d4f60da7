//! Turns the model's relations and permits into rules.

use alloc::vec;
use alloc::vec::Vec;

use hashbrown::{HashMap, HashSet};

use super::{Body, Predicate, Read, Rule, RuleId, Rules, Union};
use crate::graph::{Kind, Name, Vocabulary};
use crate::model::{Expr, Language, Member, Model, Namespace, SubjectType};

/// A union stops copying other permits into itself at this many terms, which keeps the rules
/// linear in the size of the model.
const MERGE_LIMIT: usize = 64;

/// A relation, a permit or a subexpression of a permit: whatever can become a rule.
#[derive(Clone, Copy, Eq, Hash, PartialEq)]
enum Site<'a> {
    Member(&'a str),
    Expr { permit: &'a str, index: usize },
}

struct Compiler<'a> {
    rules: &'a mut Rules,
    vocabulary: &'a mut Vocabulary,
    namespace: &'a Namespace,
    name: Name,
    ids: HashMap<Site<'a>, RuleId>,
    /// Each `AnyGroup` rule with a set that it names. They are linked last, because the set may be
    /// in a namespace that is not compiled yet.
    any_groups: &'a mut Vec<(RuleId, Kind)>,
    /// Sites that have an id but no body yet.
    queue: Vec<(Site<'a>, RuleId)>,
}

impl Rules {
    /// Rules for `model`, bound to every shape in `vocabulary`.
    pub(crate) fn new(model: &Model, vocabulary: &mut Vocabulary) -> Self {
        let mut rules = Self::default();
        let mut any_groups = Vec::new();
        for (name, namespace) in &model.namespaces {
            let interned = vocabulary.intern(name);
            rules.namespaces.insert(name.as_str().into(), interned);
            let compiler = Compiler {
                name: interned,
                rules: &mut rules,
                vocabulary,
                namespace,
                ids: HashMap::new(),
                any_groups: &mut any_groups,
                queue: Vec::new(),
            };
            compiler.run();
        }
        for (any_group, set) in any_groups {
            let membership = rules.require(set, model, vocabulary);
            rules.add_group_class(any_group, set.namespace, membership);
            rules.has_wildcard_groups |= model.has_wildcard_of(vocabulary.text(set.namespace));
        }
        rules.bind(model, vocabulary);
        rules
    }

    fn add_group_class(&mut self, any_group: RuleId, class: Name, membership: RuleId) {
        let as_group = self.rules.next_id();
        let Rule { kind, body: Body::AnyGroup { inner, classes } } = &mut self.rules[any_group]
        else {
            return;
        };
        classes.push((class, as_group));
        let rule = Rule { kind: *kind, body: Body::AsGroup { membership, inner: *inner } };
        self.rules.push(rule);
        if !self.memberships.contains(&(class, membership)) {
            self.memberships.push((class, membership));
        }
    }

    /// The rule for `kind`, which is made now if the model does not declare it.
    pub(crate) fn require(&mut self, kind: Kind, model: &Model, vocabulary: &Vocabulary) -> RuleId {
        if let Some(id) = self.named(kind) {
            return id;
        }
        let id = self.rules.push(Rule { kind, body: Body::Undeclared });
        self.named.insert(kind, id);
        if model.takes_undeclared(vocabulary.text(kind.namespace), vocabulary.text(kind.relation)) {
            let Kind { relation, .. } = kind;
            let reads =
                vec![Read { relation, traverse: None, is_universal: false, within: relation }];
            self.define(id, Body::Any(Union { reads, ..Union::default() }));
        }
        id
    }

    fn define(&mut self, id: RuleId, body: Body) {
        if let Some(union) = body.union() {
            for read in &union.reads {
                let kind = Kind { relation: read.relation, ..self.rules[id].kind };
                self.readers.entry(kind).or_default().push((id, *read));
            }
        }
        self.rules[id].body = body;
    }
}

impl<'a> Site<'a> {
    /// The relation or permit that the site is, or is within.
    fn member(self) -> &'a str {
        let (Self::Member(name) | Self::Expr { permit: name, .. }) = self;
        name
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
        let site = match self.expr(site) {
            Some(Expr::Member(name)) => Site::Member(name),
            _ => site,
        };
        *self.ids.entry(site).or_insert_with(|| {
            let relation = self.vocabulary.intern(site.member());
            let kind = Kind { namespace: self.name, relation };
            let id = self.rules.rules.push(Rule { kind, body: Body::Undeclared });
            if let Site::Member(_) = site {
                self.rules.named.insert(kind, id);
            }
            self.queue.push((site, id));
            id
        })
    }

    fn body(&mut self, site: Site<'a>) -> Body {
        let permit = site.member();
        match self.expr(site) {
            None if !self.namespace.members.contains_key(permit) => Body::Undeclared,
            Some(Expr::All(operands)) => Body::All(
                operands.iter().map(|&index| self.id(Site::Expr { permit, index })).collect(),
            ),
            Some(&Expr::Not(index)) => Body::Not(self.id(Site::Expr { permit, index })),
            Some(Expr::Every { relation, target }) => self.every(relation, target, permit),
            Some(Expr::Condition(name)) => Body::Condition(Predicate {
                name: self.vocabulary.intern(name),
                program: self.namespace.conditions.get(name).cloned(),
            }),
            _ => Body::Any(self.union(site)),
        }
    }

    /// Gathers everything that is joined to `root` by `||` alone.
    fn union(&mut self, root: Site<'a>) -> Union {
        let mut union = Union::default();
        let mut seen = HashSet::new();
        let mut room = MERGE_LIMIT;
        let mut sites = vec![(root, root.member())];
        while let Some((site, within)) = sites.pop() {
            if !seen.insert(site) {
                continue;
            }
            let expr = |permit, index| (Site::Expr { permit, index }, permit);
            match (site, self.expr(site)) {
                (Site::Member(name), _) => match self.namespace.members.get(name) {
                    Some(member) if site == root || member.exprs().len() <= room => {
                        let size = member.exprs().len();
                        room = room.saturating_sub(size);
                        self.merge(name, member, within, &mut union);
                        sites.extend(size.checked_sub(1).map(|whole| expr(name, whole)));
                    }
                    _ => union.operands.push(self.id(site)),
                },
                (_, Some(Expr::Member(name))) => sites.push((Site::Member(name), within)),
                (_, Some(Expr::Any(operands))) => {
                    sites.extend(operands.iter().rev().map(|&index| expr(within, index)));
                }
                (_, Some(Expr::Traverse { relation, target })) => {
                    union.reads.push(self.read(relation, Some(target), within));
                }
                (_, Some(Expr::Direct)) => union.reads.push(self.read(site.member(), None, within)),
                (_, Some(Expr::Itself)) => union.own_sets.push(self.kind("")),
                (_, Some(Expr::OrAnyGroup { groups, member })) => {
                    // The subject's own access is tried first, since it usually saves the search
                    // for groups.
                    sites.push((Site::Member(member), within));
                    union.operands.push(self.any_group(groups, member, within));
                }
                (
                    _,
                    Some(Expr::All(_) | Expr::Not(_) | Expr::Every { .. } | Expr::Condition(_)),
                ) => {
                    union.operands.push(self.id(site));
                }
                (_, None) => {}
            }
        }
        union
    }

    fn any_group(&mut self, groups: &[SubjectType], member: &'a str, within: &str) -> RuleId {
        let kind = self.kind(within);
        let body = Body::AnyGroup { inner: self.id(Site::Member(member)), classes: Vec::new() };
        let id = self.rules.rules.push(Rule { kind, body });
        let sets = groups.iter().map(|it| self.vocabulary.intern_kind(&it.namespace, &it.relation));
        self.any_groups.extend(sets.map(|set| (id, set)));
        id
    }

    /// At least one object has the target, and none lacks it. Lists find their candidates by the first.
    fn every(&mut self, relation: &str, target: &str, within: &str) -> Body {
        let read = self.read(relation, Some(target), within);
        let union = |read| Union { reads: vec![read], ..Union::default() };
        let bodies =
            [Body::Any(union(read)), Body::Every(union(Read { is_universal: true, ..read }))];
        let kind = self.kind(within);
        let operands = bodies.into_iter().map(|body| {
            let id = self.rules.rules.push(Rule { kind, body: Body::Undeclared });
            self.rules.define(id, body);
            id
        });
        Body::All(operands.collect())
    }

    fn merge(&mut self, name: &'a str, member: &Member, within: &str, union: &mut Union) {
        let is_opl = self.namespace.language == Language::Opl;
        // In OPL outside strict mode, a tuple written on a permit's name grants it.
        if is_opl || member.body().is_none() {
            union.reads.push(self.read(name, None, within));
        }
        if !is_opl {
            union.own_sets.push(self.kind(name));
        }
        union.merged.push(self.id(Site::Member(name)));
    }

    fn read(&mut self, relation: &str, traverse: Option<&str>, within: &str) -> Read {
        Read {
            relation: self.vocabulary.intern(relation),
            traverse: traverse.map(|target| self.vocabulary.intern(target)),
            is_universal: false,
            within: self.vocabulary.intern(within),
        }
    }

    fn kind(&mut self, relation: &str) -> Kind {
        Kind { namespace: self.name, relation: self.vocabulary.intern(relation) }
    }

    fn expr(&self, site: Site<'a>) -> Option<&'a Expr> {
        let Site::Expr { permit, index } = site else { return None };
        self.namespace.members.get(permit)?.exprs().get(index)
    }
}
