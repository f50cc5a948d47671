//! Allocating objects, counting their references, and freeing them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use jitc_runtime::object::{OBJECT_TAG, header};
use jitc_runtime::{Context, Shape, Word, heap, record, row, support};

use super::{Translator, WORD};
use crate::ir::{Access, Callee, InstId, Op, RecordLabel, Ty, Value};
use crate::opt::Tier;
use crate::typed::prim;

/// The largest row whose length is not known that is allocated inline.
const SHORT_ROW_BYTES: usize = 256;

/// The offset of an object's header.
pub const HEADER: usize = 0;

/// An offset into an object, as an offset from its tagged word.
pub fn inside(offset: usize) -> i32 {
    offset as i32 - OBJECT_TAG as i32
}

impl Translator<'_> {
    pub(super) fn field(&mut self, object: clif::Value, offset: usize) -> clif::Value {
        self.load(I64, object, inside(offset))
    }

    pub(super) fn set_field(&mut self, object: clif::Value, offset: usize, value: clif::Value) {
        self.store(value, object, inside(offset));
    }

    /// Whether any bit of `mask` is set, in the form that becomes one `test` instruction.
    pub(super) fn has_bits(&mut self, word: clif::Value, mask: Word) -> clif::Value {
        let bits = self.ins().band_imm_u(word, mask as i64);
        self.ins().icmp_imm_s(IntCC::NotEqual, bits, 0)
    }

    pub(super) fn branch_if_object(&mut self, word: clif::Value, target: clif::Block) {
        let is_object = self.has_bits(word, OBJECT_TAG);
        self.branch_if(is_object, target);
    }

    pub(super) fn branch_unless_object(&mut self, word: clif::Value, target: clif::Block) {
        let is_object = self.has_bits(word, OBJECT_TAG);
        self.branch_when(is_object, false, target);
    }

    pub(super) fn branch_if_holds_objects(&mut self, row: clif::Value, target: clif::Block) {
        let bits = self.field(row, HEADER);
        let holds_objects = self.has_bits(bits, header::HOLDS_OBJECTS);
        self.branch_if(holds_objects, target);
    }

    /// Runs `body` if the word refers to an object, which for an integer is rare.
    pub(super) fn if_object(&mut self, word: clif::Value, ty: Ty, body: impl FnOnce(&mut Self)) {
        let object = if ty == Ty::Int {
            self.cold_block()
        } else {
            self.block()
        };
        let done = self.block();
        let is_object = self.has_bits(word, OBJECT_TAG);
        self.ins().brif(is_object, object, &[], done, &[]);
        self.go_to(object);
        body(self);
        self.jump(done, &[]);
        self.go_to(done);
    }

    pub(super) fn retain(&mut self, word: clif::Value, ty: Ty) {
        self.if_object(word, ty, |this| {
            let bits = this.field(word, HEADER);
            let bits = this.ins().iadd_imm_s(bits, header::REFERENCE as i64);
            this.set_field(word, HEADER, bits);
        });
    }

    pub(super) fn release(&mut self, word: clif::Value, ty: Ty) {
        self.if_object(word, ty, |this| {
            let last = this.cold_block();
            let done = this.block();
            let bits = this.field(word, HEADER);
            let shared = this.word(header::SHARED as i64);
            this.branch_on(IntCC::UnsignedLessThan, bits, shared, last);
            let fewer = this.ins().iadd_imm_s(bits, -(header::REFERENCE as i64));
            this.set_field(word, HEADER, fewer);
            this.jump(done, &[]);
            this.go_to(last);
            // Where integers are big, every operation frees one.
            if this.in_fast_loop || ty == Ty::Int && this.prepared.tier == Tier::General {
                this.try_to_free(word, bits, done);
            }
            this.call_seldom(support::destroy, &[word], &[]);
            this.jump(done, &[]);
            this.go_to(done);
        });
    }

    /// `fields` were loaded from `record`, which may be of any variant that has them.
    pub(super) fn dissolve(&mut self, record: Value, fields: &[Value]) {
        let position_of = |&field: &Value| match self.func.producer(field).map(|load| load.op) {
            Some(Op::Load(Access::Field(position))) => position,
            _ => unreachable!("internal error: a field was not loaded"),
        };
        let taken: Vec<u16> = fields.iter().map(position_of).collect();
        // Counted words come first, so all before a taken one are counted too.
        let counted = taken.iter().max().map_or(0, |last| last + 1);
        let object = self.value(record);
        let otherwise = self.block();
        let done = self.block();
        let bits = self.field(object, HEADER);
        let shared = self.word(header::SHARED as i64);
        self.branch_on(IntCC::UnsignedGreaterThanOrEqual, bits, shared, otherwise);
        let class = self.ins().band_imm_u(bits, header::CLASS as i64);
        self.branch_when(class, false, otherwise);
        for position in 0..counted {
            if !taken.contains(&position) {
                let left_over = self.field(
                    object,
                    record::FIELDS + usize::from(position) * WORD as usize,
                );
                self.release(left_over, Ty::Int);
            }
        }
        self.release_fields_from(object, bits, counted);
        self.free(object, class);
        self.jump(done, &[]);

        self.go_to(otherwise);
        for &field in fields {
            let word = self.value(field);
            self.retain(word, Ty::Ref);
        }
        self.release(object, Ty::Ref);
        self.jump(done, &[]);
        self.go_to(done);
    }

    /// Releases the counted words of a record from `first` on. `bits` is its header.
    fn release_fields_from(&mut self, object: clif::Value, bits: clif::Value, first: u16) {
        let test = self.block();
        let done = self.block();
        let counted = self
            .ins()
            .ushr_imm_u(bits, i64::from(header::COUNTED_SHIFT));
        let counted = self.ins().band_imm_u(counted, Shape::MAX_WIDTH as i64);
        self.jump(test, &[counted]);

        self.go_to(test);
        let end = self.param(test, I64);
        let first = self.word(first.into());
        self.branch_on(IntCC::UnsignedLessThanOrEqual, end, first, done);
        let last = self.ins().iadd_imm_s(end, -1);
        let offset = self.ins().imul_imm_s(last, i64::from(WORD));
        let moved = self.ins().iadd(object, offset);
        let word = self.field(moved, record::FIELDS);
        self.release(word, Ty::Ref);
        self.jump(test, &[last]);
        self.go_to(done);
    }

    /// Puts an object on the free list that its class bits select.
    fn free(&mut self, object: clif::Value, class: clif::Value) {
        let context = self.context();
        let list = self.ins().iadd(context, class);
        let next = self.load(I64, list, Context::FREE_LISTS);
        let start = self.ins().iadd_imm_s(object, i64::from(inside(0)));
        self.store(next, start, 0);
        self.store(start, list, Context::FREE_LISTS);
    }

    /// A row of zeros, which is taken from a free list if it is short.
    pub(super) fn zeroed_row(&mut self, id: InstId) -> clif::Value {
        let args = &self.func.insts[id].args;
        let from_runtime = |this: &mut Self| this.call_prim(id, prim::row::ZEROED)[0];
        let shape = self
            .func
            .small_of(args[0])
            .map(|bits| Shape::of_header(bits as Word));
        let Some(shape) = shape
            .filter(|shape| shape.stride() >= WORD as usize && self.prepared.tier == Tier::Fast)
        else {
            return from_runtime(self);
        };
        let longest = ((SHORT_ROW_BYTES - row::ENTRIES) / shape.stride()) as i64;
        if self
            .func
            .small_of(args[1])
            .is_some_and(|count| count > longest)
        {
            return from_runtime(self);
        }
        if let Some(count @ 0..) = self.func.small_of(args[1]) {
            let row = self.new_row(id, shape, count as u16, count as u16);
            let zero = self.word(0);
            for offset in (0..count as usize * shape.stride()).step_by(WORD as usize) {
                self.set_field(row, row::ENTRIES + offset, zero);
            }
            return row;
        }
        let from_list = |this: &mut Self, cold| {
            let count = this.value(args[1]);
            let longest = this.small(longest);
            this.branch_on(IntCC::UnsignedGreaterThan, count, longest, cold);
            // The count is tagged, and so doubled already.
            let bytes = this.ins().imul_imm_s(count, shape.stride() as i64 / 2);
            let size = this
                .ins()
                .iadd_imm_s(bytes, (row::ENTRIES + heap::GRAIN - 1) as i64);
            let size = this.ins().band_imm_s(size, -(heap::GRAIN as i64));
            let class = this
                .ins()
                .ushr_imm_u(size, i64::from(heap::GRAIN.ilog2() - header::CLASS_SHIFT));
            let context = this.context();
            let list = this.ins().iadd(context, class);
            let start = this.load(I64, list, Context::FREE_LISTS);
            this.branch_when(start, false, cold);
            let next = this.load(I64, start, 0);
            this.store(next, list, Context::FREE_LISTS);
            this.clear_block(start, size);
            let bits = this.ins().bor_imm_u(class, shape.header(0) as i64);
            for (offset, word) in [(HEADER, bits), (row::LENGTH, count), (row::CAPACITY, count)] {
                this.store(word, start, offset as i32);
            }
            this.ins().iadd_imm_s(start, OBJECT_TAG as i64)
        };
        self.if_small(id, from_list, from_runtime)
    }

    /// Zeroes a block of at least two grains, apart from the first.
    fn clear_block(&mut self, start: clif::Value, size: clif::Value) {
        let grain = heap::GRAIN as i64;
        let again = self.block();
        let done = self.block();
        let zero = self.word(0);
        self.jump(again, &[size]);
        self.go_to(again);
        let end = self.param(again, I64);
        let offset = self.ins().iadd_imm_s(end, -grain);
        let address = self.ins().iadd(start, offset);
        self.store(zero, address, 0);
        self.store(zero, address, WORD);
        let more = self
            .ins()
            .icmp_imm_s(IntCC::UnsignedGreaterThan, offset, grain);
        self.ins().brif(more, again, &[offset.into()], done, &[]);
        self.go_to(done);
    }

    /// Puts a small object that refers to no other on its free list, and then goes to `done`.
    fn try_to_free(&mut self, object: clif::Value, bits: clif::Value, done: clif::Block) {
        const {
            assert!(
                1 << header::CLASS_SHIFT == WORD,
                "the class bits are the free list's offset"
            )
        };
        let otherwise = self.cold_block();
        self.branch_if_holds_objects(object, otherwise);
        let class = self.ins().band_imm_u(bits, header::CLASS as i64);
        self.branch_when(class, false, otherwise);
        self.free(object, class);
        self.jump(done, &[]);
        self.go_to(otherwise);
    }

    /// An object with its header, of `size` bytes or a few more.
    pub(super) fn allocate(&mut self, id: InstId, shape: Shape, size: usize) -> clif::Value {
        let class = heap::class_of(size);
        let bits = shape.header(class.unwrap_or(0)) as i64;
        let from_runtime = |this: &mut Self| {
            let args = [this.word(bits), this.word(size as i64)];
            let object = this.call_seldom(support::allocate, &args, &[Ty::Ref])[0];
            this.check_failure(id);
            object
        };
        let Some(class) = class else {
            return from_runtime(self);
        };
        let from_list = |this: &mut Self, cold| {
            let list = Context::FREE_LISTS + class as i32 * WORD;
            let start = this.context_field(list);
            this.branch_when(start, false, cold);
            let next = this.load(I64, start, 0);
            let context = this.context();
            let bits = this.word(bits);
            this.store(next, context, list);
            this.store(bits, start, 0);
            this.ins().iadd_imm_s(start, OBJECT_TAG as i64)
        };
        self.with_slow_path(from_list, from_runtime)
    }

    pub(super) fn new_row(
        &mut self,
        id: InstId,
        shape: Shape,
        capacity: u16,
        length: u16,
    ) -> clif::Value {
        let size =
            (row::ENTRIES + usize::from(capacity) * shape.stride()).next_multiple_of(heap::GRAIN);
        let object = self.allocate(id, shape, size);
        for (offset, count) in [
            (row::LENGTH, length.into()),
            (row::CAPACITY, row::capacity_of(shape, size)),
        ] {
            let count = self.small(count as i64);
            self.set_field(object, offset, count);
        }
        object
    }

    pub(super) fn new_record(
        &mut self,
        id: InstId,
        shape: Shape,
        label: RecordLabel,
    ) -> clif::Value {
        let fields = &self.func.insts[id].args;
        let may_refer = label == RecordLabel::Cell
            || fields.iter().any(|&field| self.func.ty(field).is_counted());
        let shape = Shape::new(
            shape.kind(),
            shape.width(),
            shape.counted(),
            shape.holds_objects() && may_refer,
        );
        let object = self.allocate(id, shape, record::size(shape));
        let label = match label {
            RecordLabel::Cell => self.word(0),
            RecordLabel::Variant(variant) => self.small(variant.into()),
            RecordLabel::Closure(function) => self.slot_address(Callee::through_closure(function)),
        };
        self.set_field(object, record::LABEL, label);
        for (position, &field) in fields.iter().enumerate() {
            let word = self.value(field);
            self.set_field(object, record::FIELDS + position * WORD as usize, word);
        }
        object
    }

    /// A variant without a payload is its own index.
    pub(super) fn variant(&mut self, union: Value) -> clif::Value {
        let word = self.value(union);
        let boxed = self.block();
        let join = self.block();
        let is_object = self.has_bits(word, OBJECT_TAG);
        self.ins().brif(is_object, boxed, &[], join, &[word.into()]);
        self.go_to(boxed);
        let label = self.field(word, record::LABEL);
        self.jump(join, &[label]);
        self.go_to(join);
        self.param(join, I64)
    }
}
