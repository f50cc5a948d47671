//! The data that a script is given: `--var`, `--set` and `--table`.

use std::path::{Path, PathBuf};

use clap::Args;
use jitc::{Compiler, Error, ErrorKind, Instance, Language, Program, Session, Type, Value};

use super::failure::{Failure, Outcome};
use super::literal;
use super::report::Reporter;
use super::script::Script;
use super::table::{self, Form, Table, Words};
use super::variable::Variable;

#[derive(Args)]
#[command(next_help_heading = "Data")]
pub struct Data {
    /// Make a global from a number, 1/3, true, a "string", a list like [[1,2],[3]], or @FILE
    #[arg(long = "var", value_name = "NAME=VALUE")]
    variables: Vec<Variable>,
    /// Replace the initial value in the script's own top-level definition of NAME
    #[arg(long = "set", value_name = "NAME=VALUE")]
    parameters: Vec<Variable>,
    /// A CSV file whose columns the script gets under their headers' names; `-` is standard input
    #[arg(long, value_name = "FILE")]
    pub table: Option<PathBuf>,
    #[command(flatten)]
    form: Form,
}

/// The values of `--var` and `--set`, and perhaps the columns of a table.
pub struct Inputs {
    variables: Vec<Input>,
    parameters: Vec<(String, Value)>,
    columns: Vec<Input>,
    table: Option<(Table, Words)>,
}

struct Input {
    name: String,
    ty: Type,
    value: Value,
    /// Why the script may not read it.
    fault: Option<Failure>,
}

impl Data {
    /// Reads the files of `--var` and `--set`. `script` is absent at a prompt.
    pub fn without_table(&self, script: Option<&Script>, reporter: Reporter) -> Outcome<Inputs> {
        let all = self.variables.iter().chain(&self.parameters);
        let readers = all.filter(|variable| variable.reads_stdin()).count()
            + usize::from(self.table.as_deref() == Some(Path::new("-")))
            + usize::from(script.is_none_or(Script::is_stdin));
        if readers > 1 {
            let text = "standard input can give only one script, table or variable";
            return Err(Failure::rejected(text.to_owned()));
        }
        if script.is_none() && !self.parameters.is_empty() {
            return Err(Failure::rejected(
                "`--set` needs a script; use `--var`".to_owned(),
            ));
        }
        let mut inputs = Inputs {
            variables: Vec::new(),
            parameters: Vec::new(),
            columns: Vec::new(),
            table: None,
        };
        for variable in &self.variables {
            let name = variable.name.clone();
            let value = variable.value(&self.form, reporter)?;
            let ty = Type::of_input(&value).map_err(|error| {
                Failure::rejected(format!("in `{name}`, {}", literal::why_untyped(&error)))
            })?;
            inputs.variables.push(Input {
                name,
                ty,
                value,
                fault: None,
            });
        }
        for parameter in &self.parameters {
            let value = parameter.value(&self.form, reporter)?;
            inputs.parameters.push((parameter.name.clone(), value));
        }
        Ok(inputs)
    }

    /// Opens the table, if there is one, and binds the columns that the script may name.
    pub fn open_table(
        &self,
        script: Option<&Script>,
        language: Language,
    ) -> Outcome<Option<(Table, Words)>> {
        let Some(path) = &self.table else {
            return Ok(None);
        };
        let words = match script {
            Some(script) => Words::of(&script.text(), language),
            None => Words::open_ended(language),
        };
        let (name, text) = table::open(path)?;
        let table = Table::new(name, text, &self.form, &words)?;
        if table.width == 0 {
            return Err(table::unreadable(&table.name, "it is empty"));
        }
        Ok(Some((table, words)))
    }

    /// Reads everything, with each column of the table as a list.
    pub fn read(
        &self,
        script: Option<&Script>,
        language: Language,
        reporter: Reporter,
    ) -> Outcome<Inputs> {
        let mut inputs = self.without_table(script, reporter)?;
        let Some((mut table, words)) = self.open_table(script, language)? else {
            return Ok(inputs);
        };
        let columns = table.read_columns()?;
        table.warn_of_empty_cells(reporter);
        for (binding, mut column) in table.bindings.iter().zip(columns) {
            // ExprTk has no vectors of strings.
            if language == Language::ExprTk && binding.first_text.is_some() {
                column.fault = binding.first_text.clone();
                column.entry = Type::Float;
            }
            inputs.columns.push(Input {
                name: binding.name.clone(),
                ty: Type::array(column.entry, column.entries.len()),
                value: Value::List(column.entries),
                fault: column.fault,
            });
        }
        inputs.table = Some((table, words));
        Ok(inputs)
    }
}

