//! OpenBLAS's threads and configuration. Which of its three builds is loaded is known only at run time.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::NonNull;
use std::sync::{LazyLock, Mutex, MutexGuard, Once, PoisonError};

use crate::linalg::simd::isa::Isa;
use crate::sys::os::find_symbol;

unsafe extern "C" {
    fn openblas_set_num_threads(threads: c_int);
    fn openblas_get_parallel() -> c_int;
    fn openblas_get_config() -> *const c_char;
}

#[derive(Clone, Copy, PartialEq)]
enum BlasBuild {
    /// Shares its buffers among callers without a lock, so two calls at once corrupt each other.
    Unlocked,
    /// Takes the number of threads from OpenMP, which keeps one for each calling thread.
    OpenMp,
    ThreadSafe,
}

// SAFETY: `openblas_get_config` returns a static string. It rewrites that on each call, so we call it only once.
static CONFIG: LazyLock<String> =
    LazyLock::new(|| unsafe { CStr::from_ptr(openblas_get_config()) }.to_string_lossy().into());

// SAFETY: `openblas_get_parallel` only returns a constant.
static BUILD: LazyLock<BlasBuild> = LazyLock::new(|| match unsafe { openblas_get_parallel() } {
    0 if !CONFIG.contains("USE_LOCKING") => BlasBuild::Unlocked,
    2 => BlasBuild::OpenMp,
    _ => BlasBuild::ThreadSafe,
});

/// Whether two threads may call OpenBLAS at once.
pub fn is_thread_safe() -> bool {
    *BUILD != BlasBuild::Unlocked
}

/// Keeps OpenBLAS on the calling thread, since its own threading changes the rounding. Every
/// thread that calls OpenBLAS calls this first.
pub fn use_one_thread() {
    static ONCE: Once = Once::new();
    thread_local!(static OPENMP_IS_SET: Cell<bool> = const { Cell::new(false) });
    // SAFETY: sets an integer inside the library.
    ONCE.call_once(|| unsafe { openblas_set_num_threads(1) });
    // `openblas_set_num_threads` would tell OpenMP too, but it also frees buffers that other threads use.
    if *BUILD == BlasBuild::OpenMp
        && !OPENMP_IS_SET.replace(true)
        && let Some(symbol) = find_symbol(c"omp_set_num_threads")
    {
        // SAFETY: OpenMP's function of this name has this type.
        unsafe { std::mem::transmute::<NonNull<c_void>, extern "C" fn(c_int)>(symbol)(1) };
    }
}

/// Ends the threads that OpenBLAS started as it was loaded. They would spin for a tenth of a second, on cores that
/// we need. No other thread may be calling OpenBLAS.
pub fn end_idle_threads() {
    use_one_thread();
    if *BUILD == BlasBuild::ThreadSafe
        && let Some(symbol) = find_symbol(c"blas_thread_shutdown_")
    {
        // SAFETY: OpenBLAS's function of this name, which it calls itself before a fork, has this type.
        unsafe { std::mem::transmute::<NonNull<c_void>, extern "C" fn() -> c_int>(symbol)() };
    }
}

/// Calls [`use_one_thread`] where needed in the current rayon pool, which in a library may be the caller's own.
/// Returns whether the pool's threads may call OpenBLAS at once.
pub fn ready_pool() -> bool {
    if *BUILD == BlasBuild::OpenMp {
        rayon::broadcast(|_| use_one_thread());
    }
    is_thread_safe()
}

/// Runs one call to OpenBLAS from a kernel's parallel task. If the build isn't thread-safe, the tasks take turns.
///
/// The lock is not that of [`lock`], which the thread that waits for the tasks may hold.
pub fn on_worker(call: impl FnOnce()) {
    static LOCK: Mutex<()> = Mutex::new(());
    use_one_thread();
    let _guard = (!is_thread_safe()).then(|| LOCK.lock().unwrap_or_else(PoisonError::into_inner));
    call();
}

/// Lets this thread call OpenBLAS until it is dropped.
pub struct BlasGuard(Option<MutexGuard<'static, ()>>);

thread_local!(static HAS_GUARD: Cell<bool> = const { Cell::new(false) });

/// Calls [`use_one_thread`]. If the build isn't thread-safe, it also waits until no other thread has a guard.
pub fn lock() -> BlasGuard {
    static LOCK: Mutex<()> = Mutex::new(());
    use_one_thread();
    let wait = !is_thread_safe() && !HAS_GUARD.replace(true);
    BlasGuard(wait.then(|| LOCK.lock().unwrap_or_else(PoisonError::into_inner)))
}

impl Drop for BlasGuard {
    fn drop(&mut self) {
        if self.0.is_some() {
            HAS_GUARD.set(false);
        }
    }
}

/// OpenBLAS's version, options and the kernel that it chose for this processor.
pub fn describe() -> String {
    CONFIG.clone()
}

/// How to speed OpenBLAS up, if it fell back to a kernel far older than this processor.
pub fn advice() -> Option<String> {
    let better = match Isa::detected() {
        Isa::Avx512 => "SkylakeX",
        Isa::Avx2 => "Haswell",
        Isa::Portable => return None,
    };
    let old = ["Katmai", "Prescott", "Core2", "Nehalem", "Opteron", "Barcelona", "Unknown", "generic"];
    let kernel = CONFIG.split_whitespace().find(|word| old.iter().any(|old| word.eq_ignore_ascii_case(old)))?;
    Some(format!(
        "OpenBLAS runs its {kernel} kernel, which is several times slower than this processor allows: \
         set OPENBLAS_CORETYPE={better}, or install a newer OpenBLAS"
    ))
}
