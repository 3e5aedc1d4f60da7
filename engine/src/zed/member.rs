//! Relations and permissions. `+` binds tighter than `&`, and that tighter than `-`.
//!
//! ```text
//! relation     = name ":" type { "|" type }
//! type         = name [ ":" "*" | "#" name ] [ "with" ( name [ "and" "expiration" ] | "expiration" ) ]
//! permission   = name [ ":" name { "|" name } ] "=" exclusion
//! exclusion    = intersection { "-" intersection }
//! intersection = union { "&" union }
//! union        = operand { "+" operand }
//! operand      = name [ "->" name | "." ( "any" | "all" ) "(" name ")" ]
//!              | "nil" | "self" | "(" exclusion ")"
//! ```

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use super::flags::Flags;
use crate::schema::{Cursor, MemberDef, Parsed, Rewrite, TypeRef};

const RELATION: &str = "a relation looks like `relation viewer: user | user:* | group#member`";
const PERMISSION: &str = "a permission looks like `permission view = viewer + parent->view`";
const TRAITS: &str = "write `with caveat`, `with expiration` or `with caveat and expiration`";

/// Parses what follows the word `relation`.
pub(super) fn relation<'a>(cursor: &mut Cursor<'a, '_, '_>, flags: Flags) -> Parsed<MemberDef<'a>> {
    let name = flags.name(cursor, "the name of a relation", RELATION)?;
    cursor.expect(":", RELATION)?;
    let types = separated(cursor, "|", |cursor| type_ref(cursor, flags))?;
    let help = match cursor.peek().text {
        "and" => TRAITS,
        "+" | "&" | "-" | "->" => "a relation only lists types; combine relations in a permission",
        _ => RELATION,
    };
    end_statement(cursor, "`|` or the end of the line", help)?;
    Ok(MemberDef::new(name, types, Rewrite::Direct))
}

/// Parses what follows the word `permission`.
pub(super) fn permission<'a>(
    cursor: &mut Cursor<'a, '_, '_>,
    flags: Flags,
) -> Parsed<MemberDef<'a>> {
    let name = flags.name(cursor, "the name of a permission", PERMISSION)?;
    let mut annotation = Vec::new();
    if cursor.take(":") {
        annotation = separated(cursor, "|", |cursor| flags.name(cursor, "a type", PERMISSION))?;
    }
    cursor.expect("=", PERMISSION)?;
    let rewrite = exclusion(cursor, flags, 0)?;
    end_statement(cursor, "`+`, `&`, `-` or the end of the line", hint(cursor))?;
    Ok(MemberDef { annotation, ..MemberDef::new(name, Vec::new(), rewrite) })
}

pub(super) fn end_statement(cursor: &mut Cursor<'_, '_, '_>, what: &str, help: &str) -> Parsed<()> {
    let has_ended = cursor.at_line_end() || cursor.at_any(&[";", "}"]);
    if has_ended { Ok(()) } else { Err(cursor.expected(what, help)) }
}

fn type_ref<'a>(cursor: &mut Cursor<'a, '_, '_>, flags: Flags) -> Parsed<TypeRef<'a>> {
    let mut held = TypeRef::new(flags.name(cursor, "a type", RELATION)?);
    if cursor.take(":") {
        cursor.expect("*", "`user:*` is every user; single users belong in relationships")?;
        held.is_wildcard = true;
    } else if cursor.take("#") && !cursor.take("...") {
        held.relation = Some(flags.name(cursor, "a relation", RELATION)?);
    }
    if !cursor.take("with") {
        return Ok(held);
    }
    held.expires = flags.expiration && cursor.take("expiration");
    if !held.expires {
        held.condition = Some(flags.name(cursor, "the name of a caveat", TRAITS)?);
        if cursor.take("and") {
            if cursor.at("expiration") {
                Flags::require(flags.expiration, "expiration", cursor);
            }
            cursor.expect("expiration", TRAITS)?;
            held.expires = true;
        }
    }
    Ok(held)
}