impl Inputs {
    /// `compiler` with all but the columns.
    pub fn declare(&self, mut compiler: Compiler) -> Compiler {
        for Input { name, ty, .. } in &self.variables {
            compiler = compiler.input(name, ty.clone()).expect_use(name);
        }
        for (name, value) in &self.parameters {
            compiler = compiler.initial_value(name, value.clone());
        }
        compiler
    }

    pub fn compile(&self, script: &Script, compiler: Compiler) -> Outcome<Program> {
        let compiler = self.declare(compiler);
        let Some((table, words)) = &self.table else {
            return Ok(script.compile(&compiler)?);
        };
        let with_columns = |reads_text: bool| {
            let mut compiler = compiler.clone().omit_unused_inputs(true);
            for column in &self.columns {
                let ty = match &column.ty {
                    Type::Array(entry, length) if **entry == Type::Text && !reads_text => {
                        Type::array(Type::Float, *length)
                    }
                    ty => ty.clone(),
                };
                compiler = compiler.input(&column.name, ty);
            }
            script.compile(&compiler)
        };
        let program = compile_for_table(table, words, with_columns)?;
        let is_read = |column: &&Input| program.inputs().any(|name| name == column.name);
        let mut read = self.columns.iter().filter(is_read);
        let fault = read.find_map(|column| column.fault.clone());
        fault.map_or(Ok(program), Err)
    }

    /// An instance in which these inputs have their values.
    pub fn instance(&self, program: &Program) -> Result<Instance, Error> {
        let mut instance = program.instance();
        for input in self.variables.iter().chain(&self.columns) {
            if program.inputs().any(|name| name == input.name) {
                instance.set(&input.name, input.value.clone())?;
            }
        }
        Ok(instance)
    }

    /// The value of a `--var`, as a float.
    pub fn float(&self, name: &str) -> Option<f64> {
        let variable = self.variables.iter().find(|input| input.name == name)?;
        variable
            .value
            .to_f64()
            .filter(|_| variable.ty == Type::Float)
    }

    /// A session with every input. A column that no command could read is left out.
    pub fn session(&self, compiler: Compiler, reporter: Reporter) -> Result<Session, Error> {
        let mut compiler = self.declare(compiler);
        let (sound, faulty): (Vec<_>, Vec<_>) =
            self.columns.iter().partition(|c| c.fault.is_none());
        for column in &sound {
            compiler = compiler.input(&column.name, column.ty.clone());
        }
        for Input { name, .. } in faulty {
            reporter.warning(
                &format!("`{name}` is left out: it holds more than numbers"),
                None,
            );
        }
        let mut session = compiler.session();
        for input in self.variables.iter().chain(sound) {
            session.set(&input.name, input.value.clone())?;
        }
        Ok(session)
    }
}

/// Compiles a script for a table's columns. `compile` is told whether those of text hold strings.
///
/// If the script is right only where they hold numbers, the mistake is in the table.
pub fn compile_for_table(
    table: &Table,
    words: &Words,
    compile: impl Fn(bool) -> Result<Program, Error>,
) -> Outcome<Program> {
    let error = match compile(true) {
        Err(error) if error.kind() == ErrorKind::Rejected => error,
        other => return Ok(other?),
    };
    let text = text_for_numbers(table, compile(false));
    Err(text.unwrap_or_else(|| Failure::Noted(error, table.listing(words))))
}

/// The first cell of a column of text that a program reads as numbers.
pub fn text_for_numbers(table: &Table, program: Result<Program, Error>) -> Option<Failure> {
    let program = program.ok()?;
    let is_read = |name: &str| program.inputs().any(|input| input == name);
    let inferred = table
        .bindings
        .iter()
        .filter(|binding| !binding.is_declared_text);
    let mut read = inferred.filter(|binding| is_read(&binding.name));
    read.find_map(|binding| binding.first_text.clone())
}
