//! A permission has one spelling, and its parent has the same components but the last. Otherwise
//! a grant of one string could give another.

#![no_main]

#[path = "../../wire/drive/src/permission/string.rs"]
#[allow(dead_code, unfulfilled_lint_expectations, reason = "its crate uses and lints all of it")]
mod string;

use string::Permission;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(permission) = text.parse::<Permission>() {
        let components = permission.components();
        assert_eq!(Permission::new(&components).as_ref().map(Permission::as_str), Ok(text));
        let (_, above) = components.split_last().expect("a component");
        assert_eq!(permission.parent(), Permission::new(above).ok());
    }

    // The same text as components, which can hold colons and backslashes.
    let components = Vec::from_iter(text.split('\n'));
    let is_sound = |it: &&str| !it.is_empty() && !it.contains(char::is_control);
    match Permission::new(&components) {
        Ok(permission) => assert_eq!(permission.components(), components),
        Err(_) => assert!(components.len() > 32 || !components.iter().all(is_sound)),
    }
});