fn exclusion<'a>(
    cursor: &mut Cursor<'a, '_, '_>,
    flags: Flags,
    depth: usize,
) -> Parsed<Rewrite<'a>> {
    let base = intersection(cursor, flags, depth)?;
    if !cursor.take("-") {
        return Ok(base);
    }
    let excluded = separated(cursor, "-", |cursor| intersection(cursor, flags, depth))?;
    Ok(Rewrite::Exclusion { base: Box::new(base), excluded })
}

fn intersection<'a>(
    cursor: &mut Cursor<'a, '_, '_>,
    flags: Flags,
    depth: usize,
) -> Parsed<Rewrite<'a>> {
    let operands = separated(cursor, "&", |cursor| union(cursor, flags, depth))?;
    Ok(combine(operands, Rewrite::Intersection))
}

fn union<'a>(cursor: &mut Cursor<'a, '_, '_>, flags: Flags, depth: usize) -> Parsed<Rewrite<'a>> {
    let operands = separated(cursor, "+", |cursor| operand(cursor, flags, depth))?;
    Ok(combine(operands, Rewrite::Union))
}

fn operand<'a>(cursor: &mut Cursor<'a, '_, '_>, flags: Flags, depth: usize) -> Parsed<Rewrite<'a>> {
    if cursor.at("(") {
        let depth = cursor.nest(depth)?;
        cursor.advance();
        let inner = exclusion(cursor, flags, depth)?;
        let help =
            if cursor.at_line_end() { "close the `(` before the line ends" } else { hint(cursor) };
        cursor.expect(")", help)?;
        return Ok(inner);
    }
    if cursor.take("nil") {
        return Ok(Rewrite::Union(Vec::new()));
    }
    if flags.itself && cursor.take("self") {
        return Ok(Rewrite::Itself);
    }
    let what = "a relation or a permission";
    let relation = flags.name(cursor, what, PERMISSION)?;
    if cursor.take("->") {
        return Ok(Rewrite::Traverse { relation, target: flags.name(cursor, what, PERMISSION)? });
    }
    if !cursor.take(".") {
        return Ok(Rewrite::Member(relation));
    }
    let help = "write `parent->view`, `parent.any(view)` or `parent.all(view)`";
    let is_every = cursor.take("all");
    if !is_every && !cursor.take("any") {
        return Err(cursor.expected_one_of(&["any", "all"], help));
    }
    cursor.expect("(", help)?;
    let target = flags.name(cursor, what, help)?;
    cursor.expect(")", help)?;
    Ok(if is_every {
        Rewrite::Every { relation, target }
    } else {
        Rewrite::Traverse { relation, target }
    })
}

/// One item or more.
fn separated<'a, 'p, 'r, T>(
    cursor: &mut Cursor<'a, 'p, 'r>,
    separator: &str,
    item: impl Fn(&mut Cursor<'a, 'p, 'r>) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let mut items = vec![item(cursor)?];
    while cursor.take(separator) {
        items.push(item(cursor)?);
    }
    Ok(items)
}

/// The only operand, or the `operator` over several.
fn combine<'a>(
    operands: Vec<Rewrite<'a>>,
    operator: fn(Vec<Rewrite<'a>>) -> Rewrite<'a>,
) -> Rewrite<'a> {
    <[_; 1]>::try_from(operands).map_or_else(operator, |[only]| only)
}

/// The help for a token that is where an operator should be.
fn hint(cursor: &Cursor<'_, '_, '_>) -> &'static str {
    match cursor.peek().text {
        "|" | "or" | "," => "write `+` for a union",
        "and" => "write `&` for an intersection",
        "but" | "!" | "not" => "to exclude, write `a - b`",
        "->" | "." => "an arrow has one name on each side; give the inner part a permission",
        "with" => "a caveat belongs on a relation's type",
        ")" => "this `)` closes nothing; remove it",
        _ => "put an operator between two names",
    }
}
