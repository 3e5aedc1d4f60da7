use std::fmt::Write;

use stile_engine::{Engine, Model, Scratch, SubjectSet, Tree};

use crate::support::{NOW, chain, docs, engine};

pub fn outline(engine: &Engine, set: &str, max_depth: usize, max_size: usize) -> String {
    fn print(tree: &Tree, depth: usize, text: &mut String) {
        let subject = tree.subject.as_ref().map(|it| format!(" {it}")).unwrap_or_default();
        let cut = tree.cut.map(|it| format!(" (cut: {it:?})")).unwrap_or_default();
        writeln!(text, "{}{:?}{subject}{cut}", "  ".repeat(depth), tree.kind).unwrap();
        tree.children.iter().for_each(|child| print(child, depth + 1, text));
    }
    let tree = engine
        .expand(
            &set.parse::<SubjectSet>().unwrap(),
            max_depth,
            max_size,
            NOW,
            &mut Scratch::default(),
        )
        .unwrap();
    let mut text = String::new();
    print(&tree, 0, &mut text);
    text
}

#[test]
fn three_levels_show_access_by_grant_by_ownership_and_by_owning_the_folder() {
    let engine = engine(
        Model::legacy(["files", "directories"]),
        [
            "directories:/photos#owner@maureen",
            "directories:/photos#access@laura",
            "directories:/photos#access@(directories:/photos#owner)",
            "files:/photos/beach.jpg#owner@maureen",
            "files:/photos/beach.jpg#access@(files:/photos/beach.jpg#owner)",
            "files:/photos/beach.jpg#access@(directories:/photos#access)",
        ],
    );
    insta::assert_snapshot!(outline(&engine, "files:/photos/beach.jpg#access", 3, 100));
}

#[test]
fn permits_are_expanded() {
    let engine = docs([
        "Doc:budget#parents@Doc:plans",
        "Doc:budget#owners@User:ines",
        "Doc:budget#blocked@User:omar",
    ]);
    insta::assert_snapshot!(outline(&engine, "Doc:budget#view", 4, 100));
}

#[test]
fn cycles_and_what_is_over_the_size_are_marked() {
    let members = [
        "Group:a#members@Group:a#members",
        "Group:a#members@User:ines",
        "Group:a#members@User:omar",
    ];
    insta::assert_snapshot!(outline(&docs(members), "Group:a#members", 5, 2));
}

#[test]
fn no_depth_asked_for_overflows_the_stack() {
    let text = outline(&docs(chain(10_000)), "Group:0#members", usize::MAX, usize::MAX);
    assert!(text.ends_with("Leaf Group:200#members (cut: Depth)\n"));
}
