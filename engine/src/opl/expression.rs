//! A permit and the operators in its body.
//!
//! ```text
//! permit = "(" "ctx" [ ":" "Context" ] ")" [ ":" "boolean" ] "=>" chain [ "," ]
//! chain  = factor { ( "||" | "&&" ) factor }
//! factor = [ "!" ] ( operand | "(" chain ")" )
//! ```
//!
//! Unlike in TypeScript, `||` and `&&` bind equally and fold from the left. Keto also lets an
//! operator, a factor or a `)` be missing in places; each of those is a warning here.

use alloc::vec::Vec;
use alloc::{format, vec};
use core::mem;

use super::cursor::{Parsed, Parser};
use super::lexer::Token;
use crate::model::{Expr, PermitBody};

pub(super) const FORM: &str =
    "a permit looks like `view: (ctx) => this.related.viewers.includes(ctx.subject)`";

/// How many `(` and `!` may be open at once. Keto's limit, which also bounds the recursion here.
const MAX_NESTING: usize = 9;

impl<'a> Parser<'a, '_> {
    pub(super) fn permit(&mut self) -> Parsed<PermitBody> {
        self.expect(&["(", "ctx"], "a permit is a function of `ctx`: `(ctx) => …`")?;
        if self.take(":") {
            self.expect(&["Context"], "the type of `ctx` is `Context`, or is left out")?;
        }
        self.expect(&[")"], "a permit takes `ctx` and nothing else")?;
        if self.take(":") {
            self.expect(&["boolean"], "the type of the result is `boolean`, or is left out")?;
        }
        self.expect(&["=>"], FORM)?;

        let mut exprs = Vec::new();
        self.chain(",", 0, &mut exprs)?.close(&mut exprs);
        self.take_bare(",");
        Ok(PermitBody { exprs })
    }

    /// Parses a chain up to `closing` or a `}`, without consuming that token.
    fn chain(&mut self, closing: &str, nesting: usize, exprs: &mut Vec<Expr>) -> Parsed<Chain> {
        let mut after_plain_operand = !self.at_group_or_negation();
        let mut chain = self.factor(nesting, exprs)?;
        let mut after_or = false;
        loop {
            let operator = self.operators(&mut chain);
            if self.peek().is(closing) || self.peek().is("}") {
                if let Some(operator) = operator {
                    self.warn_of_dangling(operator);
                }
                return Ok(chain);
            }
            match operator {
                Some(operator) if operator.is("||") => after_or = true,
                Some(operator) if mem::take(&mut after_or) => self.warn(
                    operator.span,
                    "`a || b && c` means `(a || b) && c` here, unlike in TypeScript",
                    "add parentheses to say which you mean",
                ),
                Some(_) => {}
                None => self.missing_operator(closing, chain.latest, after_plain_operand)?,
            }
            after_plain_operand = !self.at_group_or_negation();
            let factor = self.factor(nesting, exprs)?;
            chain.join(factor, exprs);
        }
    }

    /// Takes a run of operators, of which only the last counts.
    fn operators(&mut self, chain: &mut Chain) -> Option<Token<'a>> {
        let mut last = None;
        while let Some(operator) = Operator::of(self.peek()) {
            chain.latest = operator;
            if let Some(overridden) = last.replace(self.advance()) {
                self.warn_of_dangling(overridden);
            }
        }
        last
    }

    fn warn_of_dangling(&mut self, operator: Token<'_>) {
        let message = format!("`{}` has nothing on its right", operator.text);
        self.warn(operator.span, &message, "remove it, or add the missing check");
    }

    fn missing_operator(
        &mut self,
        closing: &str,
        assumed: Operator,
        after_plain_operand: bool,
    ) -> Parsed<()> {
        let next = self.peek();
        if self.at_group_or_negation() || (after_plain_operand && next.reads("this")) {
            let message = format!("an operator is missing, so `{}` is assumed", assumed.symbol());
            self.warn(next.span, &message, "put `||` or `&&` before this");
            return Ok(());
        }
        let help = match next.text {
            ";" => "permits are separated by `,`, never by `;`",
            "=" => "there are no comparisons; use the check as it is, or put `!` before it",
            ")" => "this `)` closes nothing; remove it",
            "," => "close the `(` before the permit ends",
            "|" | "this" => "join two checks with `||` or `&&`",
            _ if self.at_block_boundary() => "close the block above",
            _ => "put `||` or `&&` between checks, and `,` between permits",
        };
        Err(self.expected(&format!("`||`, `&&` or `{closing}`"), help))
    }

    fn at_group_or_negation(&self) -> bool {
        self.peek().is("(") || self.peek().is("!")
    }

    fn factor(&mut self, nesting: usize, exprs: &mut Vec<Expr>) -> Parsed<Chain> {
        if !self.peek().is("!") {
            return self.operand_or_group(nesting, exprs);
        }
        let nesting = self.nest(nesting)?;
        let negated = self.operand_or_group(nesting, exprs)?.close(exprs);
        Ok(Chain::of(Expr::Not(negated), exprs))
    }

    fn operand_or_group(&mut self, nesting: usize, exprs: &mut Vec<Expr>) -> Parsed<Chain> {
        let opening = self.peek();
        if !opening.is("(") {
            return Ok(Chain::of(self.operand()?, exprs));
        }
        let nesting = self.nest(nesting)?;
        let chain = self.chain(")", nesting, exprs)?;
        if !self.take_bare(")") {
            let help = "it reaches to the end of the permit; add the `)`";
            self.warn(opening.span, "this `(` is never closed", help);
        }
        Ok(chain)
    }

    /// Takes a `(` or a `!`, and gives the nesting inside it.
    fn nest(&mut self, nesting: usize) -> Parsed<usize> {
        let opening = self.advance();
        if nesting < MAX_NESTING {
            return Ok(nesting + 1);
        }
        let message = format!("more than {MAX_NESTING} levels of `(` and `!`");
        Err(self.error(opening.span, &message, "move the inner part into a permit of its own"))
    }
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Operator {
    Or,
    And,
}

