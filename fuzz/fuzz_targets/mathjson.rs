#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| jitc_fuzz::check(jitc::Language::MathJson, bytes));
