//! Centring, shuffling and checking as `fit` does them.

use ndarray::{Array1, array, s};
use proptest::prelude::*;

use crate::stream::{MissingPolicy, Offset, PassOptions, Standardizer};
use crate::stream::{median, shuffle};
use crate::test_support::*;
use crate::{linalg, seed};

/// The rows that a pass feeds, and the preparation after it.
fn fed(path: &Path, options: PassOptions, offset: Offset) -> Result<(Array2<f64>, Standardizer)> {
    let (mut entries, mut width, mut standardizer): (Vec<f64>, _, _) =
        (Vec::new(), 0, Standardizer { offset, ..Standardizer::default() });
    input(path, ReadOptions::default())?.pass(options, &mut standardizer, |batch, _| {
        entries.extend(batch.rows().to_f64().iter());
        width = batch.rows().ncols();
        Ok(())
    })?;
    Ok((Array2::from_shape_vec((entries.len() / width, width), entries)?, standardizer))
}

#[test]
fn centres_and_orders_hold_across_chunks_and_formats() {
    let (folder, rows) = (Folder::new(), linalg::gaussian(20_001, 3, &mut seed::rng(0, "rows")) + 1e3);
    let (binary, text) = (folder.file("a.npy", npy(&rows)), folder.file("a.csv", csv(&rows)));
    let mean = rows.mean_axis(Axis(0)).unwrap();
    let centred = &rows - &mean;
    for path in [&binary, &text] {
        assert_eq!(fed(path, PassOptions::default(), Offset::Fixed(mean.clone())).unwrap().0, centred);

        let running = Offset::Running { mean: None, drops_first: true, forgetting: None };
        let (running, after) = fed(path, PassOptions::default(), running).unwrap();
        assert_eq!((running.nrows(), after.samples), (20_000, 20_001));
        assert!(agree(&running.t().dot(&running), &centred.t().dot(&centred), 1e-6));
        assert!((after.center(3) - &mean).iter().all(|gap| gap.abs() < 1e-9));

        let shuffled = |seed, skip| {
            fed(path, PassOptions { shuffle: Some(seed), skip, ..PassOptions::default() }, Offset::None).unwrap().0
        };
        assert_eq!(sorted(&shuffled(1, 0)), sorted(&rows));
        assert_eq!(shuffled(1, 17_000), shuffled(1, 0).slice(s![17_000.., ..]));
        assert_ne!(shuffled(1, 0), shuffled(2, 0));
        let part = read_with(path, ReadOptions { range: Some([5, 17_000]), stride: Some(7), ..ReadOptions::default() });
        assert_eq!(part.unwrap(), rows.slice(s![5..17_000;7, ..]));
    }
}

#[test]
fn entries_that_are_not_finite_are_placed() {
    const NAN: f64 = f64::NAN;
    let folder = Folder::new();
    let feed = |rows: Array2<f64>, missing| {
        fed(&folder.file("a.npy", npy(&rows)), PassOptions { missing, ..PassOptions::default() }, Offset::None)
    };
    for missing in [MissingPolicy::Nowhere, MissingPolicy::WholeColumns] {
        assert_fails(feed(array![[1., 2.], [3., NAN], [8., 6.]], missing), &["a.npy: sample 2, entry 2", "NaN"]);
        assert_fails(feed(array![[1., NAN], [3., NAN], [8., 6.]], missing), &["a.npy: sample 1, entry 2", "NaN"]);
        assert_fails(feed(array![[NAN, NAN], [NAN, NAN]], missing), &["a.npy: sample 1, entry 1", "NaN"]);
    }
    assert_fails(
        feed(array![[NAN, 1., 2.], [NAN, 3., NAN]], MissingPolicy::WholeColumns),
        &["sample 2, entry 3", "NaN"],
    );
    let infinite = array![[1., NAN], [3., 4.], [f64::NEG_INFINITY, 6.]];
    assert_fails(feed(infinite, MissingPolicy::Anywhere), &["a.npy: sample 3, entry 1", "infinite"]);

    let (rows, standardizer) = feed(array![[1., NAN, 2.], [3., NAN, 4.]], MissingPolicy::WholeColumns).unwrap();
    assert_eq!((rows, standardizer.left_out), (array![[1., 2.], [3., 4.]], vec![1]));
}

