/* What lets OpenBLAS and HDF5 live inside the extension, on any recent Linux. build.rs has the linker send each use
 * of NAME to __wrap_NAME, and __real_NAME is the original. Nothing here is seen from outside the extension. */

#include <stddef.h>
#include <stdio.h>
#include <string.h>

/* Debian compiles HDF5's archive for executables, so it expects these two variables to lie beside its code. */
extern FILE *__real_stdout, *__real_stderr;
FILE *__wrap_stdout, *__wrap_stderr;

__attribute__((constructor)) static void copy_streams(void) {
    __wrap_stdout = __real_stdout;
    __wrap_stderr = __real_stderr;
}

/* OpenBLAS takes its settings from the environment as it loads. Setting them there would reach NumPy's copy too. */
static char *better_kernel;
char *__real_getenv(const char *name);

char *__wrap_getenv(const char *name) {
    /* Otherwise OpenBLAS would start a thread for each core, which we never use. */
    if (strcmp(name, "OPENBLAS_NUM_THREADS") == 0) return "1";
    if (strcmp(name, "OPENBLAS_CORETYPE") == 0 && better_kernel) return better_kernel;
    return __real_getenv(name);
}

/* These symbols are weak, since an OpenBLAS that was built for one processor has none of them. */
__attribute__((weak)) void __real_gotoblas_dynamic_init(void), gotoblas_dynamic_quit(void);
__attribute__((weak)) char *gotoblas_corename(void);

/* On a processor that is newer than itself, OpenBLAS may fall back to a kernel that is several times slower. */
void __wrap_gotoblas_dynamic_init(void) {
    __real_gotoblas_dynamic_init();
#ifdef __x86_64__
    const char *chosen = gotoblas_corename();
    int fell_back = !strcmp(chosen, "Prescott") || !strcmp(chosen, "Katmai") || !strcmp(chosen, "Barcelona");
    __builtin_cpu_init();
    int can_do_better = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (fell_back && can_do_better && !__real_getenv("OPENBLAS_CORETYPE")) {
        better_kernel = __builtin_cpu_supports("avx512vl") ? "SkylakeX" : "Haswell";
        gotoblas_dynamic_quit();
        __real_gotoblas_dynamic_init();
    }
#endif
}

/* Fortran's `a // b`, cut or padded with spaces to `size`. It is all that our part of LAPACK wants of libgfortran. */
void _gfortran_concat_string(size_t size, char *joined, size_t a_size, const char *a, size_t b_size, const char *b) {
    for (size_t i = 0; i < size; i++) joined[i] = i < a_size ? a[i] : i - a_size < b_size ? b[i - a_size] : ' ';
}

/* Binds hypot and hypotf to their old symbol versions. The default ones need glibc 2.35, and Red Hat 9, which many
 * clusters run, has 2.34. */
#if defined(__GLIBC__) && defined(__x86_64__)
__asm__(".symver earlier_hypot, hypot@GLIBC_2.2.5\n.symver earlier_hypotf, hypotf@GLIBC_2.2.5");
#else
#define earlier_hypot __real_hypot
#define earlier_hypotf __real_hypotf
#endif
double earlier_hypot(double x, double y);
float earlier_hypotf(float x, float y);

double __wrap_hypot(double x, double y) { return earlier_hypot(x, y); }
float __wrap_hypotf(float x, float y) { return earlier_hypotf(x, y); }
