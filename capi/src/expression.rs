//! `jitc_expression`: an instance, with the memory that it is bound to.

use std::cell::{RefCell, RefMut};
use std::ffi::{c_char, c_int};
use std::io::{self, Write};
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::sync::Arc;

use jitc::Canceller;

use crate::argument::{self, Data};
use crate::binding::Memory;
use crate::entry::Entry;
use crate::returned::Returned;
use crate::runner::Runner;
use crate::setup::Setup;
use crate::status::{self, Failure, Outcome, Status, guard};

/// Only the canceller may be used while an evaluation runs.
pub struct Expression {
    canceller: Canceller,
    pub entry: Entry,
    evaluator: RefCell<Evaluator>,
}

struct Evaluator {
    runner: Runner,
    /// What the last evaluation gave, unless that was one number.
    returned: Vec<Returned>,
    /// Whether the next evaluation has nothing to do but run the instance.
    is_plain: bool,
    /// A program that works in place is compiled once more for columns, when it first meets them.
    for_columns: Option<Runner>,
    setup: Arc<Setup>,
    source: String,
    writer: Option<Writer>,
}

/// `jitc_column`
#[repr(C)]
struct Column {
    name: *const c_char,
    data: *const f64,
}

impl Expression {
    pub fn new(setup: &Arc<Setup>, source: &str) -> Outcome<Self> {
        let (program, copied) = setup.compile(source, false)?;
        status::record(program.warnings());
        let instance = program.instance();
        Ok(Expression {
            canceller: instance.canceller(),
            entry: Entry::new(),
            evaluator: RefCell::new(Evaluator {
                runner: Runner::new(instance, copied),
                returned: Vec::new(),
                is_plain: false,
                for_columns: None,
                setup: setup.clone(),
                source: source.to_owned(),
                writer: None,
            }),
        })
    }

    pub fn report_failure_at_gate(&self) -> Status {
        guard(|| Ok(evaluator(Some(self))?.runner.instance.failure_at_gate()?))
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

/// Does `work` that may run the instance in general, and then opens the entry again if it can.
fn with_entry_closed<T>(
    expression: Option<&Expression>,
    work: impl FnOnce(&mut Evaluator) -> Outcome<T>,
) -> Outcome<T> {
    let mut evaluator = evaluator(expression)?;
    let entry = &expression
        .ok_or_else(|| argument::null("expression"))?
        .entry;
    entry.close();
    let outcome = work(&mut evaluator);
    if evaluator.is_plain {
        entry.open(&mut evaluator.runner.instance);
    }
    outcome
}

/// Every method requires that the bound memory is valid.
impl Evaluator {
    unsafe fn evaluate(&mut self) -> Outcome<f64> {
        self.returned.clear();
        // SAFETY: The caller vouches for the bound memory.
        let value = unsafe { self.runner.run() }?;
        let number = value.to_f64();
        if number.is_none() {
            self.returned = Returned::all(&value);
        }
        self.is_plain = number.is_some() && self.runner.copies_nothing();
        Ok(number.unwrap_or(f64::NAN))
    }

    /// The columns and the output must be valid too, and have the same length.
    unsafe fn evaluate_columns(
        &mut self,
        given: &[(&str, NonNull<[f64]>)],
        output: NonNull<[f64]>,
    ) -> Outcome {
        for (position, &(name, _)) in given.iter().enumerate() {
            let binding = self
                .setup
                .bindings
                .iter()
                .find(|binding| binding.name == name);
            if !binding.is_some_and(|binding| matches!(binding.memory, Memory::Variable(_))) {
                return Err(Failure::usage(format!("there is no variable `{name}`")));
            }
            if given[..position].iter().any(|earlier| earlier.0 == name) {
                return Err(Failure::usage(format!(
                    "the column `{name}` is given twice"
                )));
            }
        }
        if self.setup.works_in_place() && self.for_columns.is_none() {
            let (program, copied) = self.setup.compile(&self.source, true)?;
            let mut instance = program.instance_with(self.runner.instance.canceller());
            if let Some(writer) = self.writer {
                instance.set_output(writer);
            }
            self.for_columns = Some(Runner::new(instance, copied));
        }
        let runner = self.for_columns.as_mut().unwrap_or(&mut self.runner);
        // SAFETY: The caller vouches for all the memory.
        unsafe { runner.run_on_columns(given, output) }
    }
}

type WriteFunction = unsafe extern "C" fn(Data, *const u8, usize) -> c_int;

#[derive(Clone, Copy)]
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
    // SAFETY: The header requires that the bound memory and `value` are valid.
    unsafe { evaluate(expression, value) }
}

/// # Safety
/// As for `jitc_evaluate`.
#[inline(always)]
pub unsafe fn evaluate(expression: Option<&Expression>, value: *mut f64) -> Status {
    // A host does this millions of times, so all that a hot formula does not need is kept out of line.
    // SAFETY: The caller vouches for the bound memory and `value`.
    unsafe {
        if let Some(Ok(mut evaluator)) =
            expression.map(|expression| expression.evaluator.try_borrow_mut())
            && evaluator.is_plain
            && !value.is_null()
            && value.is_aligned()
            && let Some(outcome) = evaluator.runner.instance.rerun()
        {
            drop(evaluator);
            return match outcome {
                Ok(number) => {
                    value.write(number);
                    Status::Ok
                }
                Err(error) => fail(error, &mut *value.cast()),
            };
        }
        evaluate_in_general(expression, value)
    }
}

#[cold]
#[inline(never)]
fn fail(error: jitc::Error, value: &mut MaybeUninit<f64>) -> Status {
    value.write(f64::NAN);
    guard(|| Err(error.into()))
}

/// # Safety
/// As for `jitc_evaluate`.
#[inline(never)]
unsafe fn evaluate_in_general(expression: Option<&Expression>, value: *mut f64) -> Status {
    guard(|| {
        let value = argument::non_null(value, "value")?;
        // SAFETY: The header requires that the bound memory and `value` are valid.
        unsafe {
            let outcome = with_entry_closed(expression, |evaluator| evaluator.evaluate());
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
            let output = argument::array(output, rows, "output")?;
            with_entry_closed(expression, |evaluator| {
                evaluator.evaluate_columns(&columns, output)
            })
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_get_returned(expression: Option<&Expression>, index: usize) -> *const Returned {
    let find = |evaluator: RefMut<'_, Evaluator>| {
        let item = evaluator.returned.get(index)?;
        Some(std::ptr::from_ref(item))
    };
    evaluator(expression)
        .ok()
        .and_then(find)
        .unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn jitc_set_output(
    expression: Option<&Expression>,
    writer: Option<WriteFunction>,
    data: Data,
) -> Status {
    guard(|| {
        let writer = writer.ok_or_else(|| argument::null("writer"))?;
        let writer = Writer(writer, data);
        let evaluator = &mut *evaluator(expression)?;
        evaluator.writer = Some(writer);
        for runner in std::iter::once(&mut evaluator.runner).chain(&mut evaluator.for_columns) {
            runner.instance.set_output(writer);
        }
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
