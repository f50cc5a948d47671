//! Files as people save them, and streams that misbehave.

use std::fs::File;
use std::io::Read;
use std::process::{Command, Stdio};

use crate::{Done, ENGINES, Folder, JITC, jitc, with_input};

/// For each extension, a program with a tab and a letter outside ASCII, and its output.
const PROGRAMS: [(&str, &str, &str); 4] = [
    ("at", "{ café }\n\tprints(\"é\")\n1+2\n", "é\n3\n"),
    ("exprtk", "// café\n\tvar x := 1;\nx + 2\n", "3\n"),
    ("json", "[\"If\",\n\t\"True\", \"'é'\", 2]\n", "\"'é'\"\n"),
    ("az", "// café\n\tconsole.write_line(\"é\");\n", "é\n"),
];

fn ways_of_saving(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    vec![
        text.into(),
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        format!("#!/usr/bin/env jitc\n{text}").into(),
        text.chars()
            .map(|character| u8::try_from(character).unwrap())
            .collect(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ]
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let folder = Folder::new();
    for (extension, text, output) in PROGRAMS {
        for bytes in ways_of_saving(text) {
            let file = folder.file(&format!("saved.{}", extension.to_uppercase()), &bytes);
            assert_eq!(jitc(&["run", &file]).quiet(), output, "{bytes:?}");
        }
    }
}

#[test]
fn standard_input_may_be_saved_in_any_way_too() {
    for bytes in ways_of_saving("prints(\"é\",\n\t1+2)\n") {
        assert_eq!(
            with_input(&["run", "-"], &bytes).quiet(),
            "é3\n",
            "{bytes:?}"
        );
        assert_eq!(with_input(&["repl"], &bytes).quiet(), "é3\n", "{bytes:?}");
    }
}

#[test]
fn positions_do_not_depend_on_how_a_file_was_saved() {
    for bytes in ways_of_saving("/* é */\n/* é */ nope\n") {
        let line = if bytes.starts_with(b"#!") { 3 } else { 2 };
        let done = with_input(&["check", "-", "--lang", "exprtk"], &bytes);
        assert!(
            done.stderr.contains(&format!("<stdin>:{line}:9")),
            "{done:#?}"
        );
    }
}

#[test]
fn a_pasted_character_works_or_is_named() {
    for (language, before) in [
        ("axis", ""),
        ("exprtk", ""),
        ("mathjson", ""),
        ("azoth", "let x = "),
    ] {
        for (text, name) in [("“a”", "curly"), ("−1", "minus"), ("\u{a0}1", "no-break")] {
            let end = if before.is_empty() { "" } else { ";" };
            let done = jitc(&[
                "run",
                "--lang",
                language,
                "-e",
                &format!("{before}{text}{end}"),
            ]);
            if done.status != 0 {
                done.fails(2, name);
            }
        }
    }
}

#[test]
fn what_is_not_a_script_gets_one_line() {
    let folder = Folder::new();
    let binary = folder.file("program.at", b"\x7fELF\x02\x01\x01\0\0\0\0\0\0");
    let directory = folder.0.path().to_str().unwrap();
    for (path, reason) in [
        ("absent.at", "No such file"),
        (directory, "directory"),
        (&binary, "binary data"),
    ] {
        for command in ["run", "check", "bench"] {
            let done = jitc(&[command, path]);
            done.fails(2, reason);
            assert!(
                done.stderr.lines().count() == 1 && done.stderr.contains(path),
                "{done:#?}"
            );
        }
    }
    with_input(&["repl"], b"\x7fELF\0\0").fails(2, "binary data");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_gets_one_line() {
    let folder = Folder::new();
    let script = folder.file("one.at", "1");
    let commands: [&[&str]; 5] = [
        &["run", &script],
        &["bench", &script, "--runs=1"],
        &["dump", "ir", &script],
        &["repl"],
        &["completions", "bash"],
    ];
    for args in commands {
        let input = File::open(&script).unwrap();
        let full = File::create("/dev/full").unwrap();
        let done = Done::from(
            Command::new(JITC)
                .args(args)
                .stdin(input)
                .stdout(full)
                .output()
                .unwrap(),
        );
        done.fails(1, "No space left");
        assert_eq!(done.stderr.lines().count(), 1, "{done:#?}");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for engine in ENGINES {
        let mut command = Command::new(JITC);
        command.args([
            "run",
            "--engine",
            engine,
            "--lang",
            "azoth",
            "-e",
            r#"loop { console.write_line("y"); }"#,
        ]);
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child
            .stdout
            .take()
            .unwrap()
            .read_exact(&mut [0; 2])
            .unwrap();
        Done::from(child.wait_with_output().unwrap()).quiet();
    }
}
