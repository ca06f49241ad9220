//! Images, meshes and videos.

use ndarray::{array, s};
use proptest::prelude::*;

use crate::io::Layout;
use crate::io::options::Pixels;
use crate::test_support::*;

fn encoded(image: impl Into<image::DynamicImage>, format: image::ImageFormat) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn skipping() -> ReadOptions {
    ReadOptions { skip_bad: true, ..ReadOptions::default() }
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
        let pass = input(folder.path(), skipping()).unwrap().raw(|_| Ok(())).unwrap();
        assert_eq!((pass.samples, pass.skipped), (3, 1));
        let data =
            dataset(serde_json::json!({"kind": "file", "path": folder.path(), "skip_bad": true, "memory": 0})).unwrap();
        assert_eq!((data.draw(SEEDS, 1).unwrap().train.to_array().unwrap().nrows(), data.skipped()), (3, 1));
    }
}

fn ply(format: &str, vertices: usize, body: &[u8]) -> Vec<u8> {
    let properties = "property float z\nproperty uchar red\nproperty float x\nproperty float y";
    let faces = "element face 1\nproperty list uchar uchar vertex_indices";
    [
        format!("ply\nformat {format} 1.0\nelement vertex {vertices}\n{properties}\n{faces}\nend_header\n").as_bytes(),
        body,
    ]
    .concat()
}

#[test]
fn meshes_keep_the_order_of_their_vertices() {
    let folder = Folder::new();
    let vertex = |[x, y, z]: [f32; 3]| [&z.to_be_bytes()[..], &[0], &x.to_be_bytes(), &y.to_be_bytes()].concat();
    let binary = ply("binary_big_endian", 2, &[vertex([1., 2., 3.]), vertex([4., 5., 6.]), vec![3, 1, 0, 1]].concat());
    folder.file("1.ply", &binary);
    folder.file("2.PLY", ply("ascii", 2, b"3 0 1 2\n6 0 4 5\n3 1 0 1\n"));
    folder.file("3.obj", "# note\r\nv 1 2 3 0.5 0.5 0.5\r\nvn 0 0 1\r\nv 4 5 6\r\nf 2 1 2\r\n");
    folder.file("texture.pgm", pgm(1, 1, 0));
    assert_eq!(sorted(&read(folder.path()).unwrap()), vec![vec![1., 2., 3., 4., 5., 6.]; 3]);
    folder.file("4.obj", "v 1 2 3\n");
    assert_fails(read(folder.path()), &["4.obj", "1 vertices", "1.ply has 2"]);
    assert_fails(read(&folder.file("4.obj", "v 1 2 3\nv 1 2")), &["4.obj", "line 2"]);
    assert_fails(read(&folder.file("5.ply", &binary[..binary.len() - 1])), &["5.ply", "truncated"]);
    assert_fails(read(&folder.file("5.ply", ply("ascii", 1 << 40, b""))), &["5.ply", "promises"]);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn an_obj_file_gives_its_vertices_back(
        vertices in prop::collection::vec([-1e6..1e6_f64, -1.0..1.0, -1e-6..1e-6], 1..9),
        other in "(vt|vn|f|#|g|) [ -~]{0,12}",
    ) {
        let text: String = vertices.iter().map(|[x, y, z]| format!("v  {x}\t{y} {z:e}\n{}\n", other.replace('v', "vp"))).collect();
        prop_assert_eq!(sorted(&read(&Folder::new().file("a.obj", text)).unwrap()), [vertices.concat()]);
    }
}

/// A video of 30 frames in 3 seconds.
fn video(folder: &Folder, name: &str, source: &str, codec: &str) -> PathBuf {
    let path = folder.path().join(name);
    run(Command::new("ffmpeg").args(["-f", "lavfi", "-i", source, "-frames:v", "30", "-c:v", codec]).arg(&path));
    path
}

#[test]
#[ignore = "needs ffmpeg"]
fn video_frames_arrive_exactly_and_options_select_them() {
    let folder = Folder::new();
    let path = video(&folder, "-a: b.mkv", "nullsrc=s=8x6:r=10,format=gray,geq=lum=8*N+X", "ffv1");
    let expected = Array2::from_shape_fn((30, 48), |(frame, pixel)| (8 * frame + pixel % 8) as f64 / 255.0);
    assert_eq!(read(&path).unwrap(), expected);
    let part = read_with(&path, ReadOptions { range: Some([4, 20]), stride: Some(5), ..ReadOptions::default() });
    assert_eq!(part.unwrap(), expected.slice(s![4..20;5, ..]));
    let changed =
        ReadOptions { fps: Some(5.0), size: Some([4, 2]), pixels: Some(Pixels::Rgb), ..ReadOptions::default() };
    assert_eq!(read_with(&path, changed).unwrap().dim(), (15, 24));
    video(&folder, "other.mkv", "nullsrc=s=4x4:r=10,format=gray", "ffv1");
    assert_fails(read(folder.path()), &["other.mkv", "4 x 4", "8 x 6"]);
    assert_fails(read(&folder.file("text.mp4", "words")), &["text.mp4", "no video"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_damaged_video_is_an_error_or_has_its_losses_counted() {
    let folder = Folder::new();
    let whole = std::fs::read(video(&folder, "whole.avi", "testsrc=s=64x48:r=10", "png")).unwrap();
    let mut corrupt = whole.clone();
    let tenth = whole.windows(4).enumerate().filter(|(_, mark)| mark == b"IDAT").nth(10).unwrap().0;
    corrupt[tenth + 4..tenth + 60].fill(0xff);
    for (name, bytes) in [("cut.avi", &whole[..tenth + 20]), ("corrupt.avi", &corrupt)] {
        let path = folder.file(name, bytes);
        assert_fails(read(&path), &[name, "near frame"]);
        let pass = input(&path, skipping()).unwrap().raw(|_| Ok(())).unwrap();
        assert!(pass.skipped > 0 && pass.samples + pass.skipped == 30, "{name}: {pass:?}");
    }
}
