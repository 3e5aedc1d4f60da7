//! docs/operators/configuration.md, held to what the servers really take.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

const PAGE: &str = include_str!("../../../docs/operators/configuration.md");

/// What the help says of each flag of `stile serve` and `stile up`, from its name on.
fn flags() -> Vec<(String, String)> {
    let mut flags: Vec<(String, String)> = Vec::new();
    for command in ["serve", "up"] {
        let help =
            Command::new(env!("CARGO_BIN_EXE_stile")).args([command, "-h"]).output().unwrap();
        for line in String::from_utf8(help.stdout).unwrap().lines() {
            if line.trim_start().starts_with('-') {
                flags.push((words(line, "--").next().unwrap().into(), String::new()));
            }
            flags.last_mut().into_iter().for_each(|(_, text)| text.push_str(line));
        }
    }
    flags.retain(|(name, _)| name != "--help");
    flags
}

/// The names of flags or of variables in `text`.
fn words<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    let words = text.split(|it: char| !it.is_ascii_alphanumeric() && !"-_".contains(it));
    words.filter(move |word| word.starts_with(prefix) && word.ends_with(char::is_alphanumeric))
}

fn stated<'a>(help: &'a str, label: &str) -> Option<&'a str> {
    help.split_once(label)?.1.split([']', '=']).next()
}

/// Each row of a table, with the names in its first cell.
fn rows(prefix: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    let rows =
        PAGE.lines().filter_map(|row| Some((row.strip_prefix('|')?.split('|').next()?, row)));
    rows.flat_map(move |(cell, row)| words(cell, prefix).map(move |name| (name, row)))
}

/// But for that of the other commands.
fn source(path: &Path) -> String {
    match fs::read_dir(path) {
        _ if path.ends_with("src/cli") => String::new(),
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap_or_default(),
    }
}

#[test]
fn every_flag_has_a_row_and_every_row_a_flag() {
    let flags = flags();
    let defined = BTreeSet::from_iter(flags.iter().map(|(name, _)| name.as_str()));
    let listed = BTreeSet::from_iter(rows("--").map(|(name, _)| name));
    assert_eq!(Vec::from_iter(defined.symmetric_difference(&listed)), [&""; 0]);

    for (name, help) in &flags {
        let row: String = rows("--").filter(|(it, _)| it == name).map(|(_, row)| row).collect();
        let usual = name.replacen("--", "STILE_", 1).replace('-', "_").to_uppercase();
        match stated(help, "[env: ") {
            Some(variable) => assert!(variable == usual || row.contains(variable), "{variable}"),
            None => assert!(row.contains("No variable"), "{name} has no variable"),
        }
        // Sizes are given in other units.
        let is_plain = |it: &&str| !name.ends_with("-bytes") && !it.contains(' ') && *it != "none";
        if let Some(default) = stated(help, "[default: ").filter(is_plain) {
            assert!(row.replace(',', "").contains(default), "{name} is {default} by default");
        }
    }
}

#[test]
fn every_variable_that_is_not_a_flags_has_a_row() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = ["src", "base/src", "store/src", "service/src", "drive/src", "../edge/src"];
    let source = String::from_iter(folders.map(|folder| source(&root.join(folder))));
    // Those of flags, and those that are read while compiling.
    let lines = source.lines().filter(|it| !it.contains("env = \"") && !it.contains("env!("));
    let literals = lines.flat_map(|line| line.split('"').skip(1).step_by(2));
    let read = BTreeSet::from_iter(literals.filter(|it| words(it, "STILE_").next() == Some(it)));
    assert!(read.contains("STILE_API_KEY"));
    let missing = read.into_iter().filter(|name| !words(PAGE, "STILE_").any(|it| it == *name));
    assert_eq!(Vec::from_iter(missing), [""; 0]);
}
