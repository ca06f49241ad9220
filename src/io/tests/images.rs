//! PNG, JPEG, BMP, PNM and TIFF: folders, stacks, depths, orientation and order, and the files of tifffile and Pillow.

use ndarray::{array, s};

use crate::io::Layout;
use crate::io::options::Pixels;
use crate::stream::MissingPolicy;
use crate::test_support::*;

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[test]
#[ignore = "needs tifffile and Pillow"]
fn what_tifffile_and_pillow_write_is_read_as_they_read_it() {
    let folder = Folder::new();
    run(Command::new("python3").arg(project("tests/peers/write_pictures.py")).arg(folder.path()));
    let (mut checked, mut faults) = (0, Vec::new());
    for answer in folder.path().read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let picture = answer.with_extension("");
        let is_right = match answer.extension().and_then(|extension| extension.to_str()) {
            Some("npy") => {
                // JPEG's decoders may round and smooth in their own ways.
                let tolerance = if picture.to_string_lossy().contains("/lossy-") { 5.0 / 255.0 } else { 1e-15 };
                read(&picture).is_ok_and(|samples| agree(&samples, &read(&answer).unwrap(), tolerance))
            }
            Some("refusal") => {
                let message = read(&picture).err().map(|error| error.to_string()).unwrap_or_default();
                let cause = message.replace(picture.to_str().unwrap(), "");
                cause.contains(&std::fs::read_to_string(&answer).unwrap()) && cause.contains("not supported")
            }
            _ => continue,
        };
        checked += 1;
        if !is_right {
            faults.push(format!("{}: {:?}", picture.display(), read(&picture).map(|samples| samples.dim())));
        }
    }
    assert!(checked > 200 && faults.is_empty(), "of {checked}:\n{}", faults.join("\n"));
}

#[test]
fn numbers_in_names_are_in_order_whatever_their_zeros() {
    let folder = Folder::new();
    let names = ["f0", "f01", "f2", "f009", "f010", "f11", "f0100", "g0.05", "g0.1", "g1.0"];
    for (level, name) in (0..).zip(names) {
        folder.file(&format!("{name}.pgm"), pgm(1, 1, level));
    }
    assert_eq!(read(folder.path()).unwrap(), Array2::from_shape_fn((10, 1), |(level, _)| level as f64 / 255.0));
    let frames = read(&project("tests/cases/frames")).unwrap();
    assert!(frames.nrows() == 6 && frames.column(0).to_vec().is_sorted_by(|a, b| a < b), "{frames}");
}

#[test]
fn a_photo_is_turned_before_it_is_resized() {
    let photo = project("tests/cases/exif6.jpg");
    let stored = image::open(&photo).unwrap().rotate90();
    let (width, height, channels) = (stored.width() as usize, stored.height() as usize, stored.color().channel_count());
    assert_eq!(input(&photo, ReadOptions::default()).unwrap().layout(), Layout::image(width, height, channels.into()));
    assert!(
        read(&photo).unwrap().iter().zip(stored.as_bytes()).all(|(ours, &level)| *ours == f64::from(level) / 255.0)
    );
    let small = ReadOptions { size: Some([2, 5]), ..ReadOptions::default() };
    assert_eq!(input(&photo, small).unwrap().layout(), Layout::image(2, 5, channels.into()));
}

#[test]
fn pnm_pictures_follow_each_other_and_keep_their_own_white() {
    let folder = Folder::new();
    let run = b"P5 2 1 100\n\x21\x64\nP2 2 1 # P5\n1023\n1 1023\nP5 2 1 4095\n\0\x07\x0f\xffP4 2 1\n\x80";
    let expected = array![[0.33, 1.0], [1.0 / 1023.0, 1.0], [7.0 / 4095.0, 1.0], [0.0, 1.0]];
    assert_eq!(read(&folder.file("run.pnm", run)).unwrap(), expected);
    assert_fails(read(&folder.file("run.pnm", &run[..run.len() - 1])), &["page 4", "truncated"]);
}

