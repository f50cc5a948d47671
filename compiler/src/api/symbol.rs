//! Gives an ExprTk formula the host's own memory and functions.

#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::Arc;

use jitc_runtime::host::call::Item;
use jitc_runtime::host::foreign::{self, ForeignGeneric};
use jitc_runtime::host::{Arity, Foreign, HostText, Number, OfFloats, View, encode};

use super::Compiler;
use super::host::guarded;
use crate::lang::host::{Dialect, Memory, Script, Shape, Symbol, SymbolKind, Use};

impl Compiler {
    /// Gives an ExprTk formula a name for a [`Symbol`]. Unlike an input, the host's memory is the same
    /// for every instance, is never copied in or out, and costs nothing where it is not touched.
    ///
    /// ```
    /// use jitc::{Compiler, Language, host::Symbol};
    ///
    /// let mut point = [3.0, 4.0];
    /// // SAFETY: The array outlives the runs, and nothing else uses it during them.
    /// let symbol = unsafe { Symbol::vector(&raw mut point[..]) };
    /// let program = Compiler::new(Language::ExprTk).bind("p", symbol).compile("p /= sqrt(dot(p, p))")?;
    /// program.instance().run()?;
    /// assert_eq!(point, [0.6, 0.8]);
    /// # Ok::<(), jitc::Error>(())
    /// ```
    pub fn bind(mut self, name: &str, symbol: Symbol) -> Self {
        self.environment.symbols.push((name.to_owned(), symbol));
        self
    }

    /// Has compiling ask `resolver` about each name of an ExprTk formula that has not been bound. The
    /// constants and the packages are then known only through it, as [`Symbol::built_in`].
    pub fn resolver(
        mut self,
        resolver: impl Fn(&str, Use) -> Option<Symbol> + Send + Sync + 'static,
    ) -> Self {
        self.environment.resolver = Some(Arc::new(resolver));
        self
    }

    /// Restricts ExprTk.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.environment.dialect = dialect;
        self
    }
}

impl Symbol {
    fn of(kind: SymbolKind) -> Symbol {
        Symbol {
            kind,
            is_read_only: false,
            is_pure: false,
        }
    }

    fn numbers<T: Number>(address: i64, shape: Shape) -> Symbol {
        let size = size_of::<T>();
        Symbol::of(SymbolKind::Memory(Memory::Numbers {
            address,
            shape,
            size,
        }))
    }

    /// A number that is folded like a literal.
    pub fn constant(value: f64) -> Symbol {
        Symbol::of(SymbolKind::Constant(value))
    }

    /// An `f64` or an `f32`. Symbols may overlap, and a host function may read and change any of them.
    ///
    /// # Safety
    /// The memory is aligned, and valid whenever a program that has the symbol runs. No reference to it
    /// is in use then, apart from within a host function, and no other thread changes it.
    pub unsafe fn variable<T: Number>(value: *mut T) -> Symbol {
        Symbol::numbers::<T>(encode(value), Shape::One)
    }

    /// A vector of a fixed length.
    ///
    /// # Safety
    /// As for a [`variable`](Self::variable).
    pub unsafe fn vector<T: Number>(elements: *mut [T]) -> Symbol {
        Symbol::numbers::<T>(encode(elements.cast::<T>()), Shape::Fixed(elements.len()))
    }

    /// A vector that may move. The view is read when a run starts, and after each call of the host.
    ///
    /// # Safety
    /// As for a [`variable`](Self::variable), for the view and for its elements.
    pub unsafe fn view<T: Number>(view: *const View<T>) -> Symbol {
        Symbol::numbers::<T>(encode(view), Shape::View)
    }

    /// A string.
    ///
    /// # Safety
    /// Its methods do not panic, and the bytes that it gives are as a [`variable`](Self::variable) must be.
    pub unsafe fn text(text: impl HostText + 'static) -> Symbol {
        Symbol::of(SymbolKind::Memory(Memory::Text(Arc::new(Box::new(text)))))
    }

