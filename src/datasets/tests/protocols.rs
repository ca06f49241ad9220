//! The presets, on trees made here and on the real data.

use serde_json::json;
use tiff::encoder::TiffEncoder;
use tiff::encoder::colortype::Gray8;

use crate::Error;
use crate::datasets::{DataCapability, TrialData, catalog};
use crate::io::Layout;
use crate::test_support::*;

fn preset(name: &str, keys: Value, data: &Path) -> Result<Dataset> {
    let config = catalog::preset(name)?.with(keys.as_object().unwrap().clone())?;
    Dataset::open(&config, &Locations { base: data.into(), data: Some(data.into()) })
}

/// The first pixel of each frame, from 0 to 255, ascending.
fn shades(samples: &Samples) -> Vec<u8> {
    sorted(&samples.to_array().unwrap()).iter().map(|frame| (frame[0] * 255.0).round() as u8).collect()
}

/// The shades of the training frames that are marked as outliers.
fn marked_shades(drawn: &TrialData) -> Vec<u8> {
    let places: Vec<usize> = (drawn.outlier_marks)().into_iter().zip(0..).filter(|at| at.0).map(|at| at.1).collect();
    shades(&Samples::from_array(drawn.train.to_array().unwrap().select(Axis(0), &places)))
}

#[test]
fn every_preset_says_how_to_get_it_and_has_a_stand_in() {
    let at = Locations { data: Some("nowhere".into()), ..Locations::default() };
    for real in catalog::presets().unwrap() {
        // A later place may lie outside the data folder.
        let first_place = real.with([("find".to_owned(), json!(real.places()[..1]))]).unwrap();
        let missing = Dataset::open(&first_place, &at).err().unwrap();
        assert!(matches!(&missing, Error::MissingData(text) if text.contains(real.text("source").unwrap())));
        assert!(real.text("credit").is_some() && real.text("terms").is_some());
        let size = (!real.offers(DataCapability::Vertices)).then(|| ("size".to_owned(), json!([8, 6])));
        let stand_in = real.stand_in().unwrap().with(size).unwrap();
        assert!(stand_in.is_stand_in() && stand_in.stand_in().is_none() && stand_in.name == real.name);
        let data = Dataset::open(&stand_in, &at).unwrap();
        let drawn = data.draw(SEEDS, 2).unwrap();
        assert!(data.describe().contains("stand-in") && data.train_len() == Some(drawn.train.len()));
        assert!(drawn.train.len() > 100 && drawn.train.to_array().unwrap().std(0.0) > 0.01, "{}", real.name);
        let has = (drawn.test_frame.is_some(), drawn.anomalies.is_some(), drawn.layout == Layout::Vertices);
        assert_eq!(
            has,
            [DataCapability::TestFrame, DataCapability::Anomalies, DataCapability::Vertices]
                .map(|feature| real.offers(feature))
                .into()
        );
    }
    assert!(matches!(dataset(json!({"kind": "file", "path": "nowhere.npy"})), Err(Error::Io { .. })));
}

#[test]
fn fashion_mnist_is_found_in_the_data_folder_first_and_scaled_to_1() {
    let folder = Folder::new();
    let header = [0, 0, 8, 3, 0, 0, 0, 3, 0, 0, 0, 1, 0, 0, 0, 2];
    std::fs::create_dir(folder.path().join("fashion-mnist")).unwrap();
    let file = std::fs::File::create(folder.path().join("fashion-mnist/train-images-idx3-ubyte.gz")).unwrap();
    let mut packed = flate2::write::GzEncoder::new(file, flate2::Compression::fast());
    std::io::Write::write_all(&mut packed, &[&header[..], &[0, 1, 51, 2, 255, 3]].concat()).unwrap();
    packed.finish().unwrap();
    let data = preset("fashion-mnist", json!({"center": "none", "test": 0}), folder.path()).unwrap();
    assert_eq!(shades(&data.draw(SEEDS, 1).unwrap().train), [0, 51, 255]);
}

#[test]
fn the_official_ucsd_tree_is_fitted_on_test_and_scored_on_train() {
    let (folder, root) = (Folder::new(), "ucsd/UCSD_Anomaly_Dataset.v1p2/UCSDped1");
    for (clip, base) in [("Test/Test001", 10), ("Test/Test002", 20), ("Test/Test003", 30), ("Train/Train001", 100)] {
        for frame in 1..=5 {
            let path = folder.file(&format!("{root}/{clip}/{frame:03}.tif"), "");
            let mut tiff = TiffEncoder::new(std::fs::File::create(path).unwrap()).unwrap();
            tiff.write_image::<Gray8>(3, 2, &[base + frame; 6]).unwrap();
        }
    }
    for junk in
        ["Test001_gt/001.bmp", "Test001/._001.tif", ".DS_Store", "UCSDped1.m~", "._UCSDped1.m", "Test003/002.tif"]
    {
        folder.file(&format!("{root}/Test/{junk}"), "junk");
    }
    let ranges =
        ["[1:2]", "[2:3]", "[1:1, 4 : 5]"].map(|list| format!("TestVideoFile{{end+1}}.gt_frame = {list};\r\n"));
    folder.file(&format!("{root}/Test/UCSDped1.m"), ranges.concat());
    let open = |keys| preset("ucsd-ped1", with(json!({"center": "none"}), keys), folder.path());

    let data = open(json!({})).unwrap();
    let drawn = data.draw(SEEDS, 1).unwrap();
    assert_eq!(shades(&drawn.train), [11, 12, 13, 14, 15, 21, 22, 23, 24, 25]);
    assert_eq!(shades(&drawn.eval), [101, 102, 103, 104, 105]);
    assert_eq!(marked_shades(&drawn), [11, 12, 22, 23]);
    let anomalies = drawn.anomalies.unwrap();
    assert_eq!(
        (shades(&anomalies), anomalies.labels(), data.skipped()),
        (vec![31, 33, 34, 35], Some(vec![1, 0, 1, 1]), 1)
    );
    assert_fails(open(json!({"skip_bad": false})).unwrap().load([]), &["Test003/002.tif"]);
    assert_fails(open(json!({"clips": [7]})), &["no Test clip 7"]);

    let copy = open(json!({"path": format!("{root}/Test"), "clips": [1], "test_clips": [2], "stride": 2})).unwrap();
    let drawn = copy.draw(SEEDS, 1).unwrap();
    assert_eq!((shades(&drawn.train), shades(&drawn.eval)), (vec![11, 13, 15], vec![21, 25]));
    assert!(copy.describe().contains("no Train clips"));
}

