//! Functions of the host, as the engines call them.

use std::ffi::{c_int, c_void};
use std::mem::offset_of;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::{Context, Fault, FaultKind, Result, Word};

/// A C function of some data, an array of arguments and the place for its result. It returns 0, or
/// else has failed.
pub type Foreign = unsafe extern "C" fn(*mut c_void, *const f64, *mut f64) -> c_int;

/// A function of the host.
///
/// The first word of a call is NaN, and its arguments follow. The function takes those over, and
/// leaves its result from the first word on.
///
/// Unless it takes or gives a counted word, its context need not be current when it is called.
#[derive(Clone)]
pub struct HostFunction {
    entry: *const (),
    data: *mut c_void,
    callee: Callee,
}

#[derive(Clone)]
enum Callee {
    Closure(Arc<dyn Fn(*mut Word) -> Result<()> + Send + Sync>),
    Foreign {
        function: Foreign,
        name: Arc<str>,
        /// What its data points to, if that is ours.
        _owned: Option<Arc<dyn Send + Sync>>,
    },
}

// SAFETY: Any thread may call a closure, and the maker of a foreign function vouches for the same.
unsafe impl Send for HostFunction {}
// SAFETY: As above.
unsafe impl Sync for HostFunction {}

impl HostFunction {
    /// Where generated code finds what it calls: a [`Foreign`], which is also given the context. If
    /// that fails, the code calls [`report`](crate::context::report_host_failure).
    pub const ENTRY: usize = offset_of!(HostFunction, entry);
    /// Where generated code finds the first argument of the [entry](Self::ENTRY).
    pub const DATA: usize = offset_of!(HostFunction, data);

    /// The function that gives `closure` the words of the call. That must not panic.
    pub fn new<F: Fn(*mut Word) -> Result<()> + Send + Sync + 'static>(closure: F) -> Self {
        /// The closure is inlined here, so that generated code reaches it in one call.
        unsafe extern "C" fn entry<F: Fn(*mut Word) -> Result<()>>(
            closure: &F,
            _: *const f64,
            words: *mut Word,
            context: *mut Context,
        ) -> c_int {
            let Err(fault) = closure(words) else {
                return 0;
            };
            // SAFETY: Generated code passes its own context, and nothing has borrowed that.
            unsafe { (*context).raise(fault) };
            1
        }
        let closure = Arc::new(closure);
        HostFunction {
            entry: entry::<F> as *const (),
            data: Arc::as_ptr(&closure).cast_mut().cast(),
            callee: Callee::Closure(closure),
        }
    }

    /// A function that generated code calls itself.
    pub(super) fn foreign(
        name: &str,
        function: Foreign,
        data: *mut c_void,
        owned: Option<Arc<dyn Send + Sync>>,
    ) -> Self {
        HostFunction {
            entry: function as *const (),
            data,
            callee: Callee::Foreign {
                function,
                name: name.into(),
                _owned: owned,
            },
        }
    }

    /// Calls it with the words of a call.
    #[inline]
    pub(crate) unsafe fn call(&self, words: *mut Word) -> Result<()> {
        match &self.callee {
            Callee::Closure(closure) => closure(words),
            Callee::Foreign { function, .. } => {
                // SAFETY: The caller vouches for the words.
                match unsafe { function(self.data, words.add(1).cast(), words.cast()) } {
                    0 => Ok(()),
                    status => self.fault(status).map_or(Ok(()), Err),
                }
            }
        }
    }

    /// The fault for a status of its entry, unless that raises its own.
    #[cold]
    pub(crate) fn fault(&self, status: c_int) -> Option<Fault> {
        let Callee::Foreign { name, .. } = &self.callee else {
            return None;
        };
        Some(failure(name, status))
    }
}

/// The fault of a C function that has returned `status`.
#[cold]
pub(super) fn failure(name: &str, status: c_int) -> Fault {
    let message = format!("host function `{name}` failed: it returned {status}");
    Fault::new(FaultKind::Host, message)
}

/// How many arguments a function takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Arity {
    /// Just this many.
    Fixed(usize),
    /// From the first number to the second. Their count is passed before them, as a float.
    Between(usize, usize),
}

impl Arity {
    /// The counts that it allows.
    pub fn counts(self) -> RangeInclusive<usize> {
        match self {
            Arity::Fixed(count) => count..=count,
            Arity::Between(least, most) => least..=most,
        }
    }
}

/// A function from floats to a float.
#[derive(Clone)]
pub struct OfFloats {
    arity: Arity,
    function: HostFunction,
}

impl OfFloats {
    /// `function` is given `arity` floats, and must not panic.
    pub fn new(
        arity: usize,
        function: impl Fn(&[f64]) -> Result<f64> + Send + Sync + 'static,
    ) -> Self {
        let function = HostFunction::new(
            #[inline(always)]
            move |words| {
                // SAFETY: A caller passes the declared floats, after room for the result.
                unsafe {
                    let arguments = std::slice::from_raw_parts(words.add(1).cast(), arity);
                    words.write(function(arguments)?.to_bits());
                }
                Ok(())
            },
        );
        OfFloats {
            arity: Arity::Fixed(arity),
            function,
        }
    }

    /// Generated code calls `function` itself.
    ///
    /// # Safety
    /// Any thread that runs a program with it may call it with `data` and `arity` arguments.
    pub unsafe fn foreign(name: &str, arity: Arity, function: Foreign, data: *mut c_void) -> Self {
        let function = HostFunction::foreign(name, function, data, None);
        OfFloats { arity, function }
    }

    /// How many floats it takes.
    pub fn arity(&self) -> Arity {
        self.arity
    }

    /// Calls it outside any run.
    ///
    /// # Panics
    /// If the number of arguments is not one that it takes.
    pub fn fold(&self, mut arguments: Vec<f64>) -> Result<f64> {
        assert!(self.arity.counts().contains(&arguments.len()));
        if let Arity::Between(..) = self.arity {
            arguments.insert(0, arguments.len() as f64);
        }
        arguments.insert(0, f64::NAN);
        // SAFETY: These are the words of a call of it.
        unsafe { self.function.call(arguments.as_mut_ptr().cast()) }?;
        Ok(arguments[0])
    }
}

impl From<OfFloats> for HostFunction {
    fn from(typed: OfFloats) -> HostFunction {
        typed.function
    }
}
