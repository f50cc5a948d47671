//! A program as a function from floats to a float: for one row of arguments, or for columns.

use jitc_runtime::Fault;

use super::program::Compiled;
use super::{Error, Instance, Value, convert};
use crate::diagnostic::words::counted;
use crate::driver::{Failure, Image, Machine};
use crate::typed::GlobalId;

impl Instance {
    /// Runs the program with `args` in its [`Float`](crate::Type::Float) inputs, in the order of their
    /// declaration, and gives its value as a float. Those inputs may be left without a value, so
    /// [set](Self::set) them again before a [`run`](Self::run).
    ///
    /// ```
    /// use jitc::{Compiler, Language, Type};
    ///
    /// let compiler = Compiler::new(Language::ExprTk).input("a", Type::Float).input("b", Type::Float);
    /// let mut hypotenuse = compiler.compile("sqrt(a^2 + b^2)")?.instance();
    /// assert_eq!(hypotenuse.evaluate(&[3.0, 4.0])?, 5.0);
    /// # Ok::<(), jitc::Error>(())
    /// ```
    #[inline]
    pub fn evaluate(&mut self, args: &[f64]) -> Result<f64, Error> {
        // A pending cancellation takes the general path, which reports it.
        let is_cancelled = self.state.machine.interrupt().is_raised();
        match self.compiled.image.formula() {
            Some(formula) if formula.arity() == args.len() && !is_cancelled => {
                Ok(formula.call(args))
            }
            _ => self.evaluate_as_row(args),
        }
    }

    #[inline(never)]
    fn evaluate_as_row(&mut self, args: &[f64]) -> Result<f64, Error> {
        check_arity(&self.compiled, args.len())?;
        self.take_over_params()?;
        if self.state.machine.pass_directly(&self.compiled.image, args)
            && let Some(outcome) = self.run_directly()
        {
            return outcome;
        }
        self.evaluate_in_general(args)
    }

    #[inline(never)]
    fn evaluate_in_general(&mut self, args: &[f64]) -> Result<f64, Error> {
        let mut value = [0.0];
        self.run_rows(|param, _| args[param], &mut value)?;
        self.state.machine.prepare_shortcut(&self.compiled.image);
        Ok(value[0])
    }

    /// Fills `output` with what [`evaluate`](Self::evaluate) gives for each row, bit for bit. A
    /// column has as many entries as `output`, or one that stands for every row.
    ///
    /// The whole call is one run, under one time limit. It stops at the first row that fails. Long
    /// columns of a [pure](super::Program::is_pure) formula are shared among rayon's threads.
    ///
    /// ```
    /// use jitc::{Compiler, Language, Type};
    ///
    /// let compiler = Compiler::new(Language::ExprTk).input("x", Type::Float).input("least", Type::Float);
    /// let mut output = [0.0; 3];
    /// compiler.compile("max(x, least)")?.instance().evaluate_columns(&[&[1.0, 5.0, 9.0], &[4.0]], &mut output)?;
    /// assert_eq!(output, [4.0, 5.0, 9.0]);
    /// # Ok::<(), jitc::Error>(())
    /// ```
    pub fn evaluate_columns(
        &mut self,
        columns: &[&[f64]],
        output: &mut [f64],
    ) -> Result<(), Error> {
        let image = &self.compiled.image;
        check_arity(&self.compiled, columns.len())?;
        check_lengths(&self.compiled, columns, output.len())?;
        let is_long = output.len() >= image.settings.threshold as usize;
        let formula = if is_long {
            image.formula_now()
        } else {
            image.formula()
        };
        let Some(formula) = formula else {
            self.take_over_params()?;
            return self.run_rows(
                |param, row| columns[param][row.min(columns[param].len() - 1)],
                output,
            );
        };
        let fill = |machine: &mut Machine| {
            Ok(super::columns::evaluate(
                formula,
                columns,
                output,
                machine.interrupt(),
            )?)
        };
        self.state
            .machine
            .within_limits(image, fill)
            .map_err(|failure| Error::of_run(failure, image))
    }

    /// Checks that the other inputs have values, and notes that the float inputs lose theirs.
    #[inline(always)]
    fn take_over_params(&mut self) -> Result<(), Error> {
        let compiled = &*self.compiled;
        if !compiled.other_inputs.is_empty() {
            let others = compiled.other_inputs.iter().copied();
            self.state.require(&compiled.image, others)?;
        }
        for &input in &compiled.params {
            self.state.mark(input, false);
        }
        Ok(())
    }

    /// Runs the whole program for each row. `argument` gives the value of a parameter in a row.
    fn run_rows(
        &mut self,
        argument: impl Fn(usize, usize) -> f64,
        output: &mut [f64],
    ) -> Result<(), Error> {
        let Compiled {
            image,
            checked,
            params,
            ..
        } = &*self.compiled;
        let outcome = self.state.machine.within_limits(image, |machine| {
            for (row, value) in output.iter_mut().enumerate() {
                for (param, &input) in params.iter().enumerate() {
                    let global = checked.unit.inputs[input];
                    store_float(machine, image, global, argument(param, row))?;
                }
                machine.run_entries(image, &checked.entries)?;
                *value = load_float(machine, image, checked.unit.result)?;
            }
            Ok(())
        });
        let outcome = outcome.and(self.state.machine.flush().map_err(Failure::from));
        self.has_run &= outcome.is_ok();
        outcome.map_err(|failure| Error::of_run(failure, image))
    }
}

#[inline]
fn check_arity(compiled: &Compiled, given: usize) -> Result<(), Error> {
    #[cold]
    fn mismatch(wanted: usize, given: usize) -> Error {
        let wanted = counted(wanted, "float input");
        Error::usage(format!("the program has {wanted}, but is given {given}"))
    }
    match compiled.params.len() {
        wanted if wanted == given => Ok(()),
        wanted => Err(mismatch(wanted, given)),
    }
}

fn check_lengths(compiled: &Compiled, columns: &[&[f64]], rows: usize) -> Result<(), Error> {
    for (&input, column) in compiled.params.iter().zip(columns) {
        let length = column.len();
        if length != rows && length != 1 {
            let name = &compiled.image.environment.inputs[input].0;
            let text = format!("the column `{name}` has length {length}, and the output {rows}");
            return Err(Error::usage(text));
        }
    }
    Ok(())
}

/// A language may hold a float input in a wider type.
#[inline]
fn store_float(
    machine: &mut Machine,
    image: &Image,
    global: GlobalId,
    value: f64,
) -> Result<(), Fault> {
    match machine.float(image, global) {
        Some(float) => *float = value,
        None => {
            let stored = convert::store(machine, image, global, &Value::Float(value))?;
            assert!(stored, "internal error: a float input cannot hold a float");
        }
    }
    Ok(())
}

#[inline]
fn load_float(
    machine: &mut Machine,
    image: &Image,
    global: Option<GlobalId>,
) -> Result<f64, Fault> {
    if let Some(float) = global.and_then(|global| machine.float(image, global)) {
        return Ok(*float);
    }
    convert::load(machine, image, global)?
        .to_f64()
        .ok_or_else(|| Fault::script("the program's value is not a number"))
}
