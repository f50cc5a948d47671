//! From the typed AST to byte code.
//!
//! An expression gives the registers that hold its words. A variable or a literal gives its own,
//! at no cost, so an operand is copied only if a later one might assign to it.

mod control;
mod data;

use jitc_runtime::{Word, int};
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{
    Code, Function, General, Instr, Operation, RecordLabel, Reg, Regs, Source, Target,
};
use crate::source::Span;
use crate::typed::layout::Slot;
use crate::typed::prim::{Effect, FloatOp, Inline, IntOp, Prim, Stored};
use crate::typed::{Callee, ExprId, ExprKind, Program, Root, TypeId};

/// How many expressions are searched for an assignment, before one is assumed.
const LONGEST_SEARCH: usize = 48;

/// `threshold` is the number of calls after which a function is hot.
pub fn compile(program: &Program, callee: Callee, threshold: i32) -> Code {
    let function = &program.functions[callee.function];
    let mut compiler = Compiler {
        program,
        code: Code {
            function: callee.function,
            instrs: Vec::new(),
            spans: Vec::new(),
            frame: Vec::new(),
            counted: 0,
            params: Regs::new(),
            loops: Vec::new(),
            locals: FxHashMap::default(),
            labels: FxHashMap::default(),
        },
        span: function.span,
        counted: Vec::new(),
        raw: Vec::new(),
        is_tracked: Vec::new(),
        variables: FxHashSet::default(),
        constants: FxHashMap::with_capacity_and_hasher(14, Default::default()),
        positions: Vec::new(),
        enclosing: Vec::new(),
        threshold,
    };
    compiler.prologue(callee);
    if let Ok(result) = compiler.expr(function.body()) {
        compiler.emit(Instr::Return(
            result.into_iter().map(Source::owned).collect(),
        ));
    }
    compiler.finish()
}

/// Control does not pass the expression.
struct Diverges;

type Outcome<T = Regs> = Result<T, Diverges>;

struct Compiler<'p> {
    program: &'p Program,
    code: Code,
    span: Span,
    /// What the registers of each kind start as.
    counted: Vec<Word>,
    raw: Vec<Word>,
    /// For each counted register, whether its reference is to end at its last use.
    is_tracked: Vec<bool>,
    /// The registers of the locals that are assigned to.
    variables: FxHashSet<Reg>,
    constants: FxHashMap<(Word, bool), Reg>,
    /// Until the end, a target is an index into this table.
    positions: Vec<Target>,
    /// The loops around the current expression, outermost first.
    enclosing: Vec<u32>,
    threshold: i32,
}

