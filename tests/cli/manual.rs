//! The sessions in the manual.
//!
//! A fenced block whose tag has a second word is a file of that name. In a `console` block, each line
//! after `$` is a command, and the lines below are what it prints. `...` stands for any text.

use std::path::Path;
use std::process::Command;

use crate::{Folder, JITC};

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once("...") else {
        return pattern == text;
    };
    let Some(text) = text.strip_prefix(start) else {
        return false;
    };
    text.char_indices()
        .any(|(at, _)| matches(rest, &text[at..]))
}

fn replay(page: &str) {
    let folder = Folder::new();
    let binaries = Path::new(JITC).parent().unwrap().display();
    let path = format!("{binaries}:{}", std::env::var("PATH").unwrap());
    let mut commands = 0;
    for block in page.split("```").skip(1).step_by(2) {
        let (tag, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = tag.split_once(' ') {
            folder.file(name, body);
        }
        if tag != "console" {
            continue;
        }
        for exchange in format!("\n{}", body.trim_end()).split("\n$ ").skip(1) {
            let (line, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let mut shell = Command::new("sh");
            shell.args(["-c", &format!("exec 2>&1; {line}")]);
            let done = shell
                .env("PATH", &path)
                .current_dir(&folder.0)
                .output()
                .unwrap();
            let printed = String::from_utf8(done.stdout).unwrap();
            assert!(
                matches(&format!("{expected}\n"), &printed),
                "{line}\n{printed}"
            );
            assert_eq!(
                done.status.success(),
                !expected.starts_with("error"),
                "{line}"
            );
            commands += 1;
        }
    }
    assert!(commands > 0);
}

#[test]
fn the_tour() {
    replay(include_str!("../../docs/tour.md"));
}

#[test]
fn the_page_on_data() {
    replay(include_str!("../../docs/data.md"));
}
