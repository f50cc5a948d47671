//! `jitc_symbol` and `jitc_resolver`.

use std::ffi::{CString, c_char, c_int, c_void};
use std::ptr::slice_from_raw_parts_mut;

use jitc::for_c::{Arity, Generic};
use jitc::host::{HostText, ItemKind, Number, Symbol, Use, View};

use crate::argument::{self, Data};

/// `jitc_function`
pub type Function = unsafe extern "C" fn(*mut c_void, *const f64, *mut f64) -> c_int;
/// `jitc_resolver`
pub type Resolve = unsafe extern "C" fn(Data, *const c_char, c_int, *mut Answer) -> c_int;
type GetString = unsafe extern "C" fn(Data, *mut usize) -> *mut u8;
type SetString = unsafe extern "C" fn(Data, usize, *const u8, usize) -> c_int;

// `jitc_symbol_kind`
const CONSTANT: c_int = 1;
const VARIABLE: c_int = 2;
const VECTOR: c_int = 3;
const VECTOR_VIEW: c_int = 4;
const STRING: c_int = 5;
const FUNCTION: c_int = 6;
const VARIADIC_FUNCTION: c_int = 7;
const GENERIC_FUNCTION: c_int = 8;
const SCRIPT_FUNCTION: c_int = 9;
const BUILT_IN: c_int = 10;

/// `jitc_symbol`
#[repr(C)]
pub struct Answer {
    kind: c_int,
    is_read_only: c_int,
    is_float: c_int,
    is_pure: c_int,
    value: f64,
    data: Data,
    length: usize,
    most: usize,
    text: *const c_char,
    signatures: *const c_char,
    function: Option<Function>,
    generic: Option<Generic>,
    resolver: Option<Resolve>,
    get_string: Option<GetString>,
    set_string: Option<SetString>,
    bytes: *const View<u8>,
}

#[derive(Clone, Copy)]
pub struct Resolver(pub Resolve, pub Data);

impl Resolver {
    /// An answer that makes no sense leaves the name unknown.
    pub fn into_closure(self) -> impl Fn(&str, Use) -> Option<Symbol> + Send + Sync {
        move |name, usage| {
            let c_name = CString::new(name).ok()?;
            // SAFETY: Zeros are a valid answer, and the header says what a resolver must put there.
            unsafe {
                let mut answer: Answer = std::mem::zeroed();
                let code = answer.prepare_for(usage)?;
                if self.0(self.1, c_name.as_ptr(), code, &raw mut answer) == 0 {
                    return None;
                }
                if let Use::Declared(_) = usage {
                    return Some(Symbol::constant(0.0));
                }
                let mut symbol = answer.symbol(name)?;
                if answer.is_read_only != 0 {
                    symbol = symbol.read_only();
                }
                if answer.is_pure != 0 {
                    symbol = symbol.pure();
                }
                Some(symbol)
            }
        }
    }
}

/// A `jitc_function` as a closure.
#[inline]
pub fn closure(
    function: Function,
    data: Data,
) -> impl Fn(&[f64]) -> Result<f64, String> + Send + Sync {
    move |args| {
        let Data(data) = { data };
        let mut result = f64::NAN;
        // SAFETY: The function was declared with as many arguments as it is given.
        match unsafe { function(data, args.as_ptr(), &raw mut result) } {
            0 => Ok(result),
            code => Err(returned(code)),
        }
    }
}

#[cold]
fn returned(code: c_int) -> String {
    format!("it returned {code}")
}

impl Answer {
    /// Fills in what a resolver is told, and gives the `jitc_use`.
    fn prepare_for(&mut self, usage: Use) -> Option<c_int> {
        Some(match usage {
            Use::Free => 0,
            Use::BuiltIn => 1,
            Use::Declared(kind) => {
                self.kind = match kind {
                    ItemKind::Vector => VECTOR,
                    ItemKind::Text => STRING,
                    _ => VARIABLE,
                };
                2
            }
            Use::Loop => 3,
            Use::Assert => 4,
            Use::Return => 5,
            _ => return None,
        })
    }

    /// # Safety
    /// The members that its kind needs are as the header says, or null.
    unsafe fn symbol(&self, name: &str) -> Option<Symbol> {
        // SAFETY: The caller vouches for the strings and the memory.
        unsafe {
            let text = |text| argument::text(text, "text").ok();
            let data = self.data;
            Some(match self.kind {
                CONSTANT => Symbol::constant(self.value),
                VARIABLE | VECTOR | VECTOR_VIEW if self.is_float != 0 => self.numbers::<f32>()?,
                VARIABLE | VECTOR | VECTOR_VIEW => self.numbers::<f64>()?,
                STRING => Symbol::text(Methods(
                    self.get_string?,
                    self.set_string?,
                    data,
                    Data(self.bytes.cast_mut().cast()),
                )),
                FUNCTION => {
                    Symbol::foreign(name, Arity::Fixed(self.length), self.function?, data.0)
                }
                VARIADIC_FUNCTION => Symbol::foreign(
                    name,
                    Arity::Between(self.length, self.most),
                    self.function?,
                    data.0,
                ),
                GENERIC_FUNCTION => {
                    Symbol::foreign_generic(name, text(self.signatures)?, self.generic?, data.0)
                }
                SCRIPT_FUNCTION => {
                    let params: Vec<&str> = text(self.signatures)?.split_terminator(',').collect();
                    let resolver = Resolver(self.resolver?, data).into_closure();
                    Symbol::script(self.text.addr(), &params, text(self.text)?, resolver)
                }
                BUILT_IN => Symbol::built_in(text(self.text)?),
                _ => return None,
            })
        }
    }

    /// # Safety
    /// As for [`symbol`](Self::symbol).
    unsafe fn numbers<T: Number>(&self) -> Option<Symbol> {
        let length = if self.kind == VECTOR { self.length } else { 1 };
        let elements = argument::array(self.data.0.cast::<T>(), length, "data")
            .ok()?
            .as_ptr();
        // SAFETY: The caller vouches for the memory.
        Some(unsafe {
            match self.kind {
                VARIABLE => Symbol::variable(elements.cast::<T>()),
                VECTOR => Symbol::vector(elements),
                _ => Symbol::view::<T>(elements.cast()),
            }
        })
    }
}

/// A string that the host reads and writes for us, and the `jitc_bytes` of that or null.
struct Methods(GetString, SetString, Data, Data);

impl HostText for Methods {
    fn view(&self) -> Option<*const View<u8>> {
        let view = self.3.0.cast_const().cast::<View<u8>>();
        (!view.is_null() && view.is_aligned()).then_some(view)
    }

    fn get(&self) -> Result<*mut [u8], String> {
        let mut length = 0;
        // SAFETY: The function is given what the header promises it.
        match unsafe { self.0(self.2, &raw mut length) } {
            bytes if !bytes.is_null() => Ok(slice_from_raw_parts_mut(bytes, length)),
            _ => Ok(slice_from_raw_parts_mut(std::ptr::dangling_mut(), 0)),
        }
    }

    fn set(&self, kept: usize, bytes: &[u8]) -> Result<(), String> {
        // SAFETY: The function is given what the header promises it.
        match unsafe { self.1(self.2, kept, bytes.as_ptr(), bytes.len()) } {
            0 => Ok(()),
            _ => Err("the host has no room for this string".to_owned()),
        }
    }
}
