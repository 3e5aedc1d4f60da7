//! For each promise, a history that breaks it beside the nearest one that does not.

use std::time::Duration;

use stile_wire::{Revision, WriterId};

use super::Breach::{LateAllow, LostWrite, StaleAnswer, Surprise, TornBatch, UnfoundedAllow};
use super::{Breach, check};
use crate::faults::history::Change::{Grant, Revoke};
use crate::faults::history::Outcome::{Acknowledged, InDoubt, Refused};
use crate::faults::history::{Change, Door, Event, Micros, Outcome, Read, Write};

const LEASE: Duration = Duration::from_micros(100);

fn revision(sequence: u64) -> Revision {
    Revision { writer: WriterId(1), sequence }
}

/// It takes 10 µs.
fn write(change: Change, sent: Micros, outcome: Outcome) -> Write {
    Write { batch: "a".into(), change, door: Door::Edge, sent, ended: sent + 10, outcome }
}

/// Acknowledged at 10.
fn grant() -> Write {
    write(Grant, 0, Acknowledged(revision(1)))
}

/// Acknowledged at 510.
fn revocation() -> Write {
    write(Revoke, 500, Acknowledged(revision(2)))
}

fn read(sent: Micros, allowed: bool) -> Read {
    Read {
        batch: "a".into(),
        door: Door::Edge,
        sent,
        ended: sent + 10,
        min_revision: None,
        revision: None,
        allowed: vec![allowed; 2],
        is_cache_hit: true,
    }
}

fn breaches(writes: &[Write], read: Read) -> Vec<Breach> {
    let events = writes.iter().cloned().map(Event::Write).chain([Event::Read(read)]);
    check(&Vec::from_iter(events), LEASE).kinds()
}

#[test]
fn a_lost_write_is_caught() {
    assert_eq!(breaches(&[grant()], read(110, false)), []);
    assert_eq!(breaches(&[grant()], read(111, false)), [LostWrite]);

    let at = |sequence, read| Read { revision: Some(revision(sequence)), ..read };
    assert_eq!(breaches(&[grant()], at(0, read(20, false))), []);
    assert_eq!(breaches(&[grant()], at(1, read(20, false))), [LostWrite]);
    assert_eq!(breaches(&[grant(), revocation()], at(2, read(520, true))), [LostWrite]);

    let rival = write(Revoke, 500, Acknowledged(Revision { writer: WriterId(2), sequence: 1 }));
    assert_eq!(breaches(&[grant(), rival], read(700, false)), [LostWrite]);
}

#[test]
fn a_torn_batch_is_caught_even_if_its_write_is_in_doubt() {
    let doubtful = [write(Grant, 0, InDoubt)];
    for allowed in [true, false] {
        assert_eq!(breaches(&doubtful, read(900, allowed)), []);
        let torn = Read { allowed: vec![allowed, !allowed], ..read(900, allowed) };
        assert_eq!(breaches(&doubtful, torn), [TornBatch]);
    }
}

#[test]
fn an_answer_older_than_its_minimum_revision_is_caught_whatever_revision_it_claims() {
    let writes = [grant(), revocation()];
    let naming = |least, claim: Option<u64>, read| Read {
        min_revision: Some(revision(least)),
        revision: claim.map(revision),
        ..read
    };
    assert_eq!(breaches(&writes, naming(1, Some(1), read(520, true))), []);
    assert_eq!(breaches(&writes, naming(3, Some(2), read(520, false))), [StaleAnswer]);
    assert_eq!(breaches(&writes, naming(2, Some(2), read(520, true))), [StaleAnswer]);
    assert_eq!(breaches(&writes, naming(1, None, read(20, false))), [StaleAnswer]);
}

#[test]
fn an_allow_is_late_by_when_it_was_asked_for_and_not_by_when_it_came() {
    let writes = [grant(), revocation()];
    assert_eq!(breaches(&writes, Read { ended: 9_000, ..read(610, true) }), []);
    assert_eq!(breaches(&writes, read(611, true)), [LateAllow]);

    let slow = Write { ended: 9_000, ..revocation() };
    assert_eq!(breaches(&[grant(), slow], read(9_000, true)), []);
    assert_eq!(breaches(&[grant(), write(Revoke, 500, InDoubt)], read(9_000, true)), []);
}

#[test]
fn only_a_write_that_may_have_been_made_explains_an_answer() {
    assert_eq!(breaches(&[write(Grant, 30, InDoubt)], read(20, true)), []);
    assert_eq!(breaches(&[write(Grant, 31, InDoubt)], read(20, true)), [UnfoundedAllow]);
    assert_eq!(breaches(&[write(Grant, 0, Refused)], read(20, true)), [UnfoundedAllow]);
    assert_eq!(breaches(&[], read(20, true)), [UnfoundedAllow]);

    assert_eq!(breaches(&[grant(), write(Revoke, 500, InDoubt)], read(490, false)), []);
    assert_eq!(breaches(&[grant(), write(Revoke, 500, InDoubt)], read(489, false)), [LostWrite]);
    assert_eq!(breaches(&[grant(), write(Revoke, 500, Refused)], read(520, false)), [LostWrite]);
}

/// The least that passes as a run of one fault.
fn sound_run() -> Vec<Event> {
    let mut events = vec![Event::Fault { began: 0, ended: 1, what: String::new() }];
    events.push(Event::Write(write(Revoke, 400, InDoubt)));
    for door in Door::ALL {
        let named = Read { min_revision: Some(revision(1)), ..read(20, true) };
        events.extend([grant(), revocation()].map(|it| Event::Write(Write { door, ..it })));
        let reads = [named, read(200, true), read(700, false)];
        events.extend(reads.map(|it| Event::Read(Read { door, ..it })));
    }
    events
}

#[test]
fn a_run_with_too_little_in_it_fails() {
    assert!(check(&sound_run(), LEASE).passes(1));
    for missing in 0..sound_run().len() {
        let mut events = sound_run();
        let event = events.remove(missing);
        let verdict = check(&events, LEASE);
        assert!(verdict.breaches.is_empty() && !verdict.passes(1), "without {event:?}");
    }

    let mut events = sound_run();
    events.push(Event::Write(Write { batch: "b".into(), ..grant() }));
    assert_eq!(check(&events, LEASE).evidence.lacking(1), ["reads of every batch"]);
}

#[test]
fn an_answer_that_no_fault_excuses_fails_a_sound_run() {
    let mut events = sound_run();
    events.push(Event::Surprise { at: 0, what: "500".into() });
    let verdict = check(&events, LEASE);
    assert_eq!((verdict.kinds(), verdict.passes(1)), (vec![Surprise], false));
}
