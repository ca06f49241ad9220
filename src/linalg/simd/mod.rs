//! The SIMD layer.

mod isa;

pub use isa::check_isa;
