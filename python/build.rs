//! Links OpenBLAS and HDF5 into the extension, which exports none of their symbols.
//!
//! So the wheel needs neither library, and no other package in the process can share our copies or their settings.
//! That holds for a build by pip too, which no repair tool sees. The `-sys` crates still ask for plain `-lopenblas` and
//! `-lhdf5`, and so are the same builds as the command's: we only put the archives where the linker looks first.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const GLUE: &str = "src/bundled.c";
/// The symbols that `bundled.c` wraps.
const WRAPPED: [&str; 6] = ["stdout", "stderr", "getenv", "gotoblas_dynamic_init", "hypot", "hypotf"];
/// The libraries that the two archives may depend on. The linker drops those that are not needed.
const TRANSITIVE_LIBRARIES: [&str; 7] =
    ["libsz.a", "libaec.a", "libz.so", "libgfortran.so.5", "libgomp.so.1", "libcurl.so", "libcrypto.so"];

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed={GLUE}");
    if env::var("CARGO_CFG_TARGET_OS").as_deref() != Ok("linux") {
        return Ok(());
    }
    let archives = Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("archives");
    fs::remove_dir_all(&archives).ok();
    fs::create_dir_all(&archives)?;
    for library in ["openblas", "hdf5"] {
        match archive(library) {
            Some(path) => {
                println!("cargo::rerun-if-changed={}", path.display());
                std::os::unix::fs::symlink(path, archives.join(format!("lib{library}.a")))?;
            }
            None => {
                println!("cargo::warning=there is no lib{library}.a, so the extension needs the system's {library}")
            }
        }
    }
    println!("cargo::rustc-link-search=native={}", archives.display());

    let glue = cc::Build::new().file(GLUE).flag("-fvisibility=hidden").compile_intermediates();
    let transitive = TRANSITIVE_LIBRARIES.into_iter().filter_map(system_library);
    glue.into_iter().chain(transitive).for_each(|file| println!("cargo::rustc-link-arg={}", file.display()));
    WRAPPED.iter().for_each(|symbol| println!("cargo::rustc-link-arg=-Wl,--wrap={symbol}"));
    Ok(())
}

/// Finds a library's static archive, through pkg-config or else the C compiler.
fn archive(library: &str) -> Option<PathBuf> {
    let file = format!("lib{library}.a");
    let found = pkg_config::Config::new().cargo_metadata(false).probe(library);
    let mut places = found.into_iter().flat_map(|found| found.link_paths).map(|folder| folder.join(&file));
    places.find(|path| path.is_file()).or_else(|| system_library(&file))
}

/// Finds a library on the C compiler's search path.
fn system_library(file: &str) -> Option<PathBuf> {
    let compiler = cc::Build::new().get_compiler();
    let answer = Command::new(compiler.path()).arg(format!("-print-file-name={file}")).output().ok()?;
    Some(PathBuf::from(String::from_utf8(answer.stdout).ok()?.trim())).filter(|path| path.is_absolute())
}
