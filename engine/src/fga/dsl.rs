//! The statements of OpenFGA's DSL. Each is a line, whose indentation means nothing.
//!
//! ```text
//! file   = ( "model" "schema" version | "module" name ) { type | "condition" name condition }
//! type   = [ "extend" ] "type" name [ "relations" define { define } ]
//! define = "define" name ":" rewrite
//! ```

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::rewrite::{name, rewrite};
use super::validate::check_version;
use crate::diagnostics::Source;
use crate::schema::{
    ConditionSyntax, Cursor, Definition, Findings, Lexeme, MemberDef, Name, Parsed, Scan, Schema,
    TokenKind, expression_token,
};

const TOP_LEVEL: [&str; 3] = ["type", "extend", "condition"];
const HEADER: &str = "a file starts with the lines `model` and `schema 1.1`, or with `module name`";
const DEFINE: &str = "a relation looks like `define viewer: [user] or editor`";
const CONDITION: ConditionSyntax = ConditionSyntax {
    form: "a condition looks like `condition small(size: int) { size < 100 }`",
    has_colon: true,
    has_every_type: false,
    comment: Some('#'),
};

/// What a file has besides the types and conditions that go straight into the schema.
#[derive(Default)]
pub(super) struct File<'a> {
    /// The word `model`, if it starts with that and so is no module.
    pub(super) model: Option<Name<'a>>,
    /// Its `extend type`s.
    pub(super) extensions: Vec<Definition<'a>>,
}

pub(super) fn lex(scan: &Scan<'_, '_>) -> Lexeme {
    let in_word = |it: char| it.is_alphanumeric() || matches!(it, '_' | '-' | '.' | '/');
    match scan.first {
        '\n' | '\r' if scan.tokens.last().is_some_and(|it| it.kind != TokenKind::Newline) => {
            Lexeme::Token(TokenKind::Newline, 1)
        }
        '\n' | '\r' | ' ' | '\t' | '\u{c}' => Lexeme::Trivia(1),
        // Straight after a name, it is the `#` of `group#member`.
        '#' if scan.before.chars().next_back().is_none_or(char::is_whitespace) => {
            Lexeme::Trivia(scan.line_length())
        }
        '/' if scan.rest.starts_with("//") => Lexeme::Trivia(scan.line_length()),
        '{' => expression_token(scan.rest, CONDITION.comment),
        first if in_word(first) => Lexeme::Token(
            TokenKind::Word,
            scan.rest.find(|it| !in_word(it)).unwrap_or(scan.rest.len()),
        ),
        other => Lexeme::Token(TokenKind::Symbol, other.len_utf8()),
    }
}

pub(super) fn parse<'a>(
    source: &'a Arc<Source>,
    schema: &mut Schema<'a>,
    findings: &mut Findings<'_>,
) -> File<'a> {
    let cursor = &mut Cursor::new(source, lex, schema, findings);
    let mut file = File::default();
    if header(cursor, &mut file).is_err() && !cursor.at_line_of(&TOP_LEVEL) {
        cursor.recover(0, |it| it.at_line_of(&TOP_LEVEL));
    }
    while !cursor.at_end() {
        let start = cursor.position();
        if statement(cursor, &mut file).is_err() {
            cursor.recover(start, |it| it.at_line_of(&TOP_LEVEL));
        }
    }
    file
}

fn header<'a>(cursor: &mut Cursor<'a, '_, '_>, file: &mut File<'a>) -> Parsed<()> {
    if cursor.take("module") {
        name(cursor, "the name of the module", HEADER)?;
    } else if cursor.at("model") {
        file.model = Some(cursor.advance());
        end_line(cursor, HEADER)?;
        cursor.expect("schema", HEADER)?;
        let version = cursor.word("a version", &[], HEADER)?;
        check_version(&version, cursor.findings);
    } else {
        return Err(cursor.expected_one_of(&["model", "module"], HEADER));
    }
    end_line(cursor, HEADER)
}

fn statement<'a>(cursor: &mut Cursor<'a, '_, '_>, file: &mut File<'a>) -> Parsed<()> {
    if cursor.take("condition") {
        let name = name(cursor, "the name of a condition", CONDITION.form)?;
        cursor.condition(name, &CONDITION)?;
        return end_line(cursor, "a condition ends with its `}`");
    }
    let is_extension = cursor.take("extend");
    if !cursor.take("type") {
        return Err(match is_extension {
            true => cursor.expected_one_of(&["type"], "write `extend type name`"),
            false => cursor.expected_one_of(&TOP_LEVEL, "after its header a file has only these"),
        });
    }
    let name = name(cursor, "the name of a type", "a type looks like `type document`")?;
    end_line(cursor, "a type's `relations` start on the next line")?;
    let definition = Definition { name, members: relations(cursor) };
    if is_extension {
        file.extensions.push(definition);
    } else {
        cursor.schema.definitions.push(definition);
    }
    Ok(())
}

fn relations<'a>(cursor: &mut Cursor<'a, '_, '_>) -> Vec<MemberDef<'a>> {
    let at_next_statement = |it: &Cursor<'_, '_, '_>| it.at_end() || it.at_line_of(&TOP_LEVEL);
    let mut members = Vec::new();
    if at_next_statement(cursor) {
        return members;
    }
    // After an error here, the loop reports at the same place, which counts once.
    let help = "a type's relations follow a line `relations`";
    if cursor.expect("relations", help).and_then(|()| end_line(cursor, help)).is_ok()
        && at_next_statement(cursor)
    {
        cursor.expected("`define`", "define a relation, or remove `relations`");
    }
    while !at_next_statement(cursor) {
        let start = cursor.position();
        match define(cursor) {
            Ok(member) => members.push(member),
            Err(_) => {
                cursor.recover(start, |it| {
                    at_next_statement(it) || it.at_line_of(&["relations"]) || it.at_line_of_words()
                });
                // The bad line was meant to start another type, so what follows is not of this one.
                if cursor.at("relations") {
                    cursor.recover(start, at_next_statement);
                }
            }
        }
    }
    members
}

fn define<'a>(cursor: &mut Cursor<'a, '_, '_>) -> Parsed<MemberDef<'a>> {
    if !cursor.take("define") {
        let help = match cursor.at_any(&["or", "and", "but"]) {
            true => "a relation is one line; only its `[…]` may take several",
            false => DEFINE,
        };
        return Err(cursor.expected_one_of(&["define", "type", "condition"], help));
    }
    let name = name(cursor, "the name of a relation", DEFINE)?;
    let is_old = cursor.at("as");
    cursor.expect(
        ":",
        if is_old { "`as` is from schema 1.0; write `define viewer: [user]`" } else { DEFINE },
    )?;
    let (types, rewrite) = rewrite(cursor)?;
    cursor.skip_newlines();
    Ok(MemberDef::new(name, types, rewrite))
}

fn end_line(cursor: &mut Cursor<'_, '_, '_>, help: &str) -> Parsed<()> {
    if !cursor.at_line_end() {
        return Err(cursor.expected("the end of the line", help));
    }
    cursor.skip_newlines();
    Ok(())
}