#[test]
fn a_truncated_stack_names_the_page_or_has_its_losses_counted() {
    let folder = Folder::new();
    let whole = std::fs::read(project("tests/cases/imagej_stack.tif")).unwrap();
    let cut = folder.file("stack.tif", &whole[..whole.len() - 400]);
    assert_fails(read(&cut), &["stack.tif", "page 4", "truncated"]);
    assert_eq!(samples_and_skipped(&cut), (3, 2));
    let whole = std::fs::read(project("tests/cases/pages.tif")).unwrap();
    let cut = folder.file("pages.tif", &whole[..whole.len() - 200]);
    assert_fails(read(&cut), &["pages.tif", "truncated"]);
    assert_eq!(samples_and_skipped(&cut).1, 1);
}

#[test]
fn a_stack_does_not_shift_the_numbered_frames_after_it() {
    let folder = Folder::new();
    let files = vec![folder.file("1.pgm", pgm(1, 1, 1).repeat(2)), folder.file("2.pgm", pgm(1, 1, 2))];
    let open =
        |skip_bad| crate::io::open_frames("film", files.clone(), &ReadOptions { skip_bad, ..Default::default() });
    assert_fails(open(false), &["1.pgm", "several pages"]);
    let chunk = open(true).unwrap().fetch(&[0, 1]).unwrap();
    assert_eq!((chunk.ids, chunk.values.into_floats()), (vec![1], vec![2.0 / 255.0]));
}

#[test]
fn the_last_plane_of_a_stack_above_4_gb_is_found() {
    use std::os::unix::fs::FileExt;
    let folder = Folder::new();
    let small = std::fs::read(project("tests/cases/imagej_stack.tif")).unwrap();
    let (plane, planes, start) = (384, 12_000_000, small.len() - 5 * 384);
    let description = small.windows(8).position(|bytes| bytes == b"images=5").unwrap();
    let path = folder.file("large.tif", &small);
    let file = std::fs::OpenOptions::new().write(true).open(&path).unwrap();
    file.write_all_at(format!("{:19}\n", format!("images={planes}")).as_bytes(), description as u64).unwrap();
    // The file is a hole but for its ends.
    file.write_all_at(&vec![51; plane], (start + (planes - 1) * plane) as u64).unwrap();
    let last = ReadOptions { range: Some([planes - 2, usize::MAX]), ..ReadOptions::default() };
    assert_eq!(read_with(&path, last).unwrap().slice(s![.., 383]), array![0.0, 0.2]);
}

#[test]
fn floats_are_resized_as_bytes_are_but_not_clipped() {
    let folder = Folder::new();
    let levels: Vec<u8> = (0..13 * 9).map(|pixel: usize| (pixel * pixel % 251) as u8).collect();
    let bytes = folder.file("bytes.pgm", [b"P5 13 9 255\n", &levels[..]].concat());
    let floats: Vec<f32> = levels.iter().map(|&level| f32::from(level) - 100.0).collect();
    let path = folder.path().join("floats.tif");
    let mut encoder = tiff::encoder::TiffEncoder::new(std::fs::File::create(&path).unwrap()).unwrap();
    encoder.write_image::<tiff::encoder::colortype::Gray32Float>(13, 9, &floats).unwrap();
    for size in [[5, 4], [20, 9], [1, 30]] {
        let options = ReadOptions { size: Some(size), pixels: Some(Pixels::Rgb), ..ReadOptions::default() };
        let expected = read_with(&bytes, options.clone()).unwrap() * 255.0 - 100.0;
        assert!(agree(&read_with(&path, options).unwrap(), &expected, 0.501), "{size:?}");
    }
}

