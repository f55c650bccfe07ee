//! dex
