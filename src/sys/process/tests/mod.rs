//! Tests of child processes.

mod guarded;
