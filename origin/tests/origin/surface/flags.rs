use std::process::Command;

/// A line for each argument and flag of a command, and then of each command beneath it.
fn outline(path: &[&str]) -> String {
    let help = Command::new(env!("CARGO_BIN_EXE_stile")).args(path).arg("-h").env_clear().output();
    let help = String::from_utf8(help.unwrap().stdout).unwrap();
    let (mut own, mut beneath, mut section) = (String::new(), String::new(), "");
    for line in help.lines() {
        let entry = line.trim_start().split("  ").next().unwrap();
        if !line.starts_with(' ') {
            section = line;
        } else if section == "Commands:" && !line.starts_with("   ") && entry != "help" {
            beneath += &outline(&[path, &[entry]].concat());
        } else if is_argument(line) && entry != "-h, --help" {
            let variable =
                line.split_once("[env: ").and_then(|(_, it)| it.split([']', '=']).next());
            own +=
                &format!("  {entry}{}\n", variable.map_or(String::new(), |it| format!(" ${it}")));
        }
    }
    format!("{}\n{own}{beneath}", [&["stile"], path].concat().join(" "))
}

fn is_argument(line: &str) -> bool {
    ["  -", "      --", "  <", "  ["].iter().any(|start| line.starts_with(start))
}

#[test]
fn commands_and_flags_change_only_on_purpose() {
    insta::assert_snapshot!("command_line", outline(&[]));
}
