//! What goes to standard error, for people or for editors.

use std::io::{IsTerminal, Write};
use std::time::Duration;

use clap::ValueEnum;
use clap::builder::styling::{AnsiColor, Style};
use jitc::{Compilation, Message};
use serde_json::json;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Reporter {
    /// With the marked source
    Human,
    /// One JSON object a line
    Json,
}

/// A place in a file of data. In a table, columns count cells.
#[derive(Clone)]
pub struct Place {
    pub file: String,
    pub line: u64,
    pub column: usize,
}

/// Text that a terminal will not obey.
pub fn visible(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

impl Reporter {
    pub fn messages(self, messages: &[Message]) {
        for message in messages {
            match self {
                Reporter::Human => line(&message.render(use_colour())),
                Reporter::Json => json_line(&message_as_json(message)),
            }
        }
    }

    /// An error of the command itself, which has no place in a script.
    pub fn error(self, text: &str) {
        self.say("error", text, None, None);
    }

    pub fn warning(self, text: &str, place: Option<&Place>) {
        self.say("warning", text, place, None);
    }

    /// A further fact about the messages before it.
    pub fn note(self, text: &str) {
        self.say("note", text, None, None);
    }

    pub fn say(self, severity: &str, text: &str, place: Option<&Place>, help: Option<&str>) {
        let mut shown = visible(text);
        if let Some(Place { file, line, column }) = place {
            shown += &format!("\n --> {}:{line}:{column}", visible(file));
        }
        if let Some(help) = help {
            shown += &format!("\n  = help: {}", visible(help));
        }
        if self == Reporter::Json {
            let position = place.map(|Place { file, line, column }| {
                json!({
                    "file": file, "line": line, "column": column,
                    "end_line": line, "end_column": column + 1,
                })
            });
            return json_line(&json!({
                "severity": severity, "message": text, "position": position, "notes": [],
                "help": help, "rendered": format!("{severity}: {shown}"),
            }));
        }
        let style = match severity {
            _ if !use_colour() => Style::new(),
            "error" => AnsiColor::BrightRed.on_default().bold(),
            "warning" => AnsiColor::Yellow.on_default().bold(),
            _ => Style::new().bold(),
        };
        line(&format!("{style}{severity}{style:#}: {shown}"));
    }

    /// Lines whose parts have been made [`visible`].
    pub fn text(self, text: &str) {
        line(text);
    }

    pub fn json(self, value: &serde_json::Value) {
        json_line(value);
    }

    /// The time that each stage took, their total, and what was compiled as a part of the run.
    pub fn timings(self, stages: &[(&str, Duration)], compilations: &[Compilation]) {
        let total = ("total", stages.iter().map(|stage| stage.1).sum());
        let stages = stages
            .iter()
            .copied()
            .chain((stages.len() > 1).then_some(total));
        match self {
            Reporter::Human => {
                for (name, time) in stages {
                    line(&format!("{name:<9}{:>12.3} ms", time.as_secs_f64() * 1e3));
                }
                for compilation in compilations {
                    line(&describe(compilation));
                }
            }
            Reporter::Json => {
                let stage = |(name, time): (&str, Duration)| json!({"stage": name, "seconds": time.as_secs_f64()});
                let timings: Vec<_> = stages.map(stage).collect();
                let compiled: Vec<_> = compilations.iter().map(compilation_as_json).collect();
                json_line(&json!({"timings": timings, "compiled": compiled}));
            }
        }
    }
}

fn describe(compilation: &Compilation) -> String {
    let after = compilation.after.as_secs_f64() * 1e3;
    let took = compilation.took.as_secs_f64() * 1e3;
    let part = if compilation.is_loop {
        "a loop of "
    } else {
        ""
    };
    let place = compilation
        .place
        .as_ref()
        .map(|(file, line)| format!(" ({file}:{line})"));
    let text = format!(
        "compiled {took:12.3} ms  at {after:.3} ms: {part}{}{}",
        compilation.function,
        place.unwrap_or_default()
    );
    text.replace(char::is_control, "\u{fffd}")
}

fn compilation_as_json(compilation: &Compilation) -> serde_json::Value {
    let place = compilation.place.as_ref();
    json!({
        "function": compilation.function, "loop": compilation.is_loop,
        "file": place.map(|place| &place.0), "line": place.map(|place| place.1),
        "after": compilation.after.as_secs_f64(), "seconds": compilation.took.as_secs_f64(),
    })
}

fn message_as_json(message: &Message) -> serde_json::Value {
    let position = message.position().map(|at| {
        json!({
            "file": at.file, "line": at.line, "column": at.column,
            "end_line": at.end_line, "end_column": at.end_column,
        })
    });
    json!({
        "severity": if message.is_warning() { "warning" } else { "error" },
        "message": message.text(), "position": position, "notes": message.notes(), "help": message.help(),
        "rendered": message.render(false),
    })
}

fn use_colour() -> bool {
    std::io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

/// JSON allows the control characters from U+007F up to stand bare, but a terminal may obey them.
fn json_line(value: &serde_json::Value) {
    let mut text = String::new();
    for character in value.to_string().chars() {
        match character {
            _ if character.is_control() => {
                text.push_str(&format!("\\u{:04x}", u32::from(character)))
            }
            _ => text.push(character),
        }
    }
    line(&text);
}

/// If standard error cannot be written, there is nowhere left to say so.
fn line(text: &str) {
    _ = std::io::stderr().write_all(format!("{text}\n").as_bytes());
}
