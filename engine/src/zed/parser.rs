//! The statements of a SpiceDB schema.
//!
//! ```text
//! file = { "use" flag } { "import" string | "caveat" name condition | block }
//! block = ( "definition" | "partial" ) name "{" { relation | permission | "..." name } "}"
//! ```

use alloc::sync::Arc;
use alloc::vec::Vec;

use super::flags::Flags;
use super::lexer::lex;
use super::member::{end_statement, permission, relation};
use crate::diagnostics::Source;
use crate::schema::{
    ConditionSyntax, Cursor, Definition, Findings, Name, Parsed, Schema, TokenKind,
};

const TOP_LEVEL: [&str; 5] = ["definition", "caveat", "partial", "import", "use"];
const BLOCK: &str = "a definition looks like `definition document { … }`";
const CAVEAT: ConditionSyntax = ConditionSyntax {
    form: "a caveat looks like `caveat small(size int) { size < 100 }`",
    has_colon: false,
    has_every_type: true,
    comment: None,
};

/// What a file has besides its caveats, which go straight into the schema.
#[derive(Default)]
pub(super) struct File<'a> {
    pub(super) flags: Flags,
    /// Each path, without its quotes.
    pub(super) imports: Vec<Name<'a>>,
    pub(super) definitions: Vec<Block<'a>>,
    pub(super) partials: Vec<Block<'a>>,
    /// Whether a definition or a caveat has been read, after which `use` is too late.
    has_begun: bool,
}

/// A definition or a partial.
pub(super) struct Block<'a> {
    pub(super) definition: Definition<'a>,
    /// The partials that it includes.
    pub(super) includes: Vec<Name<'a>>,
}

pub(super) fn parse<'a>(
    source: &'a Arc<Source>,
    schema: &mut Schema<'a>,
    findings: &mut Findings<'_>,
) -> File<'a> {
    let cursor = &mut Cursor::new(source, lex, schema, findings);
    let mut file = File::default();
    loop {
        skip_terminators(cursor);
        if cursor.at_end() {
            return file;
        }
        let start = cursor.position();
        if statement(cursor, &mut file).is_err() {
            cursor.recover(start, |it| it.at_line_of(&TOP_LEVEL));
        }
    }
}

fn statement<'a>(cursor: &mut Cursor<'a, '_, '_>, file: &mut File<'a>) -> Parsed<()> {
    match cursor.peek().text {
        "use" => return use_flag(cursor, file),
        "definition" => {
            file.has_begun = true;
            file.definitions.push(block(cursor, file.flags)?);
        }
        "caveat" => {
            file.has_begun = true;
            cursor.advance();
            let name = file.flags.name(cursor, "the name of a caveat", CAVEAT.form)?;
            cursor.condition(name, &CAVEAT)?;
        }
        "partial" => {
            Flags::require(file.flags.partial, "partial", cursor);
            file.partials.push(block(cursor, file.flags)?);
        }
        "import" => {
            Flags::require(file.flags.import, "import", cursor);
            cursor.advance();
            if cursor.peek().kind != TokenKind::String {
                return Err(cursor.expected("a path in quotes", "write `import \"users.zed\"`"));
            }
            let mut path = cursor.advance();
            path.text = path.text.trim_matches(['"', '\'']).into();
            file.imports.push(path);
        }
        other => {
            let help = match other {
                "relation" | "permission" => "put it inside a definition's `{ … }`",
                "#" => "a comment starts with `//` or `/*`",
                _ => BLOCK,
            };
            return Err(cursor.expected_one_of(&["definition", "caveat"], help));
        }
    }
    Ok(())
}

fn use_flag(cursor: &mut Cursor<'_, '_, '_>, file: &mut File<'_>) -> Parsed<()> {
    if file.has_begun {
        cursor.error("`use` must come before every definition and caveat", "move it to the top");
    }
    cursor.advance();
    if !file.flags.set(cursor.peek().text) {
        return Err(cursor.expected_one_of(&Flags::NAMES, "no other flag is supported"));
    }
    cursor.advance();
    Ok(())
}

fn block<'a>(cursor: &mut Cursor<'a, '_, '_>, flags: Flags) -> Parsed<Block<'a>> {
    cursor.advance();
    let name = flags.name(cursor, "a name", BLOCK)?;
    cursor.skip_newlines();
    cursor.expect("{", BLOCK)?;
    let mut block =
        Block { definition: Definition { name, members: Vec::new() }, includes: Vec::new() };
    let at_next_block = |it: &Cursor<'_, '_, '_>| it.at_end() || it.at_line_of(&TOP_LEVEL);
    loop {
        skip_terminators(cursor);
        if cursor.take("}") {
            return Ok(block);
        }
        if at_next_block(cursor) {
            cursor.expected("`}`", "close the definition above");
            return Ok(block);
        }
        let start = cursor.position();
        if line(cursor, flags, &mut block).is_err() {
            cursor.recover(start, |it| {
                it.at_any(&["}", ";"])
                    || it.at_line_of(&["..."])
                    || it.at_line_of_words()
                    || at_next_block(it)
            });
        }
    }
}

fn line<'a>(cursor: &mut Cursor<'a, '_, '_>, flags: Flags, block: &mut Block<'a>) -> Parsed<()> {
    if cursor.take("relation") {
        block.definition.members.push(relation(cursor, flags)?);
    } else if cursor.take("permission") {
        block.definition.members.push(permission(cursor, flags)?);
    } else if cursor.take("...") {
        let help = "include a partial with `...name`, on a line of its own";
        block.includes.push(flags.name(cursor, "the name of a partial", help)?);
        end_statement(cursor, "the end of the line", help)?;
    } else {
        let help = match cursor.peek().text {
            "+" | "&" | "-" | "|" => {
                "to continue a line, put the operator at the end of the one above"
            }
            "#" => "a comment starts with `//` or `/*`",
            _ => "write `relation viewer: user` or `permission view = viewer`",
        };
        return Err(cursor.expected_one_of(&["relation", "permission", "}"], help));
    }
    Ok(())
}

fn skip_terminators(cursor: &mut Cursor<'_, '_, '_>) {
    cursor.skip_newlines();
    while cursor.take(";") {
        cursor.skip_newlines();
    }
}
