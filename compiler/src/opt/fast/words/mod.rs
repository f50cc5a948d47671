//! Representation selection: computes in machine words the integers that the profile has seen big.
//!
//! It assumes checkpoints, and runs before speculation. Each such integer gets a [`Form`]: its low 64
//! and 128 bits, and a range. Sums, products and bitwise operations are right in their low bits
//! however large they grow, so a mask or `% 2^k` needs nothing else, as with SBCL's modular
//! arithmetic. Where the range shows that the bits are the whole number, division and comparison use
//! them too, and the number is boxed only where something else needs it.
//!
//! ```text
//! p: int = mul x, 6364136223846793005         w: word = word.unbox x
//! q: int = mod_floor p, 2^64            =>    v: word = word.mul w, 0x5851f42d4c957f2d
//! return q                                    q: int = word.box v
//!                                             return q
//! ```

mod arithmetic;
mod form;

use dashu_int::IBig;
use rustc_hash::{FxHashMap, FxHashSet};

use self::form::{Class, Form, Range};
use super::profile::{Profile, Seen};
use crate::ir::cfg::Cfg;
use crate::ir::{Access, Block, Function, InstId, Op, OriginId, Terminator, Ty, Value, WordOp};
use crate::typed::prim::{Comparison, IntOp};
use crate::typed::{Literal, Program};

pub fn select_words(program: &Program, func: &mut Function, profile: &mut Profile) {
    if !profile.values().any(|seen| seen.has(Seen::BIG)) {
        return;
    }
    let cfg = Cfg::new(func);
    let mut selector = Selector {
        program,
        block: func.entry,
        func,
        profile,
        origin: OriginId::FUNCTION,
        forms: FxHashMap::default(),
        unboxed: FxHashSet::default(),
        params: FxHashMap::default(),
    };
    selector.choose_params(&cfg);
    for &block in &cfg.order {
        selector.block(block);
    }
    func.resolve_all();
}

struct Selector<'a> {
    program: &'a Program,
    func: &'a mut Function,
    profile: &'a mut Profile,
    block: Block,
    origin: OriginId,
    forms: FxHashMap<Value, Form>,
    /// The integers that no longer exist as such. Each use makes what it needs from the form.
    unboxed: FxHashSet<Value>,
    /// The block parameters that become words.
    params: FxHashMap<Value, Class>,
}

/// The narrowest class that holds all that has been seen.
fn class_seen(seen: Seen) -> Option<Class> {
    let signed = seen.has(Seen::NEGATIVE);
    let too_long = if signed {
        Seen::OVER_63_BITS
    } else {
        Seen::OVER_64_BITS
    };
    let ty = if seen.has(too_long) {
        Ty::Wide
    } else {
        Ty::Word
    };
    (!seen.has(Seen::OVER_126_BITS)).then_some(Class { ty, signed })
}

