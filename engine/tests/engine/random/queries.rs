//! Holds both lists, explain and expand to the checks.

use std::collections::BTreeSet;

use proptest::prelude::*;
use stile_engine::{
    CheckError, Engine, Explanation, Logic, Reason, Scratch, Subject, SubjectSet, Subjects, Tree,
    TreeKind, Tuple,
};

use super::generate::world;
use super::world::{Expr, IDS, Language, NEW_USER, OPEN, Text, World, questions, sets, subjects};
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

fn is_declared(world: &World, set: SubjectSet<Text>) -> bool {
    world.language == Language::Opl || set.namespace != OPEN
}

fn hangs_on_condition(answer: &Result<bool, CheckError>) -> bool {
    matches!(answer, Err(CheckError::MissingContext { .. }))
}

fn is_listed(listed: &Subjects<'_>, subject: Subject<&str>) -> bool {
    let Subject::Set(set) = subject else { return listed.named.contains(&subject) };
    let mut everyone = listed.everyone.iter().filter(|it| it.namespace == set.namespace);
    listed.named.contains(&subject) || everyone.any(|it| !it.except.contains(&set.object))
}

/// Reads a tree as a formula. `None` where the answer hangs on something that was cut off.
fn is_in_tree(tree: &Tree, subject: &Subject, is_stored: bool) -> Option<bool> {
    let covers = |shown: &Subject| match (shown, subject) {
        (Subject::Set(star), Subject::Set(it))
            if star.object == "*" && star.relation.is_empty() =>
        {
            star.namespace == it.namespace
        }
        _ => shown == subject,
    };
    if is_stored && tree.subject.as_ref().is_some_and(covers) {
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
        Reason::Conditional { condition, claim: None, .. } | Reason::Condition { condition } => {
            condition.holds
        }
        // With a condition that is unknown, only an issuer without the permit can explain anything.
        Reason::Conditional { condition, claim: Some(claim), .. } if condition.holds.is_none() => {
            (!claims[*claim].holds).then_some(false)
        }
        Reason::Followed { claim, .. }
        | Reason::Operand { claim }
        | Reason::Conditional { claim: Some(claim), .. }
        | Reason::Granted { claim: Some(claim), .. } => {
            (!claims[*claim].holds || proven[*claim]).then_some(claims[*claim].holds)
        }
        other => Some(matches!(
            other,
            Reason::Stored { .. } | Reason::Granted { .. } | Reason::Itself { .. }
        )),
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
        let (engine, request, scratch) = (world.engine(), world.request(NOW), &mut Scratch::default());
        let evaluator = engine.evaluator(&request).unwrap();
        let kinds = sets().into_iter().filter(|set| set.object == IDS[0] && is_declared(&world, *set));
        for (set, subject) in kinds.flat_map(|set| subjects().map(|it| (set, it))) {
            // Only a set's own object can be in a list without being in a tuple.
            let is_own = |id| {
                world.language != Language::Opl
                    && matches!(subject, Subject::Set(it) if (it.namespace, it.object) == (set.namespace, id))
            };
            let known = ["*"].into_iter().chain(IDS).filter(|id| is_mentioned(&world, set.namespace, id) || is_own(id));
            let answers: Vec<_> = known
                .map(|object| (object, evaluator.check(&Tuple::new(SubjectSet { object, ..set }, subject), scratch)))
                .collect();
            let allowed = answers.iter().filter(|(_, it)| *it == Ok(true)).map(|(id, _)| *id);
            let listed = evaluator.objects(set.namespace, set.relation, &subject, scratch);
            prop_assert!(listed.is_err() || !answers.iter().any(|(_, it)| hangs_on_condition(it)));
            match listed {
                Ok(listed) => prop_assert_eq!(listed, Vec::from_iter(allowed), "{}@{}", set, subject),
                Err(_) => prop_assert!(answers.iter().any(|(_, answer)| answer.is_err())),
            }
        }
    }

    #[test]
    fn the_subjects_listed_are_those_that_checks_allow(world in world()) {
        let (engine, request, scratch) = (world.engine(), world.request(NOW), &mut Scratch::default());
        let evaluator = engine.evaluator(&request).unwrap();
        let named = world.tuples().filter(|it| !world.is_wildcard(*it)).map(|it| it.subject);
        let known: BTreeSet<_> = named.filter(is_plain).collect();
        let sets = sets().into_iter().filter(|set| is_declared(&world, *set));
        for (set, namespace) in sets.flat_map(|set| [(set, None), (set, Some(OPEN))]) {
            let wanted = known.iter().copied().filter(|subject| match subject {
                Subject::Set(it) => namespace.is_none_or(|namespace| it.namespace == namespace),
                Subject::Id(_) => namespace.is_none(),
            });
            let mut check = |subject| evaluator.check(&Tuple::new(set, subject), scratch);
            let answers: Vec<_> = wanted.map(|subject| (subject, check(subject))).collect();
            let [stranger, new_user] = [Subject::Id("nobody"), NEW_USER].map(&mut check);
            let Ok(listed) = evaluator.subjects(&set, namespace, scratch) else {
                let has_error = stranger.is_err() || new_user.is_err() || answers.iter().any(|(_, it)| it.is_err());
                prop_assert!(has_error || world.uses(|it| *it == Expr::Itself));
                continue;
            };
            for (subject, answer) in &answers {
                prop_assert_eq!(is_listed(&listed, *subject), *answer == Ok(true), "{}@{}", set, subject);
            }
            for subject in &listed.named {
                prop_assert_eq!(evaluator.check(&Tuple::new(set, *subject), scratch), Ok(true));
            }
            // Only a bare `!` or condition grants to a new user without a wildcard.
            let is_everyone = is_listed(&listed, NEW_USER);
            prop_assert!(is_everyone == (new_user == Ok(true)) || (!is_everyone && stranger == Ok(true)), "{}", set);

            // The released call cannot say "everyone", so it names each subject that it knows of.
            if world.contextual.is_empty() && !world.has_conditions() && !world.uses(|it| *it == Expr::Itself) {
                let allowed = answers.iter().filter(|(_, it)| *it == Ok(true)).map(|(subject, _)| *subject);
                prop_assert_eq!(engine.subjects(&set, namespace, NOW, scratch), Ok(allowed.collect()), "{}", set);
            }
        }
    }

    #[test]
    fn an_explanation_proves_the_answer_of_the_check(world in world()) {
        let (engine, request, scratch) = (world.engine(), world.request(NOW), &mut Scratch::default());
        let evaluator = engine.evaluator(&request).unwrap();
        let mut alone = Engine::new(world.model());
        let suffices_alone = world.is_monotone() && !world.has_conditions();
        for question in questions() {
            let explanation = evaluator.explain(&question, scratch);
            let answer = explanation.as_ref().map(|it| it.allowed).map_err(Clone::clone);
            prop_assert_eq!(answer, evaluator.check(&question, scratch));
            let Ok(explanation) = explanation else { continue };
            prop_assert!(is_sound(&explanation), "{}\n{}", question, explanation);
            prop_assert!(explanation.tuples().all(|tuple| world.tuples().any(|it| it == tuple.borrowed())));

            if explanation.allowed && suffices_alone {
                load(&explanation, &mut alone);
                prop_assert_eq!(alone.check(&question, NOW, scratch), Ok(true), "{}", explanation);
                explanation.tuples().for_each(|tuple| _ = alone.remove(tuple));
            }
        }
    }

    #[test]
    fn a_tree_holds_the_subjects_that_checks_allow(world in world()) {
        let (engine, request, scratch) = (world.engine(), world.request(NOW), &mut Scratch::default());
        let evaluator = engine.evaluator(&request).unwrap();
        // A tree writes `*` alike where it is a wildcard and where it is an id.
        let is_star = |it: &Tuple<Text>| matches!(it.subject, Subject::Set(it) if it.object == "*");
        prop_assume!(world.language != Language::Opl || world.tuples().filter(is_star).all(|it| world.is_wildcard(it)));
        for set in sets() {
            let tree = evaluator.expand(&set, 6, 150, scratch);
            prop_assert!(tree.is_ok() || !world.has_no_doubts());
            let Ok(tree) = tree else { continue };
            for subject in subjects().into_iter().filter(is_plain) {
                let shown = is_in_tree(&tree, &subject.owned(), false);
                if let Some((shown, checked)) = shown.zip(evaluator.check(&Tuple::new(set, subject), scratch).ok()) {
                    prop_assert_eq!(shown, checked, "{}@{}", set, subject);
                }
            }
        }
    }
}
