//! Clips that ffmpeg makes from known pixels: depths, colours, rotation, and the counting of lost frames.

use ndarray::{array, s};

use crate::io::Layout;
use crate::io::options::Pixels;
use crate::stream::MissingPolicy;
use crate::test_support::*;

const PATTERN: &str = "-f lavfi -i testsrc2=s=64x48:r=10:d=4";
const H264: &str = "-pix_fmt yuv420p -c:v libx264";

/// Runs ffmpeg in the folder, and gives the file that the last word names.
fn ffmpeg(folder: &Folder, arguments: &str) -> PathBuf {
    run(Command::new("ffmpeg").current_dir(folder.path()).arg("-y").args(arguments.split_whitespace()));
    folder.path().join(arguments.split_whitespace().last().unwrap())
}

/// One lossless frame of 4 x 2 pixels, whose planes each repeat a row of levels.
fn frame(folder: &Folder, format: &str, tags: &str, planes: &[[u16; 4]]) -> PathBuf {
    let size = if format.ends_with("le") { 2 } else { 1 };
    let levels = planes.iter().flat_map(|row| row.repeat(2));
    folder.file("raw", levels.flat_map(|level| level.to_le_bytes()[..size].to_vec()).collect::<Vec<_>>());
    ffmpeg(folder, &format!("-f rawvideo -pix_fmt {format} -s 4x2 {tags} -i raw {tags} -c:v ffv1 frame.mkv"))
}

fn first_row(path: &Path, pixels: Pixels, size: Option<[usize; 2]>) -> Array2<f64> {
    let samples = read_with(path, ReadOptions { pixels: Some(pixels), size, ..ReadOptions::default() }).unwrap();
    samples.slice(s![.., ..if pixels == Pixels::Grey { 4 } else { 12 }]).to_owned()
}

