//! Makes the rules that stand between a union and a tuple with terms.

use super::{Action, Body, InForce, Predicate, Read, Rule, RuleId, Rules};
use crate::graph::{Kind, ShapeId, Vocabulary};
use crate::model::{Language, Model};

/// Which of a shape's guards a rule is.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub(super) enum Guard {
    InForce,
    /// In force, but for the condition.
    Unexpired,
    Doubtful,
    Through(RuleId),
    Lapsed,
    IfInForce(RuleId),
}

impl Rules {
    /// The rule that takes `action` on one tuple with terms, provided that the tuple is in force.
    pub(super) fn guard(
        &mut self,
        shape: ShapeId,
        read: Read,
        action: Action,
        model: &Model,
        vocabulary: &Vocabulary,
    ) -> RuleId {
        let kind = vocabulary.shapes[shape].set;
        let in_force = self.require_in_force(shape, model, vocabulary);
        let Action::Enter(then) = action else { return in_force };
        let mut rule = |guard, body| self.require_guard(shape, kind, guard, body);
        let through = rule(Guard::Through(then), Body::Through { in_force, then });
        if !read.is_universal {
            return through;
        }
        // For SpiceDB a parent whose condition is false is still a parent, and fails `.all()`.
        let (is_parent, then) = match model.language(vocabulary.text(kind.namespace)) {
            Language::Zed => {
                let body = InForce { shape, permit: None, condition: None, doubtful: None };
                (rule(Guard::Unexpired, Body::InForce(body)), through)
            }
            Language::Opl | Language::Fga => (in_force, then),
        };
        let lapsed = rule(Guard::Lapsed, Body::Lapsed(is_parent));
        rule(Guard::IfInForce(then), Body::IfInForce { lapsed, then })
    }

    /// The rule that says whether a tuple of a shape with terms is in force.
    pub(super) fn require_in_force(
        &mut self,
        shape: ShapeId,
        model: &Model,
        vocabulary: &Vocabulary,
    ) -> RuleId {
        if let Some(in_force) = self.in_force(shape) {
            return in_force;
        }
        let kind = vocabulary.shapes[shape].set;
        let class = vocabulary.text(kind.namespace);
        let permit = model.delegation(class, vocabulary.text(kind.relation));
        let permit =
            permit.and_then(|it| self.named(Kind { relation: vocabulary.name(it)?, ..kind }));
        let condition = vocabulary.shapes[shape].condition.map(|name| Predicate {
            name,
            program: model.condition(class, vocabulary.text(name)).cloned(),
        });
        let doubtful = permit.zip(condition.clone()).map(|(permit, condition)| {
            let body = Body::Doubtful { shape, permit, condition };
            self.require_guard(shape, kind, Guard::Doubtful, body)
        });
        let body = Body::InForce(InForce { shape, permit, condition, doubtful });
        self.require_guard(shape, kind, Guard::InForce, body)
    }

    fn require_guard(&mut self, shape: ShapeId, kind: Kind, guard: Guard, body: Body) -> RuleId {
        *self.guards.entry((shape, guard)).or_insert_with(|| self.rules.push(Rule { kind, body }))
    }
}
