//! For `compare.py`: prints the shortest time of one method on an f64 NPY file that is already in memory.

use std::error::Error;
use std::fs::File;
use std::io::BufReader;
use std::time::Instant;

use grassbench::estimators::{Registry, Setup};
use grassbench::ndarray::Array2;

/// As NumPy does for the peer's copy of the data.
fn ask_for_large_pages(_x: &Array2<f64>) {
    #[cfg(target_os = "linux")]
    {
        let skip = _x.as_ptr().align_offset(4096).min(_x.len());
        // SAFETY: advice on memory that we own, which changes none of its contents.
        unsafe { libc::madvise(_x.as_ptr().add(skip).cast_mut().cast(), 8 * (_x.len() - skip), libc::MADV_HUGEPAGE) };
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, path, kind, k, repeats] = &arguments[..] else {
        return Err("usage: time_in_memory FILE KIND K REPEATS".into());
    };
    let npy = npyz::NpyFile::new(BufReader::new(File::open(path)?))?;
    let &[count, dim] = npy.shape() else { return Err("expected a matrix".into()) };
    let mut x = Array2::zeros((count as usize, dim as usize));
    ask_for_large_pages(&x);
    for (entry, value) in x.iter_mut().zip(npy.data()?) {
        *entry = value?;
    }
    let mut shortest = f64::INFINITY;
    for _ in 0..repeats.parse()? {
        let began = Instant::now();
        let mut estimator = Registry::builtin().get(kind)?.start(&Setup::new(x.ncols(), k.parse()?, 0), &[])?;
        estimator.update(x.view())?;
        estimator.model()?;
        shortest = shortest.min(began.elapsed().as_secs_f64());
    }
    println!("{shortest}");
    Ok(())
}
