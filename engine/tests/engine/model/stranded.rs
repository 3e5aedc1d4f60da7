//! Which stored tuples a change of model strands, and which of those were keeping somebody out.

use stile_engine::{Engine, Loader, Model, Stranded, Terms, Time, Tuple};

use super::compile;

const MODEL: &str = r#"
class User implements Namespace {}
class Team implements Namespace { related: { members: User[] } }
class Club implements Namespace { related: { fans: User[] } }
class Org implements Namespace {
  related: { judges: User[]; suspended: Delegated<User[], "judges"> }
  permits = { bars: (ctx) => this.related.suspended.includes(ctx.subject) }
}
class Note implements Namespace {
  related: { readers: (User | SubjectSet<Club, "fans">)[]; banned: User[]; orgs: Org[] }
  permits = {
    read: (ctx) => this.related.readers.includes(ctx.subject) &&
      !(this.related.banned.includes(ctx.subject) || this.related.orgs.traverse((it) => it.permits.bars(ctx))),
  }
}"#;

const TUPLES: [&str; 9] = [
    "Note:n#readers@User:li",
    "Note:n#readers@Club:c#fans",
    "Club:c#fans@User:li",
    "Note:n#banned@User:li",
    // Of a type that the relation does not declare.
    "Note:n#banned@Team:t#members",
    "Team:t#members@User:li",
    "Note:n#orgs@Org:o#...",
    "Org:o#suspended@User:li",
    "Org:o#judges@User:bo",
];

fn engine() -> Engine {
    let mut loader = Loader::new();
    TUPLES.iter().chain(&TUPLES).for_each(|text| loader.push(&Tuple::parse(text).unwrap()));
    loader.finish(compile(MODEL))
}

fn listed(stranded: Vec<Stranded>) -> String {
    Vec::from_iter(stranded.iter().map(|it| format!("{} {}", it.count, it.relation))).join(", ")
}

#[test]
fn a_tuple_is_an_exclusion_wherever_a_check_reaches_it_beneath_a_negation() {
    let lifted = |next: &Model| listed(engine().exclusions_stranded_by(next));
    for (name, exclusions) in [
        ("banned", "2 Note#banned"),
        ("orgs", "1 Note#orgs"),
        ("suspended", "1 Org#suspended"),
        ("judges", "1 Org#judges"),
        ("members", "1 Note#banned, 1 Team#members"),
        ("Org", "1 Note#orgs, 1 Org#judges, 1 Org#suspended"),
        ("readers", ""),
        ("fans", ""),
        ("bars", ""),
    ] {
        assert_eq!(lifted(&compile(&MODEL.replace(name, "other"))), exclusions, "{name}");
    }
    let mut strict = compile(MODEL);
    strict.set_strict(true);
    assert_eq!(lifted(&strict), "1 Note#banned, 1 Note#orgs");
}

#[test]
fn the_counts_follow_every_kind_of_write() {
    let mut engine = engine();
    assert_eq!(listed(engine.stranded()), "");
    engine.set_model(compile(&MODEL.replace("fans", "other")));
    assert_eq!(listed(engine.stranded()), "1 Club#fans, 1 Note#readers");

    let [li, bo] =
        ["li", "bo"].map(|it| format!("Club:c#fans@User:{it}").parse::<Tuple>().unwrap());
    let issued = Terms { issuer: Some(bo.subject.clone()), expires_at: Some(Time(1)), extra: None };
    engine.apply([(&li, None), (&li, None)], [(&bo, &Terms::NONE), (&bo, &issued), (&li, &issued)]);
    assert_eq!(listed(engine.stranded()), "3 Club#fans, 1 Note#readers");
    engine.remove(&bo);
    engine.revoke(&li, issued.issuer.as_ref());
    assert_eq!(listed(engine.stranded()), "1 Note#readers");
}
