//! Lets a script call its host's closures.

#![allow(unsafe_code)]

use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use jitc_runtime::host::HostFunction;
use jitc_runtime::{Fault, FaultKind, Word};
use smallvec::SmallVec;

use super::{Value, convert};
use crate::datum::{Datum, Scalar};
use crate::lang::interface::Signature;
use crate::typed::{self, Builder, TypeId, Types};

/// A call with no more arguments than this holds, all numbers, allocates nothing.
type Arguments = SmallVec<[Value; 8]>;

/// Adapts `function` to the engines' convention. Its error or panic becomes a fault of the run.
pub fn adapt(
    signature: &Signature,
    function: impl Fn(&[Value]) -> Result<Value, String> + Send + Sync + 'static,
) -> HostFunction {
    let convention = Convention::new(signature);
    HostFunction::new(move |buffer: *mut Word| {
        let mut args = Arguments::new();
        // SAFETY: The engine passes the words of the declared parameters, with their references.
        unsafe { convention.take_arguments(buffer.add(1), &mut args) }?;
        let name = &convention.signature.name;
        let value = guarded(name, || crate::stack::with_room(|| function(&args)))?;
        // SAFETY: The buffer has room for the declared result.
        unsafe { convention.put_result(buffer, &value) }
    })
}

/// Calls the host's function `name`. Its error or panic becomes a fault.
#[inline(always)]
pub fn guarded<R>(name: &str, call: impl FnOnce() -> Result<R, String>) -> Result<R, Fault> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(why)) => Err(failed(name, why)),
        Err(payload) => Err(panicked(name, payload)),
    }
}

#[cold]
fn failed(name: &str, why: String) -> Fault {
    fault(name, &format!("failed: {why}"))
}

#[cold]
fn fault(name: &str, why: &str) -> Fault {
    Fault::new(FaultKind::Host, format!("host function `{name}` {why}"))
}

/// How the arguments and the result of one function lie in a buffer of words.
struct Convention {
    signature: Signature,
    /// A layout depends on the type's structure alone, so a private table gives the program's.
    types: Types,
    params: Vec<TypeId>,
    result: TypeId,
}

impl Convention {
    fn new(signature: &Signature) -> Self {
        let scratch = RefCell::new(typed::Program::default());
        let params = signature
            .params
            .iter()
            .map(|ty| ty.lowered(Builder::new(&scratch)))
            .collect();
        let result = signature.result.lowered(Builder::new(&scratch));
        Convention {
            signature: signature.clone(),
            types: scratch.into_inner().types,
            params,
            result,
        }
    }

    /// # Safety
    /// `buffer` holds the words of the parameters, whose references pass to us.
    #[inline]
    unsafe fn take_arguments(
        &self,
        buffer: *const Word,
        args: &mut Arguments,
    ) -> Result<(), Fault> {
        let mut taken = 0;
        let mut take_word = || {
            taken += 1;
            // SAFETY: The caller vouches for each word that a parameter has.
            unsafe { buffer.add(taken - 1).read() }
        };
        // After a failure, the remaining arguments must still be released.
        let mut outcome = Ok(());
        for &ty in &self.params {
            if ty == TypeId::FLOAT {
                args.push(Value::Float(f64::from_bits(take_word())));
                continue;
            }
            // SAFETY: The word is of this slot's kind.
            let take = |&slot| unsafe { Scalar::from_word(slot, take_word()) };
            let words: Datum = self.types.slots(ty).iter().map(take).collect();
            outcome = outcome
                .and_then(|()| convert::to_host(&self.types, ty, &words).map(|arg| args.push(arg)));
        }
        outcome
    }

    /// # Safety
    /// `buffer` has room for the result.
    #[inline]
    unsafe fn put_result(&self, buffer: *mut Word, value: &Value) -> Result<(), Fault> {
        if let (TypeId::FLOAT, Value::Float(value)) = (self.result, value) {
            // SAFETY: The result has one word.
            unsafe { buffer.write(value.to_bits()) };
            return Ok(());
        }
        let words = convert::to_script(&self.types, self.result, value)?;
        let words = words.filter(|_| value.has_lengths_of(&self.signature.result));
        let words = words
            .ok_or_else(|| fault(&self.signature.name, "returned a value of the wrong type"))?;
        for (word, scalar) in words.into_iter().enumerate() {
            // SAFETY: The result has this word.
            unsafe { buffer.add(word).write(scalar.into_word()) };
        }
        Ok(())
    }
}

#[cold]
fn panicked(name: &str, payload: Box<dyn Any + Send>) -> Fault {
    let text = payload
        .downcast_ref::<&str>()
        .copied()
        .or_else(|| Some(payload.downcast_ref::<String>()?));
    let why = text.map_or_else(|| "panicked".to_owned(), |text| format!("panicked: {text}"));
    fault(name, &why)
}
