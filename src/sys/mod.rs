//! What the operating system provides: memory limits, file stamps and child processes.

pub mod isolate;
pub mod memory;
pub mod process;
pub mod stamp;