impl Selector<'_> {
    /// A parameter becomes a word if it is computed as a big one on some path. One that is only passed on would
    /// be unboxed just to be boxed again.
    fn choose_params(&mut self, cfg: &Cfg) {
        let sources = cfg.param_sources(self.func);
        let params = cfg.order[1..]
            .iter()
            .flat_map(|&block| &self.func.blocks[block].params);
        let fits = |&param: &Value| {
            let seen = self.profile[param];
            let class = class_seen(seen).filter(|_| seen.has(Seen::BIG))?;
            (self.func.ty(param) == Ty::Int).then_some((param, class))
        };
        let candidates: Vec<(Value, Class)> = params.filter_map(fits).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(param, class) in &candidates {
                let is_computed = |(_, arg): (_, Value)| {
                    let producer = self.func.producer(arg);
                    let is_result =
                        producer.is_some_and(|inst| matches!(inst.op, Op::Arithmetic(_)));
                    self.params.contains_key(&arg) || is_result && self.profile[arg].has(Seen::BIG)
                };
                if sources.of(self.func, param).any(is_computed) {
                    changed |= self.params.insert(param, class).is_none();
                }
            }
        }
        for (&param, class) in &self.params {
            self.func.set_ty(param, class.ty);
        }
    }

    fn block(&mut self, block: Block) {
        self.block = block;
        let insts = std::mem::take(&mut self.func.blocks[block].insts);
        for param in self.func.blocks[block].params.clone() {
            if let Some(&class) = self.params.get(&param) {
                let form = self.exact(param, class, class.assumed_range());
                self.forms.insert(param, form);
                self.unboxed.insert(param);
            }
        }
        for id in insts {
            self.func.resolve_args(id);
            self.origin = self.func.insts[id].origin;
            if !self.rewrite(id) {
                self.keep(id);
            }
        }
        self.func.resolve_terminator(block);
        self.terminator(block);
    }

    /// Keeps an instruction, and gives it the integers that it takes.
    fn keep(&mut self, id: InstId) {
        let is_checkpoint = matches!(self.func.insts[id].op, Op::Checkpoint(_));
        for position in 0..self.func.insts[id].args.len() {
            let arg = self.func.insts[id].args[position];
            self.func.insts[id].args[position] = if is_checkpoint {
                self.in_state(arg)
            } else {
                self.boxed(arg)
            };
        }
        self.func.blocks[self.block].insts.push(id);
    }

    fn terminator(&mut self, block: Block) {
        let mut terminator = std::mem::take(&mut self.func.blocks[block].terminator);
        match &mut terminator {
            Terminator::Switch(index, _) => *index = self.boxed(*index),
            Terminator::Return(values) => {
                *values = values.iter().map(|&value| self.boxed(value)).collect()
            }
            _ => {}
        }
        self.func.blocks[block].terminator = terminator;
        for position in 0..self.func.blocks[block].terminator.edges().len() {
            let edge = self.func.blocks[block].terminator.edges()[position].clone();
            let params = self.func.blocks[edge.target].params.clone();
            let needs_code =
                |(arg, param)| self.unboxed.contains(arg) || self.params.contains_key(param);
            if !edge.args.iter().zip(&params).any(needs_code) {
                continue;
            }
            self.block = self.func.split_edge(block, position);
            let pass = |(&arg, param): (&Value, &Value)| match self.params.get(param) {
                Some(&class) => self.as_bits(arg, class),
                None => self.boxed(arg),
            };
            let args = edge.args.iter().zip(&params).map(pass).collect();
            self.func.blocks[self.block].terminator.edges_mut()[0].args = args;
        }
    }

    fn emit(&mut self, op: WordOp, signed: bool, args: &[Value], ty: Ty) -> Value {
        self.func
            .append(self.block, Op::Word { op, signed }, args, ty, self.origin)
    }

    fn guard(&mut self, compare: Op, args: [Value; 2]) {
        self.func
            .append_guard(self.block, compare, &args, self.origin);
    }

    /// The form of an integer that `bits` hold whole.
    fn exact(&mut self, bits: Value, class: Class, range: Range) -> Form {
        if class.ty == Ty::Word {
            let wide = self.emit(WordOp::Resize, class.signed, &[bits], Ty::Wide);
            return Form {
                word: bits,
                wide,
                range,
            };
        }
        let word = self.emit(WordOp::Resize, false, &[bits], Ty::Word);
        self.narrowed(Form {
            word,
            wide: bits,
            range,
        })
    }

    /// Derives the wide bits from the word where the range allows, so that nothing wide is computed.
    fn narrowed(&mut self, form: Form) -> Form {
        match form.range.class() {
            Some(class) if class.ty == Ty::Word => self.exact(form.word, class, form.range),
            _ => form,
        }
    }

    fn constant(&mut self, value: &IBig) -> Form {
        let bits = u128::try_from(value & IBig::from(u128::MAX)).unwrap_or_default();
        let word = self.func.word(bits as u64);
        let high = self.func.word((bits >> 64) as u64);
        let wide = self.emit(WordOp::Pair, false, &[word, high], Ty::Wide);
        self.narrowed(Form {
            word,
            wide,
            range: Range::new(value.clone(), value.clone()),
        })
    }

    fn big_literal(&self, value: Value) -> Option<&'_ IBig> {
        let Op::Load(Access::Constant(word)) = self.func.producer(value)?.op else {
            return None;
        };
        let Literal::BigInt(big) = &self.program.constant_at(word)?.literal else {
            return None;
        };
        Some(big)
    }

    fn is_big(&self, value: Value) -> bool {
        self.unboxed.contains(&value)
            || self.profile[value].has(Seen::BIG)
            || self.big_literal(value).is_some()
    }

    /// The form of any integer, under guards that it is like those that were seen.
    fn form(&mut self, value: Value) -> Form {
        if let Some(form) = self.forms.get(&value) {
            return form.clone();
        }
        let literal = self.func.small_of(value).map(IBig::from);
        if let Some(literal) = literal.or_else(|| self.big_literal(value).cloned()) {
            return self.constant(&literal);
        }
        let seen = self.profile[value];
        if !seen.has(Seen::BIG) {
            return self.form_of_small(value, seen.has(Seen::NEGATIVE));
        }
        let Some(class) = class_seen(seen) else {
            let word = self.emit(WordOp::LowBits, false, &[value], Ty::Word);
            let wide = self.emit(WordOp::LowBits, false, &[value], Ty::Wide);
            return Form {
                word,
                wide,
                range: Range::unbounded(true),
            };
        };
        let form = self.unbox(value, class);
        if seen.has(Seen::NOT_MODULUS) {
            return form;
        }
        let modulus = IBig::ONE << 64;
        self.confine(form, &Range::new(modulus.clone(), modulus.clone()));
        self.constant(&modulus)
    }

    fn unbox(&mut self, value: Value, class: Class) -> Form {
        let bits = self.emit(WordOp::Unbox, class.signed, &[value], class.ty);
        let form = self.exact(bits, class, class.range());
        self.confine(form, &class.assumed_range())
    }

    fn form_of_small(&mut self, value: Value, may_be_negative: bool) -> Form {
        let small = self
            .func
            .append(self.block, Op::GuardSmall, &[value], Ty::Small, self.origin);
        let mut range = Range::small();
        if !may_be_negative {
            let zero = self.func.small(0);
            self.guard(Op::Compare(Comparison::Ge), [small, zero]);
            range.least = IBig::ZERO;
        }
        let word = self.emit(WordOp::Resize, true, &[small], Ty::Word);
        let class = if may_be_negative {
            Class::SIGNED_WORD
        } else {
            Class::WORD
        };
        self.exact(word, class, range)
    }

    /// Guards that an integer is in a range. Its own range must have a class.
    fn confine(&mut self, form: Form, wanted: &Range) -> Form {
        let class = form
            .range
            .class()
            .expect("internal error: only low bits are known");
        let range = form.range.meet(wanted);
        if range.least > range.greatest {
            let never = self.func.bool(false);
            self.func
                .append_effect(self.block, Op::Guard(true), &[never], self.origin);
            return self.constant(&wanted.least);
        }
        let bounds = [
            (Comparison::Ge, &range.least, &form.range.least),
            (Comparison::Le, &range.greatest, &form.range.greatest),
        ];
        for (comparison, bound, known) in bounds {
            if bound != known {
                let bound = self.constant(bound).bits(class);
                self.guard(
                    Op::Word {
                        op: WordOp::Compare(comparison),
                        signed: class.signed,
                    },
                    [form.bits(class), bound],
                );
            }
        }
        self.narrowed(Form { range, ..form })
    }

    fn as_bits(&mut self, value: Value, class: Class) -> Value {
        match self
            .forms
            .get(&value)
            .filter(|form| form.range.class().is_some())
        {
            Some(form) => self
                .confine(form.clone(), &class.assumed_range())
                .bits(class),
            None => self.unbox(value, class).bits(class),
        }
    }

    /// The class of an integer that exists only as bits.
    fn unboxed_class(&self, value: Value) -> Option<Class> {
        self.forms
            .get(&value)
            .filter(|_| self.unboxed.contains(&value))?
            .range
            .class()
    }

    fn boxed(&mut self, value: Value) -> Value {
        let Some(class) = self.unboxed_class(value) else {
            return value;
        };
        let boxed = self.emit(
            WordOp::Box,
            class.signed,
            &[self.forms[&value].bits(class)],
            Ty::Int,
        );
        self.profile[boxed] = Seen::BIG;
        boxed
    }

    /// A checkpoint takes a word as it is, and so costs no allocation.
    fn in_state(&mut self, value: Value) -> Value {
        match self.unboxed_class(value) {
            Some(Class::WORD) => self.forms[&value].word,
            Some(Class::SIGNED_WORD) => self.emit(
                WordOp::Resize,
                true,
                &[self.forms[&value].word],
                Ty::SignedWord,
            ),
            Some(_)
                if self.forms[&value]
                    .range
                    .is_within(&Class::SIGNED_WIDE.range()) =>
            {
                self.forms[&value].wide
            }
            _ => self.boxed(value),
        }
    }

    /// Lets a form stand for `result`. Tells whether it is the whole number, so that the
    /// instruction can go.
    fn define(&mut self, result: Value, form: Form) -> bool {
        let form = self.narrowed(form);
        if form.range.class().is_none() {
            self.forms.insert(result, form);
            return false;
        }
        let seen = self.profile[result];
        let is_constant = form.range.constant().is_some();
        if !form.range.is_within(&Range::small()) && (seen.has(Seen::BIG) || is_constant) {
            // A range that stays narrow keeps the next operation exact too.
            let class = class_seen(seen).filter(|class| class.ty == Ty::Word && !is_constant);
            let form = match class {
                Some(class) => self.confine(form, &class.range()),
                None => form,
            };
            self.forms.insert(result, form);
            self.unboxed.insert(result);
            return true;
        }
        let form = self.confine(form, &Range::small());
        let mut small = self.emit(WordOp::Resize, true, &[form.word], Ty::Small);
        // Range analysis knows nothing of words, but understands a mask.
        if let Ok(greatest) = u64::try_from(&form.range.greatest)
            && !form.range.is_signed()
        {
            let mask = self
                .func
                .small(((greatest + 1).next_power_of_two() - 1) as i64);
            small = self.func.append(
                self.block,
                Op::unchecked(IntOp::And),
                &[small, mask],
                Ty::Small,
                self.origin,
            );
        }
        self.func.replace(result, small);
        self.forms.insert(small, form);
        true
    }
}
