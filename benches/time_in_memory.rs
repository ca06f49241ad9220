//! For `compare.py`: prints the shortest time of one method on an f64 NPY file that is already in memory.

use std::error::Error;
use std::fs::File;
use std::io::BufReader;
use std::time::Instant;

use grassbench::estimators::{Registry, Setup};
use grassbench::ndarray::Array2;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, path, kind, k, repeats] = &arguments[..] else {
        return Err("usage: time_in_memory FILE KIND K REPEATS".into());
    };
    let npy = npyz::NpyFile::new(BufReader::new(File::open(path)?))?;
    let &[count, dim] = npy.shape() else { return Err("expected a matrix".into()) };
    let x = Array2::from_shape_vec((count as usize, dim as usize), npy.into_vec()?)?;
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
