//! Calls: of the script's functions and of the host.

#![allow(unsafe_code)]

use cranelift_entity::EntityRef;
use jitc_runtime::{Fault, Record, Word, context};
use smallvec::SmallVec;

use super::word::take;
use super::{Abrupt, Interpreter, Outcome};
use crate::datum::{Datum, Location, Scalar, counted};
use crate::source::Span;
use crate::typed::{ExprId, FuncId, TypeId};

/// The most calls that can be active. The interpreter's stack grows on the heap, so it needs a
/// limit of its own.
const MAX_DEPTH: usize = 200_000;

type Arguments = SmallVec<[Scalar; 4]>;
type Buffer = SmallVec<[Word; 8]>;

impl Interpreter<'_> {
    /// The closure's label is the function's index.
    pub(super) fn closure(&mut self, function: FuncId) -> Datum {
        let frame = self.program.functions[function].frame();
        let record = Record::new(frame.environment.shape, function.index() as Word);
        let words = frame
            .captures
            .iter()
            .flat_map(|&local| self.variable(local).clone())
            .collect();
        Location::in_fields(&frame.captured_slots, &frame.environment, &record).put(words);
        counted(record)
    }

    pub(super) fn call_closure(&mut self, closure: ExprId, args: &[ExprId], span: Span) -> Outcome {
        let closure = self.eval(closure)?;
        self.call(
            FuncId::new(closure[0].record().label() as usize),
            Some(closure),
            args,
            span,
        )
    }

    pub(super) fn call(
        &mut self,
        function: FuncId,
        closure: Option<Datum>,
        args: &[ExprId],
        span: Span,
    ) -> Outcome {
        let base = self.variables.len();
        for &arg in args {
            let value = self
                .eval(arg)
                .inspect_err(|_| self.variables.truncate(base))?;
            self.variables.push(value);
        }
        let allowed = if self.depth == MAX_DEPTH {
            Err(Fault::recursion())
        } else {
            context::poll()
        };
        self.checked(allowed, span)
            .inspect_err(|_| self.variables.truncate(base))?;
        self.invoke(function, closure, base)
            .map_err(|_| self.failed_at(span))
    }

    /// Runs a function whose arguments are the variables from `base` on.
    pub(super) fn invoke(&mut self, id: FuncId, closure: Option<Datum>, base: usize) -> Outcome {
        let program = self.program;
        let function = &program.functions[id];
        let caller = (self.function, self.base);
        let frame = function.frame();
        self.function = id;
        self.base = base;
        self.depth += 1;
        self.variables.resize_with(base + frame.slots, Datum::new);
        for &param in function
            .params
            .iter()
            .filter(|&&param| program.locals[param].is_boxed())
        {
            let value = std::mem::take(self.variable(param));
            self.bind(param, value);
        }
        if let Some(closure) = closure {
            let environment = Location::in_fields(
                &frame.captured_slots,
                &frame.environment,
                closure[0].record(),
            );
            let mut next = 0;
            for &local in &frame.captures {
                let width = program.captured_slots(local).len();
                self.variables.push(environment.part(next..next + width));
                next += width;
            }
            if let Some(this) = function.this {
                self.bind(this, closure);
            }
        }
        let outcome = self.eval(function.body());
        self.variables.truncate(base);
        self.depth -= 1;
        (self.function, self.base) = caller;
        outcome
    }

    pub(super) fn call_host(
        &mut self,
        function: usize,
        args: &[ExprId],
        result: TypeId,
        span: Span,
    ) -> Outcome {
        let args: Arguments = self.eval_all(args)?;
        let slots = self.program.types.slots(result);
        let mut buffer: Buffer = args.into_iter().map(Scalar::into_word).collect();
        buffer.resize(buffer.len().max(slots.len()), 0);
        // SAFETY: The buffer holds the arguments that the host declared, and room for its result.
        unsafe {
            context::call_host(buffer.as_mut_ptr(), function);
            if context::has_failed() {
                Err::<_, Abrupt>(self.failed_at(span))
            } else {
                Ok(take(slots, &buffer))
            }
        }
    }
}
