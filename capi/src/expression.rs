//! `jitc_expression`: an instance, with the memory that it is bound to.

use std::borrow::Cow;
use std::cell::{RefCell, RefMut};
use std::ffi::{c_char, c_int};
use std::io::{self, Write};
use std::ops::Range;
use std::ptr::NonNull;

use jitc::{Canceller, Instance, Program};

use crate::argument::{self, Data};
use crate::binding::{Binding, Memory, addresses};
use crate::returned::Returned;
use crate::status::{Failure, Outcome, Status, guard};
use crate::write_back::write_back;

/// Only the canceller may be used while an evaluation runs.
pub struct Expression {
    canceller: Canceller,
    evaluator: RefCell<Evaluator>,
}

struct Evaluator {
    instance: Instance,
    /// The program's inputs, in order.
    used: Vec<Binding>,
    unused: Vec<Binding>,
    /// For a pure formula, where its arguments are. It changes none of them.
    addresses: Option<Vec<NonNull<f64>>>,
    arguments: Vec<f64>,
    returned: Vec<Returned>,
    /// Room for [`write_back`] to work in.
    changed: Vec<(Range<usize>, usize)>,
}

/// `jitc_column`
#[repr(C)]
struct Column {
    name: *const c_char,
    data: *const f64,
}

fn address(binding: &Binding) -> Option<NonNull<f64>> {
    if let Memory::Variable(value) = binding.memory {
        Some(value)
    } else {
        None
    }
}

impl Expression {
    pub fn new(program: &Program, used: Vec<Binding>, unused: Vec<Binding>) -> Self {
        let instance = program.instance();
        let addresses = used
            .iter()
            .map(address)
            .collect::<Option<_>>()
            .filter(|_| program.is_pure());
        let canceller = instance.canceller();
        let arguments = vec![0.0; used.len()];
        let evaluator = Evaluator {
            instance,
            used,
            unused,
            addresses,
            arguments,
            returned: Vec::new(),
            changed: Vec::new(),
        };
        Expression {
            canceller,
            evaluator: RefCell::new(evaluator),
        }
    }
}

#[inline]
fn evaluator(expression: Option<&Expression>) -> Outcome<RefMut<'_, Evaluator>> {
    let expression = expression.ok_or_else(|| argument::null("expression"))?;
    expression
        .evaluator
        .try_borrow_mut()
        .map_err(|_| Failure::usage("the expression is being evaluated"))
}

/// Every method requires that the bound memory is valid.
impl Evaluator {
    #[inline]
    unsafe fn evaluate(&mut self) -> Outcome<f64> {
        // SAFETY: The caller vouches for the bound memory.
        unsafe {
            let Some(addresses) = &self.addresses else {
                return self.run();
            };
            for (argument, value) in self.arguments.iter_mut().zip(addresses) {
                *argument = value.read();
            }
        }
        Ok(self.instance.evaluate(&self.arguments)?)
    }

    #[inline(never)]
    unsafe fn run(&mut self) -> Outcome<f64> {
        self.returned.clear();
        // SAFETY: The caller vouches for the bound memory.
        let value = unsafe { self.with_bound(|_| true, Instance::run) }?;
        Ok(value.to_f64().unwrap_or_else(|| {
            self.returned = Returned::all(&value);
            f64::NAN
        }))
    }

    /// The columns and the output must be valid too, and have the same length.
    unsafe fn evaluate_columns(
        &mut self,
        given: &[(&str, NonNull<[f64]>)],
        mut output: NonNull<[f64]>,
    ) -> Outcome {
        for (position, &(name, _)) in given.iter().enumerate() {
            if !self
                .used
                .iter()
                .chain(&self.unused)
                .any(|bound| bound.name == name && address(bound).is_some())
            {
                return Err(Failure::usage(format!("there is no variable `{name}`")));
            }
            if given[..position].iter().any(|earlier| earlier.0 == name) {
                return Err(Failure::usage(format!(
                    "the column `{name}` is given twice"
                )));
            }
        }
        let column_of = |binding: &Binding| {
            let bound = NonNull::slice_from_raw_parts(address(binding)?, 1);
            let column = given
                .iter()
                .find(|column| column.0 == binding.name)
                .map_or(bound, |column| column.1);
            // SAFETY: The caller vouches for the column. It is copied if the output would change it.
            let entries = unsafe { column.as_ref() };
            Some(if overlap(column, output) {
                Cow::Owned(entries.to_vec())
            } else {
                Cow::Borrowed(entries)
            })
        };
        let columns: Vec<Cow<[f64]>> = self.used.iter().filter_map(column_of).collect();
        let columns: Vec<&[f64]> = columns.iter().map(AsRef::as_ref).collect();
        let has_no_column = |binding: &Binding| address(binding).is_none();
        // SAFETY: The caller vouches for the bound memory and the output, which no column overlaps.
        unsafe {
            self.with_bound(has_no_column, |instance| {
                instance.evaluate_columns(&columns, output.as_mut())
            })
        }
    }

