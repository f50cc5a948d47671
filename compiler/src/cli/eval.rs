//! `jitc eval`: a formula for each row of a table, a batch of rows at a time.

use std::ffi::OsString;
use std::io::{self, StdoutLock, Write};
use std::process::ExitCode;

use clap::Args;
use jitc::{Engine, Instance, Language, Program, Type, Value};

use super::failure::{Failure, Outcome};
use super::inputs::{Inputs, compile_for_table, text_for_numbers};
use super::options::Options;
use super::output;
use super::report::Reporter;
use super::script::Script;
use super::table::{Row, Table, number};

/// A batch ends at either of these, so that it stays in the cache.
const MOST_ROWS: usize = 2048;
const MOST_BYTES: usize = 256 << 10;

const EXAMPLES: &str = "\
Examples:
  jitc eval 'unit_price * count' --table orders.csv --name total > totals.csv
  jitc eval 'price * (1 + rate)' --var rate=0.19 --table - < orders.csv
  jitc eval \"count > 10 ? 'bulk' : 'retail'\" --table orders.csv

A column's name is its header in any letter case, with `_` for spaces and signs; or column1, column2 and so on.";

#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("table", |table| table.required(true)))]
pub struct Eval {
    /// What to compute from each row, in ExprTk unless --lang says otherwise
    #[arg(allow_hyphen_values = true)]
    formula: OsString,
    /// The header of the new column
    #[arg(long, default_value = "result")]
    name: String,
    #[command(flatten)]
    options: Options,
}

/// Where one of the formula's inputs comes from.
struct Argument {
    name: String,
    source: Source,
    /// Its numbers in the current batch.
    numbers: Vec<f64>,
}

enum Source {
    Numbers(usize),
    Text(usize),
    /// A `--var`.
    Fixed(f64),
}

impl Eval {
    pub fn execute(&self, reporter: Reporter) -> Outcome {
        let checking = &self.options.checking;
        let language = checking.lang.unwrap_or(Language::ExprTk);
        let script = Script::of_argument(self.formula.clone());
        let inputs = checking.data.without_table(Some(&script), reporter)?;
        let table = checking.data.open_table(Some(&script), language)?;
        let (table, words) = table.expect("internal error: `--table` is required");

        let compiler = self.options.compiler(language, Engine::Jit);
        let compiler = compiler.print_results(false).text_results(true);
        let compiler = inputs.declare(compiler.omit_unused_inputs(true));
        let compile = |reads_text: bool| {
            let mut compiler = compiler.clone();
            for binding in &table.bindings {
                let is_text =
                    binding.is_declared_text || reads_text && binding.first_text.is_some();
                compiler = compiler.input(
                    &binding.name,
                    if is_text { Type::Text } else { Type::Float },
                );
            }
            script.compile(&compiler)
        };
        // ExprTk takes a string for NaN, so a formula that makes sense for numbers is about numbers.
        let has_text = table
            .bindings
            .iter()
            .any(|binding| binding.first_text.is_some());
        if language == Language::ExprTk
            && has_text
            && let Some(cell) = text_for_numbers(&table, compile(false))
        {
            return Err(cell);
        }
        let program = compile_for_table(&table, &words, compile)?;
        reporter.messages(program.warnings());

        let mut evaluation = Evaluation::new(&program, &inputs, table)?;
        let outcome = evaluation.run(&self.name);
        let flushed = evaluation.flush();
        outcome.and(flushed)?;
        evaluation.table.warn_of_empty_cells(reporter);
        Ok(ExitCode::SUCCESS)
    }
}

struct Evaluation {
    table: Table,
    instance: Instance,
    arguments: Vec<Argument>,
    is_pure: bool,
    quoting: csv_core::Writer,
    /// The finished rows that have not been written yet.
    out: Vec<u8>,
    stdout: StdoutLock<'static>,
}

impl Evaluation {
    fn new(program: &Program, inputs: &Inputs, table: Table) -> Outcome<Evaluation> {
        let argument = |name: &str| {
            let source = match table.bindings.iter().find(|binding| binding.name == name) {
                Some(bound) if bound.first_text.is_some() => Source::Text(bound.column),
                Some(bound) => Source::Numbers(bound.column),
                None => Source::Fixed(inputs.float(name)?),
            };
            Some(Argument {
                name: name.to_owned(),
                source,
                numbers: Vec::new(),
            })
        };
        let arguments: Vec<Argument> = program.inputs().filter_map(argument).collect();
        let mut instance = inputs.instance(program)?;
        // What the formula prints would spoil the table.
        instance.set_output(io::stderr());
        let is_text = |argument: &Argument| matches!(argument.source, Source::Text(_));
        Ok(Evaluation {
            is_pure: program.is_pure() && !arguments.iter().any(is_text),
            quoting: csv_core::WriterBuilder::new()
                .delimiter(table.separator)
                .build(),
            out: Vec::new(),
            stdout: io::stdout().lock(),
            table,
            instance,
            arguments,
        })
    }

