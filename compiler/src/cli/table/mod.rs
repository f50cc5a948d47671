//! Reads a table of delimited text, row by row, however it was saved.

mod column;
mod decode;
mod dialect;
mod names;
pub mod number;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use csv::ByteRecord;

use super::failure::{Failure, Outcome};
use super::literal;
use super::report::{Place, Reporter};
pub use decode::Decoded;
use dialect::{Evidence, Layout};
pub use dialect::{Form, Row};
pub use names::Words;
use number::{Mark, trimmed};

/// How much of a table decides its form and the types of its columns.
const SAMPLE_BYTES: usize = 1 << 20;
/// How many columns a message lists.
const MOST_LISTED: usize = 30;

pub struct Table {
    /// The file's name, for messages.
    pub name: String,
    /// It is empty if the table has no header.
    pub header: ByteRecord,
    pub width: usize,
    pub separator: u8,
    pub mark: Mark,
    /// The columns that the script may use, once for each name that it has for one.
    pub bindings: Vec<Binding>,
    reader: csv::Reader<Decoded>,
    header_line: u64,
    empty_cells: usize,
    first_empty: Option<Place>,
}

pub struct Binding {
    pub name: String,
    pub column: usize,
    /// If the column holds text, the error for a script that needs numbers there.
    pub first_text: Option<Failure>,
    /// Whether `--text` names the column.
    pub is_declared_text: bool,
}

/// The name of a file or of standard input, and its text.
pub fn open(path: &Path) -> Outcome<(String, Decoded)> {
    let (name, source): (_, io::Result<Box<dyn Read>>) = match path.as_os_str() == "-" {
        true => ("<stdin>".to_owned(), Ok(Box::new(io::stdin()))),
        false => {
            let file = File::open(path).map(|file| Box::new(file) as _);
            (path.display().to_string(), file)
        }
    };
    let source = source.map_err(|why| unreadable(&name, why))?;
    Ok((name, Decoded::new(source)))
}

pub fn unreadable(name: &str, why: impl std::fmt::Display) -> Failure {
    Failure::rejected(format!("cannot read {name}: {why}"))
}

impl Table {
    /// Reads as much as shows the table's form.
    pub fn new(name: String, mut text: Decoded, form: &Form, words: &Words) -> Outcome<Table> {
        let sample = text.peek(SAMPLE_BYTES);
        let sample = sample.map_err(|why| unreadable(&name, why))?.to_vec();
        let layout = Layout::choose(&sample, form);
        let is_named = |cell: &[u8]| words.spellings(&names::key(trimmed(cell))).count() > 0;
        let header = layout.header(form, is_named);
        let header = header.map_err(|why| unreadable(&name, why))?;
        let mut table = Table {
            name,
            header: header.map(|row| row.cells.clone()).unwrap_or_default(),
            width: header.map_or(layout.width, |row| row.cells.len()),
            separator: layout.separator,
            mark: Mark::Point,
            bindings: Vec::new(),
            reader: dialect::reader(text, layout.separator),
            header_line: header.map_or(0, |row| row.last_line),
            empty_cells: 0,
            first_empty: None,
        };
        table.bind(words)?;
        table.inspect(&sample, form)?;
        Ok(table)
    }

    fn key(&self, column: usize) -> String {
        names::key(trimmed(self.header.get(column).unwrap_or_default()))
    }

    fn bind(&mut self, words: &Words) -> Outcome<()> {
        for column in 0..self.width {
            let key = self.key(column);
            let position = names::by_position(column);
            let mut spellings: Vec<String> = words.spellings(&key).map(str::to_owned).collect();
            spellings.retain(|name| words.allows(name));
            // A header such as `Column1` comes before the position of that name.
            let is_header = |key: &str| (0..self.width).any(|other| self.key(other) == key);
            let by_position = words.spellings(&position).filter(|_| !is_header(&position));
            spellings.extend(by_position.map(str::to_owned));
            if words.is_open_ended {
                let name = words.usual_name(&key, column);
                let is_taken = self.bindings.iter().any(|binding| binding.name == name);
                spellings = vec![if is_taken { position } else { name }];
            }
            for name in spellings {
                self.add_binding(name, column)?;
            }
        }
        Ok(())
    }

