//! Methods that run in another process, and speak the protocol of `docs/protocol.md` over pipes.

mod child;
pub mod command;
mod protocol;
pub mod python;
