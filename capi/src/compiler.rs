//! `jitc_compiler`: what formulas may use, and their limits.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;
use std::sync::Arc;
use std::time::Duration;

use jitc::{Engine, Language};

use crate::argument::{self, Data};
use crate::binding::{Binding, Memory, View};
use crate::expression::Expression;
use crate::setup::Setup;
use crate::status::{Failure, Outcome, Status, guard};
use crate::symbol::{self, Function, Resolve, Resolver};

const MOST_ARGUMENTS: usize = 255;

/// Where a C function leaves a result.
type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// Its expressions share the setup, until that is changed.
pub struct Compiler(Arc<Setup>);

/// Does the work of a C function that changes a compiler.
fn configure(compiler: Option<&mut Compiler>, work: impl FnOnce(&mut Setup) -> Outcome) -> Status {
    guard(|| {
        work(Arc::make_mut(
            &mut compiler.ok_or_else(|| argument::null("compiler"))?.0,
        ))
    })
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
        compiler.bindings.push(Binding { name, memory });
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
        let setup = Setup {
            language,
            base: jitc::Compiler::new(language).omit_unused_inputs(true),
            bindings: Vec::new(),
            dialect: Default::default(),
            resolver: None,
        };
        #[allow(
            clippy::arc_with_non_send_sync,
            reason = "C may hand expressions to other threads"
        )]
        let setup = Arc::new(setup);
        *compiler = Some(Box::new(Compiler(setup)));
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
        compiler
            .change(|base| base.function_of_floats(name, arity, symbol::closure(function, data)));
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
extern "C" fn jitc_set_engine(compiler: Option<&mut Compiler>, engine: c_int) -> Status {
    configure(compiler, |compiler| {
        let engine = match engine {
            0 => Engine::Jit,
            1 => Engine::Interpreter,
            2 => Engine::Auto,
            _ => return Err(Failure::usage(format!("there is no engine {engine}"))),
        };
        compiler.change(|base| base.engine(engine));
        Ok(())
    })
}

/// Does the work of a C function that only ExprTk has a use for.
fn configure_exprtk(
    compiler: Option<&mut Compiler>,
    work: impl FnOnce(&mut Setup) -> Outcome,
) -> Status {
    configure(compiler, |compiler| match compiler.language {
        Language::ExprTk => work(compiler),
        _ => Err(Failure::usage("only ExprTk has this setting")),
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_set_resolver(
    compiler: Option<&mut Compiler>,
    resolve: Option<Resolve>,
    data: Data,
) -> Status {
    configure_exprtk(compiler, |compiler| {
        let resolve = resolve.ok_or_else(|| argument::null("resolver"))?;
        compiler.resolver = Some(Resolver(resolve, data));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_set_option(
    compiler: Option<&mut Compiler>,
    option: c_int,
    value: usize,
) -> Status {
    configure_exprtk(compiler, |compiler| {
        let dialect = &mut compiler.dialect;
        match option {
            0 => dialect.is_case_sensitive = value != 0,
            1 => dialect.refuses_implied_products = value == 0,
            2 => dialect.is_single_precision = value != 0,
            3 => dialect.deepest_recursion = Some(value),
            4 => dialect.deepest_operation = Some(value),
            5 => dialect.longest_vector = Some(value),
            _ => return Err(Failure::usage(format!("there is no option {option}"))),
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jitc_disable(compiler: Option<&mut Compiler>, word: *const c_char) -> Status {
    configure_exprtk(compiler, |compiler| {
        // SAFETY: The header requires a C string.
        let word = unsafe { argument::text(word, "word") }?;
        compiler.dialect.disabled.push(word.to_ascii_lowercase());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn jitc_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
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
        *expression = Some(Box::new(Expression::new(&compiler.0, source)?));
        Ok(())
    })
}
