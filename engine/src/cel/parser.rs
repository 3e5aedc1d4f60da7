//! Parses an expression, up to its first syntax error.
//!
//! ```text
//! expr    = or [ "?" or ":" expr ]
//! or      = and { "||" and }
//! and     = binary { "&&" binary }
//! binary  = unary { operator unary }
//! unary   = { "!" | "-" } primary { suffix }
//! suffix  = "." [ "?" ] name | "." name "(" [ exprs ] ")" | "[" [ "?" ] expr "]"
//! primary = literal | name [ "(" [ exprs ] ")" ] | "(" expr ")"
//!         | "[" { [ "?" ] expr "," } "]" | "{" { [ "?" ] expr ":" expr "," } "}"
//! ```

use alloc::boxed::Box;
use alloc::vec::Vec;
use alloc::{format, vec};
use core::ops::Range;

use super::arithmetic::Arithmetic;
use super::function::{Binary, Unary};
use super::lexer::{Token, TokenKind, tokenize};
use super::mistake::Mistake;
use super::syntax::{Element, Expr, Form, Word};
use super::value::Value;
use crate::diagnostics::Quoted;

/// How deep an expression may be. It bounds the recursion here, and in all that walks the result.
const MAX_NESTING: usize = 64;

type Parsed<T> = Result<T, Mistake>;

pub(super) fn parse(text: &str) -> Parsed<Expr<'_>> {
    let mut tokens = tokenize(text)?;
    let last = tokens.last().map_or(0, |token| token.range.end);
    let end = Token { kind: TokenKind::End, text: "", range: last..last };
    tokens.reverse();
    let mut parser = Parser { tokens, end, taken_to: 0, nesting: 0 };
    let expr = parser.expr()?;
    if !parser.tokens.is_empty() {
        return Err(parser.expected("an operator", "join two tests with `&&` or `||`"));
    }
    Ok(expr)
}

