//! Works out from a table's first rows how it was saved: its separator, header and decimal mark.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use clap::Args;
use csv::{ByteRecord, Reader, ReaderBuilder, Terminator};

use super::number::{Mark, is_numeric, trimmed};

/// Of two that fit equally well, the earlier is the less likely to stand inside a cell.
const SEPARATORS: [u8; 4] = *b"\t;|,";
/// How many rows are enough to tell the separator and the header.
const ENOUGH_ROWS: usize = 200;

/// What the user says of a table's form. The rest is worked out.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "The form of a table, if jitc cannot tell")]
pub struct Form {
    /// What stands between cells: one character, or `tab`
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    pub separator: Option<u8>,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Mark>,
    /// The line that holds the header, or 0 if there is none
    #[arg(long, value_name = "LINE")]
    pub header_line: Option<u64>,
    /// Read this column as strings, even where they look like numbers
    #[arg(long = "text", value_name = "COLUMN")]
    pub text_columns: Vec<String>,
}

fn separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !matches!(byte, b'"' | b'\n' | b'\r') => Ok(byte),
        _ => Err("expected one ASCII character, or `tab`"),
    }
}

pub fn reader<R: std::io::Read>(source: R, separator: u8) -> Reader<R> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true);
    builder
        .delimiter(separator)
        .terminator(Terminator::Any(b'\n'));
    builder.buffer_capacity(64 << 10).from_reader(source)
}

/// A row that is not empty.
#[derive(Default)]
pub struct Row {
    pub cells: ByteRecord,
    /// The line on which it ends.
    pub last_line: u64,
}

impl Row {
    #[inline]
    pub fn is_empty(&self) -> bool {
        let bytes = self.cells.as_slice();
        !bytes.first().is_some_and(u8::is_ascii_graphic) && trimmed(bytes).is_empty()
    }

    /// The line on which the cell at `position` starts.
    pub fn line_of(&self, position: usize) -> u64 {
        let later = self.cells.iter().skip(position).flatten();
        let line_ends = later.filter(|&&byte| byte == b'\n').count();
        self.last_line.saturating_sub(line_ends as u64)
    }

    fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| is_numeric(cell)).count()
    }

    fn filled(&self) -> usize {
        let is_filled = |cell: &&[u8]| !trimmed(cell).is_empty();
        self.cells.iter().filter(is_filled).count()
    }
}

/// The rows of `text` that are not empty.
pub fn rows(text: &[u8], separator: u8) -> impl Iterator<Item = Row> {
    let mut reader = reader(text, separator);
    let next = move || {
        let mut cells = ByteRecord::new();
        reader.read_byte_record(&mut cells).ok()?.then(|| Row {
            cells,
            last_line: reader.position().line() - 1,
        })
    };
    std::iter::from_fn(next).filter(|row| !row.is_empty())
}

/// The first rows of a table, under one separator.
pub struct Layout {
    pub separator: u8,
    rows: Vec<Row>,
    /// The most common number of cells, and how many rows have it.
    pub width: usize,
    regular_rows: usize,
}

impl Layout {
    /// The layout in which the most rows have the same number of cells, more than one.
    pub fn choose(sample: &[u8], form: &Form) -> Layout {
        let declared = match sample {
            // A spreadsheet's own way to name the separator.
            [b's', b'e', b'p', b'=', separator, b'\n', ..] => Some(*separator),
            _ => None,
        };
        if let Some(separator) = form.separator.or(declared) {
            return Layout::under(sample, separator, form);
        }
        let layouts = SEPARATORS.map(|separator| Layout::under(sample, separator, form));
        let splits = |layout: &Layout| {
            let may_split_numbers = layout.separator == b',' && form.decimal == Some(Mark::Comma);
            layout.width > 1 && (!may_split_numbers || sample.contains(&b'"'))
        };
        let merit = |layout: &Layout| {
            let numbers: usize = layout.rows.iter().map(Row::numbers).sum();
            let has_numbers = numbers > 0;
            Reverse((layout.regular_rows, has_numbers))
        };
        let best = layouts.into_iter().filter(splits).min_by_key(merit);
        best.unwrap_or_else(|| {
            let has_commas = form.decimal == Some(Mark::Comma);
            Layout::under(sample, if has_commas { b';' } else { b',' }, form)
        })
    }

    fn under(sample: &[u8], separator: u8, form: &Form) -> Layout {
        let is_in_table = |row: &Row| row.last_line >= form.header_line.unwrap_or(0);
        let rows = rows(sample, separator).filter(is_in_table);
        let rows: Vec<Row> = rows.take(ENOUGH_ROWS).collect();
        let mut counts = BTreeMap::new();
        for row in &rows {
            *counts.entry(row.cells.len()).or_insert(0) += 1;
        }
        let most_common = counts.into_iter().max_by_key(|&(_, count)| count);
        let (width, regular_rows) = most_common.unwrap_or((0, 0));
        Layout {
            separator,
            rows,
            width,
            regular_rows,
        }
    }

