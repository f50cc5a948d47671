//! Whole columns, as the values of a script's inputs.

use jitc::{Type, Value};

use super::number::trimmed;
use super::{Row, Table};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::literal;

pub struct Column {
    pub entry: Type,
    pub entries: Vec<Value>,
    /// A cell that is no number among numbers. It matters only if the script reads the column.
    pub fault: Option<Failure>,
}

impl Table {
    /// Reads the rest of the table, and gives a column for each binding. Integers and fractions
    /// stay exact, unless their column also has floats.
    pub fn read_columns(&mut self) -> Outcome<Vec<Column>> {
        let new_column = |_| Column {
            entry: Type::Int,
            entries: Vec::new(),
            fault: None,
        };
        let mut columns: Vec<Column> = self.bindings.iter().map(new_column).collect();
        let mut row = Row::default();
        while self.read(&mut row)? {
            for (binding, column) in columns.iter_mut().enumerate() {
                let value = self.value(&row, binding).unwrap_or_else(|fault| {
                    column.fault.get_or_insert(fault);
                    Value::Float(f64::NAN)
                });
                let ty = Type::of(&value).ok();
                let common = ty.and_then(|ty| column.entry.join(&ty));
                column.entry = common.unwrap_or(Type::Text);
                column.entries.push(value);
            }
        }
        Ok(columns)
    }

    fn value(&mut self, row: &Row, binding: usize) -> Outcome<Value> {
        let binding = &self.bindings[binding];
        let column = binding.column;
        let text = trimmed(&row.cells[column]);
        let exact = self.mark.plain(text).and_then(|text| literal::exact(&text));
        match exact {
            _ if binding.first_text.is_some() => Ok(text.into()),
            Some(exact) => Ok(exact),
            None => self.number(row, column).map(Value::Float),
        }
    }
}
