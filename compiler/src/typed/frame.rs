//! Seals functions for the engines: finds what each captures, and what is known of its variables.

use jitc_runtime::Shape;
use jitc_runtime::object::Kind;
use rustc_hash::FxHashSet;

use super::layout::{Slot, Storage};
use super::prim::{self, Effect, Inline, Prim};
use super::{ExprId, ExprKind, FuncId, GlobalId, LocalId, Program, Root, Type, TypeId};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::Span;

/// The most expressions in the value of a variable that counts as a constant.
const LARGEST_CONSTANT: usize = 12;

/// What an engine needs to know of a function's variables.
#[derive(Default)]
pub struct Frame {
    /// The locals of enclosing functions that it, or a function nested in it, uses.
    pub captures: Vec<LocalId>,
    /// What its closure keeps of them: the words of each in turn, or one cell for a boxed one.
    pub captured_slots: Vec<Slot>,
    pub environment: Storage,
}

/// Seals every function that `roots` can reach, and reports any value that is too wide to store.
pub fn seal(program: &mut Program, roots: &[FuncId], diagnostics: &mut Diagnostics) {
    let mut sealer = Sealer {
        program,
        diagnostics,
        called: roots.to_vec(),
        sealed: Vec::new(),
    };
    while let Some(function) = sealer.called.pop() {
        sealer.resolve(function);
    }
    // Whether a local is boxed is known only once all of its uses have been seen.
    for function in sealer.sealed.clone() {
        sealer.lay_out_environment(function);
    }
    if cfg!(debug_assertions) && !sealer.diagnostics.has_errors() {
        for &function in sealer.sealed.iter() {
            super::verify::verify(sealer.program, function);
        }
    }
}

impl Program {
    /// The function that a closure is sure to be of.
    pub fn known_function(&self, closure: ExprId) -> Option<FuncId> {
        let ExprKind::Local(local) = self.exprs[closure].kind else {
            return None;
        };
        self.function_in(local)
    }

    /// The function whose closure a variable always holds.
    pub fn function_in(&self, local: LocalId) -> Option<FuncId> {
        let local = &self.locals[local];
        local.closure_of.filter(|_| !local.updated)
    }

    /// A small formula of literals that gives the only value of a variable. Compiled code evaluates
    /// it at each use, so that it is a constant in closures and in loops that are compiled alone.
    pub fn constant_value(&self, local: LocalId) -> Option<ExprId> {
        let mut allowance = LARGEST_CONSTANT;
        self.constant_within(local, &mut allowance)
    }

    /// The same for a global.
    pub fn constant_global(&self, global: GlobalId) -> Option<ExprId> {
        let mut allowance = LARGEST_CONSTANT;
        self.definition_of(global)
            .filter(|&value| self.is_constant(value, &mut allowance))
    }

    fn constant_within(&self, local: LocalId, allowance: &mut usize) -> Option<ExprId> {
        let local = &self.locals[local];
        let value = local.constant.filter(|_| !local.updated)?;
        self.is_constant(value, allowance).then_some(value)
    }

    fn is_constant(&self, expr: ExprId, allowance: &mut usize) -> bool {
        let Some(less) = allowance.checked_sub(1) else {
            return false;
        };
        *allowance = less;
        match self.exprs[expr].kind {
            ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Bool(_) => true,
            ExprKind::Constant(_) => self.ty(expr) == TypeId::INT,
            ExprKind::Local(local) => self.constant_within(local, allowance).is_some(),
            ExprKind::Global(global) => self
                .definition_of(global)
                .is_some_and(|value| self.is_constant(value, allowance)),
            ExprKind::Field(tuple, _) => self.is_constant(tuple, allowance),
            ExprKind::Tuple(ref fields) => fields
                .iter()
                .all(|&field| self.is_constant(field, allowance)),
            ExprKind::Prim(prim, ref args) => {
                self.is_cheap(prim, args)
                    && args.iter().all(|&arg| self.is_constant(arg, allowance))
            }
            _ => false,
        }
    }

