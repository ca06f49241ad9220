//! What we ask of OpenBLAS itself.

use std::ffi::c_int;
use std::sync::Once;

unsafe extern "C" {
    fn openblas_set_num_threads(threads: c_int);
}

/// Keeps OpenBLAS on the calling thread, since its own threading changes the rounding.
pub fn use_one_thread() {
    static ONCE: Once = Once::new();
    // SAFETY: sets an integer inside the library.
    ONCE.call_once(|| unsafe { openblas_set_num_threads(1) });
}
