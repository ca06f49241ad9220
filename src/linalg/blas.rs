//! What we ask of OpenBLAS itself.

use std::ffi::c_int;
use std::sync::Once;

unsafe extern "C" {
    fn openblas_set_num_threads(threads: c_int);
    #[cfg(feature = "cli")]
    fn openblas_get_config() -> *const std::ffi::c_char;
}

/// Keeps OpenBLAS on the calling thread, since its own threading changes the rounding.
pub fn use_one_thread() {
    static ONCE: Once = Once::new();
    // SAFETY: sets an integer inside the library.
    ONCE.call_once(|| unsafe { openblas_set_num_threads(1) });
}

/// OpenBLAS's version, options and the kernel that it chose for this processor.
#[cfg(feature = "cli")]
pub fn describe() -> String {
    static CONFIG: std::sync::OnceLock<String> = std::sync::OnceLock::new();
    // SAFETY: it returns a static string, which it rewrites on each call, so we call it once.
    CONFIG.get_or_init(|| unsafe { std::ffi::CStr::from_ptr(openblas_get_config()) }.to_string_lossy().into()).clone()
}

/// How to speed OpenBLAS up, if it fell back to a kernel far older than this processor.
#[cfg(feature = "cli")]
pub fn advice() -> Option<String> {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        let config = describe();
        let old = ["Katmai", "Prescott", "Core2", "Nehalem", "Opteron", "Barcelona", "Unknown", "generic"];
        let kernel = config.split_whitespace().find(|word| old.iter().any(|old| word.eq_ignore_ascii_case(old)))?;
        let better = if is_x86_feature_detected!("avx512vl") { "SkylakeX" } else { "Haswell" };
        return Some(format!(
            "OpenBLAS runs its {kernel} kernel, which is several times slower than this processor allows: \
             set OPENBLAS_CORETYPE={better}, or install a newer OpenBLAS"
        ));
    }
    None
}
