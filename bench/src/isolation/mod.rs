//! No request may stop the others: each of the heaviest loads, with neighbours beside it.
//!
//! These benchmarks make their own data, at sizes that `SIZE_DIVISOR` can reduce.

pub mod drive;
pub mod service;
