//! Rules that are ready for any tuple that the model declares.
//!
//! Rules are bound only to the shapes that are stored, which keeps a check short. A contextual
//! tuple often has a shape that is never stored, and binding that for each question would cost far
//! more than the question.

use alloc::sync::Arc;
use alloc::vec::Vec;

use hashbrown::HashSet;

use super::Rules;
use crate::graph::{Kind, Shape, ShapeId, Vocabulary};
use crate::model::{Language, Model};
use crate::tuple::{GrantTerms, Subject, SubjectSet, Tuple};

/// Binding is not charged to a question, so a model that needs more comparisons than this gets none
/// beforehand. Each question then binds the shapes of its own tuples.
const MAX_COMPARISONS: usize = 10_000_000;

/// An engine's vocabulary and rules, extended with every declared shape.
#[derive(Debug)]
pub(crate) struct DeclaredShapes {
    pub(crate) vocabulary: Vocabulary,
    pub(crate) rules: Arc<Rules>,
    /// Shapes without terms or a wildcard that the model is known to admit.
    pub(crate) admitted: HashSet<ShapeId>,
    /// What they extend. Both are copied on write, so the same pointers mean the same contents.
    base: (Vocabulary, Arc<Rules>),
}

impl DeclaredShapes {
    pub(crate) fn new(model: &Model, vocabulary: &Vocabulary, rules: &Arc<Rules>) -> Self {
        let base = (vocabulary.clone(), Arc::clone(rules));
        let (mut vocabulary, mut rules) = base.clone();
        let mut admitted = HashSet::new();
        let mut comparisons: usize = 0;
        for (class, namespace) in &model.namespaces {
            for (name, member) in &namespace.members {
                let set = vocabulary.intern_kind(class, name);
                // Each read of each type looks for that type among them all.
                let types = member.types().len();
                let reads = rules.readers.get(&set).map_or(0, Vec::len);
                comparisons =
                    comparisons.saturating_add(reads.saturating_mul(types).saturating_mul(types));
                if comparisons > MAX_COMPARISONS {
                    let (vocabulary, rules) = base.clone();
                    return Self { vocabulary, rules, admitted: HashSet::new(), base };
                }
                for declared in member.types() {
                    let subject = vocabulary.intern_kind(&declared.namespace, &declared.relation);
                    let condition = declared.condition.as_ref().map(|it| vocabulary.intern(it));
                    let has_terms = condition.is_some() || declared.expires;
                    let is_star = declared.is_wildcard;
                    let shape = Shape { set, subject, is_star, has_terms, condition };
                    let id = vocabulary.intern_shape(shape);
                    let subject = SubjectSet {
                        namespace: &*declared.namespace,
                        object: "id",
                        relation: &declared.relation,
                    };
                    let example = Tuple {
                        namespace: &**class,
                        object: "id",
                        relation: name,
                        subject: Subject::Set(subject),
                    };
                    if !has_terms
                        && !is_star
                        && model.admit_contextual(example, &GrantTerms::NONE).is_ok()
                    {
                        admitted.insert(id);
                    }
                    if namespace.language == Language::Opl && !is_star {
                        vocabulary.intern_shape(Shape { subject: Kind::ID, ..shape });
                    }
                }
            }
        }
        Arc::make_mut(&mut rules).bind(model, &vocabulary);
        Self { vocabulary, rules, admitted, base }
    }

    /// Whether they were made from exactly this vocabulary and these rules.
    pub(crate) fn extend(&self, vocabulary: &Vocabulary, rules: &Arc<Rules>) -> bool {
        self.base.0.is_same(vocabulary) && Arc::ptr_eq(&self.base.1, rules)
    }
}
