//! Reading and writing globals, records and rows.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, F64X2, I8, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use jitc_runtime::object::header;
use jitc_runtime::{Context, record, row, support};

use super::object::{HEADER, inside};
use super::{Translator, WORD, machine_type, untrapped};
use crate::codegen::exit::Cause;
use crate::ir::{Access, InstId, Op, Ty, Value};

impl Translator<'_> {
    /// A base and an offset.
    fn address(&mut self, access: Access, args: &[Value]) -> (clif::Value, i32) {
        match access {
            Access::Global(word) | Access::Constant(word) => {
                (self.context_field(Context::GLOBALS), word as i32 * WORD)
            }
            Access::Field(word) | Access::Cell { word, .. } => (
                self.value(args[0]),
                inside(record::FIELDS) + i32::from(word) * WORD,
            ),
            Access::Entry { width, word, .. } => self.entry(
                args,
                i32::from(width) * WORD,
                inside(row::ENTRIES) + i32::from(word) * WORD,
            ),
            Access::Byte => self.entry(args, 1, inside(row::ENTRIES)),
            Access::Column | Access::Host(_) => self.entry(args, WORD, 0),
            Access::HostSingle(_) => self.entry(args, WORD / 2, 0),
        }
    }

    fn entry(&mut self, args: &[Value], stride: i32, offset: i32) -> (clif::Value, i32) {
        // A constant part of the index goes into the offset.
        let (index, constant) = match self.func.producer(args[1]) {
            Some(inst)
                if inst.op == Op::unchecked(crate::typed::prim::IntOp::Add)
                    && self.func.small_of(inst.args[1]).is_some() =>
            {
                (Some(inst.args[0]), self.func.small_of(inst.args[1]))
            }
            _ => (
                Some(args[1]).filter(|&index| self.func.small_of(index).is_none()),
                self.func.small_of(args[1]),
            ),
        };
        let (index, offset) = match constant.and_then(|constant| i16::try_from(constant).ok()) {
            Some(constant) => (index, offset + i32::from(constant) * stride),
            None => (Some(args[1]), offset),
        };
        let base = self.value(args[0]);
        let Some(index) = index else {
            return (base, offset);
        };
        // The index is tagged, and so doubled already.
        let index = self.value(index);
        let scale = i64::from(stride / 2);
        let scaled = match scale {
            0 => self.untag(index),
            _ if scale.count_ones() == 1 => self.ins().ishl_imm_u(index, i64::from(scale.ilog2())),
            _ => self.scaled(index, scale),
        };
        (self.ins().iadd(base, scaled), offset)
    }

    /// A product that the fields of one entry share, since Cranelift is not asked to find it.
    fn scaled(&mut self, index: clif::Value, scale: i64) -> clif::Value {
        let key = (self.builder.current_block(), index, scale);
        if let Some(&product) = self.scaled_indices.get(&key) {
            return product;
        }
        let product = self.ins().imul_imm_s(index, scale);
        self.scaled_indices.insert(key, product);
        product
    }

    pub(super) fn read(&mut self, access: Access, args: &[Value], ty: Ty) -> clif::Value {
        let (base, offset) = self.address(access, args);
        if access == Access::Byte && ty == Ty::Small {
            let byte = self.ins().uload8(I64, untrapped(), base, offset);
            return self.tag(byte);
        }
        if matches!(access, Access::Host(_)) && ty == Ty::Small {
            let word = self.load(I64, base, offset);
            return self.tag(word);
        }
        if let Access::HostSingle(_) = access {
            let single = self.load(F32, base, offset);
            return self.ins().fpromote(F64, single);
        }
        self.load(machine_type(ty), base, offset)
    }

    pub(super) fn write(&mut self, access: Access, args: &[Value], old: Option<Ty>) {
        let value = args[access.operands()];
        let ty = self.func.ty(value);
        let word = self.value(value);
        let (base, offset) = self.address(access, args);
        if access == Access::Byte && machine_type(ty) != F64X2 {
            let number = (ty == Ty::Small).then(|| self.untag(word));
            let byte = number.map_or(word, |number| self.ins().ireduce(I8, number));
            self.ins().store(untrapped(), byte, base, offset);
            return;
        }
        if let Access::HostSingle(_) = access {
            let single = self.ins().fdemote(F32, word);
            return self.store(single, base, offset);
        }
        let old = old.map(|ty| (self.load(I64, base, offset), ty));
        self.store(word, base, offset);
        if let (
            Access::Entry {
                holds_refs: false, ..
            },
            Ty::Int,
        ) = (access, ty)
        {
            let row = self.value(args[0]);
            self.if_object(word, ty, |this| {
                let bits = this.field(row, HEADER);
                let bits = this.ins().bor_imm_u(bits, header::HOLDS_OBJECTS as i64);
                this.set_field(row, HEADER, bits);
            });
        }
        if let Some((word, ty)) = old {
            self.release(word, ty);
        }
    }

    pub(super) fn length(&mut self, row: clif::Value) -> clif::Value {
        self.field(row, row::LENGTH)
    }

    pub(super) fn lengthen(&mut self, row: Value) -> clif::Value {
        let row = self.value(row);
        let length = self.length(row);
        let longer = self.ins().iadd_imm_s(length, 2);
        self.set_field(row, row::LENGTH, longer);
        length
    }

    pub(super) fn check_index(&mut self, id: InstId) -> clif::Value {
        let inst = &self.func.insts[id];
        let exit = if inst.op == Op::GuardIndex {
            self.guard_exit(id)
        } else {
            self.failure_exit(id, Cause::Index)
        };
        let index = self.value(inst.args[0]);
        let length = self.value(inst.args[1]);
        if self.func.ty(inst.args[0]) == Ty::Int {
            self.branch_if_object(index, exit);
        }
        self.branch_on(IntCC::UnsignedGreaterThanOrEqual, index, length, exit);
        index
    }

    /// A call would cost more than all the rest of adding a single digit.
    pub(super) fn extend_with_digits(&mut self, text: clif::Value, number: clif::Value) {
        let longer = self.cold_block();
        let done = self.block();
        let nine = self.small(9);
        self.branch_on(IntCC::UnsignedGreaterThan, number, nine, longer);
        let length = self.length(text);
        let one = self.small(1);
        let offset = self.untag(length);
        let digit = self.untag(number);
        let end = self.ins().iadd(text, offset);
        let byte = self.ins().iadd_imm_s(digit, i64::from(b'0'));
        self.ins()
            .istore8(untrapped(), byte, end, inside(row::ENTRIES));
        let length = self.ins().iadd(length, one);
        self.set_field(text, row::LENGTH, length);
        self.jump(done, &[]);
        self.go_to(longer);
        self.call_seldom(support::extend_with_digits, &[text, number], &[]);
        self.jump(done, &[]);
        self.go_to(done);
    }

    pub(super) fn unshare_at(&mut self, id: InstId, access: Access, grow: bool) -> clif::Value {
        let args = &self.func.insts[id].args;
        let row = self.read(access, args, Ty::Ref);
        self.unshare(
            id,
            row,
            grow.then(|| args[access.operands()]),
            |this, copy| {
                let (base, offset) = this.address(access, args);
                this.store(copy, base, offset);
            },
        )
    }

    /// A unique row with room for `extra` more entries. If it has moved, `moved` is told where.
    pub(super) fn unshare(
        &mut self,
        id: InstId,
        row: clif::Value,
        extra: Option<Value>,
        moved: impl FnOnce(&mut Self, clif::Value),
    ) -> clif::Value {
        let unchanged = |this: &mut Self, cold| {
            if let Some(extra) = extra {
                let length = this.length(row);
                let extra = this.value(extra);
                let needed = this.ins().iadd(length, extra);
                let capacity = this.field(row, row::CAPACITY);
                this.branch_on(IntCC::UnsignedGreaterThan, needed, capacity, cold);
            } else {
                this.branch_unless_object(row, cold);
            }
            let bits = this.field(row, HEADER);
            let shared = this.word(header::SHARED as i64);
            this.branch_on(IntCC::UnsignedGreaterThanOrEqual, bits, shared, cold);
            row
        };
        self.with_slow_path(unchanged, |this| {
            let extra = match extra {
                Some(extra) => this.value(extra),
                None => this.word(0),
            };
            let copy = this.call_seldom(support::reserve, &[row, extra], &[Ty::Ref])[0];
            this.check_failure(id);
            moved(this, copy);
            copy
        })
    }
}
