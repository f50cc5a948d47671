//! A program as a function from floats to a float: for one row of arguments, or for columns.

use jitc_runtime::Fault;
use smallvec::SmallVec;

use super::program::Compiled;
use super::{Error, Instance, Value, convert};
use crate::diagnostic::words::counted;
use crate::driver::{Failure, Image, Machine};
use crate::lang::interface::Type;
use crate::typed::GlobalId;

impl Instance {
    /// Runs the program with `args` in its [`Float`](Type::Float) inputs, in the order of their
    /// declaration, and gives its value as a float. Afterwards those inputs are as they were.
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
        match self.compiled.image.formula() {
            Some(formula) if formula.arity() == args.len() => Ok(formula.call(args)),
            _ => self.evaluate_as_row(args),
        }
    }

    #[inline(never)]
    fn evaluate_as_row(&mut self, args: &[f64]) -> Result<f64, Error> {
        let (columns, mut value): (SmallVec<[&[f64]; 8]>, _) = (args.chunks(1).collect(), [0.0]);
        self.evaluate_columns(&columns, &mut value)?;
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
    pub fn evaluate_columns(&mut self, columns: &[&[f64]], output: &mut [f64]) -> Result<(), Error> {
        let image = &self.compiled.image;
        check_shape(image, columns, output.len())?;
        let Some(formula) = image.formula() else { return self.run_rows(columns, output) };
        let fill = |machine: &mut Machine| {
            Ok(super::columns::evaluate(formula, columns, output, &machine.interrupt())?)
        };
        self.state.machine.within_limits(image, fill).map_err(|failure| Error::of_run(failure, image))
    }

    /// Runs the whole program for each row.
    fn run_rows(&mut self, columns: &[&[f64]], output: &mut [f64]) -> Result<(), Error> {
        let Compiled { image, checked, .. } = &*self.compiled;
        let is_float = |input: &usize| image.environment.inputs[*input].1 == Type::Float;
        let inputs = 0..self.state.inputs.len();
        self.state.require(image, inputs.clone().filter(|input| !is_float(input)))?;
        let params: SmallVec<[GlobalId; 8]> =
            inputs.filter(is_float).map(|i| self.state.inputs[i].global).collect();

        let machine = &mut self.state.machine;
        let saved = params.iter().map(|&param| convert::load(machine, image, Some(param)));
        let saved =
            saved.collect::<Result<SmallVec<[Value; 8]>, _>>().map_err(|f| Error::of_run(f, image))?;
        let outcome = machine.within_limits(image, |machine| {
            output.iter_mut().enumerate().try_for_each(|(row, value)| {
                for (&param, column) in params.iter().zip(columns) {
                    let stored = convert::store(
                        machine,
                        image,
                        param,
                        &Value::Float(column[row.min(column.len() - 1)]),
                    )?;
                    assert!(stored, "internal error: a float input cannot hold a float");
                }
                machine.run_entries(image, &checked.entries)?;
                let result = convert::load(machine, image, checked.unit.result)?.to_f64();
                *value = result.ok_or_else(|| Fault::script("the program's value is not a number"))?;
                Ok::<(), Failure>(())
            })
        });
        let outcome = outcome.and(machine.flush().map_err(Failure::from));
        self.has_run &= outcome.is_ok();
        for (&param, value) in params.iter().zip(&saved) {
            self.state.store(image, param, value, "an input")?;
        }
        outcome.map_err(|failure| Error::of_run(failure, image))
    }
}

fn check_shape(image: &Image, columns: &[&[f64]], rows: usize) -> Result<(), Error> {
    let params = || image.environment.inputs.iter().filter(|input| input.1 == Type::Float);
    if params().count() != columns.len() {
        let wanted = counted(params().count(), "float input");
        return Err(Error::usage(format!("the program has {wanted}, but is given {}", columns.len())));
    }
    match params().zip(columns).find(|(_, column)| column.len() != rows && column.len() != 1) {
        Some(((name, _), column)) => Err(Error::usage(format!(
            "the column `{name}` has length {}, and the output {rows}",
            column.len()
        ))),
        None => Ok(()),
    }
}