#[test]
fn any_wallflower_sequence_follows_its_script() {
    let folder = Folder::new();
    for frame in 0..60 {
        folder.file(&format!("wallflower/Other/b{frame:05}.pgm"), pgm(2, 1, frame));
    }
    folder.file("wallflower/Other/script.txt", "00000 - a train passes\r\n00000 - 00040 Train\r\n00050 Evaluate\r\n");
    folder.file("wallflower/Other/hand_segmented_00050.PGM", b"P5 2 1 255\n\x03\xfa");
    let keys = json!({"sequence": "Other", "center": "none", "test": 5, "outliers": 0.1});
    let open = |more| preset("wallflower-camouflage", with(keys.clone(), more), folder.path()).unwrap();
    let drawn = open(json!({})).draw(SEEDS, 1).unwrap();
    assert_eq!(marked_shades(&drawn), shades(&drawn.train)[36..]);
    let (train, test, test_frame) = (shades(&drawn.train), shades(&drawn.eval), drawn.test_frame.unwrap());
    assert!(train.len() == 40 && train[35] <= 40 && train[36..].iter().all(|frame| (45..=55).contains(frame)));
    assert!(test.len() == 5 && test.iter().all(|frame| *frame <= 40 && !train.contains(frame)));
    assert_eq!(
        (test_frame.frame[0], test_frame.background[0], test_frame.mask),
        (50.0 / 255.0, 20.0 / 255.0, vec![false, true])
    );
    let few = shades(&open(json!({"foreground": [49, 51]})).draw(SEEDS, 1).unwrap().train);
    assert_eq!((few.len(), &few[18..]), (20, &[49, 51][..]));
}

#[test]
#[ignore = "needs GRASSBENCH_DATA"]
fn yale_b_holds_out_bright_faces() {
    let drawn = preset("yaleb", json!({"center": "none"}), &real_data()).unwrap().draw(SEEDS, 2).unwrap();
    assert_eq!((drawn.train.len(), drawn.eval.len()), (2272, 142));
    assert_eq!(drawn.layout, Layout::Image { width: 32, height: 32, channels: 1, column_major: true, max_value: 1.0 });
    let (train, test) = (drawn.train.to_array().unwrap(), drawn.eval.to_array().unwrap());
    let dimmest = test.sum_axis(Axis(1)).fold(f64::INFINITY, |a, &b| a.min(b));
    assert!(train.sum_axis(Axis(1)).iter().filter(|&&light| light < dimmest).count() >= 1207);
    assert_eq!(
        (train.fold(0.0_f64, |a, &b| a.max(b)), drawn.train.labels().unwrap().into_iter().max()),
        (1.0, Some(38))
    );
    let tree = preset("yaleb-cropped", json!({}), &real_data()).unwrap();
    assert_eq!((tree.dim(), tree.draw(SEEDS, 2).unwrap().train.len()), (Some(168 * 192), 188 - 11));
}

#[test]
#[ignore = "needs GRASSBENCH_DATA and ffmpeg"]
fn the_other_real_datasets_have_their_sizes() {
    let sizes = |name, keys| {
        let drawn = preset(name, keys, &real_data()).unwrap().draw(SEEDS, 2).unwrap();
        (drawn.train.dim(), drawn.train.len(), drawn.eval.len())
    };
    assert_eq!(sizes("wallflower-camouflage", json!({})), (57_600, 189, 20));
    assert_eq!(sizes("wallflower-waving-trees", json!({"outliers": 0.1})), (57_600, 140, 20));
    // Clip 5 is anomalous in frames 5 to 90 and 140 to 200; in Ped2, clip 12 is from frame 88 on.
    assert_eq!(sizes("ucsd-ped1", json!({"clips": [1, 2], "test_clips": [5]})), (238 * 158, 400, 4 + 49));
    assert_eq!(sizes("ucsd-ped2", json!({"clips": [1], "test_clips": [12]})), (360 * 240, 180, 87));
    assert_eq!(sizes("femur", json!({})), (3 * 7313, 60, 60));
    assert_eq!(sizes("bodies", json!({"path": "meshes/faces"})), (3 * 26_719, 3, 3));
    assert_eq!(sizes("video", json!({"range": [0, 20]})), (230_400, 20, 20));
}
