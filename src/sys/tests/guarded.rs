//! How long a guarded child lives.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};

use crate::sys::process::GuardedChild;

fn shell(script: &str) -> GuardedChild {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", script]).stdin(Stdio::piped()).stdout(Stdio::piped());
    GuardedChild::spawn(command).unwrap()
}

#[test]
fn dropping_a_child_ends_its_children_too() {
    let mut child = shell("(echo started; sleep 20; echo survived) & wait");
    let mut output = BufReader::new(child.stdout.take().unwrap());
    let mut text = String::new();
    output.read_line(&mut text).unwrap();
    drop(child);
    output.read_to_string(&mut text).unwrap();
    assert_eq!(text, "started\n");
}

#[test]
fn a_child_outlives_the_thread_that_started_it() {
    let mut child = std::thread::spawn(|| shell("read -r word; echo $word")).join().unwrap();
    child.stdin.take().unwrap().write_all(b"alive\n").unwrap();
    let mut text = String::new();
    child.stdout.take().unwrap().read_to_string(&mut text).unwrap();
    assert_eq!(text, "alive\n");
}
