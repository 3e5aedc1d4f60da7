use stile_engine::{CheckError, Model, Scratch};

use crate::support::{DOCS, NOW, chain, check, docs, engine, tuple};

#[test]
fn a_block_beats_a_grant_inherited_through_groups_and_folders() {
    let engine = docs([
        "Doc:budget#parents@Doc:plans",
        "Doc:plans#viewers@Group:staff#members",
        "Group:staff#members@User:ines",
        "Group:staff#members@User:omar",
        "Doc:budget#blocked@User:omar",
    ]);

    assert_eq!(check(&engine, "Doc:budget#view@User:ines"), Ok(true));
    assert_eq!(check(&engine, "Doc:budget#view@User:omar"), Ok(false));
    assert_eq!(check(&engine, "Doc:plans#view@User:omar"), Ok(true));
}

#[test]
fn a_subject_set_may_name_a_permit() {
    let engine = docs(["Doc:notes#viewers@Doc:plans#edit", "Doc:plans#owners@User:ines"]);

    assert_eq!(check(&engine, "Doc:notes#view@User:ines"), Ok(true));
    assert_eq!(check(&engine, "Doc:notes#edit@User:ines"), Ok(false));
}

#[test]
fn an_id_is_not_the_object_that_prints_the_same() {
    let mut engine = docs(["Doc:plans#owners@ines"]);
    let mut typed_id = tuple("Doc:plans#owners@x");
    typed_id.subject = stile_engine::Subject::Id("User:omar".into());
    engine.insert(&typed_id);

    assert_eq!(check(&engine, "Doc:plans#edit@ines"), Ok(true));
    assert_eq!(check(&engine, "Doc:plans#edit@User:ines"), Ok(false));
    assert_eq!(check(&engine, "Doc:plans#edit@User:omar"), Ok(false));
}

#[test]
fn a_chain_of_100_000_groups_answers_and_so_does_a_ring() {
    let mut engine = docs(chain(100_000));
    for _ in ["chain", "ring"] {
        assert_eq!(check(&engine, "Group:0#members@User:ines"), Ok(true));
        assert_eq!(check(&engine, "Group:0#members@User:omar"), Ok(false));
        engine.insert(&tuple("Group:99999#members@Group:0#members"));
    }
}

#[test]
fn a_lattice_of_diamonds_costs_its_size() {
    // 2^200 paths through 800 tuples, under `&&` and `!`.
    let sides = || ["left", "right"];
    let layer =
        |n| sides().map(|a| sides().map(|b| format!("Doc:{a}{n}#parents@Doc:{b}{}", n + 1)));
    let mut engine = docs((0..200).flat_map(layer).flatten());
    engine.insert(&tuple("Doc:left200#viewers@User:ines"));
    engine.set_budget(5 * engine.len());

    assert_eq!(check(&engine, "Doc:left0#view@User:omar"), Ok(false));
    assert_eq!(check(&engine, "Doc:left0#view@User:ines"), Ok(true));
}

#[test]
fn many_cycles_under_many_negations_cost_their_size() {
    // Each document's win hangs on the next one's, and its owners on a ring of groups.
    let level = |n: usize| {
        [
            format!("Doc:{n}#rivals@Doc:{}", n + 1),
            format!("Doc:{n}#owners@Group:{n}#members"),
            format!("Group:{n}#members@Group:{n}b#members"),
            format!("Group:{n}b#members@Group:{n}#members"),
            format!("Group:{n}#members@Group:all#members"),
        ]
    };
    let mut engine = docs((0..2001).flat_map(level));
    engine.insert(&tuple("Group:all#members@User:ines"));
    engine.set_budget(3 * engine.len());

    assert_eq!(check(&engine, "Doc:0#win@User:ines"), Ok(true));
    assert_eq!(check(&engine, "Doc:1#win@User:ines"), Ok(false));
}

#[test]
fn a_wide_group_costs_one_step() {
    let members = (0..10_000).map(|n| format!("Group:all#members@User:{n}"));
    let mut engine = docs(members);
    engine.set_budget(1);

    assert_eq!(check(&engine, "Group:all#members@User:9999"), Ok(true));
    assert_eq!(check(&engine, "Group:all#members@User:omar"), Ok(false));
}

#[test]
fn only_an_answer_that_hangs_on_a_cycle_through_negation_is_an_error() {
    let rivals = ["Doc:a#rivals@Doc:b", "Doc:b#rivals@Doc:a"];
    let owners = ["Doc:a#owners@User:ines", "Doc:b#owners@User:ines", "Doc:a#owners@User:omar"];
    let engine = docs(rivals.into_iter().chain(owners));

    assert_eq!(check(&engine, "Doc:a#win@User:ines"), Err(CheckError::NegativeCycle));
    assert_eq!(check(&engine, "Doc:a#win@User:omar"), Ok(true));
    assert_eq!(check(&engine, "Doc:b#win@User:omar"), Ok(false));
}

