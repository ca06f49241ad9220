//! What the operating system provides: memory, signals, file stamps and child processes. No other folder calls libc.

#[allow(unsafe_code)]
pub mod heap;
pub mod isolate;
pub mod memory;
#[allow(unsafe_code)]
pub mod os;
pub mod process;
#[allow(unsafe_code)]
pub mod signals;
pub mod stamp;
#[cfg(test)]
mod tests;
