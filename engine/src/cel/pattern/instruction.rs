//! The steps of a pattern's automaton. Jumps are relative, so a repetition can copy its operand.

#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    /// Takes one character of the class that has this index.
    Consume(u32),
    Assert(Assertion),
    Jump(i32),
    /// Goes on both at the next instruction and at this offset.
    Fork(i32),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Assertion {
    TextStart,
    TextEnd,
    LineStart,
    LineEnd,
    WordBoundary,
    NoWordBoundary,
}

impl Assertion {
    /// Whether it holds between two characters. `None` is an end of the text.
    pub(super) fn holds_between(self, previous: Option<char>, next: Option<char>) -> bool {
        let is_word =
            |it: Option<char>| it.is_some_and(|it| it.is_ascii_alphanumeric() || it == '_');
        match self {
            Self::TextStart => previous.is_none(),
            Self::TextEnd => next.is_none(),
            Self::LineStart => matches!(previous, None | Some('\n')),
            Self::LineEnd => matches!(next, None | Some('\n')),
            Self::WordBoundary => is_word(previous) != is_word(next),
            Self::NoWordBoundary => is_word(previous) == is_word(next),
        }
    }
}
