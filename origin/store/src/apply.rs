//! What the changes of a write mean, stated as directly as possible.
//!
//! The store itself cannot work this way: it plans a commit without touching the graph, and applies
//! it once Postgres has it. The tests below hold that longer way to this one.

use stile_engine::Engine;
use stile_wire::{Action, Change, Grant};

/// Makes a write's changes on `engine`, in order, with no validation. A delete that names an issuer
/// removes that issuer's grant, and one that names none removes every grant of the tuple.
pub fn apply_changes(engine: &mut Engine, changes: &[Change]) {
    for Change { action, grant: Grant { tuple, terms } } in changes {
        match (action, terms.issuer()) {
            (Action::Insert, _) => engine.grant_on(tuple, terms),
            (Action::Delete, None) => engine.remove(tuple),
            (Action::Delete, Some(issuer)) => engine.revoke(tuple, Some(issuer)),
        };
    }
}

#[cfg(test)]
mod tests {
    use std::sync::LazyLock;

    use stile_engine::{Condition, Filter, GrantTerms, Model, Terms, Time, Tuple};
    use stile_wire::ModelSource;

    use super::*;
    use crate::import::Import;
    use crate::model::CompiledModel;
    use crate::plan::{Plan, Write};
    use crate::state::State;

    static MODEL: LazyLock<Model> = LazyLock::new(|| {
        let source = r#"
            const low = condition<{ floor: Int }>("floor < 3")
            const high = condition<{ floor: Int }>("floor > 3")
            class User implements Namespace {}
            class Doc implements Namespace {
              related: { viewers: (User | When<User, typeof low> | When<User, typeof high>)[] }
            }"#;
        Model::compile(source).unwrap()
    });

