//! `jitc_compiler`: what formulas may use, and their limits.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;
use std::time::Duration;

use jitc::{Engine, Language, Type, Value};

use crate::argument::{self, Data};
use crate::binding::{Binding, Memory, View};
use crate::expression::Expression;
use crate::status::{self, Failure, Outcome, Status, guard};

const MOST_ARGUMENTS: usize = 255;

/// Where C wants a result. It is null if C made a mistake.
type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

type Function = unsafe extern "C" fn(Data, *const f64, *mut f64) -> c_int;

pub struct Compiler {
    /// It has no inputs, since each formula gets only those that it uses.
    base: jitc::Compiler,
    bindings: Vec<Binding>,
}

impl Compiler {
    fn with_inputs(&self, bindings: &[Binding]) -> jitc::Compiler {
        bindings
            .iter()
            .fold(self.base.clone(), |compiler, binding| {
                compiler.input(&binding.name, binding.ty())
            })
    }

    fn compile(&self, source: &str) -> Outcome<Expression> {
        // The messages come from a check against every name, which knows of clashes and near misses.
        let checker = self.with_inputs(&self.bindings).engine(Engine::Interpreter);
        status::record(checker.compile(source)?.warnings());
        let free = checker.free_variables(source);
        let (used, unused): (Vec<_>, _) = self
            .bindings
            .iter()
            .cloned()
            .partition(|bound| free.contains(&bound.name));
        Ok(Expression::new(
            &self.with_inputs(&used).compile(source)?,
            used,
            unused,
        ))
    }
}

fn configure(
    compiler: Option<&mut Compiler>,
    change: impl FnOnce(jitc::Compiler) -> Outcome<jitc::Compiler>,
) -> Status {
    guard(|| {
        let compiler = compiler.ok_or_else(|| argument::null("compiler"))?;
        compiler.base = change(compiler.base.clone())?;
        Ok(())
    })
}

/// # Safety
/// `name` is null or a C string.
unsafe fn bind(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    memory: Outcome<Memory>,
) -> Status {
    guard(|| {
        let bindings = &mut compiler.ok_or_else(|| argument::null("compiler"))?.bindings;
        // SAFETY: The caller vouches for the name.
        let name = unsafe { argument::text(name, "name") }?.to_owned();
        if bindings.iter().any(|binding| binding.name == name) {
            return Err(Failure::usage(format!(
                "the name `{name}` is bound already"
            )));
        }
        bindings.push(Binding {
            name,
            memory: memory?,
        });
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
            base: jitc::Compiler::new(language),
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
    // SAFETY: The header requires a C string.
    unsafe {
        bind(
            compiler,
            name,
            argument::non_null(value, "value").map(Memory::Variable),
        )
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_add_vector(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    data: *mut f64,
    length: usize,
) -> Status {
    // SAFETY: The header requires a C string.
    unsafe {
        bind(
            compiler,
            name,
            argument::array(data, length, "data").map(Memory::Vector),
        )
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_add_vector_view(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    view: *const View,
) -> Status {
    // SAFETY: The header requires a C string.
    unsafe {
        bind(
            compiler,
            name,
            argument::non_null(view, "view").map(Memory::View),
        )
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_add_string(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    text: *mut u8,
    capacity: usize,
) -> Status {
    // SAFETY: The header requires a C string.
    unsafe {
        bind(
            compiler,
            name,
            argument::array(text, capacity, "text").map(Memory::Text),
        )
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_add_constant(
    compiler: Option<&mut Compiler>,
    name: *const c_char,
    value: f64,
) -> Status {
    // SAFETY: The header requires a C string.
    configure(compiler, |base| {
        Ok(base.constant(unsafe { argument::text(name, "name") }?, value))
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
    configure(compiler, |base| {
        // SAFETY: The header requires a C string.
        let name = unsafe { argument::text(name, "name") }?;
        let function = function.ok_or_else(|| argument::null("function"))?;
        if arity > MOST_ARGUMENTS {
            return Err(Failure::usage(format!(
                "a function may have at most {MOST_ARGUMENTS} arguments"
            )));
        }
        Ok(base.function(
            name,
            &vec![Type::Float; arity],
            Type::Float,
            move |values| {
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
            },
        ))
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_set_timeout(compiler: Option<&mut Compiler>, seconds: f64) -> Status {
    configure(compiler, |base| match seconds > 0.0 {
        true => Ok(base.timeout(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))),
        false => Err(Failure::usage(
            "the timeout must be a positive number of seconds",
        )),
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_set_max_memory(compiler: Option<&mut Compiler>, bytes: usize) -> Status {
    configure(compiler, |base| Ok(base.max_memory(bytes)))
}

#[unsafe(no_mangle)]
extern "C" fn jitc_set_cancellable(compiler: Option<&mut Compiler>, cancellable: c_int) -> Status {
    configure(compiler, |base| Ok(base.cancellable(cancellable != 0)))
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
        *expression = Some(Box::new(
            compiler
                .ok_or_else(|| argument::null("compiler"))?
                .compile(source)?,
        ));
        Ok(())
    })
}