    /// Does `run` between copying some bindings in and copying them out.
    unsafe fn with_bound<T>(
        &mut self,
        is_wanted: impl Fn(&Binding) -> bool,
        run: impl FnOnce(&mut Instance) -> Result<T, jitc::Error>,
    ) -> Outcome<T> {
        let instance = &mut self.instance;
        for binding in self.used.iter().filter(|binding| is_wanted(binding)) {
            // SAFETY: The caller vouches for the memory.
            unsafe { binding.copy_in(instance) }?;
        }
        let outcome = run(instance);
        // SAFETY: As above. The header forbids other changes to it during the run.
        let written = unsafe { write_back(instance, &self.used, is_wanted, &mut self.changed) };
        let value = outcome?;
        written.map(|()| value)
    }
}

fn overlap(a: NonNull<[f64]>, b: NonNull<[f64]>) -> bool {
    let a = addresses(a);
    let b = addresses(b);
    a.start < b.end && b.start < a.end
}

type WriteFunction = unsafe extern "C" fn(Data, *const u8, usize) -> c_int;

struct Writer(WriteFunction, Data);

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: The function is given what the header promises it.
        match unsafe { self.0(self.1, bytes.as_ptr(), bytes.len()) } {
            0 => Ok(bytes.len()),
            code => Err(io::Error::other(format!("the writer returned {code}"))),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[unsafe(no_mangle)]
extern "C" fn jitc_expression_free(expression: Option<Box<Expression>>) {
    drop(expression);
}

/// `value` is a plain pointer because it may be the address of a bound variable.
#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_evaluate(expression: Option<&Expression>, value: *mut f64) -> Status {
    guard(|| {
        let value = argument::non_null(value, "value")?;
        // SAFETY: The header requires that the bound memory and `value` are valid.
        unsafe {
            let outcome = evaluator(expression).and_then(|mut evaluator| evaluator.evaluate());
            value.write(*outcome.as_ref().unwrap_or(&f64::NAN));
            outcome.map(drop)
        }
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_evaluate_columns(
    expression: Option<&Expression>,
    columns: *const Column,
    count: usize,
    rows: usize,
    output: *mut f64,
) -> Status {
    guard(|| {
        // SAFETY: The header requires `count` columns, and `rows` entries in each and in the output.
        unsafe {
            let read = |column: &Column| {
                Ok((
                    argument::text(column.name, "name")?,
                    argument::array(column.data, rows, "data")?,
                ))
            };
            let columns = argument::array(columns, count, "columns")?
                .as_ref()
                .iter()
                .map(read);
            let columns = columns.collect::<Outcome<Vec<_>>>()?;
            evaluator(expression)?
                .evaluate_columns(&columns, argument::array(output, rows, "output")?)
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_get_returned(expression: Option<&Expression>, index: usize) -> *const Returned {
    let item = evaluator(expression)
        .ok()
        .and_then(|evaluator| evaluator.returned.get(index).map(std::ptr::from_ref));
    item.unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn jitc_set_output(
    expression: Option<&Expression>,
    writer: Option<WriteFunction>,
    data: Data,
) -> Status {
    guard(|| {
        let writer = writer.ok_or_else(|| argument::null("writer"))?;
        evaluator(expression)?
            .instance
            .set_output(Writer(writer, data));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_cancel(expression: Option<&Expression>) -> Status {
    guard(|| {
        expression
            .ok_or_else(|| argument::null("expression"))?
            .canceller
            .cancel();
        Ok(())
    })
}
