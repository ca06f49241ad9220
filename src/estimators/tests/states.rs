//! Saved states: exact, and refused unless they are whole and of the same problem.

use ndarray::s;

use super::*;

fn resume(kind: &str, setup: &Setup, params: Given, state: &State) -> Result<Box<dyn Estimator>> {
    Registry::builtin().get(kind)?.resume(setup, params, state)
}

fn saved(kind: &str, setup: &Setup, params: Given, x: ArrayView2<f64>) -> (State, Box<dyn Estimator>) {
    let mut estimator = start(kind, setup, params).unwrap();
    estimator.update(x).unwrap();
    (estimator.save().unwrap().unwrap(), estimator)
}

#[test]
fn every_method_goes_on_bit_for_bit_with_the_saved_seed_and_start() {
    let x = power_law(50, 7);
    for kind in in_process() {
        let linear = Registry::builtin().get(kind).unwrap().family != Family::Kernel;
        for (cut, init) in [(1, linear.then(|| Subspace::random(3, 7, 5).unwrap())), (20, None)] {
            let (state, mut uncut) = saved(kind, &Setup { init, ..Setup::new(7, 3, 8) }, &[], x.slice(s![..cut, ..]));
            let mut resumed = resume(kind, &Setup::new(7, 3, 9), &[], &state).unwrap();
            for estimator in [&mut uncut, &mut resumed] {
                estimator.update(x.slice(s![cut.., ..])).unwrap();
            }
            assert_eq!(resumed.model().unwrap(), uncut.model().unwrap(), "{kind}, cut at {cut}");
            assert_eq!((resumed.variances(), resumed.warnings()), (uncut.variances(), uncut.warnings()), "{kind}");
        }
    }
}

#[test]
fn any_changed_or_missing_byte_is_noticed() {
    let bytes = saved("oja", &Setup::new(4, 2, 0), &[], power_law(5, 4).view()).0.to_bytes();
    for place in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[place] ^= 1;
        assert!(State::from_bytes(&changed).is_err() && State::from_bytes(&bytes[..place]).is_err(), "byte {place}");
    }
    let mut later = bytes;
    later[16] = 2;
    assert!(State::from_bytes(&later).unwrap_err().to_string().contains("upgrade"));
}

#[test]
fn a_state_of_another_problem_is_refused() {
    let (state, _) = saved("oja", &Setup::new(4, 2, 0), &[("alpha", 2.into())], power_law(5, 4).view());
    let refusal = |kind, dim, k, params: Given, state| {
        resume(kind, &Setup::new(dim, k, 0), params, state).map(drop).unwrap_err().to_string()
    };
    let alpha = [("alpha", 2.0.into())];
    assert!(resume("oja", &Setup::new(4, 2, 0), &alpha, &state).is_ok());
    assert!(refusal("fsm", 4, 2, &[], &state).contains("is of oja with K = 2 and D = 4, not of fsm"));
    assert!(refusal("oja", 5, 2, &alpha, &state).contains("D = 5"));
    assert!(refusal("oja", 4, 3, &alpha, &state).contains("K = 3"));
    assert!(refusal("oja", 4, 2, &[], &state).contains("`alpha` = 2, not 0.05"));
    assert!(refusal("oja", 4, 2, &alpha, &State::of(&[1, 2]).unwrap()).contains("not one of this method"));
}

#[test]
fn a_large_array_takes_little_more_than_its_floats() {
    let (state, _) = saved("oja", &Setup::new(2000, 5, 0), &[], power_law(2, 2000).view());
    assert!(state.to_bytes().len() < 9 * 5 * 2000 + 500);
}

/// Model files hold states, so a change to a method's fields needs a new format version, or defaults for them.
#[test]
fn states_of_format_1_still_go_on() {
    let x = power_law(30, 4);
    let mut count = 0;
    for file in std::fs::read_dir(root().join("tests/stored/state-1")).unwrap().map(|entry| entry.unwrap().path()) {
        let kind = file.file_name().unwrap().to_str().unwrap();
        let params: Given = if kind == "online-kriga" { &[("features", 4.into())] } else { &[] };
        // Each has seen the first seven samples.
        let state = State::from_bytes(&std::fs::read(&file).unwrap()).unwrap();
        let mut resumed = resume(kind, &setup(&x, 2), params, &state).unwrap();
        resumed.update(x.slice(s![7.., ..])).unwrap();
        let found = resumed.model().unwrap().transform(x.view()).unwrap();
        assert_below!(largest(&(products(&found) - products(&scores(kind, 2, params, &x)))), 1e-6, "{kind}");
        count += 1;
    }
    assert_eq!(count, 33);
}

/// These states have other parameters than the defaults, or fields whose names in the code are not those on disk.
#[test]
fn states_of_release_2_are_written_back_alike_and_go_on() {
    #[derive(serde::Deserialize)]
    struct Stored {
        kind: String,
        params: std::collections::BTreeMap<String, Value>,
        seen: usize,
        state: State,
    }
    let entry = |(i, j): (usize, usize)| (7 * i * i + 13 * j * j + 5 * i * j * j + i * i * j) % 101;
    let x = Array2::from_shape_fn((90, 6), |(i, j)| (entry((i, j)) as f64 - 40.0) / (j + 1) as f64);
    let (setup, mut count) = (Setup::new(6, 2, 0), 0);
    for file in std::fs::read_dir(root().join("tests/release_2/states")).unwrap().map(|entry| entry.unwrap().path()) {
        let state = State::from_bytes(&std::fs::read(&file).unwrap()).unwrap();
        let stored: Stored = state.read().unwrap();
        let params: Vec<_> = stored.params.iter().map(|(name, value)| (name.as_str(), value.clone())).collect();
        let mut resumed = resume(&stored.kind, &setup, &params, &state).unwrap();
        let written: Stored = resumed.save().unwrap().unwrap().read().unwrap();
        assert_eq!(written.state.read::<Value>().unwrap(), stored.state.read::<Value>().unwrap(), "{file:?}");

        resumed.update(x.slice(s![stored.seen.., ..])).unwrap();
        let uncut = try_fit(&stored.kind, &setup, &params, &x).unwrap();
        // The stored products in f32 may have come from other instructions than this machine's.
        let tolerance = if params.contains(&("precision", "f32".into())) { 1e-5 } else { 1e-9 };
        assert_below!(angle(&resumed.model().unwrap(), basis(&uncut)), tolerance, "{file:?}");
        count += 1;
    }
    assert_eq!(count, 9);
}