    fn run(&mut self, heading: &str) -> Outcome<()> {
        let header = self.table.header.clone();
        if !header.is_empty() {
            self.put_cells(&header);
            self.put_text(heading);
            self.out.push(b'\n');
        }
        let mut rows = Vec::new();
        let mut results = Vec::new();
        loop {
            let mut count = 0;
            // The rows before a bad one are finished first.
            let has_more = self.read_batch(&mut rows, &mut count);
            if self.is_pure {
                results.resize(count, 0.0);
                self.evaluate_columns(&mut results)?;
            }
            for (position, row) in rows[..count].iter().enumerate() {
                match results.get(position) {
                    Some(&result) => {
                        self.put_cells(&row.cells);
                        self.put_number(result);
                    }
                    None => {
                        let result = self.evaluate_row(row, position)?;
                        self.put_cells(&row.cells);
                        self.put_value(&result);
                    }
                }
                self.out.push(b'\n');
                if self.out.len() > MOST_BYTES {
                    self.flush()?;
                }
            }
            // A long row would keep its room for ever.
            rows.retain(|row| row.cells.as_slice().len() < MOST_BYTES / 64);
            if !has_more? {
                return Ok(());
            }
        }
    }

    /// Reads `count` rows and their numbers, and tells whether the table goes on.
    fn read_batch(&mut self, rows: &mut Vec<Row>, count: &mut usize) -> Outcome<bool> {
        for argument in &mut self.arguments {
            argument.numbers.clear();
        }
        let mut bytes = 0;
        while *count < MOST_ROWS && bytes < MOST_BYTES {
            if *count == rows.len() {
                rows.push(Row::default());
            }
            let row = &mut rows[*count];
            if !self.table.read(row)? {
                return Ok(false);
            }
            for argument in &mut self.arguments {
                match argument.source {
                    Source::Numbers(column) => {
                        argument.numbers.push(self.table.number(row, column)?)
                    }
                    Source::Fixed(value) => argument.numbers.push(value),
                    Source::Text(_) => {}
                }
            }
            bytes += row.cells.as_slice().len() + row.cells.len();
            *count += 1;
        }
        Ok(true)
    }

    fn evaluate_columns(&mut self, results: &mut [f64]) -> Outcome<()> {
        let columns = self
            .arguments
            .iter()
            .map(|argument| &argument.numbers[..results.len()]);
        let columns: Vec<&[f64]> = columns.collect();
        Ok(self.instance.evaluate_columns(&columns, results)?)
    }

    fn evaluate_row(&mut self, row: &Row, position: usize) -> Outcome<Value> {
        for argument in &self.arguments {
            let value = match argument.source {
                Source::Text(column) => number::trimmed(&row.cells[column]).into(),
                Source::Numbers(_) | Source::Fixed(_) => Value::Float(argument.numbers[position]),
            };
            self.instance.set(&argument.name, value)?;
        }
        self.instance.run().map_err(|error| {
            let note = format!("in the row at {}:{}", self.table.name, row.line_of(0));
            Failure::Noted(error, note)
        })
    }

    fn put_cells(&mut self, cells: &csv::ByteRecord) {
        let may_need_quotes = self.quoting.should_quote(cells.as_slice());
        for cell in cells {
            let start = self.out.len();
            self.out.extend_from_slice(cell);
            if may_need_quotes {
                self.quote_from(start);
            }
            self.out.push(self.table.separator);
        }
    }

    fn put_number(&mut self, value: f64) {
        let start = self.out.len();
        number::write(value, self.table.mark, &mut self.out);
        self.quote_from(start);
    }

    fn put_value(&mut self, value: &Value) {
        match value {
            Value::Nothing => {}
            Value::Tuple(only) if only.len() == 1 => self.put_value(&only[0]),
            Value::Float(value) => self.put_number(*value),
            Value::Int(_) | Value::BigInt(_) => self.out.extend(value.to_string().bytes()),
            _ => self.put_text(&value.to_string()),
        }
    }

    /// A spreadsheet would run text that starts like a formula, unless an apostrophe comes first.
    fn put_text(&mut self, text: &str) {
        let start = self.out.len();
        if text.starts_with(['\t', '\r', '\n'])
            || text.trim_start().starts_with(['=', '+', '-', '@'])
        {
            self.out.push(b'\'');
        }
        self.out.extend_from_slice(text.as_bytes());
        self.quote_from(start);
    }

    /// Puts quotes around the cell that starts at `start`, if it needs them.
    #[inline]
    fn quote_from(&mut self, start: usize) {
        if self.quoting.should_quote(&self.out[start..]) {
            let cell = self.out.split_off(start);
            self.out.push(b'"');
            for byte in cell {
                self.out.extend((byte == b'"').then_some(byte));
                self.out.push(byte);
            }
            self.out.push(b'"');
        }
    }

    fn flush(&mut self) -> Outcome<()> {
        let written = self.stdout.write_all(&self.out);
        self.out.clear();
        written
            .and_then(|()| self.stdout.flush())
            .map_err(output::failure)
    }
}
