//! What snapshots cost, measured in the memory that they allocate and keep.

use stile_engine::{Engine, Terms, Time};

use crate::support::{check, docs, tuple};

/// One group of `size` members, and a folder with that many files and expiring viewers.
fn wide_graph(size: i64) -> Engine {
    let members = (0..size).map(|n| format!("Group:all#members@User:{n}"));
    let files = (0..size).map(|n| format!("Doc:{n}#parents@Doc:root"));
    let mut engine = docs(members.chain(files));
    for n in 0..size {
        engine.grant(&tuple(&format!("Doc:root#viewers@User:{n}")), &expiring(n));
    }
    engine
}

fn expiring(n: i64) -> Terms {
    Terms { expires_at: Some(Time(5000 + n)), ..Terms::NONE }
}

/// Touches each of the graph's wide lists.
fn small_write(engine: &mut Engine, n: i64) {
    assert!(engine.remove(&tuple(&format!("Group:all#members@User:{n}"))));
    assert!(engine.insert(&tuple(&format!("Doc:new{n}#parents@Doc:root"))));
    assert!(engine.grant(&tuple(&format!("Doc:root#viewers@User:new{n}")), &expiring(n)));
}

#[test]
fn a_snapshot_keeps_only_what_later_writes_replaced_whatever_the_size_of_the_graph() {
    const SNAPSHOTS: i64 = 100;
    let [small, large] = [4_000, 40_000].map(|size| {
        let mut engine = wide_graph(size);
        let mut snapshots = Vec::new();
        let memory = allocation_counter::measure(|| {
            for n in 0..SNAPSHOTS {
                snapshots.push(engine.clone());
                small_write(&mut engine, n);
            }
        });
        assert_eq!(check(&snapshots[7], "Group:all#members@User:6"), Ok(false));
        assert_eq!(check(&snapshots[7], "Group:all#members@User:7"), Ok(true));
        assert_eq!(check(&snapshots[7], "Doc:new6#view@User:new6"), Ok(true));
        assert_eq!(check(&snapshots[7], "Doc:new6#view@User:new7"), Ok(false));

        let freed = -allocation_counter::measure(|| drop(snapshots)).bytes_current;
        assert!(freed > memory.bytes_current * 9 / 10, "{freed} of {memory:?}");
        memory.bytes_total / SNAPSHOTS as u64
    });
    assert!(large < 192 << 10, "{large} bytes for a snapshot and a write");
    assert!(large < small * 3 / 2, "{small} bytes, and {large} at ten times the size");
}
