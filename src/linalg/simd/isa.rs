//! Chooses the instruction set: the widest that the processor has, unless `GRASSBENCH_ISA` names a narrower one.

use std::ffi::OsStr;
use std::sync::LazyLock;

use pulp::Arch;

use crate::{Error, Result};

/// A value of `GRASSBENCH_ISA`, from the narrowest to the widest.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Isa {
    /// What every processor of the architecture has: no AVX on x86-64, and NEON on ARM.
    Portable,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512, with VNNI if the processor has that too.
    Avx512,
}

/// The limit that `GRASSBENCH_ISA` sets, or the message for an unknown value.
static LIMIT: LazyLock<Result<Isa, String>> =
    LazyLock::new(|| Isa::parse(&std::env::var_os("GRASSBENCH_ISA").unwrap_or_default()));

static ENABLED: LazyLock<Arch> = LazyLock::new(|| LIMIT.as_ref().unwrap_or(&Isa::Portable).widest_available());

#[cfg(test)]
thread_local! {
    /// Replaces the instruction set on one thread, so that one test can run under each.
    pub static OVERRIDE: std::cell::Cell<Option<Arch>> = const { std::cell::Cell::new(None) };
}

/// Fails if `GRASSBENCH_ISA` has an unknown value. A kernel can't report that, so every entry point calls this first.
pub fn check_isa() -> Result<()> {
    LIMIT.as_ref().map(drop).map_err(Error::invalid)
}

/// pulp's proof that the processor has the instruction set that the kernels may use.
#[inline(always)]
pub fn enabled() -> Arch {
    #[cfg(test)]
    if let Some(arch) = OVERRIDE.get() {
        return arch;
    }
    *ENABLED
}

/// Whether the kernels may use AVX-512 and its byte products.
#[cfg(target_arch = "x86_64")]
pub fn has_vnni() -> bool {
    matches!(enabled(), Arch::V4(_)) && is_x86_feature_detected!("avx512vnni")
}

impl Isa {
    /// An empty value sets no limit.
    pub fn parse(value: &OsStr) -> Result<Self, String> {
        match value.to_string_lossy().as_ref() {
            "" | "avx512" => Ok(Self::Avx512),
            "avx2" => Ok(Self::Avx2),
            "portable" => Ok(Self::Portable),
            other => Err(format!("GRASSBENCH_ISA is `{other}`: set it to `avx512`, `avx2` or `portable`, or unset it")),
        }
    }

    /// The widest instruction set of this processor, whatever `GRASSBENCH_ISA` says.
    pub fn detected() -> Self {
        match Self::Avx512.widest_available() {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(_) => Self::Avx512,
            #[cfg(target_arch = "x86_64")]
            Arch::V3(_) => Self::Avx2,
            _ => Self::Portable,
        }
    }

    /// The widest instruction set that the processor has, up to `self`.
    pub fn widest_available(self) -> Arch {
        match (self, Arch::new()) {
            #[cfg(target_arch = "x86_64")]
            (Self::Portable, _) => Arch::Scalar,
            #[cfg(target_arch = "x86_64")]
            (Self::Avx2, Arch::V4(avx512)) => Arch::V3(*avx512),
            (_, widest) => widest,
        }
    }
}
