//! Against the outputs of the authors' own programs.

use super::*;
use crate::estimators::robust::pcp::Pursuit;

fn read(name: &str) -> Array2<f64> {
    let data = PathBuf::from(std::env::var_os("GRASSBENCH_DATA").expect("GRASSBENCH_DATA is not set"));
    let file = npyz::NpyFile::new(std::fs::File::open(data.join(format!("../reference/{name}.npy"))).unwrap()).unwrap();
    let shape = (file.shape()[0] as usize, file.shape()[1] as usize);
    let shape = ndarray::ShapeBuilder::set_f(shape, file.order() == npyz::Order::Fortran);
    Array2::from_shape_vec(shape, file.into_vec().unwrap()).unwrap()
}

#[test]
#[ignore = "needs GRASSBENCH_DATA"]
fn grouse_and_grasta_match_with_and_without_missing_entries() {
    for (kind, input, params) in [("grouse", "clean", vec![("step", 0.5.into())]), ("grasta", "corrupt", vec![])] {
        for input in [input.to_owned(), format!("{input}_missing")] {
            let x = read(&input);
            let given = Setup { init: Some(Subspace::from_rows(read("init").view()).unwrap()), ..setup(&x, 3) };
            let model = try_fit(kind, &given, &params, &x).unwrap();
            assert_below!(angle(&model, read(&format!("{kind}_{input}")).view()), 1e-8, "{kind} on {input}");
        }
    }
}

#[test]
#[ignore = "needs GRASSBENCH_DATA"]
fn pcp_matches() {
    let (x, expected) = (read("corrupt"), read("pcp_corrupt_low_rank"));
    let (low, _) = Pursuit { sparsity: 1.0, tolerance: 1e-7, iterations: 500 }.split(&setup(&x, 3), x.view()).unwrap();
    assert_below!(largest(&(low - &expected)), 1e-5);
    assert_below!(angle(&fit("pcp", 3, &[], &x), svd(&expected).1.slice(ndarray::s![..3, ..])), 1e-5);
}