    /// A function of `arity` numbers, which messages call `name`.
    pub fn function(
        name: &str,
        arity: usize,
        function: impl Fn(&[f64]) -> Result<f64, String> + Send + Sync + 'static,
    ) -> Symbol {
        let name = name.to_owned();
        let function = OfFloats::new(arity, move |args| guarded(&name, || function(args)));
        Symbol::of(SymbolKind::Function(function))
    }

    /// The same for a `jitc_function` of the C library, which compiled code calls itself.
    ///
    /// # Safety
    /// Any thread that runs a program with this symbol may call the function with `data` and `arity` numbers.
    #[doc(hidden)]
    pub unsafe fn foreign(
        name: &str,
        arity: Arity,
        function: Foreign,
        data: *mut c_void,
    ) -> Symbol {
        // SAFETY: The caller vouches for the function.
        let function = unsafe { OfFloats::foreign(name, arity, function, data) };
        Symbol::of(SymbolKind::Function(function))
    }

    /// A function that takes numbers, vectors and strings by reference. It is given the index of the
    /// signature that fits, the arguments, and room for a result that is a string.
    ///
    /// `signatures` are as in `V|VTT|S:S*`. `T` is a number, `V` a vector, `S` a string, `?` any of
    /// these, and `Z` no arguments. `*` repeats the letter before it, and `S:` makes the result a string.
    ///
    /// ```
    /// use jitc::{Compiler, Language, host::Symbol};
    ///
    /// let double = Symbol::generic("double", "V", |_, args, _| {
    ///     args[0].numbers().iter().for_each(|element| element.update(|x| 2.0 * x));
    ///     Ok(0.0)
    /// });
    /// let compiler = Compiler::new(Language::ExprTk).bind("double", double);
    /// let program = compiler.compile("var v[2] := {1, 2}; double(v); sum(v)")?;
    /// assert_eq!(program.instance().evaluate(&[])?, 6.0);
    /// # Ok::<(), jitc::Error>(())
    /// ```
    pub fn generic(
        name: &str,
        signatures: &str,
        function: impl Fn(usize, &[Item], &mut Vec<u8>) -> Result<f64, String> + Send + Sync + 'static,
    ) -> Symbol {
        let name = name.to_owned();
        let call = Arc::new(
            #[inline(always)]
            move |overload, items: &[Item], text: &mut Vec<u8>| {
                guarded(
                    &name,
                    #[inline(always)]
                    || function(overload, items, text),
                )
            },
        );
        Symbol::of(SymbolKind::Generic(signatures.into(), call))
    }

    /// The same for a `jitc_generic` of the C library.
    ///
    /// # Safety
    /// Any thread that runs a program with this symbol may call the function with `data`.
    #[doc(hidden)]
    pub unsafe fn foreign_generic(
        name: &str,
        signatures: &str,
        function: foreign::Function,
        data: *mut c_void,
    ) -> Symbol {
        // SAFETY: The caller vouches for the function.
        let function = unsafe { ForeignGeneric::new(name, function, data) };
        Symbol::of(SymbolKind::Generic(signatures.into(), Arc::new(function)))
    }

    /// A function of numbers that is written in ExprTk, and is compiled with its caller. `resolver`
    /// gives the names in its body. Symbols with the same `identity` are one function, which is how
    /// one can call itself.
    pub fn script(
        identity: usize,
        params: &[&str],
        body: &str,
        resolver: impl Fn(&str, Use) -> Option<Symbol> + Send + Sync + 'static,
    ) -> Symbol {
        Symbol::of(SymbolKind::Script(Arc::new(Script {
            identity,
            params: params.iter().map(|&param| param.to_owned()).collect(),
            body: body.to_owned(),
            resolver: Arc::new(resolver),
        })))
    }

    /// A constant such as `pi`, or a function of a package such as `dot`.
    pub fn built_in(name: &str) -> Symbol {
        Symbol::of(SymbolKind::BuiltIn(name.into()))
    }

    /// Says that a function has no effects. Compiling then calls it in place of the runs, where it has
    /// arguments, all are constant, and its result is a number.
    #[must_use]
    pub fn pure(mut self) -> Symbol {
        self.is_pure = true;
        self
    }

    /// Makes an assignment to it an error.
    #[must_use]
    pub fn read_only(mut self) -> Symbol {
        self.is_read_only = true;
        self
    }
}
