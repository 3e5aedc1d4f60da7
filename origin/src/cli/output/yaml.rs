//! Writes YAML in Keto's style. serde_norway leaves `yes` and `no` unquoted, which older parsers
//! read as booleans, and quotes other strings differently from Keto.

use serde_norway::Value;
use stile_base::text::disturbs_its_line;

const KEYWORDS: [&str; 14] = [
    "~", "-", "null", "true", "false", "y", "n", "yes", "no", "on", "off", ".inf", "-.inf", ".nan",
];

/// Renders `value` as lines that each end in a line break.
pub fn render(value: &Value) -> String {
    match value {
        Value::Sequence(items) if !items.is_empty() => {
            items.iter().map(|item| format!("- {}", indent(&render(item)).trim_start())).collect()
        }
        Value::Mapping(entries) if !entries.is_empty() => entries.iter().map(entry).collect(),
        Value::Sequence(_) => "[]\n".into(),
        Value::Mapping(_) => "{}\n".into(),
        Value::String(text) if needs_quotes(text) => format!("{}\n", quoted(text)),
        Value::String(text) => format!("{text}\n"),
        Value::Bool(value) => format!("{value}\n"),
        Value::Number(value) => format!("{value}\n"),
        Value::Null => "null\n".into(),
        Value::Tagged(tagged) => render(&tagged.value),
    }
}

fn entry((key, value): (&Value, &Value)) -> String {
    let rendered = render(value);
    let key = render(key);
    let key = key.trim_end_matches('\n');
    match value {
        Value::Sequence(items) if !items.is_empty() => format!("{key}:\n{rendered}"),
        Value::Mapping(entries) if !entries.is_empty() => format!("{key}:\n{}", indent(&rendered)),
        _ => format!("{key}: {rendered}"),
    }
}

fn indent(text: &str) -> String {
    text.lines().map(|line| format!("  {line}\n")).collect()
}

fn needs_quotes(text: &str) -> bool {
    text.is_empty()
        || KEYWORDS.iter().any(|keyword| text.eq_ignore_ascii_case(keyword))
        || looks_numeric(text)
        || text.starts_with(|first| "*&[]{},!|>%'\"@` ".contains(first))
        || text.ends_with([':', ' '])
        || text.contains(|it| matches!(it, '#' | '\\') || needs_escape(it))
        || [": ", "- "].iter().any(|marker| text.contains(marker))
        || text == "?"
        || text.starts_with("? ")
}

/// Whether a YAML parser would read `text` as a number, in any base, or as a date.
fn looks_numeric(text: &str) -> bool {
    let digits = text.trim_start_matches(['+', '-']).replace('_', "");
    let in_base = |(prefix, base)| {
        digits.strip_prefix(prefix).is_some_and(|it| u64::from_str_radix(it, base).is_ok())
    };
    let is_decimal =
        digits.contains(|it: char| it.is_ascii_digit()) && digits.parse::<f64>().is_ok();
    let date: Vec<_> = text.split(['T', 't', ' ']).take(1).flat_map(|it| it.split('-')).collect();
    let is_date = matches!(date[..], [year, _, _] if year.len() == 4)
        && date.iter().all(|part| part.parse::<u16>().is_ok());
    is_decimal || is_date || [("0x", 16), ("0o", 8), ("0b", 2)].into_iter().any(in_base)
}

fn needs_escape(character: char) -> bool {
    disturbs_its_line(character) || matches!(character, '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|character| match character {
        '"' | '\\' => format!("\\{character}"),
        _ if needs_escape(character) => format!("\\u{:04x}", u32::from(character)),
        _ => character.into(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
