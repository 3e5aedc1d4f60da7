//! Which modules of a crate import which, read from its source.
//!
//! Only siblings are compared. An import counts for the two modules at which the importer's path and
//! the imported path part, so a circle shows at the level where it can be cut.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use syn::{Item, UseTree};

/// A path from the crate's root, as in `["items", "routes"]`.
type ModulePath = Vec<String>;

/// Each module, with the siblings that it imports and one import that shows it.
type Graph = BTreeMap<ModulePath, BTreeMap<ModulePath, String>>;

#[derive(Default)]
pub struct Crate {
    modules: BTreeMap<ModulePath, Module>,
}

#[derive(Default)]
struct Module {
    /// What `use` binds here, which a child or a sibling can import in turn.
    bindings: BTreeMap<String, Vec<String>>,
    /// Every path that it names, as written.
    paths: Vec<Vec<String>>,
}

impl Crate {
    pub fn read(source: &Path) -> Self {
        let mut whole = Self::default();
        whole.add_folder(source, &[]);
        whole
    }

    pub fn add_module(&mut self, path: &[&str], text: &str) {
        let mut module = Module::default();
        for item in syn::parse_file(text).unwrap().items {
            match item {
                Item::Use(import) => module.add_import(&import.tree, Vec::new()),
                Item::Mod(child) if child.ident == "tests" => {}
                other => module.add_paths_in(quote::quote!(#other)),
            }
        }
        self.modules.insert(path.iter().map(ToString::to_string).collect(), module);
    }

    /// Each import that is part of a circle, as a line.
    pub fn circles(&self) -> Vec<String> {
        let graph = self.graph();
        let mut lines = Vec::new();
        for (from, imported) in &graph {
            for (to, example) in imported {
                if reaches(&graph, to, from) {
                    lines.push(format!("{} -> {} ({example})", from.join("::"), to.join("::")));
                }
            }
        }
        lines
    }

    fn add_folder(&mut self, folder: &Path, parent: &[&str]) {
        for entry in fs::read_dir(folder).unwrap() {
            let file = entry.unwrap().path();
            let name = file.file_stem().unwrap().to_str().unwrap();
            let path = match name {
                "tests" | "main" => continue,
                "lib" | "mod" => parent.to_vec(),
                _ => [parent, &[name]].concat(),
            };
            if file.is_dir() {
                self.add_folder(&file, &path);
            } else if file.extension().is_some_and(|it| it == "rs") {
                self.add_module(&path, &fs::read_to_string(&file).unwrap());
            }
        }
    }

    fn graph(&self) -> Graph {
        let mut graph = Graph::new();
        for (importer, module) in &self.modules {
            for path in &module.paths {
                let Some(to) = self.branch(importer, importer.clone(), path) else { continue };
                // A parent may use its children.
                let Some(from) = importer.get(..to.len()) else { continue };
                let example = format!("{} names {}", importer.join("::"), path.join("::"));
                graph.entry(from.to_vec()).or_default().entry(to).or_insert(example);
            }
        }
        graph
    }

    /// Follows `path` from the module `at`, through re-exports, to the first module that does not
    /// contain `importer`. `None` if it ends before that, or in another crate.
    fn branch(
        &self,
        importer: &[String],
        mut at: ModulePath,
        path: &[String],
    ) -> Option<ModulePath> {
        let (first, rest) = path.split_first()?;
        match first.as_str() {
            "crate" => at.clear(),
            "super" => drop(at.pop()),
            "self" => {}
            _ if self.modules.contains_key(&[&at, &path[..1]].concat()) => at.push(first.clone()),
            _ => {
                let bound = self.modules.get(&at)?.bindings.get(first)?;
                // As in `use anyhow::anyhow`, which names a crate.
                if bound.first() == Some(first) {
                    return None;
                }
                return self.branch(importer, at, &[bound, rest].concat());
            }
        }
        if importer.starts_with(&at) { self.branch(importer, at, rest) } else { Some(at) }
    }
}

impl Module {
    fn add_import(&mut self, tree: &UseTree, mut path: Vec<String>) {
        let (name, alias) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_import(&step.tree, path);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|it| self.add_import(it, path.clone()));
            }
            UseTree::Glob(_) => return self.paths.push(path),
            UseTree::Name(it) => (&it.ident, None),
            UseTree::Rename(it) => (&it.ident, Some(it.rename.to_string())),
        };
        if name != "self" {
            path.push(name.to_string());
        }
        self.bindings.insert(alias.or(path.last().cloned()).unwrap(), path.clone());
        self.paths.push(path);
    }

    /// Reads tokens and not syntax, so that a path inside a macro counts too.
    fn add_paths_in(&mut self, tokens: TokenStream) {
        let mut path = Vec::new();
        let mut colons = 0;
        for token in tokens {
            match token {
                TokenTree::Punct(mark) if mark.as_char() == ':' => colons += 1,
                TokenTree::Ident(name) => {
                    if std::mem::take(&mut colons) != 2 {
                        self.end_path(&mut path);
                    }
                    path.push(name.to_string());
                }
                TokenTree::Group(group) => {
                    self.end_path(&mut path);
                    self.add_paths_in(group.stream());
                }
                _ => self.end_path(&mut path),
            }
        }
        self.end_path(&mut path);
    }

    fn end_path(&mut self, path: &mut Vec<String>) {
        let path = std::mem::take(path);
        if path.len() > 1 {
            self.paths.push(path);
        }
    }
}

fn reaches(graph: &Graph, start: &ModulePath, goal: &ModulePath) -> bool {
    let mut seen = BTreeSet::from([start]);
    let mut pending = vec![start];
    while let Some(module) = pending.pop() {
        let imported = graph.get(module).into_iter().flat_map(BTreeMap::keys);
        pending.extend(imported.filter(|next| seen.insert(next)));
    }
    seen.contains(goal)
}
