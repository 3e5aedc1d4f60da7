//! The regular expressions of `matches`: RE2's syntax as Go reads it, matched in linear time.
//!
//! The one `no_std` library for this adds 80 kB to the WASM, a fifth of its limit, and reads several
//! forms differently from RE2. A test holds this matcher to that library where the two syntaxes agree.

mod class;
mod instruction;
mod parser;

use alloc::boxed::Box;
use alloc::format;
use alloc::vec::Vec;
use core::mem;

use self::class::Class;
use self::instruction::Instruction;
use super::fault::{Fault, Outcome};
use super::meter::Meter;
use crate::diagnostics::Quoted;

const MAX_PATTERN_BYTES: usize = 4096;
const STEPS_PER_PATTERN_BYTE: usize = 16;
/// A match moves each instruction's thread over each character of the text, at worst.
const MOVES_PER_STEP: usize = 4;

/// A Thompson automaton. It accepts when a thread runs past the last instruction.
#[derive(Debug)]
pub(super) struct Pattern {
    instructions: Box<[Instruction]>,
    classes: Box<[Class]>,
    /// The comparisons that one character of the text can take.
    moves: usize,
}

impl Pattern {
    pub(super) fn compile(pattern: &str, meter: &mut Meter) -> Outcome<Self> {
        let refusal = |why| Fault::invalid(format!("the pattern {} {why}", Quoted(pattern)));
        if pattern.len() > MAX_PATTERN_BYTES {
            return Err(refusal("is too long"));
        }
        // The limits bound the parsing, so a mistake can be reported whatever is left of the budget.
        let charged = meter.charge(pattern.len() * STEPS_PER_PATTERN_BYTE);
        let (instructions, classes) = parser::parse(pattern).map_err(refusal)?;
        charged?;
        meter.build::<Instruction>(instructions.len())?;
        let moves = instructions.iter().map(|instruction| match *instruction {
            Instruction::Consume(class) => classes.get(class as usize).map_or(1, Class::cost),
            _ => 1,
        });
        Ok(Self { moves: moves.sum(), instructions: instructions.into(), classes: classes.into() })
    }

    /// Whether it matches anywhere in `text`.
    pub(super) fn is_match(&self, text: &str, meter: &mut Meter) -> Outcome<bool> {
        meter.charge(
            (self.moves + MOVES_PER_STEP).saturating_mul(text.len() + 1) / MOVES_PER_STEP,
        )?;
        // For each instruction, the last position in the text at which a thread reached it.
        let mut reached = alloc::vec![usize::MAX; self.instructions.len()];
        let (mut threads, mut survivors) = (Vec::new(), Vec::new());
        let mut previous = None;
        for (position, next) in text.chars().map(Some).chain([None]).enumerate() {
            // A match may start at any position.
            threads.push(0);
            while let Some(at) = threads.pop() {
                let Some((instruction, reached)) =
                    self.instructions.get(at).zip(reached.get_mut(at))
                else {
                    return Ok(true);
                };
                if mem::replace(reached, position) == position {
                    continue;
                }
                let target = |offset: i32| at.wrapping_add_signed(offset as isize);
                match *instruction {
                    Instruction::Jump(offset) => threads.push(target(offset)),
                    Instruction::Fork(offset) => threads.extend([at + 1, target(offset)]),
                    Instruction::Assert(assertion) if assertion.holds_between(previous, next) => {
                        threads.push(at + 1);
                    }
                    Instruction::Assert(_) => {}
                    Instruction::Consume(class) => {
                        let class = self.classes.get(class as usize);
                        if class.zip(next).is_some_and(|(class, it)| class.contains(it)) {
                            survivors.push(at + 1);
                        }
                    }
                }
            }
            mem::swap(&mut threads, &mut survivors);
            previous = next;
        }
        Ok(false)
    }
}