struct Parser<'a> {
    /// The tokens that are left, with the next one last.
    tokens: Vec<Token<'a>>,
    end: Token<'a>,
    /// Where the last token taken ends.
    taken_to: usize,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn expr(&mut self) -> Parsed<Expr<'a>> {
        self.nested(|parser| {
            let test = parser.logic(true)?;
            if !parser.take("?") {
                return Ok(test);
            }
            let if_true = parser.logic(true)?;
            parser.expect(":", "a choice looks like `test ? this : that`")?;
            let start = test.range.start;
            let operands = Box::new([test, if_true, parser.expr()?]);
            parser.finish(start, Form::Conditional(operands))
        })
    }

    /// Parses a run of `||` if `decisive` is true, and otherwise of `&&`. A run is kept flat, so its
    /// length does not count as nesting.
    fn logic(&mut self, decisive: bool) -> Parsed<Expr<'a>> {
        let symbol = if decisive { "||" } else { "&&" };
        let operand = |it: &mut Self| if decisive { it.logic(false) } else { it.binary(0) };
        let first = operand(self)?;
        if !self.peek().is(symbol) {
            return Ok(first);
        }
        let start = first.range.start;
        let mut operands = vec![first];
        while self.take(symbol) {
            operands.push(operand(self)?);
        }
        self.finish(start, Form::Logic { decisive, operands })
    }

    /// Parses operands joined by operators of at least the precedence `lowest`.
    fn binary(&mut self, lowest: u8) -> Parsed<Expr<'a>> {
        let mut left = self.unary()?;
        while let Some((function, precedence)) = operator(self.peek()).filter(|it| it.1 >= lowest) {
            let symbol = self.word();
            let start = left.range.start;
            let operands = Box::new([left, self.binary(precedence + 1)?]);
            left = self.finish(start, Form::Binary { function, symbol, operands })?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Expr<'a>> {
        let before_int =
            matches!(self.tokens.as_slice(), [.., Token { kind: TokenKind::Int(_), .. }, _]);
        let function = match self.peek() {
            next if next.is("!") => Unary::Not,
            next if next.is("-") && !before_int => Unary::Negate,
            _ => return self.primary().and_then(|primary| self.suffixes(primary)),
        };
        let symbol = self.word();
        let operand = Box::new(self.nested(Self::unary)?);
        self.finish(symbol.range.start, Form::Unary { function, symbol, operand })
    }

    fn suffixes(&mut self, mut target: Expr<'a>) -> Parsed<Expr<'a>> {
        let start = target.range.start;
        loop {
            let form = if self.take(".") {
                self.field_or_method(target)?
            } else if self.peek().is("[") {
                let symbol = Word { text: "[]", ..self.word() };
                let function = if self.take("?") { Binary::OptionalIndex } else { Binary::Index };
                let operands = Box::new([target, self.expr()?]);
                self.expect("]", "close the index")?;
                Form::Binary { function, symbol, operands }
            } else {
                return Ok(target);
            };
            target = self.finish(start, form)?;
        }
    }

    fn field_or_method(&mut self, target: Expr<'a>) -> Parsed<Form<'a>> {
        let is_optional = self.take("?");
        if !matches!(self.peek().kind, TokenKind::Word | TokenKind::QuotedWord) {
            return Err(self.expected("a name", "index by any other key: `map['key']`"));
        }
        let name = self.word();
        if !is_optional && self.take("(") {
            let mut arguments = self.separated(")", Self::expr)?;
            arguments.insert(0, target);
            return Ok(Form::Call { name, arguments, is_method: true });
        }
        let field = Word { text: name.text.trim_matches('`'), ..name };
        Ok(Form::Select { target: Box::new(target), field, is_optional })
    }

    fn primary(&mut self) -> Parsed<Expr<'a>> {
        let start = self.peek().range.start;
        let is_negative = self.take("-");
        let form = match self.peek().kind.clone() {
            TokenKind::Int(magnitude) => self.int(magnitude, is_negative)?,
            TokenKind::Literal(value) => {
                self.word();
                Form::Literal(value)
            }
            TokenKind::Word => {
                let name = self.word();
                if self.take("(") {
                    let arguments = self.separated(")", Self::expr)?;
                    Form::Call { name, arguments, is_method: false }
                } else {
                    Form::Name(name.text)
                }
            }
            _ if self.take("(") => {
                let inner = self.expr()?;
                self.expect(")", "close the `(`")?;
                return Ok(Expr { range: start..self.taken_to, ..inner });
            }
            _ if self.take("[") => Form::List(self.separated("]", Self::item)?),
            _ if self.take("{") => Form::Map(self.separated("}", Self::entry)?),
            _ => return Err(self.expected("a value", "write a parameter, a literal or a call")),
        };
        self.finish(start, form)
    }

    fn int(&mut self, magnitude: u64, is_negative: bool) -> Parsed<Form<'a>> {
        let digits = self.word();
        let number = if is_negative { -i128::from(magnitude) } else { magnitude.into() };
        number.try_into().map(|it| Form::Literal(Value::Int(it))).map_err(|_| {
            let help = "end it with `u` for a `uint`, or with `.0` for a `double`";
            Mistake::new(&digits.range, "this number does not fit an `int`", help)
        })
    }

    fn item(&mut self) -> Parsed<Element<'a>> {
        Ok(Element { is_optional: self.take("?"), expr: self.expr()? })
    }

    fn entry(&mut self) -> Parsed<(Expr<'a>, Element<'a>)> {
        let is_optional = self.take("?");
        let key = self.expr()?;
        self.expect(":", "a map looks like `{'key': value}`")?;
        Ok((key, Element { is_optional, expr: self.expr()? }))
    }

    /// Parses items with commas between them, and the `closing` symbol.
    fn separated<T>(&mut self, closing: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.take(closing) {
            items.push(item(self)?);
            if !self.peek().is(closing) {
                self.expect(",", &format!("put `,` between items, and `{closing}` after them"))?;
            }
        }
        Ok(items)
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Parsed<Expr<'a>>) -> Parsed<Expr<'a>> {
        if self.nesting == MAX_NESTING {
            return Err(too_deep(&self.peek().range));
        }
        self.nesting += 1;
        let expr = parse(self);
        self.nesting -= 1;
        expr
    }

    /// Completes the expression that reaches from `start` to the last token taken.
    fn finish(&self, start: usize, form: Form<'a>) -> Parsed<Expr<'a>> {
        let range = start..self.taken_to;
        let height = form.inner_height() + 1;
        if height > MAX_NESTING { Err(too_deep(&range)) } else { Ok(Expr { form, range, height }) }
    }

    fn peek(&self) -> &Token<'a> {
        self.tokens.last().unwrap_or(&self.end)
    }

    /// Takes the next token, whatever it is.
    fn word(&mut self) -> Word<'a> {
        let Token { text, range, .. } = self.tokens.pop().unwrap_or_else(|| self.end.clone());
        self.taken_to = range.end;
        Word { text, range }
    }

    fn take(&mut self, symbol: &str) -> bool {
        let is_next = self.peek().is(symbol);
        if is_next {
            self.word();
        }
        is_next
    }

    fn expect(&mut self, symbol: &str, help: &str) -> Parsed<()> {
        if self.take(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"), help)) }
    }

    fn expected(&self, what: &str, help: &str) -> Mistake {
        let next = self.peek();
        let message = match next.kind {
            TokenKind::End => format!("expected {what}, found the end of the expression"),
            _ => format!("expected {what}, found {}", Quoted(next.text)),
        };
        Mistake::new(&next.range, &message, help)
    }
}

/// A binary operator and its precedence.
fn operator(token: &Token<'_>) -> Option<(Binary, u8)> {
    Some(match token.text {
        "==" => (Binary::Equal, 0),
        "!=" => (Binary::NotEqual, 0),
        "<" => (Binary::Less, 0),
        "<=" => (Binary::LessOrEqual, 0),
        ">" => (Binary::Greater, 0),
        ">=" => (Binary::GreaterOrEqual, 0),
        "in" => (Binary::In, 0),
        "+" => (Binary::Arithmetic(Arithmetic::Add), 1),
        "-" => (Binary::Arithmetic(Arithmetic::Subtract), 1),
        "*" => (Binary::Arithmetic(Arithmetic::Multiply), 2),
        "/" => (Binary::Arithmetic(Arithmetic::Divide), 2),
        "%" => (Binary::Arithmetic(Arithmetic::Remainder), 2),
        _ => return None,
    })
}

fn too_deep(range: &Range<usize>) -> Mistake {
    let message = format!("this expression is more than {MAX_NESTING} levels deep");
    Mistake::new(range, &message, "split it into several conditions")
}
