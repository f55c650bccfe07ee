//! What the targets share. The code that each runs is in the main crate's `src/fuzzing`.

use std::alloc::System;

/// libFuzzer sees allocations only through a sanitizer, which stable Rust lacks. Past this total, the target aborts.
#[global_allocator]
static ALLOCATOR: cap::Cap<System> = cap::Cap::new(System, 256 << 20);

/// Fuzzes the function of that name in `flowcert::fuzzing`.
#[macro_export]
macro_rules! target {
    ($name:ident) => {
        libfuzzer_sys::fuzz_target!(init: flowcert::fuzzing::stay_on_this_thread(), |bytes: &[u8]| {
            flowcert::fuzzing::$name(bytes);
        });
    };
}
