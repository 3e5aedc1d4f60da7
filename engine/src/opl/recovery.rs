//! Error recovery: finds where to resume after a syntax error, so that one mistake gives one
//! message. Nothing here affects what a valid model means.

use super::cursor::Parser;
use super::lexer::{Token, TokenKind};
use super::syntax::{Block, Class};

impl<'a> Parser<'a, '_> {
    /// Whether the next token cannot belong to the current class.
    pub(super) fn at_class_boundary(&self) -> bool {
        self.at_end() || (self.peek().is("class") && self.ahead(1).kind != TokenKind::Symbol)
    }

    /// Whether the next token cannot belong to the current block.
    pub(super) fn at_block_boundary(&self) -> bool {
        self.at_class_boundary() || self.block_ahead().is_some()
    }

    /// The block that opens here, if one does.
    pub(super) fn block_ahead(&self) -> Option<Block> {
        let opens =
            |word, sign| self.peek().is(word) && self.ahead(1).is(sign) && self.ahead(2).is("{");
        if opens("related", ":") {
            Some(Block::Related)
        } else {
            opens("permits", "=").then_some(Block::Permits)
        }
    }

    /// Skips the rest of a broken header. Tells whether there is a body to read.
    pub(super) fn skip_into_braces(&mut self) -> bool {
        while !self.at_class_boundary() && !self.peek().is("}") {
            // With the `{` itself missing, the body starts at its first block or member.
            if self.block_ahead().is_some() || self.at_labelled_name() || self.advance().is("{") {
                return true;
            }
        }
        !self.at_class_boundary()
    }

    /// Skips to the next block, past text that began at `start` and is not allowed in a class.
    pub(super) fn skip_to_block(&mut self, start: usize, class: &mut Class<'a>) {
        self.skip(start, class, |parser| {
            parser.peek().is("related") || parser.peek().is("permits")
        });
    }

    /// Skips the rest of the member that began at `start`.
    pub(super) fn skip_to_member(&mut self, start: usize, block: Block, class: &mut Class<'a>) {
        let resumes = match block {
            Block::Related => Self::at_labelled_name,
            Block::Permits => Self::at_permit,
        };
        self.skip(start, class, resumes);
    }

    /// Whether a permit starts here: `name: (`, or a method such as `name(` after a comma.
    fn at_permit(&self) -> bool {
        let after_comma = self.previous().is_some_and(|token| token.is(","));
        (self.at_labelled_name() && self.ahead(2).is("("))
            || (after_comma && self.peek().is_name() && self.ahead(1).is("("))
    }

    fn at_labelled_name(&self) -> bool {
        self.peek().is_name() && self.ahead(1).is(":")
    }

    /// Skips until `resumes` holds or the `}` that encloses `start`, passing over nested braces.
    fn skip(&mut self, start: usize, class: &mut Class<'a>, resumes: impl Fn(&Self) -> bool) {
        let mut depth = self.taken_since(start).iter().fold(0, brace_depth);
        while !self.at_block_boundary() {
            let moved = self.position() > start;
            if depth == 0 && (self.peek().is("}") || (moved && resumes(self))) {
                break;
            }
            depth = brace_depth(depth, &self.advance());
        }
        // What follows a dot is a use of a name, never its declaration.
        let runs = self.taken_since(start).split(|token| token.is("."));
        let words = runs.enumerate().flat_map(|(dots, run)| run.iter().skip(dots.min(1)));
        class.skipped.extend(words.map(|token| token.text));
    }
}

fn brace_depth(depth: usize, token: &Token<'_>) -> usize {
    (depth + usize::from(token.is("{"))).saturating_sub(usize::from(token.is("}")))
}
