//! Downloads, from a server on loopback.

use std::io::{BufRead, BufReader, Cursor, Write};
use std::net::TcpListener;

use crate::datasets::catalog;
use crate::datasets::fetch::{fetch, remove_abandoned};
use crate::seed::digest;
use crate::test_support::*;

/// Fetches a preset from a server that answers once: with `status`, and `body` less its last `cut` bytes.
fn fetch_from(name: &str, folder: &Folder, (status, cut): (&str, usize), body: &[u8], sha256: &str) -> Result<PathBuf> {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/file.mp4?x=1", server.local_addr().unwrap());
    let preset = catalog::preset(name).unwrap().with([("url".into(), url.into()), ("sha256".into(), sha256.into())])?;
    let head = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n", body.len());
    let answer = [head.as_bytes(), &body[..body.len() - cut]].concat();
    std::thread::spawn(move || {
        let mut client = server.accept().unwrap().0;
        BufReader::new(&client).lines().find(|line| line.as_ref().unwrap().is_empty());
        client.write_all(&answer).unwrap();
    });
    fetch(&preset, folder.path()).map(|fetched| fetched.path)
}

fn fetch_whole(name: &str, folder: &Folder, body: &[u8]) -> Result<PathBuf> {
    fetch_from(name, folder, ("200 OK", 0), body, &digest(body))
}

fn zip(name: &str, content: &[u8]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(content).unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn files_and_archives_land_where_their_presets_look() {
    let folder = Folder::new();
    let content = |path: PathBuf| std::fs::read_to_string(path).unwrap();
    assert_eq!(content(fetch_whole("yaleb", &folder, b"faces").unwrap()), "faces");
    assert_eq!(content(fetch_whole("film", &folder, b"film").unwrap().join("file.mp4")), "film");
    for (name, member) in [("wallflower-camouflage", "Camouflage/a.txt"), ("wallflower-waving-trees", "a.txt")] {
        assert_eq!(content(fetch_whole(name, &folder, &zip(member, b"text")).unwrap().join("a.txt")), "text");
    }

    let mut archive = tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    let (root, mut header) = ("UCSD_Anomaly_Dataset.v1p2", tar::Header::new_gnu());
    header.set_size(0);
    for ped in ["UCSDped1", "UCSDped2"] {
        archive.append_data(&mut header, format!("{root}/{ped}/a.txt"), &b""[..]).unwrap();
    }
    header.set_entry_type(tar::EntryType::Symlink);
    archive.append_link(&mut header, format!("{root}/UCSDped1/link"), "../../..").unwrap();
    let ped1 = fetch_whole("ucsd-ped1", &folder, &archive.into_inner().unwrap().finish().unwrap()).unwrap();
    assert!(ped1.join("a.txt").is_file() && ped1.join("link").symlink_metadata().is_err());
    assert!(catalog::find(&catalog::preset("ucsd-ped2").unwrap(), folder.path()).is_some());
}

#[test]
fn a_failure_says_why_and_leaves_nothing() {
    let (folder, right) = (Folder::new(), digest("faces"));
    let manual_instructions = format!("put the file at {}", folder.path().join("yaleb/YaleB_32x32.mat").display());
    assert_fails(fetch_from("yaleb", &folder, ("404 Not Found", 0), b"", &right), &["404", &manual_instructions]);
    assert_fails(
        fetch_from("yaleb", &folder, ("200 OK", 2), b"faces", &right),
        &["could not be fetched", &manual_instructions],
    );
    assert_fails(fetch_from("yaleb", &folder, ("200 OK", 0), b"other", &right), &[&digest("other"), &right]);
    assert_fails(fetch_whole("yaleb-cropped", &folder, &zip("../../escaped", b"")), &["outside its folder"]);
    assert_fails(fetch_whole("yaleb-cropped", &folder, &zip("zeros", &vec![0; 4 << 20])), &["times its size"]);
    assert_fails(fetch_whole("ucsd-ped1", &folder, &zip("other.txt", b"")), &["doesn't hold"]);
    assert_fails(fetch(&catalog::preset("bodies").unwrap(), folder.path()), &["no known address"]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn what_a_killed_download_left_goes_and_a_download_under_way_stays() {
    let (folder, server) = (Folder::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("http://{}/faces", server.local_addr().unwrap());
    let keys = [("url".into(), url.into()), ("sha256".into(), digest("faces").into())];
    let preset = catalog::preset("yaleb").unwrap().with(keys).unwrap();
    let (killed, mine) = (folder.file(".partial-a1b2c3/download", "fa"), folder.file(".partial-notes/mine.txt", ""));
    std::thread::scope(|scope| {
        let fetching = scope.spawn(|| fetch(&preset, folder.path()).map(drop));
        let mut client = server.accept().unwrap().0;
        BufReader::new(&client).lines().find(|line| line.as_ref().unwrap().is_empty());
        let removed = remove_abandoned(folder.path());
        client.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nfaces").unwrap();
        fetching.join().unwrap().unwrap();
        assert_eq!(removed, [killed.parent().unwrap()]);
    });
    assert!(!killed.exists() && mine.exists());
}
