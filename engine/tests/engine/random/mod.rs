//! Property tests: the engine against a naive evaluator, on small random models and graphs that
//! are thick with cycles, negation and ill-typed tuples.

mod checks;
mod clones;
mod generate;
mod naive;
mod personal;
mod pieces;
mod queries;
mod source;
mod suite;
mod world;

use proptest::test_runner::{Config, RngSeed};

/// Seeded, so that a failure repeats. `PROPTEST_CASES` asks for a longer run.
fn config() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
