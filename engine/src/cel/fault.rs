//! Why a part of an expression has no value.

use alloc::boxed::Box;
use alloc::string::String;

pub(super) type Outcome<T> = Result<T, Fault>;

#[derive(Debug)]
pub(super) enum Fault {
    /// Bit `n` is set if the value depends on parameter `n`, which no context has.
    Missing(u64),
    Invalid(Box<str>),
    /// Unlike the others it ends the evaluation at once, whatever else might decide it.
    OverBudget,
}

impl Fault {
    #[cold]
    pub(super) fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid(message.into().into())
    }

    /// The fault of an expression that has both. A missing parameter comes before an error, since
    /// its value may make the error irrelevant.
    pub(super) fn merge(self, other: Self) -> Self {
        match (self, other) {
            (Self::OverBudget, _) | (_, Self::OverBudget) => Self::OverBudget,
            (Self::Missing(left), Self::Missing(right)) => Self::Missing(left | right),
            (_, missing @ Self::Missing(_)) => missing,
            (first, _) => first,
        }
    }
}

/// The faults of several operands, put off until it is known whether they matter.
#[derive(Default)]
pub(super) struct Deferred(Option<Fault>);

impl Deferred {
    /// The operand's value, or `None` with its fault noted.
    pub(super) fn note<T>(&mut self, outcome: Outcome<T>) -> Outcome<Option<T>> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(Fault::OverBudget) => Err(Fault::OverBudget),
            Err(fault) => {
                self.0 = Some(match self.0.take() {
                    Some(earlier) => earlier.merge(fault),
                    None => fault,
                });
                Ok(None)
            }
        }
    }

    /// Fails if any operand did.
    pub(super) fn finish(self) -> Outcome<()> {
        self.0.map_or(Ok(()), Err)
    }
}
