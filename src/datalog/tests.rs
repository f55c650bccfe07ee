//! Mistakes in programs, and what is said about them.