    /// Of two headers with one key, the one that is spelled just like the name gets it.
    fn add_binding(&mut self, name: String, column: usize) -> Outcome<()> {
        let Some(earlier) = self.bindings.iter_mut().find(|other| other.name == name) else {
            self.bindings.push(Binding {
                name,
                column,
                first_text: None,
                is_declared_text: false,
            });
            return Ok(());
        };
        let is_exact = |column: usize| self.header.get(column).map(trimmed) == Some(&name);
        match (is_exact(earlier.column), is_exact(column)) {
            (true, false) => {}
            (false, true) => earlier.column = column,
            _ => {
                let [first, second] = [earlier.column, column].map(names::by_position);
                let why = format!("`{name}` fits two columns; write `{first}` or `{second}`");
                return Err(unreadable(&self.name, why));
            }
        }
        Ok(())
    }

    /// Finds the decimal mark, and the bound columns that hold text.
    fn inspect(&mut self, sample: &[u8], form: &Form) -> Outcome<()> {
        let forced: Vec<String> = form.text_columns.iter().map(|c| names::key(c)).collect();
        let mut is_text = vec![false; self.width];
        for key in &forced {
            let fits =
                |&column: &usize| self.key(column) == *key || names::by_position(column) == *key;
            let missing = || Failure::rejected(format!("{} has no column `{key}`", self.name));
            is_text[(0..self.width).find(fits).ok_or_else(missing)?] = true;
        }
        let mut is_bound = vec![false; self.width];
        for binding in &self.bindings {
            is_bound[binding.column] = !is_text[binding.column];
        }
        let mut in_bound = Evidence::default();
        let mut in_others = Evidence::default();
        let mut has_number = vec![false; self.width];
        let mut first_filled: Vec<Option<Failure>> = vec![None; self.width];
        let is_data = |row: &Row| row.last_line > self.header_line;
        for row in dialect::rows(sample, self.separator).filter(is_data) {
            for (column, cell) in row.cells.iter().enumerate().take(self.width) {
                match is_bound[column] {
                    true => in_bound.add(cell),
                    false => in_others.add(cell),
                }
                if is_bound[column] && !has_number[column] {
                    has_number[column] =
                        Mark::Point.parse(cell).is_some() || number::is_numeric(cell);
                }
                if first_filled[column].is_none() && !trimmed(cell).is_empty() {
                    first_filled[column] = Some(self.no_number(&row, column));
                }
            }
        }
        // Where commas separate cells, one in a column that nobody reads shows nothing.
        let shown = in_bound
            .mark()
            .or(in_others.mark().filter(|_| self.separator != b','));
        self.mark = match form.decimal.or(shown) {
            Some(mark) => mark,
            None => in_bound
                .usual_mark(self.separator)
                .map_err(|why| unreadable(&self.name, why))?,
        };
        for binding in &mut self.bindings {
            let column = binding.column;
            binding.is_declared_text = is_text[column];
            let no_rows = || Failure::rejected(format!("`{}` holds text", binding.name));
            binding.first_text = match first_filled[column].clone() {
                first if is_text[column] => Some(first.unwrap_or_else(no_rows)),
                first => first.filter(|_| !has_number[column]),
            };
        }
        Ok(())
    }

