//! From the typed AST to the SSA IR.
//!
//! A value becomes one IR value for each of its words, so tuples and unions need no memory. A
//! `Break` becomes an edge; what goes out of scope on it is released by `opt::ownership`.

mod control;
mod data;
mod place;
mod region;

pub use region::lower_loop;
use rustc_hash::FxHashMap;

use crate::interp::Slots;
use crate::ir::ssa::{Ssa, Variable};
use crate::ir::{
    Access, Block, Callee, Function, Op, Origin, OriginId, Signature, Terminator, Ty, Value, Values,
};
use crate::source::Span;

use crate::typed::prim::{Effect, Inline, Prim, Stored};
use crate::typed::{CallSite, ExprId, ExprKind, FuncId, Label, Literal, LocalId, Program, TypeId};

/// Lowers one form of a sealed function.
pub fn lower(program: &Program, slots: &Slots, callee: Callee) -> Function {
    let source = &program.functions[callee.function];
    let mut func = Function::new(source.name.clone(), word_types(program, source.result));
    func.has_closure = callee.with_closure;
    let mut lowerer = Lowerer::new(program, slots, callee.function, source.span, func);

    let closure = callee
        .with_closure
        .then(|| lowerer.func.new_param(lowerer.block, Ty::Ref));
    for &param in &source.params {
        let words = lowerer.params_for(lowerer.block, program.locals[param].ty);
        lowerer.bind(param, words);
    }
    if let Some(closure) = closure {
        lowerer.unpack_closure(closure);
    }
    if let Ok(result) = lowerer.expr(source.body()) {
        lowerer.terminate(Terminator::Return(result));
    }
    lowerer.finish()
}

/// The words that one form of a function takes and gives.
pub fn signature(program: &Program, callee: Callee) -> Signature {
    let function = &program.functions[callee.function];
    let mut params = Vec::from_iter(callee.with_closure.then_some(Ty::Ref));
    for &param in &function.params {
        params.extend(word_types(program, program.locals[param].ty));
    }
    Signature {
        params,
        results: word_types(program, function.result),
    }
}

fn word_types(program: &Program, ty: TypeId) -> Vec<Ty> {
    Ty::of_words(program.types.layout(ty)).collect()
}

/// Control does not pass the expression, and the current block has its terminator.
struct Diverges;

type Lowered<T = Values> = Result<T, Diverges>;

/// How a local is held.
#[derive(Clone)]
enum Binding {
    Fixed(Values),
    Variables(Vec<Variable>),
    Cell(Value),
}

/// A block at which several paths meet, and whether any has reached it.
struct Join {
    block: Block,
    reached: bool,
}

struct Lowerer<'p> {
    program: &'p Program,
    /// They have what the interpreter has seen.
    slots: &'p Slots,
    function: FuncId,
    func: Function,
    block: Block,
    /// The expression being lowered, and the origin that was last made.
    span: Span,
    origin: OriginId,
    ssa: Ssa,
    locals: FxHashMap<LocalId, Binding>,
    targets: FxHashMap<Label, Join>,
}

impl<'p> Lowerer<'p> {
    fn new(
        program: &'p Program,
        slots: &'p Slots,
        function: FuncId,
        span: Span,
        mut func: Function,
    ) -> Self {
        let site = CallSite { span, function };
        Lowerer {
            program,
            slots,
            function,
            block: func.entry,
            origin: func.origins.push(Origin { site, caller: None }),
            func,
            span,
            ssa: Ssa::default(),
            locals: FxHashMap::default(),
            targets: FxHashMap::default(),
        }
    }

    fn finish(mut self) -> Function {
        self.ssa.finish(&mut self.func);
        self.func
    }
    fn emit_all(&mut self, op: Op, args: &[Value], results: &[Ty]) -> Values {
        let site = CallSite {
            span: self.span,
            function: self.function,
        };
        if self.func.origins[self.origin].site != site {
            self.origin = self.func.origins.push(Origin { site, caller: None });
        }
        let inst = self.func.new_inst(op, args, results, self.origin);
        self.func.blocks[self.block].insts.push(inst);
        self.func.insts[inst].results.clone()
    }

