use stile_engine::PartialAnswer::{self, Allowed, Denied, NotEnoughData};
use stile_engine::{Engine, PartialEngine, PieceBuilder, Scratch, Terms, Time};

use crate::support::{NOW, chain, docs, tuple};

struct Cache<'a> {
    origin: &'a Engine,
    partial: PartialEngine,
}

impl<'a> Cache<'a> {
    fn of(origin: &'a Engine) -> Self {
        Self { origin, partial: PartialEngine::new(origin.model().clone(), usize::MAX) }
    }

    /// Adds what `cut` takes from the origin, and returns the size of that piece.
    fn add<T>(&mut self, cut: impl FnOnce(&mut PieceBuilder<'_>, &mut Scratch) -> T) -> usize {
        let mut builder = PieceBuilder::new(self.origin, NOW, self.partial.recent());
        cut(&mut builder, &mut Scratch::default());
        let piece = builder.finish();
        let size = piece.size();
        self.partial.add(piece);
        size
    }

    fn fetch(&mut self, question: &str) -> usize {
        self.add(|builder, scratch| builder.add_question(&tuple(question), scratch).unwrap())
    }

    fn check(&mut self, question: &str) -> PartialAnswer {
        self.partial.check(&tuple(question), NOW, &mut Scratch::default()).unwrap()
    }
}

fn missing(set: &str) -> PartialAnswer {
    NotEnoughData(vec![set.parse().unwrap()])
}

#[test]
fn a_missing_block_list_is_named_and_not_read_as_empty() {
    let origin = docs(["Doc:plans#viewers@User:ines", "Doc:plans#blocked@Group:leavers#members"]);
    let mut cache = Cache::of(&origin);
    cache.add(|builder, _| builder.add_object("Doc", "plans"));

    assert_eq!(cache.check("Doc:plans#view@User:ines"), missing("Group:leavers#members"));
    assert_eq!(cache.check("Doc:plans#view@User:omar"), Denied);

    cache.add(|builder, _| builder.add_object("Group", "leavers"));
    assert_eq!(cache.check("Doc:plans#view@User:ines"), Allowed);
}

#[test]
fn a_settled_answer_stands_in_for_what_lies_beyond_it_for_one_subject() {
    let origin = docs(["Doc:budget#parents@Doc:secret", "Doc:secret#owners@User:ines"]);
    let mut cache = Cache::of(&origin);
    cache.add(|builder, scratch| {
        builder.add_object("Doc", "budget");
        builder.set_limits(0, 0);
        builder.add_question(&tuple("Doc:secret#edit@User:ines"), scratch)
    });

    assert_eq!(cache.check("Doc:budget#edit@User:ines"), Allowed);
    assert_eq!(cache.check("Doc:budget#edit@User:omar"), missing("Doc:secret#edit"));
}

#[test]
fn a_second_file_in_a_warm_folder_fetches_only_itself() {
    let files =
        ["Doc:a#parents@Doc:plans", "Doc:b#parents@Doc:plans", "Doc:plans#viewers@Group:0#members"];
    let origin = docs(chain(10).chain(files.map(String::from)));
    let mut cache = Cache::of(&origin);

    assert_eq!(cache.fetch("Doc:a#view@User:ines"), 24);
    assert_eq!(cache.fetch("Doc:b#view@User:ines"), 2);
    assert_eq!(cache.check("Doc:b#view@User:ines"), Allowed);
    assert_eq!(cache.check("Doc:b#view@User:omar"), Denied);
}

#[test]
fn a_wide_group_is_never_sent_whole_and_stays_warm_as_others_join() {
    let members = (0..100_000).map(|n| format!("Group:all#members@User:{n}"));
    let origin = docs(members.chain(["Doc:plans#viewers@Group:all#members".into()]));
    let mut cache = Cache::of(&origin);

    assert!(cache.fetch("Doc:plans#view@User:7") < 10);
    assert_eq!(cache.check("Doc:plans#view@User:8"), missing("Group:all#members"));
    assert!(cache.fetch("Doc:plans#view@User:omar") < 10);

    cache.partial.forget(&tuple("Group:all#members@User:new"));
    assert_eq!(cache.check("Doc:plans#view@User:7"), Allowed);
    assert_eq!(cache.check("Doc:plans#view@User:omar"), Denied);

    cache.partial.forget(&tuple("Group:all#members@User:7"));
    assert_eq!(cache.check("Doc:plans#view@User:7"), missing("Group:all#members"));
}

#[test]
fn a_chain_too_long_for_a_piece_comes_as_an_answer_that_any_change_drops() {
    let origin = docs(chain(10_000));
    let mut cache = Cache::of(&origin);

    assert!(cache.fetch("Group:0#members@User:ines") <= 2049);
    assert_eq!(cache.check("Group:0#members@User:ines"), Allowed);

    cache.partial.forget(&tuple("Group:9999#members@User:ines"));
    assert!(matches!(cache.check("Group:0#members@User:ines"), NotEnoughData(_)));
}

#[test]
fn a_settled_answer_lasts_until_a_grant_behind_it_expires_whatever_else_does() {
    let mut origin = docs([""; 0]);
    let member = |n: i64| format!("Group:all#members@User:{n}");
    for n in 1..=100 {
        origin
            .grant(&tuple(&member(n)), &Terms { expires_at: Some(Time(NOW.0 + n)), ..Terms::NONE });
    }
    let mut cache = Cache::of(&origin);
    cache.fetch(&member(10));
    cache.fetch(&member(50));

    let mut check = |n, later| {
        cache.partial.check(&tuple(&member(n)), Time(NOW.0 + later), &mut Scratch::default())
    };
    assert_eq!(check(10, 9), Ok(Allowed));
    assert_eq!(check(10, 10), Ok(missing("Group:all#members")));
    assert_eq!(check(50, 49), Ok(Allowed));
    assert_eq!(check(50, 50), Ok(missing("Group:all#members")));
}

#[test]
fn the_memory_really_used_stays_within_the_bound_and_what_is_in_use_is_kept() {
    const BOUND: usize = 1 << 20;
    let wide = (0..100).map(|n| format!("Group:all#members@User:{n}"));
    let doc =
        |n| [format!("Doc:{n}#owners@User:{n}"), format!("Doc:{n}#viewers@Group:all#members")];
    let origin = docs((0..5000).flat_map(doc).chain(wide));
    let mut cache = Cache::of(&origin);
    cache.partial = PartialEngine::new(origin.model().clone(), BOUND);
    cache.fetch("Doc:0#view@User:0");

    let memory = allocation_counter::measure(|| {
        for n in 1..5000 {
            cache.fetch(&format!("Doc:{n}#view@User:stranger{n}"));
            assert_eq!(cache.check("Doc:0#view@User:0"), Allowed);
        }
    });
    let used = usize::try_from(memory.bytes_max).unwrap();
    assert!((BOUND / 4..BOUND).contains(&used), "{used} bytes");
    assert_eq!(cache.check("Doc:1#edit@User:1"), missing("Doc:1#edit"));
}