#[test]
fn the_shuffle_buffer_is_bounded() {
    let order: Vec<usize> = shuffle::buffered(0..1000, 10, seed::rng(0, "order")).collect();
    assert!(order.iter().enumerate().all(|(turn, &item)| item < turn + 10) && !order.is_sorted());
    assert_eq!(order.iter().collect::<std::collections::BTreeSet<_>>().len(), 1000);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_median_is_that_of_sorting(
        column in prop::collection::vec(prop_oneof![(-3..4).prop_map(f64::from), -1e9..1e9, Just(-0.0), Just(f64::NAN)], 1..12),
        bytes in prop::collection::vec(any::<u8>().prop_map(|byte| f64::from(byte) / 255.0), 1..40),
        dim in prop::sample::select(&[1, 2049]),
    ) {
        for mut column in [column, bytes] {
            let rows = Array2::from_shape_fn((column.len(), dim), |(row, _)| column[row]);
            column.retain(|x| !x.is_nan());
            column.sort_by(f64::total_cmp);
            let expected = if column.is_empty() { 0.0 } else { (column[(column.len() - 1) / 2] + column[column.len() / 2]) / 2.0 };
            let ours = median::median(&|visit| visit(rows.view()), dim, Some(255.0)).unwrap();
            prop_assert_eq!(ours, Array1::from_elem(dim, expected));
        }
    }
}

#[test]
fn a_chain_of_arrays_is_read_in_place_and_is_narrow_if_all_its_parts_are() {
    let folder = Folder::new();
    let part = |at: usize| {
        let bytes: Vec<u8> = (6 * at..6 * at + 6).flat_map(|number| (number as f32).to_le_bytes()).collect();
        folder.file(&format!("{at}.npy"), npy_with("<f4", false, &[3, 2], &bytes))
    };
    let open = |data: Vec<PathBuf>| Input::open(&InputArgs { data, options: ReadOptions::default() }).unwrap();
    // More parts than stay open.
    let chain = open((0..20).map(part).collect());
    let (mut entries, options) =
        (Vec::new(), PassOptions { in_place: true, rows_in_place: Some(3), ..PassOptions::default() });
    let collect = |batch: &crate::stream::Batch, _: &Standardizer| {
        entries.extend(batch.rows().to_f64().iter().map(|&x| x as usize));
        Ok(())
    };
    chain.pass(options, &mut Standardizer::default(), collect).unwrap();
    assert!(entries.into_iter().eq(0..120) && chain.into_rereadable().unwrap().fits_f32());
    let only = |batch: &crate::stream::Batch, _: &Standardizer| {
        assert!(matches!(batch.values, linalg::TypedView::F32(_)), "the type has changed");
        Ok(())
    };
    // The window of a whole part is had where it lies, also from a part that is not kept open.
    open((0..20).map(part).collect())
        .pass(PassOptions { skip: 57, ..options }, &mut Standardizer::default(), only)
        .unwrap();
    assert!(!open(vec![part(0), folder.file("wide.npy", npy(&array![[0.1, 0.2]]))]).fits_f32());
}

#[test]
fn a_cache_gives_the_rows_of_its_source_in_the_smallest_type_that_holds_them() {
    let folder = Folder::new();
    let bytes = folder.file("bytes.npy", npy_with("|u1", false, &[2, 2], &[1, 2, 3, 255]));
    let singles = folder.file("singles.npy", npy_with("<f4", false, &[1, 2], bytemuck::cast_slice(&[0.1_f32, -7.0])));
    let shorts = folder.file("shorts.npy", npy_with("<i2", false, &[1, 2], bytemuck::cast_slice(&[-300_i16, 9])));
    let (text, frames) = (folder.file("text.csv", "0.1,2\n3,4\n"), folder.file("frames/1.pgm", pgm(2, 1, 51)));
    folder.file("frames/2.pgm", pgm(2, 1, 7));
    let cases = [
        (vec![frames.parent().unwrap().into()], None, 1),
        (vec![singles.clone(), shorts.clone()], None, 4),
        (vec![singles.clone(), shorts], Some(0.3), 8),
        (vec![bytes, text.clone()], None, 8),
        (vec![text, singles], None, 8),
    ];
    for (data, scale, size) in cases {
        let args = InputArgs { data, options: ReadOptions { scale, ..ReadOptions::default() } };
        let mut input = Input::open(&args).unwrap();
        let all = |input: &Input| {
            let mut rows = Array2::zeros((0, 2));
            input.for_each(MissingPolicy::Nowhere, collect(&mut rows)).unwrap();
            rows
        };
        let expected = all(&input);
        input.cache(0.0, (size * expected.len() - 1) as f64).unwrap();
        assert!(!input.is_cached(), "{args:?}");
        input.cache(0.0, 1e3).unwrap();
        assert_eq!(input.with_all_rows(|values, _| values.size()).unwrap(), Some(size), "{args:?}");
        assert_eq!(all(&input), expected);
    }
}
