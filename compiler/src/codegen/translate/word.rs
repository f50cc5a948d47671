//! Constants, values, and single words of memory.

use std::mem::offset_of;

use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use cranelift_frontend::FuncInstBuilder;
use jitc_runtime::int::tagged;

use super::{Translator, Words, untrapped};
use crate::codegen::Gate;
use crate::codegen::position::Position;
use crate::ir::{Constant, Value};

impl<'a> Translator<'a> {
    pub(super) fn ins(&mut self) -> FuncInstBuilder<'_, 'a> {
        let depth = if self.builder.func.layout.is_cold(self.current()) {
            0
        } else {
            self.position.depth
        };
        self.builder.set_srcloc(
            Position {
                depth,
                ..self.position
            }
            .location(),
        );
        self.builder.ins()
    }

    pub(super) fn word(&mut self, bits: i64) -> clif::Value {
        self.ins().iconst(I64, bits)
    }

    pub(super) fn small(&mut self, small: i64) -> clif::Value {
        self.word(tagged(small) as i64)
    }

    pub(super) fn constant(&mut self, constant: Constant) -> clif::Value {
        match constant {
            Constant::Small(small) => self.small(small),
            Constant::Word(bits) => self.word(bits as i64),
            Constant::Float(bits) => self.ins().f64const(f64::from_bits(bits)),
            Constant::Bool(bool) => self.ins().iconst(I8, i64::from(bool)),
        }
    }

    pub(super) fn value(&mut self, value: Value) -> clif::Value {
        match self.func.constant_of(value) {
            Some(constant) => self.constant(constant),
            None => {
                self.values[value].expect("internal error: a value is used before its definition")
            }
        }
    }

    pub(super) fn all(&mut self, values: &[Value]) -> Words {
        values.iter().map(|&value| self.value(value)).collect()
    }

    pub(super) fn load(&mut self, ty: clif::Type, base: clif::Value, offset: i32) -> clif::Value {
        self.ins().load(ty, untrapped(), base, offset)
    }

    /// Stores a whole word, even for a bool.
    pub(super) fn store(&mut self, value: clif::Value, base: clif::Value, offset: i32) {
        let value = if self.builder.func.dfg.value_type(value) == I8 {
            self.ins().uextend(I64, value)
        } else {
            value
        };
        self.ins().store(untrapped(), value, base, offset);
    }

    pub(super) fn context(&mut self) -> clif::Value {
        match self.gate {
            Some(gate) => self.load(I64, gate, offset_of!(Gate, context) as i32),
            None => self.ins().get_pinned_reg(I64),
        }
    }

    pub(super) fn context_field(&mut self, offset: i32) -> clif::Value {
        let context = self.context();
        self.load(I64, context, offset)
    }
}
