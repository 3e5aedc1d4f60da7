//! OpenFGA's DSL, as one file or as modules.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| stile_fuzz::check_model("fga", text));