#[test]
fn a_size_that_the_file_cannot_hold_is_refused() {
    let folder = Folder::new();
    assert_fails(read(&folder.file("a.pgm", "P5 6000 6000 255\n.")), &["a.pgm", "promises"]);
    let mut tiff = std::fs::read(project("tests/cases/imagej_stack.tif")).unwrap();
    tiff[18..22].copy_from_slice(&u32::MAX.to_le_bytes());
    assert_fails(read(&folder.file("a.tif", tiff)), &["a.tif", "promises"]);
}

fn encoded(image: impl Into<image::DynamicImage>, format: image::ImageFormat) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

#[test]
fn a_folder_is_read_in_natural_order_without_its_other_files() {
    let folder = Folder::new();
    for (name, pixel) in [("set [1]/f10.pgm", 204), ("set [1]/f2.PGM", 102), ("set [1]/F1.pgm", 51)] {
        folder.file(name, pgm(2, 1, pixel));
    }
    let deep = image::ImageBuffer::from_pixel(2, 1, image::Luma([1000_u16]));
    folder.file("set [1]/f11.png", encoded(deep, image::ImageFormat::Png));
    for other in ["._f1.pgm", "notes.txt", "f3.pgm.bad", "x_Ambient.pgm", "Test001_gt/1.bmp", ".git/a.png"] {
        folder.file(&format!("set [1]/{other}"), "junk");
    }
    let set = folder.path().join("set [1]");
    assert_eq!(read(&set).unwrap().column(1), array![0.2, 0.4, 0.8, 1000.0 / 65535.0]);
    assert_eq!(read(&set.join("*.pgm")).unwrap().column(1), array![0.2, 0.4, 0.8]);
    assert_fails(read(&set.join("*.jpg")), &["no file matches"]);
}

#[test]
fn images_are_converted_and_resized() {
    let folder = Folder::new();
    let path =
        folder.file("a.bmp", encoded(image::RgbImage::from_pixel(4, 4, [255, 0, 0].into()), image::ImageFormat::Bmp));
    let small = ReadOptions { size: Some([2, 1]), ..ReadOptions::default() };
    assert_eq!(input(&path, small.clone()).unwrap().layout(), Layout::image(2, 1, 3));
    assert_eq!(read_with(&path, small.clone()).unwrap(), array![[1., 0., 0., 1., 0., 0.]]);
    assert_eq!(
        read_with(&path, ReadOptions { pixels: Some(Pixels::Grey), ..small }).unwrap(),
        array![[76., 76.]] / 255.
    );
}

#[test]
fn a_bad_image_is_named_or_skipped_and_counted() {
    let texture = image::GrayImage::from_fn(64, 64, |x, y| [(x * y) as u8].into());
    let jpeg = encoded(texture, image::ImageFormat::Jpeg);
    let bad = [
        ("0.pgm", pgm(3, 3, 0), "3 x 3 grey"),
        ("2.pgm", pgm(64, 64, 0)[..99].to_vec(), "can't be read"),
        ("5.jpg", jpeg[..jpeg.len() - 300].to_vec(), "truncated"),
    ];
    for (name, bytes, cause) in bad {
        let folder = Folder::new();
        for (good, bytes) in
            [("1.pgm", pgm(64, 64, 9)), ("3.pgm", pgm(64, 64, 9)), ("4.jpg", jpeg.clone()), (name, bytes)]
        {
            folder.file(good, bytes);
        }
        assert_fails(read(folder.path()), &[name, cause, "--skip-bad"]);
        let pass = input(folder.path(), flags(["--skip-bad"]))
            .unwrap()
            .for_each(MissingPolicy::Unchecked, |_| Ok(()))
            .unwrap();
        assert_eq!((pass.samples, pass.skipped), (3, 1));
        let data =
            dataset(serde_json::json!({"kind": "file", "path": folder.path(), "skip_bad": true, "memory": 0})).unwrap();
        assert_eq!((data.draw(SEEDS, 1).unwrap().train.to_array().unwrap().nrows(), data.skipped()), (3, 1));
    }
}
