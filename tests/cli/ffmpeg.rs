//! The command with an `ffmpeg` that misbehaves, which is a shell script that the test writes.

use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use crate::lab::*;

/// `inspect` of a clip, with an `ffmpeg` that has this version of libavutil and runs this script.
fn inspect_with(lab: &Lab, libavutil: u32, script: &str) -> Command {
    let version = format!("[ \"$1\" = -version ] && printf 'ffmpeg\\nlibavutil  {libavutil}. 1.100\\n' && exit");
    lab.write("bin/ffmpeg", format!("#!/bin/sh\n{version}\n{script}\n"));
    std::fs::set_permissions(lab.path("bin/ffmpeg"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = lab.command(PROGRAM);
    command.env("PATH", format!("{}:{}", lab.path("bin").display(), std::env::var("PATH").unwrap()));
    command.arg("inspect").arg(project("tests/cases/gray16.mkv"));
    command
}

#[test]
#[ignore = "needs ffprobe"]
fn flags_follow_the_version_of_ffmpeg_itself() {
    for (libavutil, flag) in [(56, " -vsync "), (61, " -fps_mode ")] {
        let lab = Lab::new();
        Ran::of(&mut inspect_with(&lab, libavutil, "echo \"$@\" > flags; printf 'P5\\n1 1\\n65535\\n..'")).exits(0);
        assert!(lab.read("flags").contains(flag), "{}", lab.read("flags"));
    }
}

#[test]
#[ignore = "needs ffprobe"]
fn a_flood_of_messages_is_stopped() {
    let lab = Lab::new();
    let ran = Ran::of(&mut inspect_with(&lab, 61, &format!("exec yes 'no frame{}' >&2", "!".repeat(200))));
    assert!(ran.exits(2).says("without end (no frame!").err.len() < 1000);
}

#[test]
#[ignore = "needs ffprobe"]
fn ffmpeg_ends_when_the_command_is_killed() {
    let lab = Lab::new();
    lab.shell("mkfifo alive").exits(0);
    let script = "exec 3> alive; sleep 20; echo survived >&3";
    let mut command = inspect_with(&lab, 61, script).stderr(Stdio::null()).spawn().unwrap();
    // The FIFO opens once the script runs, and reaches its end once the script and its `sleep` have gone.
    let (mut alive, mut said) = (std::fs::File::open(lab.path("alive")).unwrap(), String::new());
    command.kill().and_then(|()| command.wait()).unwrap();
    alive.read_to_string(&mut said).unwrap();
    assert_eq!(said, "");
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_film_is_decoded_once_unless_the_method_needs_its_mean_first() {
    let lab = Lab::new();
    lab.shell("ffmpeg -v error -f lavfi -i testsrc=size=16x16:rate=10 -frames:v 12 -c:v ffv1 film.mkv").exits(0);
    lab.write("bin/ffmpeg", "#!/bin/sh\necho \"$@\" >> calls\nPATH=${PATH#*:} exec ffmpeg \"$@\"\n");
    std::fs::set_permissions(lab.path("bin/ffmpeg"), PermissionsExt::from_mode(0o755)).unwrap();
    for (options, passes) in [("isvd", 1), ("riga --center running", 1), ("rriga --center none", 1), ("riga", 2)] {
        lab.write("calls", "");
        lab.shell(&format!("PATH=$PWD/bin:$PATH grassbench fit film.mkv -k 2 --out m.h5 -a {options}")).exits(0);
        // One more run ends after the first frame, which shows the size.
        assert_eq!(lab.read("calls").matches("image2pipe").count(), passes + 1, "{options}");
    }
}
