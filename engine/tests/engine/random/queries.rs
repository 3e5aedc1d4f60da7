//! Holds both lists, explain and expand to the checks.

use std::collections::BTreeSet;

use proptest::prelude::*;
use stile_engine::{
    Engine, Explanation, Logic, Reason, Scratch, Subject, SubjectSet, Tree, TreeKind, Tuple,
};

use super::world::{IDS, Text, World, questions, sets, subjects, world};
use crate::support::NOW;

fn is_mentioned(world: &World, namespace: &str, object: &str) -> bool {
    let is_it = |set: SubjectSet<&str>| (set.namespace, set.object) == (namespace, object);
    world
        .tuples()
        .any(|it| is_it(it.set()) || matches!(it.subject, Subject::Set(set) if is_it(set)))
}

fn is_plain(subject: &Subject<Text>) -> bool {
    !matches!(subject, Subject::Set(set) if !set.relation.is_empty())
}

/// Reads a tree as a formula. `None` where the answer hangs on something that was cut off.
fn is_in_tree(tree: &Tree, subject: &Subject, is_stored: bool) -> Option<bool> {
    if is_stored && tree.subject.as_ref() == Some(subject) {
        return Some(true);
    }
    let mut answers: Vec<_> =
        tree.children.iter().map(|it| is_in_tree(it, subject, true)).collect();
    answers.extend(tree.cut.map(|_| None));
    let settled_by = |value: bool| match answers.contains(&Some(value)) {
        true => Some(value),
        false => (!answers.contains(&None)).then_some(!value),
    };
    match tree.kind {
        TreeKind::Union | TreeKind::Leaf => settled_by(true),
        TreeKind::Intersection => settled_by(false),
        TreeKind::Exclusion => settled_by(true).map(|is_in| !is_in),
    }
}

/// Stores the tuples of an explanation, each with the terms that it is shown with.
fn load(explanation: &Explanation, engine: &mut Engine) {
    for reason in explanation.claims.iter().flat_map(|claim| &claim.reasons) {
        match reason {
            // Only a tuple with terms leads to a part, and that shows the grant.
            Reason::Followed { claim, .. } if explanation.claims[*claim].part => {}
            Reason::Followed { tuple, .. } | Reason::Stored { tuple, .. } => {
                _ = engine.insert(tuple)
            }
            Reason::Granted { tuple, terms, .. } => _ = engine.grant(tuple, terms),
            _ => {}
        }
    }
}

/// Whether each claim follows from its reasons, and no claim that holds rests on itself.
fn is_sound(explanation: &Explanation) -> bool {
    let claims = &explanation.claims;
    let mut proven = vec![false; claims.len()];
    let value = |reason: &Reason, proven: &[bool]| match reason {
        Reason::Followed { claim, .. }
        | Reason::Operand { claim }
        | Reason::Granted { claim: Some(claim), .. } => {
            (!claims[*claim].holds || proven[*claim]).then_some(claims[*claim].holds)
        }
        other => Some(matches!(other, Reason::Stored { .. } | Reason::Granted { .. })),
    };
    for _ in 0..claims.len() {
        for (position, claim) in claims.iter().enumerate() {
            let values: Option<Vec<_>> =
                claim.reasons.iter().map(|it| value(it, &proven)).collect();
            proven[position] = values.is_some_and(|values| match claim.logic {
                Logic::Any | Logic::AnyGroup | Logic::AnyGrant => {
                    claim.holds == values.contains(&true)
                }
                Logic::All => claim.holds != values.contains(&false),
                Logic::Not => values == [!claim.holds],
                _ => false,
            });
        }
    }
    claims[0].holds == explanation.allowed && !proven.contains(&false)
}

