//! SpiceDB's schemas, with their imports.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| stile_fuzz::check_model("zed", text));
