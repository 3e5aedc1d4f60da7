//! The keyword `options`: a command line for the server, which mostly holds settings.

use stile_store::Setting;

/// Splits `options` into session settings and the remaining words. Those are passed on unchanged,
/// for the server or a proxy before it, such as Neon's `endpoint=ID`.
pub fn split(options: &str) -> (Vec<Setting>, String) {
    let mut settings = Vec::new();
    let mut others = Vec::new();
    let mut words = words(options).into_iter();
    while let Some(mut word) = words.next() {
        if word == "-c" {
            word += &words.next().unwrap_or_default();
        }
        let setting = word.strip_prefix("-c").or_else(|| word.strip_prefix("--"));
        match setting.and_then(|it| it.split_once('=')) {
            Some((name, value)) => settings.push((name.replace('-', "_"), value.to_owned())),
            None => others.push(word.replace('\\', r"\\").replace(' ', r"\ ")),
        }
    }
    (settings, others.join(" "))
}

/// Splits at whitespace. A backslash escapes the next character.
fn words(options: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut word = String::new();
    let mut characters = options.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => word.extend(characters.next()),
            _ if character.is_ascii_whitespace() => words.push(std::mem::take(&mut word)),
            _ => word.push(character),
        }
    }
    words.push(word);
    words.retain(|word| !word.is_empty());
    words
}
