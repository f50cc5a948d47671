//! `--profile` and `--folded`.

use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use jitc::{HotLine, Profile, Profiler};
use serde_json::json;

use super::failure::{Failure, Outcome};
use super::report::{Reporter, visible};

const MOST_LINES: usize = 10;
const LONGEST_TEXT: usize = 72;
/// A line with less of the run, or a reason with less of its line, is left out for people.
const LEAST_SHARE: f64 = 0.01;
const LEAST_PART: f64 = 0.1;

#[derive(Args)]
pub struct Profiling {
    /// List on standard error the hottest lines, and what their time went into
    #[arg(long)]
    profile: bool,
    /// Write the profile's stacks to this file, in the folded form that flame graphs are drawn from
    #[arg(long, value_name = "FILE")]
    folded: Option<PathBuf>,
}

impl Profiling {
    /// This comes before anything is compiled.
    pub fn start(&self) -> Outcome<Option<Profiler>> {
        if let Some(path) = &self.folded {
            std::fs::write(path, "").map_err(|why| Failure::rejected(unwritable(path, &why)))?;
        }
        let is_wanted = self.profile || self.folded.is_some();
        Ok(is_wanted.then(Profiler::start).transpose()?)
    }

    pub fn report(&self, profile: &Profile, reporter: Reporter) -> Outcome<()> {
        match reporter {
            _ if !self.profile => {}
            Reporter::Human => reporter.text(&listing(profile)),
            Reporter::Json => reporter.json(&as_json(profile)),
        }
        let Some(path) = &self.folded else {
            return Ok(());
        };
        let file = std::fs::File::options().append(true).open(path);
        let written = file
            .and_then(|mut file| std::io::Write::write_all(&mut file, folded(profile).as_bytes()));
        written.map_err(|why| Failure::failed(unwritable(path, &why)))
    }
}

fn unwritable(path: &std::path::Path, why: &std::io::Error) -> String {
    format!("cannot write to {}: {why}", path.display())
}

fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole as f64
}

fn listing(profile: &Profile) -> String {
    if profile.samples == 0 {
        return "profile: the run was too short for a sample".to_owned();
    }
    let rate = profile.period.as_millis();
    let mut text = format!("profile: {} samples, one each {rate} ms", profile.samples);
    if profile.is_cut_short {
        text += ", of the run's first part";
    }
    for line in profile.lines.iter().take(MOST_LINES) {
        let part = share(line.samples, profile.samples);
        if part < LEAST_SHARE {
            break;
        }
        let place = visible(&format!("{}:{}", line.file, line.line));
        let source = visible(&line.text.replace('\t', " "));
        let more = if source.chars().count() > LONGEST_TEXT {
            "..."
        } else {
            ""
        };
        _ = write!(
            text,
            "\n{:5.1}%  {place}  {source:.LONGEST_TEXT$}{more}",
            100.0 * part
        );
        _ = write!(text, "\n        {}", reasons(line));
    }
    text
}

fn reasons(line: &HotLine) -> String {
    let parts = line
        .reasons
        .iter()
        .map(|&(reason, samples)| (reason, share(samples, line.samples)));
    let large = parts.filter(|&(_, part)| part >= LEAST_PART);
    let worded: Vec<String> = large
        .map(|(reason, part)| format!("{:.0}% {reason}", 100.0 * part))
        .collect();
    worded.join(", ")
}

fn as_json(profile: &Profile) -> serde_json::Value {
    let reason = |&(reason, samples): &(&str, usize)| json!({"reason": reason, "samples": samples});
    let line = |line: &HotLine| {
        json!({
            "file": line.file, "line": line.line, "text": line.text, "samples": line.samples,
            "share": share(line.samples, profile.samples),
            "reasons": line.reasons.iter().map(reason).collect::<Vec<_>>(),
        })
    };
    json!({"profile": {
        "samples": profile.samples, "period": profile.period.as_secs_f64(), "cut_short": profile.is_cut_short,
        "lines": profile.lines.iter().map(line).collect::<Vec<_>>(),
    }})
}

/// A semicolon ends a frame, and a line end a stack.
fn folded(profile: &Profile) -> String {
    let mut text = String::new();
    for (frames, samples) in &profile.stacks {
        let frames: Vec<String> = frames
            .iter()
            .map(|frame| visible(frame).replace(';', ","))
            .collect();
        _ = writeln!(text, "{} {samples}", frames.join(";"));
    }
    text
}
