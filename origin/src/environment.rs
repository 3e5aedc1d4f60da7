//! Reads environment variables, allowing for the blank and stray values that deployments leave in
//! them.

use std::collections::BTreeSet;
use std::env;
use std::ffi::{OsStr, OsString};

use clap::{Arg, ArgAction, Command};

/// A variable's value, or `None` if it is unset, blank or a Kubernetes service link. Templates
/// leave blank values, and Kubernetes sets `NAME_PORT=tcp://…` in every pod for each Service called
/// `name`.
pub fn variable(name: impl AsRef<OsStr>) -> Option<OsString> {
    let value = env::var_os(&name)?;
    let text = value.to_string_lossy();
    let is_service_link = name.as_ref().as_encoded_bytes().ends_with(b"_PORT")
        && ["tcp://", "udp://", "sctp://"].iter().any(|scheme| text.starts_with(scheme));
    (!text.trim().is_empty() && !is_service_link).then_some(value)
}

/// Parses a boolean from any of the usual words for on and off, in any case.
pub fn switch(text: &str) -> Result<bool, &'static str> {
    match text.trim().to_ascii_lowercase().as_str() {
        "1" | "t" | "true" | "y" | "yes" | "on" => Ok(true),
        "0" | "f" | "false" | "n" | "no" | "off" => Ok(false),
        _ => Err("give `true` or `false`"),
    }
}

/// Makes every flag of `command` and of its subcommands read its environment variable by this
/// module's rules.
pub fn with_lenient_variables(command: Command) -> Command {
    command.mut_args(lenient).mut_subcommands(with_lenient_variables)
}

/// Each flag that `message` names and that took its value from a variable, with that variable.
pub fn flags_set_by_variables(command: &Command, message: &str) -> BTreeSet<(String, String)> {
    let words = |text: &str| -> BTreeSet<String> {
        text.split(|it: char| !it.is_ascii_alphanumeric() && it != '-').map(String::from).collect()
    };
    let typed = BTreeSet::from_iter(env::args_os().flat_map(|it| words(&it.to_string_lossy())));
    let named = words(message);
    let mut found = BTreeSet::new();
    let mut pending = vec![command];
    while let Some(command) = pending.pop() {
        pending.extend(command.get_subcommands());
        for (long, name) in command.get_arguments().filter_map(|it| it.get_long().zip(it.get_env()))
        {
            let flag = format!("--{long}");
            if named.contains(&flag) && !typed.contains(&flag) && variable(name).is_some() {
                found.insert((flag, name.to_string_lossy().into_owned()));
            }
        }
    }
    found
}

fn lenient(flag: Arg) -> Arg {
    let Some(name) = flag.get_env().filter(|name| env::var_os(name).is_some()) else { return flag };
    let is_switch = matches!(flag.get_action(), ArgAction::SetTrue);
    match variable(name) {
        None => flag.env(None),
        // Treats a switch that is off as unset. Otherwise clap would demand the flags that it
        // requires.
        Some(value) if is_switch && switch(&value.to_string_lossy()) == Ok(false) => flag.env(None),
        Some(_) if is_switch => flag.value_parser(switch),
        Some(_) => flag,
    }
}
