//! Delegation costs what it reaches, in steps and in memory.

use stile_engine::Scratch;

use super::sharing;
use crate::support::{NOW, check, tuple};

const OWNER: &str = "Doc:plan#owners@User:0";

fn delegation(issuer: usize, user: usize) -> String {
    format!("Doc:plan#sharers@User:{user} by User:{issuer}")
}

#[test]
fn a_chain_of_100_000_delegations_stands_and_falls_with_its_first_issuer() {
    let mut engine = sharing((0..100_000).map(|issuer| delegation(issuer, issuer + 1)));
    assert_eq!(check(&engine, "Doc:plan#share@User:100000"), Ok(false));
    engine.insert(&tuple(OWNER));
    assert_eq!(check(&engine, "Doc:plan#share@User:100000"), Ok(true));
}

#[test]
fn users_who_all_grant_to_each_other_cost_the_number_of_their_grants() {
    let pairs = (1..=300).flat_map(|issuer| (1..=300).map(move |user| (issuer, user)));
    let mut engine = sharing(pairs.map(|(issuer, user)| delegation(issuer, user)));
    engine.set_budget(2 * engine.len());
    assert_eq!(check(&engine, "Doc:plan#share@User:1"), Ok(false));

    engine.insert(&tuple("Doc:plan#owners@User:150"));
    assert_eq!(check(&engine, "Doc:plan#share@User:1"), Ok(true));
}

#[test]
fn a_warm_check_through_issuers_expiries_and_groups_allocates_nothing() {
    let others = [
        OWNER,
        "Doc:plan#sharers@User:1 by User:50",
        "Doc:plan#viewers@Group:staff by User:50 until 2000",
        "Doc:plan#viewers@User:ana by User:0 until 1000",
        "Doc:plan#viewers@User:ana by User:eve",
        "Doc:plan#sharers@User:eve by User:eve",
        "Group:staff#members@User:omar",
    ];
    let chain = (0..50).map(|issuer| delegation(issuer, issuer + 1));
    let engine = sharing(chain.chain(others.map(String::from)));
    let questions = ["Doc:plan#view@User:omar", "Doc:plan#view@User:ana"].map(tuple);
    let mut scratch = Scratch::default();
    let mut ask = || questions.each_ref().map(|it| engine.check(it, NOW, &mut scratch).unwrap());

    let cold = allocation_counter::measure(|| assert_eq!(ask(), [true, false]));
    let warm = allocation_counter::measure(|| assert_eq!(ask(), [true, false]));
    assert!(cold.count_total > 0);
    assert_eq!(warm.count_total, 0);
}
