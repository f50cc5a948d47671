//! The argument of `--var` and `--set`.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use jitc::{Language, Value};

use super::failure::{Failure, Outcome};
use super::literal::{self, Mistake};
use super::report::{Place, Reporter};
use super::table::{self, Form, Table, Words};

/// A stream may never end.
const LONGEST_JSON: u64 = 1 << 30;

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    given: Given,
}

#[derive(Clone)]
enum Given {
    Value(Value),
    File(PathBuf),
}

impl FromStr for Variable {
    type Err = String;

    fn from_str(argument: &str) -> Result<Self, String> {
        let (name, text) = argument.split_once('=').ok_or("expected NAME=VALUE")?;
        let name = name.trim().to_owned();
        let text = text.trim();
        if name.is_empty() {
            return Err("expected a name before `=`".to_owned());
        }
        let enclosed = |quote: char| text.strip_prefix(quote)?.strip_suffix(quote);
        let given = if let Some(path) = text.strip_prefix('@') {
            Given::File(path.into())
        } else if let Some(inner) = enclosed('"').or(enclosed('\'')) {
            Given::Value(inner.into())
        } else {
            let value = literal::parse(text).map_err(|Mistake(why, _)| why)?;
            jitc::Type::of(&value).map_err(|error| literal::why_untyped(&error).to_owned())?;
            Given::Value(value)
        };
        Ok(Variable { name, given })
    }
}

impl Variable {
    pub fn reads_stdin(&self) -> bool {
        matches!(&self.given, Given::File(path) if path.as_os_str() == "-")
    }

    pub fn value(&self, form: &Form, reporter: Reporter) -> Outcome<Value> {
        match &self.given {
            Given::Value(value) => Ok(value.clone()),
            Given::File(path) => read(path, form, reporter),
        }
    }
}

/// A JSON value, or a column of numbers.
fn read(path: &Path, form: &Form, reporter: Reporter) -> Outcome<Value> {
    let (name, mut text) = table::open(path)?;
    let first = text
        .first_visible()
        .map_err(|why| table::unreadable(&name, why))?;
    let is_json =
        matches!(first, Some(b'[' | b'{')) || Language::from_path(path) == Some(Language::MathJson);
    if is_json {
        let mut json = String::new();
        let read = text.whole().take(LONGEST_JSON).read_to_string(&mut json);
        if read.map_err(|why| table::unreadable(&name, why))? as u64 == LONGEST_JSON {
            return Err(table::unreadable(&name, "it is larger than 1 GiB"));
        }
        return literal::parse(&json).map_err(|mistake| located(mistake, &json, name));
    }

    // `--text` is about the columns of `--table`.
    let form = Form {
        text_columns: Vec::new(),
        ..form.clone()
    };
    let mut table = Table::new(name, text, &form, &Words::open_ended(Language::Axis))?;
    if table.width > 1 {
        let width = table.width;
        let why = format!("it has {width} columns; use `--table`, or write a list as JSON");
        return Err(table::unreadable(&table.name, why));
    }
    if let Some(text) = table
        .bindings
        .first()
        .and_then(|only| only.first_text.clone())
    {
        return Err(text);
    }
    let column = table.read_columns()?.pop();
    table.warn_of_empty_cells(reporter);
    match column {
        Some(column) => column.fault.map_or(Ok(Value::List(column.entries)), Err),
        None => Ok(Value::List(Vec::new())),
    }
}

fn located(Mistake(text, offset): Mistake, json: &str, file: String) -> Failure {
    let before = &json[..offset];
    let last_line = before.rsplit('\n').next().unwrap_or_default();
    let place = Place {
        file,
        line: before.matches('\n').count() as u64 + 1,
        column: last_line.chars().count() + 1,
    };
    Failure::InTable {
        place,
        text,
        help: None,
    }
}
