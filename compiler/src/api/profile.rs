//! Where a run spends its time: by source line, and by the reason.

use std::collections::BTreeMap;
use std::time::Duration;

use super::{Error, Instance, Session, Value};
use crate::codegen::map::{self, Assumption};
use crate::driver::Image;
use crate::driver::sampler::{Entry, PERIOD, Place, Sampler};
use crate::source::Origin;
use crate::typed::{Activity, CallSite};

/// Samples runs on the thread that started it, on Linux. It must be started before the program is
/// compiled, and takes over the signal `SIGPROF`.
///
/// ```
/// use jitc::{Compiler, Language, Profiler};
///
/// let profiler = Profiler::start()?;
/// let mut instance = Compiler::new(Language::Axis).compile("1\n3^1000000 % 10")?.instance();
/// let (value, profile) = profiler.run(&mut instance);
/// assert_eq!(value?.as_i64(), Some(1));
/// assert_eq!(profile.lines[0].line, 2);
/// # Ok::<(), jitc::Error>(())
/// ```
pub struct Profiler(Sampler);

/// The samples of one run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Profile {
    /// How many there are.
    pub samples: usize,
    /// The time between two.
    pub period: Duration,
    /// Whether the end of a long run is missing.
    pub is_cut_short: bool,
    /// The lines that have any, hottest first. Time in the prelude counts toward the line that called it.
    pub lines: Vec<HotLine>,
    /// Each chain of calls, outermost first, as the function and its line; with its samples.
    pub stacks: Vec<(Vec<String>, usize)>,
}

/// One line of a [`Profile`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HotLine {
    /// The file's name.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// Without the spaces around it.
    pub text: String,
    /// Those of the line itself, not of the functions that it calls.
    pub samples: usize,
    /// What those went into, in plain words, most first.
    pub reasons: Vec<(&'static str, usize)>,
}

impl Profiler {
    /// It fails if the thread has one already.
    pub fn start() -> Result<Profiler, Error> {
        let refused = |why| Error::usage(format!("cannot start the profiler: {why}"));
        Sampler::start().map(Profiler).map_err(refused)
    }

    /// [Runs](Instance::run) a program.
    pub fn run(&self, instance: &mut Instance) -> (Result<Value, Error>, Profile) {
        let outcome = self.0.during(|| instance.run());
        (outcome, self.report(&instance.compiled.image))
    }

    /// [Runs](Session::run) a command.
    pub fn run_command(
        &self,
        session: &mut Session,
        command: &str,
    ) -> (Result<(), Error>, Profile) {
        let outcome = self.0.during(|| session.run(command));
        (outcome, self.report(&session.image))
    }

    fn report(&self, image: &Image) -> Profile {
        let (entries, is_cut_short) = self.0.take();
        let mut tally = Tally::default();
        for sample in entries.split_inclusive(|entry| matches!(entry, Entry::End(_))) {
            let (sites, reason) = explain(sample);
            tally.add(image, &sites, reason);
        }
        let mut lines: Vec<HotLine> = tally.lines.into_values().collect();
        lines.sort_by_key(|line| std::cmp::Reverse(line.samples));
        for line in &mut lines {
            line.reasons
                .sort_by_key(|reason| std::cmp::Reverse(reason.1));
        }
        Profile {
            samples: lines.iter().map(|line| line.samples).sum(),
            period: PERIOD,
            is_cut_short,
            lines,
            stacks: tally.stacks.into_iter().collect(),
        }
    }
}

/// The active calls of one sample, innermost first, and what the innermost was doing.
fn explain(sample: &[Entry]) -> (Vec<CallSite>, &'static str) {
    let mut sites = Vec::new();
    let mut innermost = None;
    let mut is_in_stub = false;
    for entry in sample {
        match *entry {
            Entry::Native(address) if let Some(meaning) = map::meaning(address) => {
                innermost.get_or_insert((meaning.activity, meaning.failed));
                sites.extend(meaning.sites);
            }
            Entry::Native(_) => is_in_stub |= innermost.is_none(),
            Entry::Interpreted(site, activity) => {
                innermost.get_or_insert((activity, None));
                sites.push(site);
            }
            Entry::End(place) => {
                let (activity, failed) = innermost.unwrap_or_default();
                let is_in_runtime = is_in_stub && place == Place::Generated;
                let place = if is_in_runtime { Place::Runtime } else { place };
                return (sites, reason(place, activity, failed));
            }
        }
    }
    (Vec::new(), "")
}

fn reason(place: Place, activity: Activity, failed: Option<Assumption>) -> &'static str {
    match (place, activity, failed) {
        (Place::Compiler, ..) => "compiling",
        (Place::Generated, _, Some(Assumption::SmallIntegers)) => {
            "a failed assumption: that integers fit in a word"
        }
        (Place::Generated, _, Some(Assumption::WholeFloats)) => {
            "a failed assumption: that indices are small whole numbers"
        }
        (Place::Generated, _, Some(Assumption::Other)) => {
            "a failed assumption: that checks can move out of a loop"
        }
        (_, Activity::Allocating, _) => "allocation",
        (Place::Generated, ..) => "native code",
        (Place::Interpreter, Activity::Computing, _) => "code that was never compiled",
        (_, Activity::Integers, _) => "big numbers",
        (_, Activity::Fractions, _) => "fractions",
        (_, Activity::Copying, _) => "a copied row",
        (_, Activity::Outside, _) => "output or the host",
        (_, Activity::Computing | Activity::Library, _) => "library functions",
    }
}

#[derive(Default)]
struct Tally {
    /// By the offset of the line's start among all sources.
    lines: BTreeMap<u32, HotLine>,
    stacks: BTreeMap<Vec<String>, usize>,
}

impl Tally {
    fn add(&mut self, image: &Image, sites: &[CallSite], reason: &'static str) {
        let place = |site: &CallSite| {
            let file = image
                .sources
                .file_of(site.span)
                .filter(|file| file.origin != Origin::BuiltIn)?;
            let (line, _) = file.line_and_column(file.range(site.span).start);
            Some((site.function, file, line))
        };
        let mut places: Vec<_> = sites.iter().filter_map(place).collect();
        // A loop that runs natively is also the current place of the interpreter around it.
        places.dedup_by_key(|place| place.0);
        let Some(&(_, file, line)) = places.first() else {
            return;
        };
        let range = file.line(line);
        let hot = self
            .lines
            .entry(file.span(range.clone()).start)
            .or_insert_with(|| HotLine {
                file: file.name.clone(),
                line,
                text: file.text[range].trim().to_owned(),
                samples: 0,
                reasons: Vec::new(),
            });
        hot.samples += 1;
        match hot.reasons.iter_mut().find(|known| known.0 == reason) {
            Some(known) => known.1 += 1,
            None => hot.reasons.push((reason, 1)),
        }
        let mut stack = Vec::new();
        for &(function, file, line) in places.iter().rev() {
            let name = &image.program.functions[function].name;
            stack.push(format!("{name} ({}:{line})", file.name));
        }
        *self.stacks.entry(stack).or_default() += 1;
    }
}
