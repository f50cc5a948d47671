//! Lets a script call its host's closures.

#![allow(unsafe_code)]

use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use jitc_runtime::context::HostFunction;
use jitc_runtime::{Fault, FaultKind, Word};
use smallvec::SmallVec;

use super::{Value, convert};
use crate::datum::{Datum, Scalar};
use crate::lang::interface::Signature;
use crate::typed::{self, Builder};

/// A call with no more arguments than this holds, all numbers, allocates nothing.
type Few<T> = SmallVec<[T; 8]>;

/// Adapts `function` to the engines' convention. Its error or panic becomes a fault of the run.
pub fn adapt(
    signature: &Signature,
    function: impl Fn(&[Value]) -> Result<Value, String> + Send + Sync + 'static,
) -> HostFunction {
    // A layout depends on the type's structure alone, so a private table gives the program's.
    let scratch = RefCell::new(typed::Program::default());
    let params: Vec<_> = signature.params.iter().map(|ty| ty.lowered(Builder::new(&scratch))).collect();
    let result = signature.result.lowered(Builder::new(&scratch));
    let (types, name) = (scratch.into_inner().types, signature.name.clone());
    let declared = signature.result.clone();

    Arc::new(move |buffer: *mut Word| {
        let failure = |why: &str| Fault::new(FaultKind::Host, format!("host function `{name}` {why}"));
        let mut next = (0..).map(|word| buffer.wrapping_add(word));
        // SAFETY: The engine passes the words of the declared parameters, with their references.
        let mut take = |ty| {
            types
                .slots(ty)
                .iter()
                .zip(&mut next)
                .map(|(&s, word)| unsafe { Scalar::from_word(s, *word) })
                .collect()
        };
        let args: Few<Datum> = params.iter().map(|&ty| take(ty)).collect();
        let args = params.iter().zip(args).map(|(&ty, words)| convert::to_host(&types, ty, &words));
        let args = args.collect::<Result<Few<Value>, Fault>>()?;

        let call = || crate::stack::with_room(|| function(&args));
        let value = catch_unwind(AssertUnwindSafe(call)).map_err(|panic| failure(&panicked(&*panic)))?;
        let value = value.map_err(|why| failure(&format!("failed: {why}")))?;
        let words = convert::to_script(&types, result, &value)?.filter(|_| value.has_lengths_of(&declared));
        let words = words.ok_or_else(|| failure("returned a value of the wrong type"))?;
        for (word, scalar) in words.into_iter().enumerate() {
            // SAFETY: The buffer has room for the declared result.
            unsafe { *buffer.add(word) = scalar.into_word() };
        }
        Ok(())
    })
}

fn panicked(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<&str>().copied().or_else(|| Some(payload.downcast_ref::<String>()?));
    text.map_or_else(|| "panicked".to_owned(), |text| format!("panicked: {text}"))
}
