//! The architecture, as tests: which crate may use which, and no circle among a crate's modules.
//!
//! The compiler refuses an import from a crate that is no dependency, so holding the manifests to
//! [`LAYERS`] holds every import.

mod imports;

use std::collections::BTreeSet;
use std::fs;

use stile_testing::in_repository;
use toml::Table;

use self::imports::Crate;

/// Each crate's folder, with the folders of the crates that it may depend on.
const LAYERS: [(&str, &[&str]); 15] = [
    ("engine", &[]),
    ("engine/js", &["engine", "wire"]),
    ("storage", &[]),
    ("wire", &["engine"]),
    ("wire/adapters", &["engine", "wire"]),
    ("wire/drive", &["engine", "storage", "wire"]),
    ("wire/gateway", &["engine", "storage", "wire"]),
    ("edge", &["engine", "storage", "wire", "wire/adapters", "wire/drive", "wire/gateway"]),
    ("origin/base", &["engine", "wire"]),
    ("origin/store", &["engine", "wire", "origin/base"]),
    ("origin/service", &["engine", "wire", "origin/base", "origin/store"]),
    (
        "origin/adapters",
        &["engine", "wire", "wire/adapters", "origin/base", "origin/store", "origin/service"],
    ),
    (
        "origin/gateway",
        &[
            "engine",
            "storage",
            "wire",
            "wire/gateway",
            "origin/base",
            "origin/store",
            "origin/service",
        ],
    ),
    (
        "origin/drive",
        &[
            "engine",
            "storage",
            "wire",
            "wire/drive",
            "wire/gateway",
            "origin/base",
            "origin/store",
            "origin/service",
            "origin/gateway",
        ],
    ),
    (
        "origin",
        &[
            "engine",
            "storage",
            "wire",
            "wire/drive",
            "origin/base",
            "origin/store",
            "origin/service",
            "origin/drive",
            "wire/gateway",
            "origin/gateway",
            "wire/adapters",
            "origin/adapters",
        ],
    ),
];

/// Members that are no part of the product.
const TOOLS: [&str; 3] = ["bench", "bench/empty-worker", "origin/testing"];

fn manifest(folder: &str) -> Table {
    fs::read_to_string(in_repository(folder).join("Cargo.toml")).unwrap().parse().unwrap()
}

/// The folders of our own crates that `manifest` depends on, for any target. Its tests' do not count.
fn own_dependencies(manifest: &Table) -> BTreeSet<String> {
    let workspace = &self::manifest("")["workspace"]["dependencies"];
    let targets = manifest.get("target").into_iter().flat_map(|it| it.as_table().unwrap().values());
    let mut folders = BTreeSet::new();
    for section in targets.map(|it| it.as_table().unwrap()).chain([manifest]) {
        let lists = ["dependencies", "build-dependencies"].map(|name| section.get(name));
        for (name, entry) in lists.into_iter().flatten().flat_map(|it| it.as_table().unwrap()) {
            let path = entry.get("path").or_else(|| workspace.get(name)?.get("path"));
            folders.extend(path.map(|it| it.as_str().unwrap().to_owned()));
        }
    }
    folders
}

fn against_the_layers(folder: &str, manifest: &Table) -> Vec<String> {
    let (_, allowed) = LAYERS.iter().find(|(it, _)| *it == folder).unwrap();
    own_dependencies(manifest).into_iter().filter(|it| !allowed.contains(&it.as_str())).collect()
}

#[test]
fn every_crate_has_a_layer_and_depends_only_on_those_beneath_it() {
    let root = manifest("");
    let members = root["workspace"]["members"].as_array().unwrap().iter();
    let members = BTreeSet::from_iter(members.map(|it| it.as_str().unwrap()));
    assert_eq!(members, LAYERS.iter().map(|(folder, _)| *folder).chain(TOOLS).collect());

    for (folder, _) in LAYERS {
        assert_eq!(against_the_layers(folder, &manifest(folder)), [""; 0], "{folder} depends on");
    }
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let mut found = String::new();
    for (folder, _) in LAYERS {
        let circles = Crate::read(&in_repository(folder).join("src")).circles();
        found.extend(circles.iter().map(|circle| format!("in {folder}:\n{circle}\n")));
    }
    assert!(found.is_empty(), "{found}");
}

#[test]
fn a_planted_dependency_is_found() {
    let planted = "
        dependencies = { stile-store.workspace = true, stile-drive-wire.workspace = true }
        target.'cfg(unix)'.dependencies.renamed = { path = '../drive', package = 'stile-drive' }
        dev-dependencies.stile-testing.workspace = true";
    let found = against_the_layers("origin/service", &planted.parse().unwrap());
    assert_eq!(found, ["../drive", "wire/drive"]);
}

#[test]
fn a_planted_circle_is_found_through_reexports_and_macros() {
    let circles = |closing: &str| {
        let mut planted = Crate::default();
        planted.add_module(&[], "pub use self::a::A;");
        planted.add_module(&["a"], "use crate::b::{self, inner::B};");
        planted.add_module(&["b"], "");
        planted.add_module(&["b", "inner"], closing);
        planted.circles().len()
    };
    assert_eq!(circles("use super::OwnOfB; use crate::OwnOfRoot;"), 0);
    assert_eq!(circles("use crate::A;"), 2);
    assert_eq!(circles("fn f() { assert!(super::super::a::holds()); }"), 2);
}