impl Operator {
    fn of(token: Token<'_>) -> Option<Self> {
        [Self::Or, Self::And].into_iter().find(|operator| token.is(operator.symbol()))
    }

    fn symbol(self) -> &'static str {
        match self {
            Self::Or => "||",
            Self::And => "&&",
        }
    }
}

/// Operands joined by one operator. They become an expression as late as possible, so that a run
/// of one operator comes out flat however it was parenthesised.
struct Chain {
    operands: Vec<usize>,
    joined_by: Operator,
    /// The operator that joins the next factor. A leading group passes its own on, as in Keto.
    latest: Operator,
}

impl Chain {
    fn of(expr: Expr, exprs: &mut Vec<Expr>) -> Self {
        Self { operands: vec![push(expr, exprs)], joined_by: Operator::Or, latest: Operator::Or }
    }

    fn join(&mut self, mut right: Self, exprs: &mut Vec<Expr>) {
        self.regroup(self.latest, exprs);
        right.regroup(self.latest, exprs);
        self.operands.append(&mut right.operands);
    }

    /// Prepares to join with `operator`. Operands joined by the other one are folded into one
    /// first.
    fn regroup(&mut self, operator: Operator, exprs: &mut Vec<Expr>) {
        if self.joined_by != operator {
            self.operands = vec![self.close(exprs)];
            self.joined_by = operator;
        }
    }

    /// Moves the operands into one expression, and returns its position.
    fn close(&mut self, exprs: &mut Vec<Expr>) -> usize {
        let operands = mem::take(&mut self.operands);
        match (operands.as_slice(), self.joined_by) {
            (&[only], _) => only,
            (_, Operator::Or) => push(Expr::Any(operands), exprs),
            (_, Operator::And) => push(Expr::All(operands), exprs),
        }
    }
}

fn push(expr: Expr, exprs: &mut Vec<Expr>) -> usize {
    exprs.push(expr);
    exprs.len() - 1
}
