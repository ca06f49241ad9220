//! Whose a file is, and what may be done to it.

use std::fs;

use crate::store::{ResultsFolder, owned};

#[test]
fn only_a_file_as_we_wrote_it_is_replaced_or_removed() {
    let folder = tempfile::tempdir().unwrap();
    let [ours, theirs] = ["a.svg", "b.svg"].map(|name| folder.path().join(name));
    fs::write(&theirs, "mine").unwrap();
    assert!(owned::write(&theirs, "new").unwrap_err().to_string().contains("didn't write"));
    owned::remove(&theirs).unwrap();
    assert_eq!(fs::read_to_string(&theirs).unwrap(), "mine");
    assert_eq!(owned::unclaimed(&theirs), folder.path().join("grassbench-b.svg"));

    owned::write(&ours, "first").unwrap();
    owned::write(&ours, "second").unwrap();
    fs::write(&ours, "retouched").unwrap();
    owned::remove(&ours).unwrap();
    owned::write(&ours, "third").unwrap();
    assert_eq!(fs::read_to_string(folder.path().join("a.svg.edited-1")).unwrap(), "retouched");
    assert_eq!(fs::read_to_string(&ours).unwrap(), "third");
    owned::remove(&ours).unwrap();
    assert!(!ours.exists());
}

#[test]
fn a_folder_with_the_user_s_file_under_one_of_our_names_is_refused_untouched() {
    for name in ["metrics.csv", "manifest.json", "records.jsonl", "cache.jsonl", "report.html"] {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(name), "{}\n").unwrap();
        assert!(ResultsFolder::claim(folder.path()).is_err_and(|error| error.to_string().contains(name)));
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
