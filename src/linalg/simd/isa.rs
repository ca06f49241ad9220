//! The instruction set that the kernels may use.

use std::sync::LazyLock;

use crate::{Error, Result};

static REQUESTED: LazyLock<Option<String>> =
    LazyLock::new(|| std::env::var_os("GRASSBENCH_ISA").map(|name| name.to_string_lossy().into()));

/// Fails if `GRASSBENCH_ISA` is set to an unknown value.
pub fn check_isa() -> Result<()> {
    match REQUESTED.as_deref() {
        None | Some("" | "avx512" | "avx2" | "portable") => Ok(()),
        Some(other) => Err(Error::invalid(format_args!(
            "GRASSBENCH_ISA is `{other}`: set it to `avx512`, `avx2` or `portable`, or unset it"
        ))),
    }
}
