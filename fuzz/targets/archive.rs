#![no_main]

flowcert_fuzz::target!(archive);
