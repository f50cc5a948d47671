//! Generic functions that are written in C.

use std::ffi::{c_int, c_void};
use std::sync::Arc;

use super::call::{FixedItems, Generic, Item, Site};
use super::function::failure;
use super::{Foreign, HostFunction};
use crate::Result;

/// `jitc_generic`
pub type Function = unsafe extern "C" fn(*const Call, *mut Reply) -> c_int;

/// `jitc_call`
#[repr(C)]
pub struct Call {
    data: *mut c_void,
    overload: usize,
    items: *const Item,
    count: usize,
}

/// `jitc_reply`
#[repr(C)]
pub struct Reply {
    number: f64,
    text: *const u8,
    length: usize,
}

/// A C function with its data.
pub struct ForeignGeneric {
    name: String,
    function: Function,
    data: *mut c_void,
}

// SAFETY: Its maker vouches for any thread that runs a program with it.
unsafe impl Send for ForeignGeneric {}
// SAFETY: As above.
unsafe impl Sync for ForeignGeneric {}
// SAFETY: A call never changes, and is only given to such a function.
unsafe impl Send for Call {}
// SAFETY: As above.
unsafe impl Sync for Call {}

impl ForeignGeneric {
    /// Messages call it `name`.
    ///
    /// # Safety
    /// Any thread that runs a program with it may call `function` with `data`. A string in its reply
    /// can be read when it has returned.
    pub unsafe fn new(name: &str, function: Function, data: *mut c_void) -> Self {
        let name = name.to_owned();
        ForeignGeneric {
            name,
            function,
            data,
        }
    }

    #[inline(always)]
    fn call_with(&self, overload: usize, items: &[Item]) -> Call {
        Call {
            data: self.data,
            overload,
            items: items.as_ptr(),
            count: items.len(),
        }
    }
}

impl Generic for ForeignGeneric {
    #[inline(always)]
    fn call(&self, overload: usize, items: &[Item], text: &mut Vec<u8>) -> Result<f64> {
        let call = self.call_with(overload, items);
        let mut reply = Reply {
            number: f64::NAN,
            text: std::ptr::null(),
            length: 0,
        };
        // SAFETY: Its maker vouches for the function and its string.
        unsafe {
            match (self.function)(&raw const call, &raw mut reply) {
                0 if reply.text.is_null() => {}
                0 => text.extend_from_slice(std::slice::from_raw_parts(reply.text, reply.length)),
                status => return Err(failure(&self.name, status)),
            }
        }
        Ok(reply.number)
    }

    fn at(self: Arc<Self>, site: Site) -> HostFunction {
        site.into_function(self)
    }

    /// The call is the function's data, and its arguments are the reply.
    fn with_items(self: Arc<Self>, overload: usize, items: FixedItems) -> HostFunction {
        let owned = Arc::new((self.call_with(overload, items.as_slice()), items));
        let call = (&raw const owned.0).cast_mut().cast();
        // SAFETY: Both take pointers, and C's conventions let a function ignore its last arguments.
        let function = unsafe { std::mem::transmute::<Function, Foreign>(self.function) };
        HostFunction::foreign(&self.name, function, call, Some(owned))
    }
}