proptest! {
    #![proptest_config(super::config())]

    #[test]
    fn the_objects_listed_are_those_that_checks_allow(world in world()) {
        let (engine, scratch) = (world.engine(), &mut Scratch::default());
        let kinds = sets().into_iter().filter(|set| set.object == IDS[0]);
        for (set, subject) in kinds.flat_map(|set| subjects().map(|it| (set, it))) {
            let known = IDS.into_iter().filter(|id| is_mentioned(&world, set.namespace, id));
            let answers: Vec<_> = known
                .map(|object| (object, engine.check(&Tuple::new(SubjectSet { object, ..set }, subject), NOW, scratch)))
                .collect();
            let allowed = answers.iter().filter(|(_, it)| *it == Ok(true)).map(|(id, _)| *id);
            match engine.objects(set.namespace, set.relation, &subject, NOW, scratch) {
                Ok(listed) => prop_assert_eq!(listed, Vec::from_iter(allowed), "{}@{}", set, subject),
                Err(_) => prop_assert!(answers.iter().any(|(_, answer)| answer.is_err())),
            }
        }
    }

    #[test]
    fn the_subjects_listed_are_those_that_checks_allow(world in world()) {
        let (engine, scratch) = (world.engine(), &mut Scratch::default());
        let known: BTreeSet<_> = world.tuples().map(|it| it.subject).filter(is_plain).collect();
        for (set, namespace) in sets().into_iter().flat_map(|set| [(set, None), (set, Some("U"))]) {
            let wanted = known.iter().copied().filter(|subject| match subject {
                Subject::Set(it) => namespace.is_none_or(|namespace| it.namespace == namespace),
                Subject::Id(_) => namespace.is_none(),
            });
            let mut check = |subject| engine.check(&Tuple::new(set, subject), NOW, scratch);
            let answers: Vec<_> = wanted.map(|subject| (subject, check(subject))).collect();
            let stranger = check(Subject::Id("nobody"));
            let allowed = answers.iter().filter(|(_, it)| *it == Ok(true)).map(|(subject, _)| *subject);
            match engine.subjects(&set, namespace, NOW, scratch) {
                Ok(listed) => prop_assert_eq!(listed, Vec::from_iter(allowed), "{}", set),
                Err(_) => prop_assert!(stranger.is_err() || answers.iter().any(|(_, it)| it.is_err())),
            }
        }
    }

    #[test]
    fn an_explanation_proves_the_answer_of_the_check(world in world()) {
        let (engine, scratch) = (world.engine(), &mut Scratch::default());
        let mut alone = Engine::new(world.model());
        let has_negation = world.has_negation();
        for question in questions() {
            let explanation = engine.explain(&question, NOW, scratch);
            let answer = explanation.as_ref().map(|it| it.allowed).map_err(Clone::clone);
            prop_assert_eq!(answer, engine.check(&question, NOW, scratch));
            let Ok(explanation) = explanation else { continue };
            prop_assert!(is_sound(&explanation), "{}\n{}", question, explanation);
            prop_assert!(explanation.tuples().all(|tuple| engine.contains(tuple)));

            if explanation.allowed && !has_negation {
                load(&explanation, &mut alone);
                prop_assert_eq!(alone.check(&question, NOW, scratch), Ok(true), "{}", explanation);
                explanation.tuples().for_each(|tuple| _ = alone.remove(tuple));
            }
        }
    }

    #[test]
    fn a_tree_holds_the_subjects_that_checks_allow(world in world()) {
        let (engine, scratch) = (world.engine(), &mut Scratch::default());
        for set in sets() {
            let tree = engine.expand(&set, 6, 150, NOW, scratch);
            // Only a grant's issuer or a group can be in doubt.
            prop_assert!(tree.is_ok() || !world.is_plain_opl());
            let Ok(tree) = tree else { continue };
            for subject in subjects().into_iter().filter(is_plain) {
                let shown = is_in_tree(&tree, &subject.owned(), false);
                if let Some((shown, checked)) = shown.zip(engine.check(&Tuple::new(set, subject), NOW, scratch).ok()) {
                    prop_assert_eq!(shown, checked, "{}@{}", set, subject);
                }
            }
        }
    }
}