    /// Whether the optimiser is likely to fold this primitive of constants.
    fn is_cheap(&self, prim: Prim, args: &[ExprId]) -> bool {
        if prim == prim::int::POW || prim == prim::int::SHIFT_LEFT {
            return matches!(self.exprs[args[1]].kind, ExprKind::Int(0..=64));
        }
        matches!(
            prim.effect,
            Effect::Inlined(
                Inline::Arithmetic(_)
                    | Inline::IntToFloat
                    | Inline::FloatBinary(_)
                    | Inline::FloatUnary(_)
            )
        )
    }

    /// The words that a closure keeps for a captured local.
    pub fn captured_slots(&self, local: LocalId) -> &[Slot] {
        let local = &self.locals[local];
        if local.is_boxed() {
            &[Slot::Ref]
        } else {
            self.types.slots(local.ty)
        }
    }
}

struct Sealer<'a> {
    program: &'a mut Program,
    diagnostics: &'a mut Diagnostics,
    called: Vec<FuncId>,
    sealed: Vec<FuncId>,
}

impl Sealer<'_> {
    fn resolve(&mut self, id: FuncId) {
        let function = &mut self.program.functions[id];
        if function.frame.is_some() {
            return;
        }
        // A function that names itself as a value finds this frame, which captures nothing.
        function.frame = Some(Frame::default());
        let mut bound: Vec<LocalId> = function
            .params
            .iter()
            .copied()
            .chain(function.this)
            .collect();
        if let Some(this) = function.this {
            self.program.locals[this].closure_of = Some(id);
        }
        let mut used = Vec::new();
        let mut pending = vec![function.body()];
        while let Some(expr) = pending.pop() {
            let ty = self.program.exprs[expr].ty;
            let span = self.program.exprs[expr].span;
            self.check_width(ty, span);
            self.program.exprs[expr]
                .kind
                .for_each_child(|child| pending.push(child));
            match self.program.exprs[expr].kind {
                ExprKind::Local(local) => used.push(local),
                ExprKind::Let(local, value) => {
                    bound.push(local);
                    self.program.locals[local].constant = Some(value);
                    if let ExprKind::Closure(function) = self.program.exprs[value].kind {
                        self.program.locals[local].closure_of = Some(function);
                    }
                }
                ExprKind::For { index, .. } | ExprKind::Collect { index, .. } => bound.push(index),
                ExprKind::Update(ref place, ..) => {
                    if let Root::Local(local) = place.root {
                        self.program.locals[local].updated = true;
                        used.push(local);
                    }
                }
                ExprKind::Call(callee, _) => self.called.push(callee),
                ExprKind::Closure(nested) => {
                    crate::stack::recurse(|| self.resolve(nested));
                    used.extend(&self.program.functions[nested].frame().captures);
                }
                _ => {}
            }
        }

        let mut seen = FxHashSet::default();
        bound.retain(|&local| seen.insert(local));
        used.retain(|&local| seen.insert(local));
        for &local in &bound {
            self.check_width(
                self.program.locals[local].ty,
                self.program.functions[id].span,
            );
        }
        for &local in used.iter() {
            self.program.locals[local].captured = true;
        }
        self.program.functions[id].frame = Some(Frame {
            captures: used,
            ..Frame::default()
        });
        self.sealed.push(id);
    }

    fn lay_out_environment(&mut self, id: FuncId) {
        let function = &self.program.functions[id];
        let captures = function.frame().captures.iter();
        let slots: Vec<Slot> = captures
            .flat_map(|&local| self.program.captured_slots(local))
            .copied()
            .collect();
        if slots.len() > Shape::MAX_WIDTH {
            let message = format!(
                "this function captures more than {} values",
                Shape::MAX_WIDTH
            );
            self.diagnostics
                .report(Diagnostic::error(function.span, message));
        } else if let Some(frame) = &mut self.program.functions[id].frame {
            frame.environment = Storage::new(Kind::Record, &slots);
            frame.captured_slots = slots;
        }
    }

    fn check_width(&mut self, ty: TypeId, span: Span) {
        let types = &self.program.types;
        let stored = if let Type::Row(inner) | Type::Cell(inner) = types[ty] {
            inner
        } else {
            ty
        };
        if types.layout(stored).oversized && !self.diagnostics.has_errors() {
            let message = format!("this value has more than {} components", Shape::MAX_WIDTH);
            self.diagnostics.report(
                Diagnostic::error(span, message).with_help("use a row in place of a tuple"),
            );
        }
    }
}
