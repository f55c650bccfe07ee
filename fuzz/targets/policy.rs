#![no_main]

flowcert_fuzz::target!(policy);
