//! The measurements of `jitc bench`, as a table or as JSON.

use std::time::Duration;

use serde_json::json;

use crate::cli::options::EngineName;

/// What each run of one engine took, in seconds. There is at least one before it is shown.
pub struct Times {
    pub engine: EngineName,
    /// Whether its last run was stopped, and so would have taken longer.
    pub was_stopped: bool,
    compile: Vec<f64>,
    run: Vec<f64>,
}

struct Spread {
    min: f64,
    median: f64,
    max: f64,
}

impl Times {
    pub fn new(engine: EngineName) -> Times {
        Times {
            engine,
            was_stopped: false,
            compile: Vec::new(),
            run: Vec::new(),
        }
    }

    pub fn longest(&self) -> Duration {
        let totals = self
            .compile
            .iter()
            .zip(&self.run)
            .map(|(compile, run)| compile + run);
        Duration::from_secs_f64(totals.fold(0.0, f64::max))
    }

    /// Its line of the table.
    pub fn row(&self) -> String {
        let [compile, mut run] = self.spreads().map(|spread| spread.to_text());
        if self.was_stopped {
            run.insert_str(0, "stopped after ");
        }
        row([self.engine.key(), &self.runs().to_string(), &compile, &run])
    }
    pub fn add(&mut self, compile: Duration, run: Duration) {
        self.compile.push(compile.as_secs_f64());
        self.run.push(run.as_secs_f64());
    }

    pub fn runs(&self) -> usize {
        self.run.len()
    }

    fn spreads(&self) -> [Spread; 2] {
        [Spread::of(&self.compile), Spread::of(&self.run)]
    }
}

impl Spread {
    fn of(times: &[f64]) -> Spread {
        let mut sorted = times.to_vec();
        sorted.sort_by(f64::total_cmp);
        let last = sorted.len() - 1;
        Spread {
            min: sorted[0],
            median: sorted[last / 2].midpoint(sorted[last.div_ceil(2)]),
            max: sorted[last],
        }
    }

    fn to_json(&self) -> serde_json::Value {
        json!({"min": self.min, "median": self.median, "max": self.max})
    }

    fn to_text(&self) -> String {
        let (scale, unit) = match self.median {
            1.0.. => (1.0, "s"),
            1e-3.. => (1e3, "ms"),
            _ => (1e6, "µs"),
        };
        let [min, median, max] =
            [self.min, self.median, self.max].map(|time| three_digits(time * scale));
        if self.min == self.max {
            format!("{median} {unit}")
        } else {
            format!("{median} {unit} ({min} to {max})")
        }
    }
}

fn three_digits(value: f64) -> String {
    format!(
        "{value:.*}",
        usize::from(value < 100.0) + usize::from(value < 10.0)
    )
}

/// The rival's median time over ours: for running alone, and with compilation.
fn ratios(ours: &Times, rival: &Times) -> [f64; 2] {
    let [our_compile, our_run] = ours.spreads().map(|spread| spread.median);
    let [compile, run] = rival.spreads().map(|spread| spread.median);
    [run / our_run, (compile + run) / (our_compile + our_run)]
}

fn row([engine, runs, compile, run]: [&str; 4]) -> String {
    format!("{engine:<12}{runs:>5}   {compile:<27} {run}\n")
}

pub fn heading() -> String {
    row(["engine", "runs", "compile", "run"])
}

pub fn verdict(ours: &Times, rival: &Times) -> String {
    let [run, total] = ratios(ours, rival).map(three_digits);
    let subject = ours.engine.phrase().replacen('t', "T", 1);
    let (output, bound) = match rival.was_stopped {
        true => ("The outputs were not compared", "at least "),
        false => ("The output is the same", ""),
    };
    format!(
        "\n{output}. {subject} runs {bound}{run}× as fast, or {bound}{total}× with compilation.\n"
    )
}

pub fn json(ours: &Times, rival: Option<&Times>) -> String {
    let mut summary = json!({});
    for times in [ours].into_iter().chain(rival) {
        let [compile, run] = times.spreads().map(|spread| spread.to_json());
        summary[times.engine.key()] = json!({"runs": times.runs(), "compile": compile, "run": run});
    }
    if let Some(rival) = rival {
        let [run, total] = ratios(ours, rival);
        summary["ratio"] = json!({"run": run, "total": total, "at_least": rival.was_stopped});
    }
    format!("{summary}\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(engine: EngineName, microseconds: &[(u64, u64)]) -> Times {
        let mut times = Times::new(engine);
        for &(compile, run) in microseconds {
            times.add(Duration::from_micros(compile), Duration::from_micros(run));
        }
        times
    }

    #[test]
    fn the_table_gives_medians_with_their_range() {
        let jit = times(
            EngineName::Jit,
            &[(900, 30_000), (500, 10_000), (600, 20_000), (700, 14_000)],
        );
        let expected = "\
engine       runs   compile                     run
jit             4   650 µs (500 to 900)         17.0 ms (10.0 to 30.0)
interpreter     1   100 µs                      1.70 s

The output is the same. The JIT runs 100× as fast, or 96.3× with compilation.
";
        let mut rival = times(EngineName::Interp, &[(100, 1_700_100)]);
        assert_eq!(
            heading() + &jit.row() + &rival.row() + &verdict(&jit, &rival),
            expected
        );

        rival.was_stopped = true;
        assert!(rival.row().ends_with("stopped after 1.70 s\n"));
        assert!(verdict(&jit, &rival).contains("not compared. The JIT runs at least 100× as fast"));
    }
}