impl Compiler<'_> {
    fn finish(mut self) -> Code {
        self.emit(Instr::Unreachable);
        let mut code = self.code;
        code.counted = self.counted.len();
        code.frame = self.counted.into_iter().rev().chain(self.raw).collect();
        code.retarget(&self.positions);
        if self.is_tracked.contains(&true) {
            super::moves::end_references(&mut code, &self.is_tracked);
        }
        code
    }

    fn emit(&mut self, instr: Instr) {
        self.code.instrs.push(instr);
        self.code.spans.push(self.span);
    }

    fn general(
        &mut self,
        what: Operation,
        sources: impl IntoIterator<Item = Source>,
        results: &[Reg],
    ) {
        self.emit(Instr::General(Box::new(General {
            what,
            sources: sources.into_iter().collect(),
            results: results.into(),
        })));
    }

    fn register(&mut self, slot: Slot, initial: Word) -> Reg {
        if !slot.is_counted() {
            self.raw.push(initial);
            return Reg(self.raw.len() as i32 - 1);
        }
        self.counted.push(initial);
        self.is_tracked.push(slot == Slot::Ref);
        Reg(-(self.counted.len() as i32))
    }

    fn fresh(&mut self, slot: Slot) -> Reg {
        self.register(slot, 0)
    }

    fn fresh_for(&mut self, ty: TypeId) -> Regs {
        let slots = self.program.types.slots(ty);
        slots.iter().map(|&slot| self.fresh(slot)).collect()
    }

    /// Registers for a result: the one that the caller would like, or else new ones.
    fn result(&mut self, ty: TypeId, hint: Option<Reg>) -> Regs {
        hint.map_or_else(|| self.fresh_for(ty), one)
    }

    fn constant(&mut self, slot: Slot, word: Word) -> Reg {
        let key = (word, slot.is_counted());
        if let Some(&known) = self.constants.get(&key) {
            return known;
        }
        let kind = if slot.is_counted() { Slot::Int } else { slot };
        let reg = self.register(kind, word);
        self.constants.insert(key, reg);
        reg
    }

    fn small(&mut self, value: i64) -> Reg {
        self.constant(Slot::Int, int::tagged(value))
    }

    fn zeros(&mut self, ty: TypeId) -> Regs {
        let slots = self.program.types.slots(ty);
        slots.iter().map(|&slot| self.constant(slot, 0)).collect()
    }

    fn copy(&mut self, to: Reg, from: Reg) {
        match to {
            _ if to == from => {}
            _ if to.is_counted() => self.emit(Instr::Assign(to, Source::owned(from))),
            _ => self.emit(Instr::Copy(to, from)),
        }
    }

    /// The same words, in registers that no assignment changes.
    fn settled(&mut self, mut regs: Regs) -> Regs {
        for reg in &mut regs {
            if self.variables.contains(reg) {
                let slot = match reg.is_counted() {
                    true if self.is_tracked[!reg.0 as usize] => Slot::Ref,
                    true => Slot::Int,
                    false => Slot::Float,
                };
                let copy = self.fresh(slot);
                self.copy(copy, *reg);
                *reg = copy;
            }
        }
        regs
    }

    /// Evaluates an expression into given registers.
    fn expr_into(&mut self, id: ExprId, to: &[Reg]) -> Outcome<()> {
        let hint = if let [only] = *to { Some(only) } else { None };
        let mut from = self.hinted(id, hint)?;
        // In `pair := (pair.1, pair.0)`, the first copy would spoil the second.
        if hint.is_none() && from.iter().any(|reg| to.contains(reg)) {
            from = self.settled(from);
        }
        for (&to, from) in to.iter().zip(from) {
            self.copy(to, from);
        }
        Ok(())
    }

    fn expr(&mut self, id: ExprId) -> Outcome {
        self.hinted(id, None)
    }

    /// The result may be put in `hint`, but only as the last step.
    fn hinted(&mut self, id: ExprId, hint: Option<Reg>) -> Outcome {
        let expr = &self.program.exprs[id];
        let outer = std::mem::replace(&mut self.span, expr.span);
        let hint = hint.filter(|_| expr.ty != TypeId::NEVER);
        let regs = crate::stack::recurse(|| self.expr_kind(id, hint));
        self.span = outer;
        if regs.is_ok() && expr.ty == TypeId::NEVER {
            self.emit(Instr::Unreachable);
            return Err(Diverges);
        }
        regs
    }

    fn word(&mut self, id: ExprId) -> Outcome<Reg> {
        Ok(self.expr(id)?[0])
    }

    /// The words of all `exprs`, one after the other.
    fn operands(&mut self, exprs: &[ExprId]) -> Outcome {
        let mut later = (1..exprs.len()).rev();
        let last_assigning = later.find(|&position| self.may_assign(exprs[position]));
        let mut all = Regs::new();
        for (position, &expr) in exprs.iter().enumerate() {
            let mut regs = self.expr(expr)?;
            if last_assigning.is_some_and(|last| position < last) {
                regs = self.settled(regs);
            }
            all.extend(regs);
        }
        Ok(all)
    }

    fn may_assign(&self, expr: ExprId) -> bool {
        let mut allowance = LONGEST_SEARCH;
        !self.variables.is_empty() && self.assigns_within(expr, &mut allowance)
    }

    fn assigns_within(&self, expr: ExprId, allowance: &mut usize) -> bool {
        let kind = &self.program.exprs[expr].kind;
        let assigns =
            matches!(kind, ExprKind::Update(place, ..) if matches!(place.root, Root::Local(_)));
        if assigns || *allowance == 0 {
            return true;
        }
        *allowance -= 1;
        let mut found = false;
        kind.for_each_child(|child| found = found || self.assigns_within(child, allowance));
        found
    }

    fn expr_kind(&mut self, id: ExprId, hint: Option<Reg>) -> Outcome {
        let program = self.program;
        let ty = program.ty(id);
        Ok(match program.exprs[id].kind {
            ExprKind::Int(value) => one(self.small(value)),
            ExprKind::Float(value) => one(self.constant(Slot::Float, value.to_bits())),
            ExprKind::Bool(value) => one(self.constant(Slot::Bool, value.into())),
            ExprKind::Constant(constant) => {
                self.load_global(program.constants[constant].offset, ty, hint)
            }
            ExprKind::Placeholder => self.zeros(ty),
            ExprKind::Local(local) => self.read_local(local, hint),
            ExprKind::Global(global) => self.load_global(program.globals[global].offset, ty, hint),
            ExprKind::Let(local, value) => self.define(local, value).map(nothing)?,
            ExprKind::Update(ref place, update, value) => {
                self.update(place, update, value).map(nothing)?
            }
            ExprKind::Seq(ref statements) => self.sequence(statements, hint)?,
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => self.conditional(condition, [then, otherwise], ty, hint)?,
            ExprKind::Switch { index, ref arms } => self.switch(index, arms, ty, hint)?,
            ExprKind::Block(label, body) => self.labelled(label, body, ty, hint),
            ExprKind::Break(label, value) => self.leave(label, value)?,
            ExprKind::Loop(body) => self.repeat(id, body)?,
            ExprKind::For { index, count, body } => {
                self.count(id, index, count, body).map(nothing)?
            }
            ExprKind::Collect {
                index,
                count,
                body,
                reversed,
            } => one(self.collect(id, index, count, body, reversed)?),
            ExprKind::Tuple(ref fields) => self.operands(fields)?,
            ExprKind::Field(tuple, field) => {
                let regs = self.expr(tuple)?;
                regs[program.types.layout(program.ty(tuple)).fields[field].clone()].into()
            }
            ExprKind::Inject(variant, payload) => self.inject(ty, variant, payload)?,
            ExprKind::Variant(union) => one(self.variant(union)?),
            ExprKind::Payload(union, variant) => self.payload(union, variant)?,
            ExprKind::Row(ref entries) => one(self.row(ty, entries)?),
            ExprKind::Index(row, index) => self.index(row, index, hint)?,
            ExprKind::NewCell(contents) => {
                let regs = self.expr(contents)?;
                let layout = program.types.layout(program.types.contents(ty));
                one(self.new_record(&layout.record, RecordLabel::Word(0), &regs))
            }
            ExprKind::ReadCell(cell) => {
                let cell = self.word(cell)?;
                self.read_record(cell, ty, hint)
            }
            ExprKind::Closure(function) => one(self.closure(function)),
            ExprKind::Call(function, ref args) => {
                self.call(Function::Known(Callee::direct(function)), args, ty, hint)?
            }
            ExprKind::CallClosure(closure, ref args) => {
                let args = [&[closure], &args[..]].concat();
                self.call(Function::OfClosure, &args, ty, hint)?
            }
            ExprKind::CallHost(function, ref args) => {
                let args = self.operands(args)?;
                let results = self.result(ty, hint);
                self.general(
                    Operation::Host(function),
                    args.into_iter().map(Source::owned),
                    &results,
                );
                results
            }
            ExprKind::Prim(prim, _)
                if let Effect::Inlined(Inline::IntCompare(_) | Inline::FloatCompare(_)) =
                    prim.effect =>
            {
                self.truth(id, hint)?
            }
            ExprKind::Prim(prim, _) if prim == crate::typed::prim::hint::SELDOM => Regs::new(),
            ExprKind::Prim(prim, ref args) => {
                let args = self.operands(args)?;
                self.prim(prim, &args, hint)
            }
        })
    }

    fn sequence(&mut self, statements: &[ExprId], hint: Option<Reg>) -> Outcome {
        let Some((&last, leading)) = statements.split_last() else {
            return Ok(Regs::new());
        };
        for &statement in leading {
            self.expr(statement)?;
        }
        self.hinted(last, hint)
    }

    fn call(&mut self, what: Function, args: &[ExprId], ty: TypeId, hint: Option<Reg>) -> Outcome {
        let args = self.operands(args)?;
        let results = self.result(ty, hint);
        self.emit(Instr::Call(Box::new(General {
            what,
            sources: args.into_iter().map(Source::owned).collect(),
            results: results.clone(),
        })));
        Ok(results)
    }

    fn prim(&mut self, prim: Prim, args: &[Reg], hint: Option<Reg>) -> Regs {
        let fresh = || prim.slots.iter().map(|&slot| self.fresh(slot)).collect();
        let results: Regs = hint.map_or_else(fresh, one);
        if let Effect::Inlined(inline) = prim.effect
            && let [to] = results[..]
            && let Some(instr) = instruction_for(inline, to, args)
        {
            self.emit(instr);
            return results;
        }
        let source = |(&reg, (_, owned)): (&Reg, (Slot, bool))| match owned {
            true => Source::owned(reg),
            false => Source::borrowed(reg),
        };
        self.general(
            Operation::Prim(prim),
            args.iter().zip(prim.words()).map(source),
            &results,
        );
        results
    }
}

