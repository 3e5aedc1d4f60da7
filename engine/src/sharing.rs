//! Engines that have parts in common: the same rules over other tuples, or other rules over the same.

use alloc::sync::Arc;

use crate::engine::Engine;
use crate::graph::Vocabulary;
use crate::model::Model;
use crate::rules::{DeclaredShapes, Rules};

/// A model, bound to the names and shapes that some engine had.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct BoundModel {
    /// The vocabulary before the model added its own names.
    base: Vocabulary,
    /// It has the extended vocabulary, and no tuples.
    blank: Engine,
}

impl Engine {
    /// An engine with no tuples, whose rules are bound to all that `model` declares. So those that
    /// are [loaded beside it](crate::Loader::beside) seldom need a copy of them.
    #[doc(hidden)]
    pub fn template(model: Model) -> Self {
        let mut engine = Self::new(model);
        let declared = DeclaredShapes::new(&engine.model, &engine.graph.vocabulary, &engine.rules);
        engine.graph.vocabulary = declared.vocabulary;
        engine.rules = declared.rules;
        engine
    }

    /// Prepares for [`Self::under`].
    #[doc(hidden)]
    pub fn bind(&self, model: Arc<Model>) -> BoundModel {
        let base = self.graph.vocabulary.clone();
        let mut blank = Self { model, ..Self::new(Model::default()) };
        blank.graph.vocabulary = base.clone();
        blank.rules = Arc::new(Rules::new(&blank.model, &mut blank.graph.vocabulary));
        BoundModel { base, blank }
    }

    /// The same tuples under another model, at the cost of a clone. `None` if they have gained a name or
    /// a shape since it was bound.
    #[doc(hidden)]
    pub fn under(&self, BoundModel { base, blank }: &BoundModel) -> Option<Self> {
        base.is_same(&self.graph.vocabulary).then(|| {
            let mut graph = self.graph.clone();
            graph.vocabulary = blank.graph.vocabulary.clone();
            let Self { model, rules, declared, .. } = blank;
            let (model, rules, declared) = (model.clone(), rules.clone(), declared.clone());
            Self { model, graph, rules, declared, budget: self.budget }
        })
    }
}