    /// The header row, if there is one. `is_named` tells whether the script uses a name like a cell.
    pub fn header(
        &self,
        form: &Form,
        is_named: impl Fn(&[u8]) -> bool,
    ) -> Result<Option<&Row>, String> {
        match form.header_line {
            Some(0) => return Ok(None),
            Some(_) => return Ok(self.rows.first()),
            None => {}
        }
        // A spreadsheet pads a title with empty cells. A row of data may end in one more of those.
        let is_title = |row: &Row| match row.filled() {
            1 if self.width > 1 && !trimmed(&row.cells[0]).is_empty() => true,
            _ => row.cells.len() + 1 < self.width,
        };
        let Some(first) = self.rows.iter().position(|row| !is_title(row)) else {
            return Ok(self.rows.first());
        };
        // A title can also look like a header. Then the row just above the numbers may be a better one.
        let names = |row: &Row| row.cells.iter().filter(|cell| is_named(cell)).count();
        let looks_like_data = |row: &Row| row.numbers() > 0 && names(row) == 0;
        let first_data = (first + 1..self.rows.len()).find(|&at| looks_like_data(&self.rows[at]));
        let above_data = first_data.map_or(first, |at| at - 1);
        let is_apart = self.rows.get(first + 1).is_some_and(|next| {
            next.line_of(0) > self.rows[first].last_line + 1 && next.numbers() == 0
        });
        let is_better = names(&self.rows[above_data]) > names(&self.rows[first])
            || is_apart && above_data == first + 1 && names(&self.rows[first]) == 0;
        let chosen = if is_better { above_data } else { first };
        let header = &self.rows[chosen];

        let is_all_numbers = header.numbers() == header.filled();
        let is_split = self.separator == b',' && form.separator.is_none() && self.width > 1;
        let is_short = |row: &Row| row.cells.len() < self.width && row.numbers() == 0;
        let under_short_header = is_all_numbers && self.rows[..chosen].iter().any(is_short);
        let is_overfull = |row: &Row| row.filled() > header.cells.len();
        let split_row = match self.rows[chosen..].iter().find(|row| is_overfull(row)) {
            None if under_short_header || is_all_numbers && self.width == 2 => Some(header),
            found => found,
        };
        match split_row.and_then(split_number).filter(|_| is_split) {
            Some(number) => Err(format!(
                "`{number}` may be one number or two; say which with `--decimal ,` or `--separator ,`"
            )),
            None => Ok(Some(header).filter(|_| !is_all_numbers)),
        }
    }
}

/// Two neighbouring cells that would be one number with a decimal comma.
fn split_number(row: &Row) -> Option<String> {
    let pairs = row.cells.iter().zip(row.cells.iter().skip(1));
    let mut joined = pairs.map(|(whole, fraction)| [whole, b",", fraction].concat());
    let found = joined.find(|text| is_numeric(text) && Mark::Comma.parse(text).is_some())?;
    String::from_utf8(found).ok()
}

/// What some cells show of the decimal mark.
#[derive(Default)]
pub struct Evidence {
    points: usize,
    commas: usize,
    /// A cell such as `1,234`, which is another number under each mark.
    doubtful: Option<String>,
}

impl Evidence {
    pub fn add(&mut self, cell: &[u8]) {
        if !cell.contains(&b',') && !cell.contains(&b'.') {
            return;
        }
        match (Mark::Point.parse(cell), Mark::Comma.parse(cell)) {
            (Some(_), None) => self.points += 1,
            (None, Some(_)) => self.commas += 1,
            (Some(_), Some(_))
                if self
                    .doubtful
                    .as_ref()
                    .is_none_or(|text| !text.contains(',')) =>
            {
                self.doubtful = Some(trimmed(cell).to_owned());
            }
            _ => {}
        }
    }

    pub fn mark(&self) -> Option<Mark> {
        match (self.points, self.commas) {
            (0, 0) => None,
            (points, commas) if commas > points => Some(Mark::Comma),
            _ => Some(Mark::Point),
        }
    }

    /// The mark where no cell shows it. Only a table with semicolons is likely to group by points.
    pub fn usual_mark(&self, separator: u8) -> Result<Mark, String> {
        match &self.doubtful {
            Some(cell) if cell.contains(',') || separator == b';' => Err(format!(
                "`{cell}` may have three decimals, or be in the thousands; \
                 give the decimal mark with `--decimal ,` or `--decimal .`"
            )),
            _ => Ok(Mark::Point),
        }
    }
}