    fn emit(&mut self, op: Op, args: &[Value], result: Ty) -> Value {
        self.emit_all(op, args, &[result])[0]
    }

    fn terminate(&mut self, terminator: Terminator) -> Diverges {
        self.func.blocks[self.block].terminator = terminator;
        Diverges
    }

    fn params_for(&mut self, block: Block, ty: TypeId) -> Values {
        Ty::of_words(self.program.types.layout(ty))
            .map(|ty| self.func.new_param(block, ty))
            .collect()
    }

    fn expr(&mut self, id: ExprId) -> Lowered {
        let expr = &self.program.exprs[id];
        let outer = std::mem::replace(&mut self.span, expr.span);
        let words = crate::stack::recurse(|| self.expr_kind(id));
        self.span = outer;
        if words.is_ok() && expr.ty == TypeId::NEVER {
            Err(self.terminate(Terminator::Unreachable))
        } else {
            words
        }
    }

    fn word(&mut self, id: ExprId) -> Lowered<Value> {
        Ok(self.expr(id)?[0])
    }

    /// The words of all `exprs`, one after the other.
    fn all(&mut self, exprs: &[ExprId]) -> Lowered {
        let mut words = Values::new();
        for &expr in exprs {
            words.extend(self.expr(expr)?);
        }
        Ok(words)
    }

    fn expr_kind(&mut self, id: ExprId) -> Lowered {
        let program = self.program;
        let ty = program.ty(id);
        let one = |value: Value| Values::from_slice(&[value]);
        Ok(match program.exprs[id].kind {
            ExprKind::Int(value) => one(self.func.small(value)),
            ExprKind::Float(value) => one(self.func.float(value)),
            ExprKind::Bool(value) => one(self.func.bool(value)),
            ExprKind::Constant(constant)
                if let Literal::Text(text) = &program.constants[constant].literal
                    && let [byte] = text[..] =>
            {
                let byte = self.func.small(byte.into());
                one(self.emit(Op::Character, &[byte], Ty::Ref))
            }
            ExprKind::Constant(constant) => {
                let access = Access::Constant(program.constants[constant].offset as u32);
                one(self.emit(Op::Load(access), &[], program.types.slots(ty)[0].into()))
            }
            ExprKind::Placeholder => self.zeroed(ty),
            ExprKind::Local(local) => self.read_local(local),
            ExprKind::Global(global) if let Some(value) = program.constant_global(global) => {
                self.expr(value)?
            }
            ExprKind::Global(global) => self.load(&self.global(global)),
            ExprKind::Let(local, value) => {
                let words = self.expr(value)?;
                self.bind(local, words);
                Values::new()
            }
            ExprKind::Update(ref place, update, value) => {
                self.update(place, update, value).map(|()| Values::new())?
            }
            ExprKind::Seq(ref statements) => statements
                .iter()
                .try_fold(Values::new(), |_, &s| self.expr(s))?,
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => self.conditional(condition, [then, otherwise], ty)?,
            ExprKind::Switch { index, ref arms } => self.switch(index, arms, ty)?,
            ExprKind::Block(label, body) => self.labelled(label, body, ty)?,
            ExprKind::Break(label, value) => self.leave(label, value)?,
            ExprKind::Loop(body) => self.repeat(body)?,
            ExprKind::For { index, count, body } => {
                let count = self.count_of(id, count)?;
                let count = self.clamp_count(count);
                let zero = self.func.small(0);
                self.count(index, zero, count, |this, _| this.expr(body).map(drop));
                Values::new()
            }
            ExprKind::Collect {
                index,
                count,
                body,
                reversed,
            } => {
                let count = self.count_of(id, count)?;
                one(self.collect(ty, index, count, body, reversed))
            }
            ExprKind::Tuple(ref fields) => self.all(fields)?,
            ExprKind::Field(tuple, field) => self.expr(tuple)?
                [program.types.layout(program.ty(tuple)).fields[field].clone()]
            .into(),
            ExprKind::Inject(variant, payload) => self.inject(ty, variant, payload)?,
            ExprKind::Variant(union) => one(self.variant(union)?),
            ExprKind::Payload(union, variant) => self.payload(union, variant)?,
            ExprKind::Row(ref entries) => one(self.row(ty, entries)?),
            ExprKind::Index(row, index) => {
                let row_value = self.word(row)?;
                let index = self.word(index)?;
                let index = self.check_index(row_value, index);
                self.load(&self.entry(program.ty(row), row_value, index))
            }
            ExprKind::NewCell(contents) => {
                let words = self.expr(contents)?;
                one(self.new_cell(program.types.contents(ty), &words))
            }
            ExprKind::ReadCell(cell) => {
                let cell = self.word(cell)?;
                self.load(&self.cell(ty, program.types.cell_class(ty), cell))
            }
            ExprKind::Closure(function) => one(self.closure(function)),
            ExprKind::Call(function, ref args) => {
                let words = self.call(Op::Call(Callee::direct(function)), None, args, ty)?;
                if program.never_returns(function) {
                    return Err(self.terminate(Terminator::Unreachable));
                }
                words
            }
            ExprKind::CallClosure(closure, ref args) => {
                let known = program.known_function(closure).map(|function| Callee {
                    function,
                    with_closure: true,
                });
                self.call(
                    known.map_or(Op::CallClosure, Op::Call),
                    Some(closure),
                    args,
                    ty,
                )?
            }
            ExprKind::CallHost(index, ref args) => {
                self.call(Op::CallHost(index as u32), None, args, ty)?
            }
            ExprKind::Prim(prim, ref args) => {
                let args = self.all(args)?;
                self.prim(prim, &args)
            }
        })
    }

