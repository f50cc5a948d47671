//! The quick ways to pass floats: closures that take them as they are, and handles of inputs.

use jitc_runtime::host::OfFloats;

use super::host::guarded;
use super::state::find_input;
use super::{Compiler, Error, Instance, Program, Value};
use crate::lang::interface::{Signature, Type};

/// A closure from up to six `f64`s to one. `Args` is an array of that many, and is inferred.
pub trait FloatFunction<Args>: Send + Sync + 'static {
    #[doc(hidden)]
    const ARITY: usize;
    #[doc(hidden)]
    fn call(&self, args: &[f64]) -> f64;
}

macro_rules! float_functions {
    ($($arity:literal: $($ty:ident $index:literal)*;)*) => {$(
        impl<F: Fn($($ty),*) -> f64 + Send + Sync + 'static> FloatFunction<[f64; $arity]> for F {
            const ARITY: usize = $arity;

            #[inline]
            fn call(&self, _args: &[f64]) -> f64 {
                self($(_args[$index]),*)
            }
        }
    )*};
}

float_functions! {
    0: ;
    1: f64 0;
    2: f64 0 f64 1;
    3: f64 0 f64 1 f64 2;
    4: f64 0 f64 1 f64 2 f64 3;
    5: f64 0 f64 1 f64 2 f64 3 f64 4;
    6: f64 0 f64 1 f64 2 f64 3 f64 4 f64 5;
}

impl Compiler {
    /// Offers the script a function of floats, which is called without making any [`Value`].
    ///
    /// ```
    /// use jitc::{Compiler, Language};
    ///
    /// let compiler = Compiler::new(Language::ExprTk).typed_function("mix", |a: f64, b: f64| (a + b) / 2.0);
    /// assert_eq!(compiler.compile("mix(1, 4)")?.instance().evaluate(&[])?, 2.5);
    /// # Ok::<(), jitc::Error>(())
    /// ```
    pub fn typed_function<Args, F: FloatFunction<Args>>(self, name: &str, function: F) -> Self {
        self.function_of_floats(name, F::ARITY, move |args| Ok(function.call(args)))
    }

    /// The same for a function of any number of floats, which may fail.
    pub fn function_of_floats(
        mut self,
        name: &str,
        arity: usize,
        function: impl Fn(&[f64]) -> Result<f64, String> + Send + Sync + 'static,
    ) -> Self {
        let name = name.to_owned();
        self.environment.host_functions.push(Signature {
            name: name.clone(),
            params: vec![Type::Float; arity],
            result: Type::Float,
        });
        let call = move |args: &[f64]| guarded(&name, || function(args));
        self.host_functions.push(OfFloats::new(arity, call).into());
        self
    }
}

/// One input of one program, which its instances find without a look-up.
///
/// ```
/// use jitc::{Compiler, Language, Type, Value};
///
/// let program = Compiler::new(Language::ExprTk).input("n", Type::Float).compile("n *= 2")?;
/// let n = program.input("n")?;
/// let mut instance = program.instance();
/// instance.set_input(n, 21.0)?;
/// instance.run()?;
/// assert_eq!(instance.input(n)?, Value::Float(42.0));
/// # Ok::<(), jitc::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Input {
    image_id: u64,
    position: usize,
}

impl Program {
    /// The handle of an input.
    pub fn input(&self, name: &str) -> Result<Input, Error> {
        Ok(Input {
            image_id: self.0.image.id(),
            position: find_input(&self.0.image, name)?,
        })
    }
}

impl Instance {
    #[inline]
    fn position_of(&self, input: Input) -> Result<usize, Error> {
        if input.image_id != self.compiled.image.id() {
            return Err(Error::usage("this input is another program's".to_owned()));
        }
        Ok(input.position)
    }

    /// As [`set`](Self::set).
    #[inline]
    pub fn set_input(&mut self, input: Input, value: impl Into<Value>) -> Result<(), Error> {
        let position = self.position_of(input)?;
        self.state
            .set(&self.compiled.image, position, &value.into())
    }

    /// As [`get`](Self::get).
    #[inline]
    pub fn input(&mut self, input: Input) -> Result<Value, Error> {
        let position = self.position_of(input)?;
        self.state.get(&self.compiled.image, position)
    }

    /// As [`set_slice`](Self::set_slice).
    pub fn set_input_slice(&mut self, input: Input, entries: &[f64]) -> Result<(), Error> {
        let position = self.position_of(input)?;
        self.state
            .set_slice(&self.compiled.image, position, entries)
    }

    /// As [`slice`](Self::slice).
    pub fn input_slice(&mut self, input: Input) -> Result<&mut [f64], Error> {
        let position = self.position_of(input)?;
        self.state.slice(&self.compiled.image, position)
    }
}
