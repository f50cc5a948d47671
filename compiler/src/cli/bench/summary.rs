//! The measurements of `jitc bench`, as a table or as JSON.

use std::time::Duration;

use serde_json::json;

/// What each run of one engine took, in seconds. There is at least one before it is shown.
#[derive(Default)]
pub struct Times {
    compile: Vec<f64>,
    run: Vec<f64>,
}

struct Spread {
    min: f64,
    median: f64,
    max: f64,
}

impl Times {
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

/// The interpreter's median time over the JIT's: for running alone, and with compilation.
fn ratios(jit: &Times, interpreter: &Times) -> [f64; 2] {
    let [[our_compile, our_run], [compile, run]] =
        [jit, interpreter].map(|times| times.spreads().map(|s| s.median));
    [run / our_run, (compile + run) / (our_compile + our_run)]
}

pub fn table(jit: &Times, interpreter: &Times) -> String {
    let row = |cells: [&str; 4]| {
        format!(
            "{:<12}{:>5}   {:<27} {}\n",
            cells[0], cells[1], cells[2], cells[3]
        )
    };
    let mut text = row(["engine", "runs", "compile", "run"]);
    for (name, times) in [("jit", jit), ("interpreter", interpreter)] {
        let [compile, run] = times.spreads().map(|spread| spread.to_text());
        text += &row([name, &times.runs().to_string(), &compile, &run]);
    }
    let [run, total] = ratios(jit, interpreter).map(three_digits);
    text + &format!(
        "\nThe output is the same. The JIT runs {run}× as fast, or {total}× with compilation.\n"
    )
}

pub fn json(jit: &Times, interpreter: &Times) -> String {
    let engine = |times: &Times| {
        let [compile, run] = times.spreads().map(|spread| spread.to_json());
        json!({"runs": times.runs(), "compile": compile, "run": run})
    };
    let [run, total] = ratios(jit, interpreter);
    let summary = json!({"jit": engine(jit), "interpreter": engine(interpreter), "ratio": {"run": run, "total": total}});
    format!("{summary}\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(microseconds: &[(u64, u64)]) -> Times {
        let mut times = Times::default();
        for &(compile, run) in microseconds {
            times.add(Duration::from_micros(compile), Duration::from_micros(run));
        }
        times
    }

    #[test]
    fn the_table_gives_medians_with_their_range() {
        let jit = times(&[(900, 30_000), (500, 10_000), (600, 20_000), (700, 14_000)]);
        let expected = "\
engine       runs   compile                     run
jit             4   650 µs (500 to 900)         17.0 ms (10.0 to 30.0)
interpreter     1   100 µs                      1.70 s

The output is the same. The JIT runs 100× as fast, or 96.3× with compilation.
";
        assert_eq!(table(&jit, &times(&[(100, 1_700_100)])), expected);
    }
}