/// The instruction of a primitive that has its own.
fn instruction_for(inline: Inline, to: Reg, args: &[Reg]) -> Option<Instr> {
    let a = args[0];
    let b = args[args.len() - 1];
    Some(match inline {
        Inline::Arithmetic(IntOp::Add) => Instr::IntAdd(to, a, b),
        Inline::Arithmetic(IntOp::Sub) => Instr::IntSub(to, a, b),
        Inline::Arithmetic(op) => Instr::Int(to, op, a, b),
        Inline::IntToFloat => Instr::IntToFloat(to, a),
        Inline::FloatToInt => Instr::FloatToInt(to, a),
        Inline::FloatBinary(FloatOp::Add) => Instr::FloatAdd(to, a, b),
        Inline::FloatBinary(FloatOp::Sub) => Instr::FloatSub(to, a, b),
        Inline::FloatBinary(FloatOp::Mul) => Instr::FloatMul(to, a, b),
        Inline::FloatBinary(FloatOp::Div) => Instr::FloatDiv(to, a, b),
        Inline::FloatUnary(op) => Instr::FloatUnary(to, op, a),
        Inline::Math1(function) => Instr::Math1(to, function, a),
        Inline::Math2(function) => Instr::Math2(to, function, a, b),
        Inline::Length => Instr::Length(to, a),
        Inline::IntCompare(_) | Inline::FloatCompare(_) | Inline::Character => return None,
        Inline::HostLoad(Stored::Double) if args.len() == 2 => Instr::LoadHost(to, b),
        Inline::HostLoad(_) | Inline::HostStore(_) | Inline::Seldom => return None,
    })
}

fn one(reg: Reg) -> Regs {
    Regs::from_slice(&[reg])
}

fn nothing((): ()) -> Regs {
    Regs::new()
}
