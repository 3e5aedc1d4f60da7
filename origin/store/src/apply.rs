//! What the changes of a write mean, stated as directly as possible.
//!
//! The store itself cannot work this way: it plans a commit without touching the graph, and applies
//! it once Postgres has it. The test below holds that longer way to this one.

use stile_engine::Engine;
use stile_wire::{Action, Change, Grant};

/// Makes a write's changes on `engine`, in order, with no validation. A delete that names an issuer
/// removes that issuer's grant, and one that names none removes every grant of the tuple.
pub fn apply_changes(engine: &mut Engine, changes: &[Change]) {
    for Change { action, grant: Grant { tuple, terms } } in changes {
        match (action, &terms.issuer) {
            (Action::Insert, _) => engine.grant(tuple, terms),
            (Action::Delete, None) => engine.remove(tuple),
            (Action::Delete, Some(issuer)) => engine.revoke(tuple, Some(issuer)),
        };
    }
}

#[cfg(test)]
mod tests {
    use stile_engine::{Model, Terms, Time, Tuple};
    use stile_wire::ModelSource;

    use super::*;
    use crate::model::CompiledModel;
    use crate::plan::{Plan, Write};
    use crate::state::State;

    /// Every sequence of four changes to one tuple, cut into two commits at every point.
    #[test]
    fn a_planned_commit_has_the_effect_of_its_changes_in_order() {
        let tuple: Tuple = "Doc:plan#viewers@ines".parse().unwrap();
        let choices = possible_changes(&tuple);
        let mut sequences = vec![Vec::new()];
        for _ in 0..4 {
            let longer = sequences.iter().flat_map(|sequence: &Vec<Change>| {
                choices
                    .iter()
                    .map(|next| [sequence.as_slice(), std::slice::from_ref(next)].concat())
            });
            sequences = longer.collect();
        }
        for sequence in sequences {
            let mut expected = Engine::new(Model::legacy(["Doc"]));
            apply_changes(&mut expected, &sequence);
            for cut in 0..sequence.len() {
                let (first, second) = sequence.split_at(cut);
                let stored = commit_each([first, second]).engine().grants(&tuple);
                assert_eq!(stored, expected.grants(&tuple), "{first:?}, then {second:?}");
            }
        }
    }

    /// An insert and a delete with no issuer and with each of two, and an insert that replaces terms.
    fn possible_changes(tuple: &Tuple) -> Vec<Change> {
        let grant = |issuer: Option<&str>, expires_at| {
            let issuer = issuer.map(|issuer| issuer.parse().unwrap());
            Grant { tuple: tuple.clone(), terms: Terms { issuer, expires_at, extra: None } }
        };
        let mut changes = vec![Change::insert(grant(Some("omar"), Some(Time(1))))];
        for issuer in [None, Some("omar"), Some("ada")] {
            changes.push(Change::insert(grant(issuer, None)));
            changes.push(Change::delete(grant(issuer, None)));
        }
        changes
    }

    fn commit_each(writes: [&[Change]; 2]) -> State {
        let model = CompiledModel {
            model: Model::legacy(["Doc"]),
            source: ModelSource::default(),
            derivation: None,
        };
        let mut state = State::empty(model, 1000);
        for changes in writes {
            let mut plan = Plan::on(&state);
            plan.add(Write::Changes(changes.to_vec())).unwrap();
            if let Some(commit) = plan.finish() {
                state.apply(commit);
            }
        }
        state
    }
}
