//! The checks that a permit is made of.
//!
//! ```text
//! operand  = "this" "." "permits" property "(" "ctx" ")"
//!          | "this" "." "related" property "." ( includes | traverse )
//!          | "ctx" "." "orAnyGroup" "<" union ">" "(" ( "ctx" | "(" "ctx" ")" ) "=>" operand ")"
//!          | name "(" "ctx" ")"
//! includes = "includes" "(" "ctx" "." "subject" ")"
//! traverse = ( "traverse" | "every" ) "(" ( x | "(" x ")" ) "=>" x "." target ")"
//! target   = "permits" property "(" "ctx" ")"
//!          | "related" property "." "includes" "(" "ctx" "." "subject" [ "," ] ")" [ "," ]
//! property = "." name | "[" name "]"
//! ```

use super::cursor::{Parsed, Parser};
use super::lexer::{Token, TokenKind};
use super::syntax::Reference;
use crate::model::Expr;

const FORM: &str =
    "a check is `this.related.owners.includes(ctx.subject)` or `this.permits.edit(ctx)`";
const INCLUDES_FORM: &str = "a relation is checked with `.includes(ctx.subject)`";
const CALL_FORM: &str = "a permit is called with `(ctx)`";
const TRAVERSE_FORM: &str = "write `.traverse((p) => p.permits.view(ctx))` or \
    `.traverse((p) => p.related.owners.includes(ctx.subject))`";

const GROUP_FORM: &str = "write `ctx.orAnyGroup<SubjectSet<Group, \"members\">>((ctx) => \
    this.permits.view(ctx))`";
const ONE_CHECK: &str = "the function makes one check; to combine several, call a permit that does";

impl<'a> Parser<'a, '_> {
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        if self.peek().is("ctx") && self.ahead(2).is("orAnyGroup") {
            return self.or_any_group();
        }
        if self.peek().kind == TokenKind::Word && self.ahead(1).is("(") {
            let condition = self.advance();
            self.expect(&["(", "ctx", ")"], "a condition is called with `(ctx)`")?;
            self.references.push(Reference::Condition(condition));
            return Ok(Expr::Condition(condition.text.into()));
        }
        self.own_operand()
    }

    fn or_any_group(&mut self) -> Parsed<Expr> {
        let start = self.ahead(2).span;
        self.expect(&["ctx", ".", "orAnyGroup", "<"], GROUP_FORM)?;
        let groups = self.union(">")?;
        if groups.iter().any(|group| group.relation.is_empty() || group.condition.is_some()) {
            return Err(self.error(start, "each type here must be a subject set", GROUP_FORM));
        }
        self.expect(&["("], GROUP_FORM)?;
        let parameter: &[_] = if self.peek().is("(") { &["(", "ctx", ")"] } else { &["ctx"] };
        self.expect(parameter, GROUP_FORM)?;
        self.expect(&["=>"], GROUP_FORM)?;
        if self.peek().is("!") {
            return Err(self.expected("a check", "this cannot negate; call a permit that does"));
        }
        let Expr::Member(member) = self.own_operand()? else {
            return Err(self.error(
                start,
                "this cannot traverse; call a permit that does",
                GROUP_FORM,
            ));
        };
        self.take(",");
        self.expect(&[")"], ONE_CHECK)?;
        Ok(Expr::OrAnyGroup { groups, member })
    }

    fn own_operand(&mut self) -> Parsed<Expr> {
        if !self.take("this") {
            return Err(self.expected("a check", help_for_operand(self.peek())));
        }
        self.expect(&["."], FORM)?;
        if self.take("permits") {
            let permit = self.property()?;
            self.expect(&["(", "ctx", ")"], CALL_FORM)?;
            return Ok(self.own_member(permit));
        }
        if !self.take("related") {
            return Err(self.expected("`related` or `permits`", FORM));
        }
        let relation = self.property()?;
        self.expect(&["."], INCLUDES_FORM)?;
        if self.take("includes") {
            self.expect(&["(", "ctx", ".", "subject", ")"], INCLUDES_FORM)?;
            Ok(self.own_member(relation))
        } else if self.take("traverse") {
            let target = self.traversal(relation)?.text.into();
            Ok(Expr::Traverse { relation: relation.text.into(), target })
        } else if self.take_bare("every") {
            let target = self.traversal(relation)?.text.into();
            Ok(Expr::Every { relation: relation.text.into(), target })
        } else {
            let help = match self.peek().text {
                "transitive" | "some" => "write `traverse`, which takes the same function",
                _ => INCLUDES_FORM,
            };
            Err(self.expected("`includes`, `traverse` or `every`", help))
        }
    }

    fn own_member(&mut self, name: Token<'a>) -> Expr {
        self.references.push(Reference::Member(name));
        Expr::Member(name.text.into())
    }

    /// Parses the function that `traverse` or `every` takes, and gives the member that it checks.
    fn traversal(&mut self, relation: Token<'a>) -> Parsed<Token<'a>> {
        self.expect(&["("], TRAVERSE_FORM)?;
        let parenthesised = self.take_bare("(");
        let parameter = self.name_or_keyword("a parameter", TRAVERSE_FORM)?;
        if parenthesised {
            self.expect(&[")"], "the function takes one parameter, without a type")?;
        }
        self.expect(&["=>", parameter.text, "."], TRAVERSE_FORM)?;
        let target = self.target()?;
        let help = match self.peek().text {
            "||" | "&&" => ONE_CHECK,
            "," => "remove this comma",
            _ => TRAVERSE_FORM,
        };
        self.expect(&[")"], help)?;
        self.references.push(Reference::Traverse { relation, target });
        Ok(target)
    }

    fn target(&mut self) -> Parsed<Token<'a>> {
        if self.take("permits") {
            let permit = self.property()?;
            self.expect(&["(", "ctx", ")"], CALL_FORM)?;
            return Ok(permit);
        }
        if !self.take("related") {
            return Err(self.expected("`related` or `permits`", TRAVERSE_FORM));
        }
        let relation = self.property()?;
        let help = match self.ahead(1).text {
            "traverse" | "every" => {
                "traversals do not nest; call a permit that makes the second one"
            }
            _ => INCLUDES_FORM,
        };
        self.expect(&[".", "includes", "(", "ctx", ".", "subject"], help)?;
        self.take(",");
        self.expect(&[")"], INCLUDES_FORM)?;
        self.take(",");
        Ok(relation)
    }

    fn property(&mut self) -> Parsed<Token<'a>> {
        let help = "name a relation or a permit with `.name` or `[\"name\"]`";
        let bracketed = self.take_bare("[");
        if !bracketed {
            self.expect(&["."], help)?;
        }
        let name = self.name_or_keyword("a name", help)?;
        if bracketed {
            self.expect(&["]"], help)?;
        }
        Ok(name)
    }
}

fn help_for_operand(found: Token<'_>) -> &'static str {
    match found.text {
        "{" => "a permit is one expression; drop the braces and the `return`",
        "true" | "false" => "there are no constants; check a relation instead",
        "!" => "`!!a` is just `a`; remove both",
        "||" | "&&" => "an operator goes between two checks; remove this one",
        _ => FORM,
    }
}