    /// Reads the next row of data, with as many cells as the table is wide.
    #[inline]
    pub fn read(&mut self, row: &mut Row) -> Outcome<bool> {
        loop {
            let first_line = self.reader.position().line();
            let has_row = self.reader.read_byte_record(&mut row.cells);
            let has_row = has_row.map_err(|why| self.at_line(first_line, why.to_string()))?;
            self.reader.get_mut().row_bytes = 0;
            row.last_line = self.reader.position().line() - 1;
            if !has_row {
                return Ok(false);
            }
            // The text ends in a line end, so only a row inside quotes looks beyond that.
            if self.reader.get_ref().is_exhausted {
                return Err(self.at_line(row.line_of(0) + 1, "a quote is never closed".to_owned()));
            }
            if row.last_line > self.header_line && !row.is_empty() {
                break;
            }
        }
        if row.cells.len() != self.width {
            self.even_out(row)?;
        }
        Ok(true)
    }

    #[cold]
    fn even_out(&self, row: &mut Row) -> Outcome<()> {
        if row
            .cells
            .iter()
            .skip(self.width)
            .any(|cell| !trimmed(cell).is_empty())
        {
            let cells = row.cells.len();
            let width = self.width;
            return Err(Failure::InTable {
                place: self.place(row, width),
                text: format!("this row has {cells} cells, and the table {width}"),
                help: Some("check `--separator`, `--decimal` and `--header-line`".to_owned()),
            });
        }
        row.cells.truncate(self.width);
        while row.cells.len() < self.width {
            row.cells.push_field(b"");
        }
        Ok(())
    }

    /// The number in a cell. An empty one is NaN, and is counted.
    #[inline]
    pub fn number(&mut self, row: &Row, column: usize) -> Outcome<f64> {
        match self.mark.parse(&row.cells[column]) {
            Some(number) => Ok(number),
            None if trimmed(&row.cells[column]).is_empty() => {
                self.empty_cells += 1;
                if self.first_empty.is_none() {
                    self.first_empty = Some(self.place(row, column));
                }
                Ok(f64::NAN)
            }
            None => {
                let fraction = literal::exact(trimmed(&row.cells[column]));
                let number = fraction.and_then(|fraction| fraction.to_f64());
                number.ok_or_else(|| self.no_number(row, column))
            }
        }
    }

    #[cold]
    fn no_number(&self, row: &Row, column: usize) -> Failure {
        let cell = &row.cells[column];
        let heading = match self.header.get(column).map(trimmed) {
            None | Some("") => names::by_position(column),
            Some(heading) => heading.to_owned(),
        };
        let other = self.mark.other();
        let help = match other.parse(cell).is_some() {
            true => format!("`--decimal {}` sets the decimal mark", other.character()),
            false => format!("`--text '{heading}'` reads the column as strings"),
        };
        Failure::InTable {
            place: self.place(row, column),
            text: format!(
                "`{:.60}` in the column `{heading}` is not a number",
                trimmed(cell)
            ),
            help: Some(help),
        }
    }

    pub fn place(&self, row: &Row, column: usize) -> Place {
        Place {
            file: self.name.clone(),
            line: row.line_of(column),
            column: column + 1,
        }
    }

    #[cold]
    fn at_line(&self, line: u64, text: String) -> Failure {
        let file = self.name.clone();
        let place = Place {
            file,
            line,
            column: 1,
        };
        Failure::InTable {
            place,
            text,
            help: None,
        }
    }

    pub fn warn_of_empty_cells(&self, reporter: Reporter) {
        let text = match self.empty_cells {
            0 => return,
            1 => "1 empty cell is read as NaN".to_owned(),
            count => format!("{count} empty cells are read as NaN; this is the first"),
        };
        reporter.warning(&text, self.first_empty.as_ref());
    }

    /// What to tell the author of a script that is rejected.
    pub fn listing(&self, words: &Words) -> String {
        let name = |column| format!("`{}`", words.usual_name(&self.key(column), column));
        let mut names: Vec<String> = (0..self.width.min(MOST_LISTED)).map(name).collect();
        names.extend((self.width > MOST_LISTED).then(|| "and more".to_owned()));
        let file = &self.name;
        let names = names.join(", ");
        match self.header_line {
            0 => format!("{file} has no header, and so its columns are {names}"),
            line => format!("by the header on line {line} (`--header-line`), {file} has {names}"),
        }
    }
}