    fn call(
        &mut self,
        op: Op,
        closure: Option<ExprId>,
        args: &[ExprId],
        result: TypeId,
    ) -> Lowered {
        let mut words = self.all(closure.as_slice())?;
        words.extend(self.all(args)?);
        Ok(self.emit_all(op, &words, &word_types(self.program, result)))
    }

    fn prim(&mut self, prim: Prim, args: &[Value]) -> Values {
        let op = match prim.effect {
            Effect::Pure | Effect::Io | Effect::Host => Op::CallPrim(prim),
            Effect::Inlined(Inline::Arithmetic(op)) => Op::Arithmetic(op),
            Effect::Inlined(Inline::IntCompare(comparison)) => Op::Compare(comparison),
            Effect::Inlined(Inline::IntToFloat) => Op::IntToFloat,
            Effect::Inlined(Inline::FloatBinary(op)) => Op::FloatBinary(op),
            Effect::Inlined(Inline::FloatUnary(op)) => Op::FloatUnary(op),
            Effect::Inlined(Inline::FloatCompare(comparison)) => Op::FloatCompare(comparison),
            Effect::Inlined(Inline::FloatToInt) => Op::FloatToInt,
            Effect::Inlined(Inline::Math1(_) | Inline::Math2(_)) => Op::Math(prim),
            Effect::Inlined(Inline::Character) => Op::Character,
            Effect::Inlined(Inline::HostLoad(stored)) => {
                let (access, place) = self.host_place(stored, args);
                let ty = if stored == Stored::Word {
                    Ty::Small
                } else {
                    Ty::Float
                };
                return self.emit_all(Op::Load(access), &place, &[ty]);
            }
            Effect::Inlined(Inline::HostStore(stored)) => {
                let (place, value) = args.split_at(args.len() - 1);
                let (access, [address, index]) = self.host_place(stored, place);
                let store = Op::Store { access, old: None };
                return self.emit_all(store, &[address, index, value[0]], &[]);
            }
            Effect::Inlined(Inline::Seldom) => {
                self.emit(Op::Seldom, &[], Ty::Bool);
                return Values::new();
            }
            Effect::Inlined(Inline::Length) => {
                return self.emit_all(Op::Length, args, &[Ty::Small]);
            }
        };
        let results: Vec<Ty> = prim.slots.iter().map(|&slot| slot.into()).collect();
        self.emit_all(op, args, &results)
    }
}
