//! `jitc_compiler`: what formulas may use, and their limits.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;
use std::time::Duration;

use jitc::{Language, Type, Value};

use crate::argument::{self, Data};
use crate::binding::{Binding, Memory, View};
use crate::expression::Expression;
use crate::status::{self, Failure, Outcome, Status, guard};

const MOST_ARGUMENTS: usize = 255;

/// Where C wants a result. It is null if C made a mistake.
type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

type Function = unsafe extern "C" fn(Data, *const f64, *mut f64) -> c_int;

pub struct Compiler {
    language: Language,
    /// It has an input for each binding, in the same order.
    base: jitc::Compiler,
    bindings: Vec<Binding>,
}

impl Compiler {
    fn change(&mut self, change: impl FnOnce(jitc::Compiler) -> jitc::Compiler) {
        let base = std::mem::replace(&mut self.base, jitc::Compiler::new(self.language));
        self.base = change(base);
    }

    fn compile(&self, source: &str) -> Outcome<Expression> {
        let program = self.base.compile(source)?;
        status::record(program.warnings());
        let mut inputs = program.inputs().peekable();
        let is_used = |binding: &Binding| inputs.next_if_eq(&binding.name.as_str()).is_some();
        let (used, unused) = self.bindings.iter().cloned().partition(is_used);
        Ok(Expression::new(&program, used, unused))
    }
}

/// Does the work of a C function that changes a compiler.
fn configure(
    compiler: Option<&mut Compiler>,
    work: impl FnOnce(&mut Compiler) -> Outcome,
) -> Status {
    guard(|| work(compiler.ok_or_else(|| argument::null("compiler"))?))
}

/// # Safety
/// `name` is null or a C string.
unsafe fn bind(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    memory: Outcome<Memory>,
) -> Status {
    configure(compiler, |compiler| {
        // SAFETY: The caller vouches for the name.
        let name = unsafe { argument::text(name, "name") }?.to_owned();
        if compiler.bindings.iter().any(|binding| binding.name == name) {
            let text = format!("the name `{name}` is bound already");
            return Err(Failure::usage(text));
        }
        let memory = memory?;
        let binding = Binding { name, memory };
        compiler.change(|base| base.input(&binding.name, binding.ty()));
        compiler.bindings.push(binding);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_compiler_new(
    language: *const c_char,
    compiler: Out<Option<Box<Compiler>>>,
) -> Status {
    guard(|| {
        let compiler = compiler
            .ok_or_else(|| argument::null("compiler"))?
            .write(None);
        // SAFETY: The header requires a C string.
        let name = unsafe { argument::text(language, "language") }?;
        let language = Language::from_name(name)
            .ok_or_else(|| Failure::usage(format!("there is no language `{name}`")))?;
        *compiler = Some(Box::new(Compiler {
            language,
            base: jitc::Compiler::new(language).omit_unused_inputs(true),
            bindings: Vec::new(),
        }));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_compiler_free(compiler: Option<Box<Compiler>>) {
    drop(compiler);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_add_variable(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    value: *mut f64,
) -> Status {
    let memory = argument::non_null(value, "value").map(Memory::Variable);
    // SAFETY: The header requires a C string.
    unsafe { bind(compiler, name, memory) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_add_vector(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    data: *mut f64,
    length: usize,
) -> Status {
    let memory = argument::array(data, length, "data").map(Memory::Vector);
    // SAFETY: The header requires a C string.
    unsafe { bind(compiler, name, memory) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_add_vector_view(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    view: *const View,
) -> Status {
    let memory = argument::non_null(view, "view").map(Memory::View);
    // SAFETY: The header requires a C string.
    unsafe { bind(compiler, name, memory) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_add_string(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    text: *mut u8,
    capacity: usize,
) -> Status {
    let memory = argument::array(text, capacity, "text").map(Memory::Text);
    // SAFETY: The header requires a C string.
    unsafe { bind(compiler, name, memory) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_add_constant(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    value: f64,
) -> Status {
    configure(compiler, |compiler| {
        // SAFETY: The header requires a C string.
        let name = unsafe { argument::text(name, "name") }?;
        if compiler.language != Language::ExprTk {
            let text = format!("only ExprTk has constants; bind `{name}` as a variable");
            return Err(Failure::usage(text));
        }
        compiler.change(|base| base.constant(name, value));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_add_function(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    arity: usize,
    function: Option<Function>,
    data: Data,
) -> Status {
    configure(compiler, |compiler| {
        // SAFETY: The header requires a C string.
        let name = unsafe { argument::text(name, "name") }?;
        let function = function.ok_or_else(|| argument::null("function"))?;
        if arity > MOST_ARGUMENTS {
            return Err(Failure::usage(format!(
                "a function may have at most {MOST_ARGUMENTS} arguments"
            )));
        }
        let call = move |values: &[Value]| {
            let mut args = [MaybeUninit::uninit(); MOST_ARGUMENTS];
            let mut result = f64::NAN;
            for (arg, value) in args.iter_mut().zip(values) {
                arg.write(value.to_f64().unwrap_or(f64::NAN));
            }
            // SAFETY: The function was declared with as many arguments as it is given.
            match unsafe { function(data, args.as_ptr().cast(), &raw mut result) } {
                0 => Ok(Value::Float(result)),
                code => Err(format!("it returned {code}")),
            }
        };
        let params = vec![Type::Float; arity];
        compiler.change(|base| base.function(name, &params, Type::Float, call));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_set_timeout(compiler: Option<&mut Compiler>, seconds: f64) -> Status {
    configure(compiler, |compiler| {
        if seconds.is_nan() || seconds <= 0.0 {
            let text = "the timeout must be a positive number of seconds";
            return Err(Failure::usage(text));
        }
        let timeout = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
        compiler.change(|base| base.timeout(timeout));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_set_max_memory(compiler: Option<&mut Compiler>, bytes: usize) -> Status {
    configure(compiler, |compiler| {
        compiler.change(|base| base.max_memory(bytes));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_set_fast_functions(compiler: Option<&mut Compiler>, fast: c_int) -> Status {
    configure(compiler, |compiler| {
        compiler.change(|base| base.fast_functions(fast != 0));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_set_cancellable(compiler: Option<&mut Compiler>, cancellable: c_int) -> Status {
    configure(compiler, |compiler| {
        compiler.change(|base| base.cancellable(cancellable != 0));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_compile(
    compiler: Option<&Compiler>,
    source: *const c_char,
    expression: Out<Option<Box<Expression>>>,
) -> Status {
    guard(|| {
        let expression = expression
            .ok_or_else(|| argument::null("expression"))?
            .write(None);
        // SAFETY: The header requires a C string.
        let source = unsafe { argument::text(source, "source") }?;
        let compiler = compiler.ok_or_else(|| argument::null("compiler"))?;
        *expression = Some(Box::new(compiler.compile(source)?));
        Ok(())
    })
}