    /// Every sequence of four changes to one tuple, cut into two commits at every point.
    #[test]
    fn a_planned_commit_has_the_effect_of_its_changes_in_order() {
        let tuple: Tuple = "Doc:plan#viewers@User:ines".parse().unwrap();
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
            let mut expected = Engine::new(MODEL.clone());
            apply_changes(&mut expected, &sequence);
            for cut in 0..sequence.len() {
                let (first, second) = sequence.split_at(cut);
                let stored = commit_each([first, second]).engine().all_grants(&tuple);
                assert_eq!(stored, expected.all_grants(&tuple), "{first:?}, then {second:?}");
            }
        }
    }

    /// Every import of up to three grants of one tuple, on every set of its stored grants. The
    /// commit must also mean the same when a mirror replays it as a write.
    #[test]
    fn an_import_has_the_effect_of_its_inserts_in_order() {
        let tuple: Tuple = "Doc:plan#viewers@User:ines".parse().unwrap();
        let mut inserts = possible_changes(&tuple);
        inserts.retain(|change| change.action == Action::Insert);
        let terms = Terms { expires_at: Some(Time(2)), ..Terms::NONE };
        inserts.push(Change::insert(Grant::unconditional(tuple.clone(), terms)));
        let lists = lists_of(&inserts, 3);

        for stored in &lists {
            let before = commit_each([stored, &[]]);
            for imported in &lists {
                let mut import = Import::default();
                imported.iter().for_each(|change| import.push(&change.grant));
                let mut expected = before.engine().clone();
                apply_changes(&mut expected, imported);

                let expected = expected.all_grants(&tuple);
                let changes = assert_effect(&before, [Write::Import(import)], &tuple, &expected);
                assert_eq!(changes.is_empty(), before.engine().all_grants(&tuple) == expected);
            }
        }
    }

    #[test]
    fn deletes_by_filter_share_a_commit_with_the_writes_around_them() {
        let tuple: Tuple = "Doc:plan#viewers@User:ines".parse().unwrap();
        let by_object = Filter { object: Some("plan".into()), ..Filter::default() };
        let by_relation = Filter { relation: Some("viewers".into()), ..Filter::default() };
        let choices = possible_changes(&tuple);
        let lists = lists_of(&choices, 2);

        for stored in &lists {
            let before = commit_each([stored, &[]]);
            for (earlier, later) in choices.iter().flat_map(|it| lists.iter().map(move |l| (it, l)))
            {
                let writes = [
                    Write::DeleteMatching(by_object.clone()),
                    Write::Changes(vec![earlier.clone()]),
                    Write::DeleteMatching(by_relation.clone()),
                    Write::Changes(later.clone()),
                ];
                let mut expected = Engine::new(MODEL.clone());
                apply_changes(&mut expected, later);
                assert_effect(&before, writes, &tuple, &expected.all_grants(&tuple));
            }
        }
    }

    #[test]
    fn collecting_takes_only_grants_that_have_expired_and_are_not_renewed_in_the_same_commit() {
        let tuple: Tuple = "Doc:plan#viewers@User:ines".parse().unwrap();
        let terms = |issuer: Option<&str>, end| {
            let issuer = issuer.map(|issuer| issuer.parse().unwrap());
            let condition = issuer.is_some().then(|| condition("low", 1));
            GrantTerms::new(Terms { issuer, expires_at: Some(Time(end)), extra: None }, condition)
        };
        let insert = |terms: &GrantTerms| {
            Change::insert(Grant { tuple: tuple.clone(), terms: terms.clone() })
        };
        let (live, renewed) = (terms(Some("ada"), 11), terms(Some("omar"), 99));
        let stored = [&terms(None, 10), &live, &terms(Some("omar"), 1)].map(insert);
        let before = commit_each([&stored, &[]]);

        let renew = || Write::Changes(vec![insert(&renewed)]);
        let collect = || Write::DeleteExpired(Time(10));
        assert_effect(&before, [collect()], &tuple, std::slice::from_ref(&live));
        for writes in [[renew(), collect()], [collect(), renew()]] {
            assert_effect(&before, writes, &tuple, &[live.clone(), renewed.clone()]);
        }
    }

    /// Every pair of grants that differ at most in their condition, the second written over the
    /// first in each way, alone and beside another issuer's grant.
    #[test]
    fn a_change_of_the_condition_or_of_its_context_alone_is_a_change() {
        let tuple: Tuple = "Doc:plan#viewers@User:ines".parse().unwrap();
        let grant = |issuer, condition| Grant {
            tuple: tuple.clone(),
            terms: GrantTerms::new(Terms { issuer, ..Terms::NONE }, condition),
        };
        let conditions = [("low", 1), ("low", 2), ("high", 1)];
        let conditions = conditions.into_iter().map(|(name, floor)| Some(condition(name, floor)));
        let grants = Vec::from_iter(conditions.chain([None]).map(|it| grant(None, it)));
        let issued = grant("ada".parse().ok(), Some(condition("low", 9)));

        for (old, new) in grants.iter().flat_map(|old| grants.iter().map(move |new| (old, new))) {
            for others in [&[][..], std::slice::from_ref(&issued)] {
                let stored =
                    Vec::from_iter([old].into_iter().chain(others).cloned().map(Change::insert));
                let before = commit_each([&stored, &[]]);
                let expected =
                    Vec::from_iter([new].into_iter().chain(others).map(|it| it.terms.clone()));
                let mut import = Import::default();
                import.push(new);
                for write in
                    [Write::Changes(vec![Change::insert(new.clone())]), Write::Import(import)]
                {
                    let changes = assert_effect(&before, [write], &tuple, &expected);
                    assert_eq!(changes.is_empty(), old == new, "{old:?}, then {new:?}");
                }
                let by_object = Filter { object: Some("plan".into()), ..Filter::default() };
                assert_effect(&before, [Write::DeleteMatching(by_object)], &tuple, &[]);
            }
        }
    }

    /// Plans `writes` as one commit, and returns its changes. Asserts that each has an effect, as
    /// Postgres demands, and that the store and a mirror both end up with `expected`.
    fn assert_effect(
        before: &State,
        writes: impl IntoIterator<Item = Write>,
        tuple: &Tuple,
        expected: &[GrantTerms],
    ) -> Vec<Change> {
        let mut plan = Plan::on(before);
        writes.into_iter().for_each(|write| plan.add(write).unwrap());
        let commit = plan.finish().map(|draft| draft.commit);
        let changes = Vec::from_iter(commit.iter().flat_map(|commit| commit.changes.iter()));

        let mut rows = before.engine().clone();
        for Change { action, grant: Grant { tuple, terms } } in &changes {
            let stored = rows.terms_by(tuple, terms.issuer());
            assert_eq!(
                stored.as_ref(),
                (*action == Action::Delete).then_some(terms),
                "{changes:?}"
            );
            match action {
                Action::Insert => rows.grant_on(tuple, terms),
                Action::Delete => rows.revoke(tuple, terms.issuer()),
            };
        }
        let mut mirror = before.engine().clone();
        apply_changes(&mut mirror, &changes);
        let mut after = before.clone();
        if let Some(commit) = commit {
            after.apply(commit);
        }
        for engine in [&rows, &mirror, after.engine()] {
            assert_eq!(engine.all_grants(tuple), expected, "{changes:?}");
        }
        changes
    }

    /// Every list of up to `length` of the `choices`.
    fn lists_of(choices: &[Change], length: usize) -> Vec<Vec<Change>> {
        let mut lists = vec![Vec::new()];
        if length > 0 {
            for rest in lists_of(choices, length - 1) {
                lists.extend(
                    choices.iter().map(|first| [std::slice::from_ref(first), &rest].concat()),
                );
            }
        }
        lists
    }

    fn condition(name: &str, floor: i64) -> Condition {
        Condition::new(name, serde_json::from_str(&format!(r#"{{"floor": {floor}}}"#)).unwrap())
    }

    /// An insert and a delete with no issuer and with each of two, and an insert that replaces
    /// terms. One issuer's grant has a condition.
    fn possible_changes(tuple: &Tuple) -> Vec<Change> {
        let grant = |issuer: Option<&str>, expires_at| {
            let condition = (issuer == Some("ada")).then(|| condition("low", 1));
            let issuer = issuer.map(|issuer| issuer.parse().unwrap());
            let terms = GrantTerms::new(Terms { issuer, expires_at, extra: None }, condition);
            Grant { tuple: tuple.clone(), terms }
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
            model: MODEL.clone(),
            source: ModelSource::default(),
            derivation: None,
        };
        let mut state = State::empty(Some(model), 1000, None);
        for changes in writes {
            let mut plan = Plan::on(&state);
            plan.add(Write::Changes(changes.to_vec())).unwrap();
            if let Some(draft) = plan.finish() {
                state.apply(draft.commit);
            }
        }
        state
    }
}
