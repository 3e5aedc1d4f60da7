//! What follows `define name:` in OpenFGA's DSL. Its operators have no precedence, so they mix only
//! with parentheses.
//!
//! ```text
//! rewrite = operand ( { "or" operand } | { "and" operand } | "but" "not" operand )
//! operand = "[" type { "," type } "]" | name [ "from" name ] | "(" rewrite ")"
//! type    = name [ ":" "*" | "#" name ] [ "with" name ]
//! ```

use alloc::boxed::Box;
use alloc::vec::Vec;
use alloc::{format, vec};

use crate::schema::{Cursor, Name, Parsed, Rewrite, TypeRef};

const RESERVED: [&str; 11] = [
    "and",
    "or",
    "from",
    "with",
    "define",
    "relations",
    "condition",
    "in",
    "true",
    "false",
    "null",
];
const OPERATORS: [&str; 3] = ["or", "and", "but"];
const TYPES: &str = "types look like `[user, user:*, group#member, user with condition]`";

/// Parses up to the end of the line, and returns the types in its `[…]` too.
pub(super) fn rewrite<'a>(
    cursor: &mut Cursor<'a, '_, '_>,
) -> Parsed<(Vec<TypeRef<'a>>, Rewrite<'a>)> {
    let mut types = Vec::new();
    let rewrite = chain(cursor, Some(&mut types), 0)?;
    if !cursor.at_line_end() {
        return Err(cursor.expected("`or`, `and`, `but not` or the end of the line", hint(cursor)));
    }
    Ok((types, rewrite))
}

pub(super) fn name<'a>(
    cursor: &mut Cursor<'a, '_, '_>,
    what: &str,
    help: &str,
) -> Parsed<Name<'a>> {
    let name = cursor.word(what, &RESERVED, help)?;
    if !is_identifier(&name.text) {
        cursor.findings.error(&name, || {
            let help = "start with an ASCII letter or `_`, and put `.` and `/` only between words";
            (format!("{} is not a valid name", name.quoted()), help)
        });
    }
    Ok(name)
}

fn is_identifier(word: &str) -> bool {
    let has_single_separators = || word.split(['.', '/', '-']).all(|part| !part.is_empty());
    word.is_ascii()
        && word.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && (!word.contains(['.', '/']) || has_single_separators())
}

/// `types` is given only while nothing but `(` has come before, since a `[…]` must come first.
fn chain<'a>(
    cursor: &mut Cursor<'a, '_, '_>,
    types: Option<&mut Vec<TypeRef<'a>>>,
    depth: usize,
) -> Parsed<Rewrite<'a>> {
    let first = operand(cursor, types, depth)?;
    let operator = cursor.peek().text;
    let rewrite = if cursor.take("but") {
        cursor.expect("not", "to exclude, write `a but not b`")?;
        Rewrite::Exclusion { base: Box::new(first), excluded: vec![operand(cursor, None, depth)?] }
    } else if cursor.at_any(&OPERATORS) {
        let mut operands = vec![first];
        while cursor.take(operator) {
            operands.push(operand(cursor, None, depth)?);
        }
        if operator == "or" { Rewrite::Union(operands) } else { Rewrite::Intersection(operands) }
    } else {
        first
    };
    if cursor.at_any(&OPERATORS) {
        let spelt = |word| if word == "but" { "but not" } else { word };
        let (left, right) = (spelt(operator), spelt(cursor.peek().text));
        let message = format!("`{right}` cannot follow `{left}` without parentheses");
        let help = format!("write `(a {left} b) {right} c` or `a {left} (b {right} c)`");
        return Err(cursor.error(&message, &help));
    }
    Ok(rewrite)
}

fn operand<'a>(
    cursor: &mut Cursor<'a, '_, '_>,
    types: Option<&mut Vec<TypeRef<'a>>>,
    depth: usize,
) -> Parsed<Rewrite<'a>> {
    if cursor.at("(") {
        let depth = cursor.nest(depth)?;
        cursor.advance();
        let inner = chain(cursor, types, depth)?;
        let help = if cursor.at_line_end() { "close the `(` on this line" } else { hint(cursor) };
        cursor.expect(")", help)?;
        return Ok(inner);
    }
    if cursor.at("[") {
        let Some(types) = types else {
            let help = "put it first, or give it a relation of its own and use that here";
            return Err(cursor.error("a relation has one `[…]`, which comes first", help));
        };
        *types = type_list(cursor)?;
        return Ok(Rewrite::Direct);
    }
    let help = "write `[user]`, `editor` or `viewer from parent`";
    let target = name(cursor, "a relation", help)?;
    if !cursor.take("from") {
        return Ok(Rewrite::Member(target));
    }
    Ok(Rewrite::Traverse { relation: name(cursor, "a relation", help)?, target })
}

fn type_list<'a>(cursor: &mut Cursor<'a, '_, '_>) -> Parsed<Vec<TypeRef<'a>>> {
    let mut types = Vec::new();
    cursor.expect("[", TYPES)?;
    while types.is_empty() || cursor.take(",") {
        continue_list(cursor);
        types.push(type_ref(cursor)?);
        continue_list(cursor);
    }
    if !cursor.take("]") {
        return Err(cursor.expected_one_of(&[",", "]"], TYPES));
    }
    Ok(types)
}

/// Skips the end of a line, unless the next line shows that the `]` was forgotten.
fn continue_list(cursor: &mut Cursor<'_, '_, '_>) {
    let (next, after) = (cursor.ahead(1).text, cursor.ahead(2).text);
    let is_name = |word: &str| word != "with" && is_identifier(word);
    let starts_statement =
        matches!(next, "define" | "type" | "extend" | "condition") && is_name(after);
    if !starts_statement {
        cursor.skip_newlines();
    }
}

fn type_ref<'a>(cursor: &mut Cursor<'a, '_, '_>) -> Parsed<TypeRef<'a>> {
    let mut held = TypeRef::new(name(cursor, "a type", TYPES)?);
    if cursor.take(":") {
        cursor.expect("*", "`user:*` is every user; single users belong in tuples")?;
        held.is_wildcard = true;
    } else if cursor.take("#") {
        held.relation = Some(name(cursor, "a relation", TYPES)?);
    }
    if cursor.take("with") {
        held.condition = Some(name(cursor, "the name of a condition", TYPES)?);
    }
    Ok(held)
}

/// The help for a token that is where an operator should be.
fn hint(cursor: &Cursor<'_, '_, '_>) -> &'static str {
    match cursor.peek().text {
        "|" | "+" | "," => "write `or` for a union",
        "&" => "write `and` for an intersection",
        "-" | "!" | "not" => "to exclude, write `a but not b`",
        ")" => "this `)` closes nothing; remove it",
        "from" => "`from` takes one relation on each side; name the inner part in a relation",
        "#" => "a comment needs a space before its `#`",
        _ => "put an operator between two relations",
    }
}