#[test]
#[ignore = "needs ffmpeg"]
fn every_bit_of_a_deep_video_is_kept() {
    let folder = Folder::new();
    for (format, planes, max_value) in [("gray10le", 1, 1023), ("gray12le", 1, 4095), ("gbrp12le", 3, 4095)] {
        let row = [0, 1, 700, max_value];
        let clip = frame(&folder, format, "", &vec![row; planes]);
        let expected = Array2::from_shape_fn((1, 4), |(_, x)| f64::from(row[x]) / f64::from(max_value));
        assert_eq!(first_row(&clip, Pixels::Grey, None), expected, "{format}");
        assert_eq!(first_row(&clip, Pixels::Rgb, None).slice(s![.., ..;3]), expected, "{format}");
        assert!(agree(&first_row(&clip, Pixels::Grey, Some([4, 1])), &expected, 1e-4), "{format}");
    }
    for (range, black, max_value) in [("tv", 64, 940), ("pc", 0, 1023)] {
        let planes = [[black, black + 1, 500, max_value], [512; 4], [512; 4]];
        let clip = frame(&folder, "yuv444p10le", &format!("-color_range {range}"), &planes);
        let expected =
            Array2::from_shape_fn((1, 4), |(_, x)| f64::from(planes[0][x] - black) / f64::from(max_value - black));
        assert!(agree(&first_row(&clip, Pixels::Grey, None), &expected, 1e-4), "{range}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn colours_follow_the_stated_matrix_and_grey_is_rec_601() {
    let folder = Folder::new();
    let colours = [[0.8, 0.1, 0.1], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8], [0.5, 0.5, 0.5]];
    let rgb = Array2::from_shape_fn((1, 12), |(_, at)| colours[at / 3][at % 3]);
    let grey = array![colours.map(|[red, green, blue]| 0.299 * red + 0.587 * green + 0.114 * blue)];
    for (matrix, of_red, of_blue) in
        [("smpte170m", 0.299, 0.114), ("bt709", 0.2126, 0.0722), ("bt2020nc", 0.2627, 0.0593)]
    {
        for (format, range, unit, tolerance) in
            [("yuv444p", "tv", 1.0, 0.008), ("yuv444p", "pc", 1.0, 0.008), ("yuv444p12le", "tv", 16.0, 0.001)]
        {
            let (black, luma_span, chroma_span) =
                if range == "tv" { (16.0, 219.0, 224.0) } else { (0.0, 255.0, 255.0) };
            let coded = colours.map(|[red, green, blue]: [f64; 3]| {
                let luma = of_red * red + (1.0 - of_red - of_blue) * green + of_blue * blue;
                let chroma = |colour: f64, weight: f64| 128.0 + chroma_span * (colour - luma) / (2.0 - 2.0 * weight);
                [black + luma_span * luma, chroma(blue, of_blue), chroma(red, of_red)]
            });
            let planes = [0, 1, 2].map(|plane| coded.map(|pixel| (unit * pixel[plane]).round() as u16));
            let clip = frame(&folder, format, &format!("-colorspace {matrix} -color_range {range}"), &planes);
            for (pixels, expected) in [(Pixels::Rgb, &rgb), (Pixels::Grey, &grey)] {
                let found = first_row(&clip, pixels, None);
                assert!(agree(&found, expected, tolerance), "{matrix} {format} {range}: {found}");
            }
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn grey_palettes_and_animated_pictures_keep_their_pixels() {
    let folder = Folder::new();
    let grey = read(&ffmpeg(&folder, &format!("{PATTERN} -frames:v 3 -pix_fmt gray -c:v ffv1 grey.mkv"))).unwrap();
    assert_eq!(read(&ffmpeg(&folder, "-i grey.mkv -f apng animated.png")).unwrap(), grey);
    let bitmap = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/grey.bmp");
    folder.file("grey.bmp", std::fs::read(&bitmap).unwrap());
    let palette = ffmpeg(&folder, "-i grey.bmp -pix_fmt pal8 -c:v rawvideo palette.avi");
    assert_eq!(read(&palette).unwrap(), read(&bitmap).unwrap());
    assert_fails(read(&folder.path().join("*.[pb][nm][gp]")), &["animated.png", "more than one", ".apng"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_clip_is_turned_as_its_header_says() {
    let folder = Folder::new();
    let mut bytes = std::fs::read(ffmpeg(&folder, &format!("{PATTERN} -frames:v 2 {H264} flat.mp4"))).unwrap();
    let matrix = bytes.windows(4).position(|name| name == b"tkhd").unwrap() + 44;
    let quarter_turn = [0, 0x10000, 0, -0x10000, 0_i32].map(i32::to_be_bytes);
    bytes[matrix..matrix + 20].copy_from_slice(quarter_turn.as_flattened());
    let turned = input(&folder.file("turned.mp4", bytes), ReadOptions::default()).unwrap();
    assert_eq!(turned.layout(), Layout::image(48, 64, 3));
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_intact_clip_is_not_damaged_and_loses_nothing() {
    let folder = Folder::new();
    let open_gop = "open-gop=1:keyint=10:min-keyint=10:scenecut=0:bframes=3:b-adapt=0";
    ffmpeg(&folder, &format!("{PATTERN} {H264} -x264-params {open_gop} open.mkv"));
    ffmpeg(&folder, &format!("{PATTERN} {H264} closed.mp4"));
    let uneven = format!("{PATTERN} -vf select=lt(mod(n\\,10)\\,3) -fps_mode vfr -c:v mjpeg");
    for (arguments, frames) in [
        ("-ss 2.5 -i open.mkv -c copy cut.mkv".to_owned(), 20),
        ("-ss 1.5 -i closed.mp4 -c copy edited.mp4".to_owned(), 25),
        (format!("{uneven} uneven.avi"), 12),
        (format!("{uneven} uneven.mov"), 12),
        ("-i closed.mp4 -f lavfi -i sine=d=9 -c:v copy sound.mkv".to_owned(), 40),
    ] {
        let clip = ffmpeg(&folder, &arguments);
        assert_eq!((read(&clip).unwrap().nrows(), samples_and_skipped(&clip)), (frames, (frames, 0)), "{arguments}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_frames_that_were_cut_off_are_counted() {
    let folder = Folder::new();
    ffmpeg(&folder, &format!("{PATTERN} {H264} whole.mp4"));
    for (arguments, frames) in [
        (format!("{PATTERN} -c:v ffv1 a.mkv"), 40),
        ("-i whole.mp4 -f lavfi -i anullsrc=d=5 -c:v copy -c:a flac b.mkv".to_owned(), 40),
        ("-i whole.mp4 -c copy -movflags faststart c.mp4".to_owned(), 40),
        ("-ss 0.5 -i whole.mp4 -c copy -movflags faststart d.mp4".to_owned(), 35),
        (format!("{PATTERN} -c:v mjpeg e.avi"), 40),
    ] {
        let clip = ffmpeg(&folder, &arguments);
        let whole = std::fs::read(&clip).unwrap();
        // An AVI file is cut between two frames, where ffmpeg sees no fault.
        let between = whole.windows(4).enumerate().filter(|(_, name)| name == b"00dc").nth(25);
        std::fs::write(&clip, &whole[..between.map_or(whole.len() * 7 / 10, |(at, _)| at)]).unwrap();
        assert_fails(read(&clip), &["truncated", "--skip-bad"]);
        let (samples, skipped) = samples_and_skipped(&clip);
        assert!(skipped > 0 && samples + skipped == frames, "{arguments}: {samples} and {skipped}");
    }
    let raw = ffmpeg(&folder, "-i whole.mp4 -frames:v 3 raw.y4m");
    assert_eq!(read(&raw).unwrap().nrows(), 3);
    let cut = folder.file("cut.y4m", &std::fs::read(raw).unwrap()[..10_000]);
    assert_eq!(samples_and_skipped(&cut), (2, 1));
    assert_eq!(samples_and_skipped(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/cut.mkv")), (11, 9));
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_unknown_codec_is_not_called_damage() {
    let folder = Folder::new();
    let mut bytes = std::fs::read(ffmpeg(&folder, &format!("{PATTERN} -frames:v 2 -c:v ffv1 a.avi"))).unwrap();
    while let Some(at) = bytes.windows(4).position(|name| name == b"FFV1") {
        bytes[at..at + 4].copy_from_slice(b"QQQQ");
    }
    assert_fails(read(&folder.file("a.avi", bytes)), &["a.avi", "QQQQ", "not supported"]);
    assert_fails(read(&ffmpeg(&folder, "-f lavfi -i sine=d=1 sound.mkv")), &["sound.mkv", "only sound"]);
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
        let pass = input(&path, flags(["--skip-bad"])).unwrap().for_each(MissingPolicy::Unchecked, |_| Ok(())).unwrap();
        assert!(pass.skipped > 0 && pass.samples + pass.skipped == 30, "{name}: {pass:?}");
    }
}
