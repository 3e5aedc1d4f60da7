//! OPL.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| stile_fuzz::check_model("ts", text));