#[test]
fn running_out_of_budget_under_a_negation_is_an_error_not_an_allow() {
    let mut engine = docs(chain(100).chain(["Doc:plans#blocked@Group:0#members".into()]));
    engine.set_budget(50);

    let answer = check(&engine, "Doc:plans#mention@User:ines");
    assert_eq!(answer, Err(CheckError::OverBudget { budget: 50 }));
}

#[test]
fn unknown_names_are_errors_that_name_them() {
    let engine = docs(["Doc:plans#blocked@Group:staff#membres"]);
    let error = |question| check(&engine, question).unwrap_err().to_string();

    assert_eq!(error("Page:plans#view@User:ines"), "the model has no namespace `Page`");
    assert_eq!(error("Doc:plans#view@Robot:r2"), "the model has no namespace `Robot`");
    assert_eq!(error("Doc:plans#veiw@User:ines"), "`Doc` has no relation or permit `veiw`");
    assert_eq!(error("Doc:plans#mention@User:ines"), "`Group` has no relation or permit `membres`");
}

#[test]
fn strict_mode_ignores_tuples_on_permits_and_of_undeclared_types() {
    let tuples = [
        "Doc:a#view@User:ines",
        "Doc:b#owners@Group:staff#members",
        "Group:staff#members@User:ines",
    ];
    let mut model = Model::compile(DOCS).unwrap();
    let mut engine = engine(model.clone(), tuples);
    let answers =
        |engine: &_| ["Doc:a#view@User:ines", "Doc:b#edit@User:ines"].map(|it| check(engine, it));
    assert_eq!(answers(&engine), [Ok(true), Ok(true)]);

    model.set_strict(true);
    engine.set_model(model);
    assert_eq!(answers(&engine), [Ok(false), Ok(false)]);
}

#[test]
fn a_long_chain_of_permits_on_one_object_answers() {
    let permits: String =
        (0..5000).map(|n| format!("p{n}: (ctx) => this.permits.p{}(ctx),", n + 1)).collect();
    let source = format!(
        "class Doc implements Namespace {{ related: {{ p5000: Doc[] }} permits = {{ {permits} }} }}"
    );
    let engine = engine(Model::compile(&source).unwrap(), ["Doc:plans#p5000@ines"]);

    assert_eq!(check(&engine, "Doc:plans#p0@ines"), Ok(true));
    assert_eq!(check(&engine, "Doc:plans#p0@omar"), Ok(false));
}

#[test]
fn a_warm_check_allocates_nothing() {
    let ring = ["Group:49#members@Group:0#members", "Doc:plans#viewers@Group:0#members"];
    let engine = docs(chain(50).chain(ring.map(String::from)));
    let questions =
        ["Doc:plans#view@User:ines", "Doc:plans#view@User:omar", "Doc:new#view@x"].map(tuple);
    let mut scratch = Scratch::default();
    let mut ask = || questions.each_ref().map(|it| engine.check(it, NOW, &mut scratch).unwrap());

    let cold = allocation_counter::measure(|| assert_eq!(ask(), [true, false, false]));
    let warm = allocation_counter::measure(|| assert_eq!(ask(), [true, false, false]));
    assert!(cold.count_total > 0);
    assert_eq!(warm.count_total, 0);
}

#[test]
fn one_or_any_group_within_another_reaches_a_group_in_a_group() {
    let or_any_group = "ctx.orAnyGroup<SubjectSet<Team, 'members'>>";
    let source = format!(
        "class Team implements Namespace {{ related: {{ members: Team[] }} }}
        class Doc implements Namespace {{
          related: {{ viewers: Team[] }}
          permits = {{
            near: (ctx) => {or_any_group}((ctx) => this.related.viewers.includes(ctx.subject)),
            far: (ctx) => {or_any_group}((ctx) => this.permits.near(ctx)),
          }}
        }}"
    );
    let tuples =
        ["Doc:plans#viewers@Team:all", "Team:all#members@Team:design", "Team:design#members@ines"];
    let engine = engine(Model::compile(&source).unwrap(), tuples);

    let questions = ["Doc:plans#near@ines", "Doc:plans#far@ines", "Doc:plans#far@omar"];
    assert_eq!(questions.map(|it| check(&engine, it)), [Ok(false), Ok(true), Ok(false)]);
}
