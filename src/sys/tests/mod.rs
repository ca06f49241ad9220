//! Tests of what the operating system provides.

mod guarded;
mod memory;
