//! How a front end writes the typed AST.

mod idioms;

use std::cell::{Ref, RefCell};

use dashu_int::IBig;
use jitc_runtime::int::{SMALL_MAX, SMALL_MIN};

use super::prim::{self, Prim, Yields};
use super::{
    Constant, ConstantId, Expr, ExprId, ExprKind, FuncId, Function, Global, GlobalId, Label,
    Literal, Local, LocalId, Place, Program, Type, TypeId, Update,
};
use crate::source::Span;
pub use idioms::Storage;

/// A display with fewer entries is built when it is reached, so that it can be changed in place.
const SHORTEST_CONSTANT_ROW: usize = 8;

/// Adds expressions to a program, all at one position, and works out their types.
///
/// It is `Copy` and takes `self` by value, so calls nest: `b.prim(int::ADD, [b.int(1), b.local(x)])`.
#[derive(Clone, Copy)]
pub struct Builder<'p> {
    program: &'p RefCell<Program>,
    span: Span,
}

/// The order in which [`Builder::collect`] lays out its values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Collected {
    FirstToLast,
    LastToFirst,
}

/// Declarations and look-ups.
impl<'p> Builder<'p> {
    pub fn new(program: &'p RefCell<Program>) -> Self {
        Builder {
            program,
            span: Span::NONE,
        }
    }

    /// A builder for expressions at `span`.
    pub fn at(self, span: Span) -> Self {
        Builder { span, ..self }
    }

    /// The program so far. Drop the borrow before building more.
    pub fn program(self) -> Ref<'p, Program> {
        self.program.borrow()
    }

    pub fn ty(self, expr: ExprId) -> TypeId {
        self.program().ty(expr)
    }

    pub fn intern(self, ty: Type) -> TypeId {
        self.program.borrow_mut().types.intern(ty)
    }

    /// Reserves an id for a recursive type; see [`Types::declare`](super::Types::declare).
    pub fn declare_type(self) -> TypeId {
        self.program.borrow_mut().types.declare()
    }

    pub fn define_type(self, id: TypeId, ty: Type) {
        self.program.borrow_mut().types.define(id, ty);
    }

    pub fn new_local(self, name: &str, ty: TypeId) -> LocalId {
        let local = Local {
            name: name.to_owned(),
            ty,
            updated: false,
            captured: false,
            constant: None,
            closure_of: None,
        };
        self.program.borrow_mut().locals.push(local)
    }

    pub fn rename(self, local: LocalId, name: &str) {
        name.clone_into(&mut self.program.borrow_mut().locals[local].name);
    }

    pub fn new_global(self, name: &str, ty: TypeId) -> GlobalId {
        let offset = self.reserve_global_words(ty);
        self.program.borrow_mut().globals.push(Global {
            name: name.to_owned(),
            ty,
            offset,
        })
    }

    fn reserve_global_words(self, ty: TypeId) -> usize {
        let program = &mut *self.program.borrow_mut();
        let offset = program.global_words;
        program.global_words += program.types.slots(ty).len();
        offset
    }

    pub fn new_label(self) -> Label {
        self.program.borrow_mut().labels.push(())
    }

    /// Declares a function, so that calls of it can be built before its body.
    pub fn declare_function(self, name: &str, params: Vec<LocalId>, result: TypeId) -> FuncId {
        let name = name.to_owned();
        let span = self.span;
        let function = Function {
            name,
            span,
            params,
            this: None,
            result,
            body: None,
            is_cold: false,
            frame: None,
        };
        self.program.borrow_mut().functions.push(function)
    }

    pub fn mark_cold(self, function: FuncId) {
        self.program.borrow_mut().functions[function].is_cold = true;
    }

    pub fn define_function(self, function: FuncId, body: ExprId) {
        self.program.borrow_mut().functions[function].body = Some(body);
    }

    /// A function without parameters that runs some top-level steps.
    pub fn entry(self, steps: impl IntoIterator<Item = ExprId>) -> FuncId {
        let entry = self.declare_function("top level", Vec::new(), TypeId::VOID);
        self.define_function(entry, self.seq(steps.into_iter().chain([self.void()])));
        entry
    }

    /// A local of `function` that holds the running closure. Nothing may update it.
    pub fn this(self, function: FuncId) -> LocalId {
        let this = self.new_local("this", self.function_type(function));
        *self.program.borrow_mut().functions[function]
            .this
            .get_or_insert(this)
    }

    pub fn function_type(self, function: FuncId) -> TypeId {
        let program = self.program();
        let function = &program.functions[function];
        let ty = Type::Function(
            function
                .params
                .iter()
                .map(|&p| program.locals[p].ty)
                .collect(),
            function.result,
        );
        drop(program);
        self.intern(ty)
    }

    fn add(self, kind: ExprKind, ty: TypeId) -> ExprId {
        self.program.borrow_mut().exprs.push(Expr {
            kind,
            ty,
            span: self.span,
        })
    }

    fn contents(self, container: ExprId) -> TypeId {
        self.program().types.contents(self.ty(container))
    }

    fn part(self, whole: ExprId, index: usize) -> TypeId {
        self.program().types.part(self.ty(whole), index)
    }

    /// The type of whichever of `branches` finishes.
    fn joined(self, branches: &[ExprId]) -> TypeId {
        branches
            .iter()
            .map(|&branch| self.ty(branch))
            .find(|&ty| ty != TypeId::NEVER)
            .unwrap_or(TypeId::NEVER)
    }
}

/// Literals and variables.
impl Builder<'_> {
    pub fn void(self) -> ExprId {
        self.add(ExprKind::Tuple(Vec::new()), TypeId::VOID)
    }

    pub fn bool(self, value: bool) -> ExprId {
        self.add(ExprKind::Bool(value), TypeId::BOOL)
    }

    pub fn int(self, value: i64) -> ExprId {
        self.big_int(&IBig::from(value))
    }

    pub fn big_int(self, value: &IBig) -> ExprId {
        let kind = match i64::try_from(value) {
            Ok(small @ SMALL_MIN..=SMALL_MAX) => ExprKind::Int(small),
            _ => ExprKind::Constant(self.new_constant(TypeId::INT, Literal::BigInt(value.clone()))),
        };
        self.add(kind, TypeId::INT)
    }

    pub fn float(self, value: f64) -> ExprId {
        self.add(ExprKind::Float(value), TypeId::FLOAT)
    }

    pub fn text(self, bytes: impl AsRef<[u8]>) -> ExprId {
        let bytes = bytes.as_ref();
        let known = self.program().constant_of_text.get(bytes).copied();
        let constant = known.unwrap_or_else(|| {
            let constant = self.new_constant(TypeId::TEXT, Literal::Text(bytes.into()));
            self.program
                .borrow_mut()
                .constant_of_text
                .insert(bytes.into(), constant);
            constant
        });
        self.add(ExprKind::Constant(constant), TypeId::TEXT)
    }

    fn new_constant(self, ty: TypeId, literal: Literal) -> ConstantId {
        let offset = self.reserve_global_words(ty);
        self.program.borrow_mut().constants.push(Constant {
            ty,
            offset,
            literal,
        })
    }

    pub fn placeholder(self, ty: TypeId) -> ExprId {
        self.add(ExprKind::Placeholder, ty)
    }

    pub fn local(self, local: LocalId) -> ExprId {
        let ty = self.program().locals[local].ty;
        self.add(ExprKind::Local(local), ty)
    }

    pub fn global(self, global: GlobalId) -> ExprId {
        let ty = self.program().globals[global].ty;
        self.add(ExprKind::Global(global), ty)
    }

    /// A `Let`, to stand as a statement of a sequence.
    pub fn bind(self, local: LocalId, value: ExprId) -> ExprId {
        self.add(ExprKind::Let(local, value), TypeId::VOID)
    }

    /// Evaluates `value` once, and gives `body` a local that holds it.
    pub fn with(self, value: ExprId, body: impl FnOnce(LocalId) -> ExprId) -> ExprId {
        let local = self.new_local("", self.ty(value));
        if self.ty(value) == TypeId::NEVER {
            value
        } else {
            self.seq([self.bind(local, value), body(local)])
        }
    }

    pub fn assign(self, place: Place, value: ExprId) -> ExprId {
        self.add(
            ExprKind::Update(Box::new(place), Update::Assign, value),
            TypeId::VOID,
        )
    }

    pub fn push(self, place: Place, entry: ExprId) -> ExprId {
        self.add(
            ExprKind::Update(Box::new(place), Update::Push, entry),
            TypeId::VOID,
        )
    }

    pub fn append(self, place: Place, row: ExprId) -> ExprId {
        self.add(
            ExprKind::Update(Box::new(place), Update::Append, row),
            TypeId::VOID,
        )
    }
}

/// Control.
impl Builder<'_> {
    pub fn seq(self, statements: impl IntoIterator<Item = ExprId>) -> ExprId {
        let statements: Vec<ExprId> = statements.into_iter().collect();
        let ty = statements
            .last()
            .map_or(TypeId::VOID, |&last| self.ty(last));
        self.add(ExprKind::Seq(statements), ty)
    }

    /// Evaluates `expr` for its effects.
    pub fn discard(self, expr: ExprId) -> ExprId {
        if [TypeId::VOID, TypeId::NEVER].contains(&self.ty(expr)) {
            expr
        } else {
            self.seq([expr, self.void()])
        }
    }

    pub fn branch(self, condition: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        self.add(
            ExprKind::If {
                condition,
                then,
                otherwise,
            },
            self.joined(&[then, otherwise]),
        )
    }

    /// Marks an arm of a branch as one that most programs never take. Compiled code leaves it out,
    /// and so learns more about the other, until it has been taken several times.
    pub fn seldom(self, arm: ExprId) -> ExprId {
        self.seq([self.prim(prim::hint::SELDOM, []), arm])
    }

    /// Evaluates `then` for its effects if `condition` holds.
    pub fn when(self, condition: ExprId, then: ExprId) -> ExprId {
        self.branch(condition, self.discard(then), self.void())
    }

    pub fn not(self, operand: ExprId) -> ExprId {
        self.branch(operand, self.bool(false), self.bool(true))
    }

    /// Evaluates `right` only if `left` holds.
    pub fn and(self, left: ExprId, right: ExprId) -> ExprId {
        self.branch(left, right, self.bool(false))
    }

    /// Evaluates `right` only if `left` does not hold.
    pub fn or(self, left: ExprId, right: ExprId) -> ExprId {
        self.branch(left, self.bool(true), right)
    }

    /// Whether two bools are equal.
    pub fn iff(self, left: ExprId, right: ExprId) -> ExprId {
        self.share(left, |left| {
            self.share(right, |right| self.branch(left, right, self.not(right)))
        })
    }

    /// The last of `arms`, of which there is at least one, also takes any other index.
    pub fn switch(self, index: ExprId, arms: Vec<ExprId>) -> ExprId {
        let ty = self.joined(&arms);
        self.add(ExprKind::Switch { index, arms }, ty)
    }

    pub fn block(self, label: Label, ty: TypeId, body: ExprId) -> ExprId {
        self.add(ExprKind::Block(label, body), ty)
    }

    pub fn leave(self, label: Label, value: ExprId) -> ExprId {
        self.add(ExprKind::Break(label, value), TypeId::NEVER)
    }

    /// A loop that only a `Break` or an error ends. The body's value is dropped.
    pub fn repeat(self, body: ExprId) -> ExprId {
        self.add(ExprKind::Loop(body), TypeId::NEVER)
    }

    /// A void loop that tests `condition` before each iteration.
    pub fn repeat_while(self, condition: ExprId, body: ExprId) -> ExprId {
        let done = self.new_label();
        let step = self.branch(condition, self.discard(body), self.leave(done, self.void()));
        self.block(done, TypeId::VOID, self.repeat(step))
    }

    /// A void loop with the integer `index` from 0 to `count - 1`. The body's value is dropped.
    pub fn count(self, index: LocalId, count: ExprId, body: ExprId) -> ExprId {
        self.add(ExprKind::For { index, count, body }, TypeId::VOID)
    }

    /// As [`count`](Self::count), and gives the body's values as a row of type `row`.
    pub fn collect(
        self,
        row: TypeId,
        index: LocalId,
        count: ExprId,
        body: ExprId,
        order: Collected,
    ) -> ExprId {
        self.add(
            ExprKind::Collect {
                index,
                count,
                body,
                reversed: order == Collected::LastToFirst,
            },
            row,
        )
    }

    /// Stops the run with the concatenation of some strings.
    pub fn fail(self, message: impl IntoIterator<Item = ExprId>) -> ExprId {
        self.prim(prim::io::FAIL, [self.concat(message)])
    }
}

/// Data and calls.
impl Builder<'_> {
    pub fn tuple(self, fields: impl IntoIterator<Item = ExprId>) -> ExprId {
        let fields: Vec<ExprId> = fields.into_iter().collect();
        let types: Vec<TypeId> = fields.iter().map(|&field| self.ty(field)).collect();
        let ty = if types.contains(&TypeId::NEVER) {
            TypeId::NEVER
        } else {
            self.intern(Type::Tuple(types))
        };
        self.add(ExprKind::Tuple(fields), ty)
    }

    /// A rational from parts that are in lowest terms, with a positive denominator.
    pub fn rat(self, numerator: ExprId, denominator: ExprId) -> ExprId {
        self.add(ExprKind::Tuple(vec![numerator, denominator]), TypeId::RAT)
    }

    pub fn complex(self, real: ExprId, imaginary: ExprId) -> ExprId {
        self.add(ExprKind::Tuple(vec![real, imaginary]), TypeId::COMPLEX)
    }

    pub fn field(self, tuple: ExprId, index: usize) -> ExprId {
        self.add(ExprKind::Field(tuple, index), self.part(tuple, index))
    }

    pub fn inject(self, union: TypeId, variant: usize, payload: ExprId) -> ExprId {
        self.add(ExprKind::Inject(variant, payload), union)
    }

    pub fn variant(self, union: ExprId) -> ExprId {
        self.add(ExprKind::Variant(union), TypeId::INT)
    }

    pub fn has_variant(self, union: ExprId, variant: usize) -> ExprId {
        self.prim(
            prim::int::EQ,
            [self.variant(union), self.int(variant as i64)],
        )
    }

    /// The payload of a union. Memory safety rests on its having that variant.
    pub fn payload(self, union: ExprId, variant: usize) -> ExprId {
        self.add(ExprKind::Payload(union, variant), self.part(union, variant))
    }

    /// A row of type `ty` with these entries.
    pub fn row(self, ty: TypeId, entries: Vec<ExprId>) -> ExprId {
        if entries.len() >= SHORTEST_CONSTANT_ROW
            && entries.iter().all(|&entry| self.is_literal(entry))
        {
            return self.add(
                ExprKind::Constant(self.new_constant(ty, Literal::Row(entries))),
                ty,
            );
        }
        self.add(ExprKind::Row(entries), ty)
    }

    fn is_literal(self, expr: ExprId) -> bool {
        use ExprKind::*;
        let computed = |expr: &Expr| {
            !matches!(
                expr.kind,
                Int(_) | Float(_) | Bool(_) | Constant(_) | Tuple(_) | Row(_)
            )
        };
        !self.program().any_within(expr, computed)
    }

    pub fn index(self, row: ExprId, index: ExprId) -> ExprId {
        self.add(ExprKind::Index(row, index), self.contents(row))
    }

    pub fn length(self, row: ExprId) -> ExprId {
        self.prim(prim::row::LENGTH, [row])
    }

    /// The concatenation of some strings.
    pub fn concat(self, pieces: impl IntoIterator<Item = ExprId>) -> ExprId {
        let joined = pieces
            .into_iter()
            .reduce(|left, right| self.prim(prim::row::CONCAT, [left, right]));
        joined.unwrap_or_else(|| self.text(""))
    }

    pub fn new_cell(self, ty: TypeId, contents: ExprId) -> ExprId {
        self.add(ExprKind::NewCell(contents), ty)
    }

    pub fn read_cell(self, cell: ExprId) -> ExprId {
        self.add(ExprKind::ReadCell(cell), self.contents(cell))
    }

    pub fn closure(self, function: FuncId) -> ExprId {
        self.add(ExprKind::Closure(function), self.function_type(function))
    }

    pub fn call(self, function: FuncId, args: impl IntoIterator<Item = ExprId>) -> ExprId {
        let result = self.program().functions[function].result;
        self.add(ExprKind::Call(function, args.into_iter().collect()), result)
    }

    pub fn call_closure(self, closure: ExprId, args: impl IntoIterator<Item = ExprId>) -> ExprId {
        let result = match self.program().types[self.ty(closure)] {
            Type::Function(_, result) => result,
            _ => TypeId::NEVER,
        };
        self.add(
            ExprKind::CallClosure(closure, args.into_iter().collect()),
            result,
        )
    }

    /// The call has one more word before its arguments: see [`jitc_runtime::host::HostFunction`].
    pub fn call_host(self, function: usize, mut args: Vec<ExprId>, result: TypeId) -> ExprId {
        args.insert(0, self.float(f64::NAN));
        self.add(ExprKind::CallHost(function, args), result)
    }

    /// The primitive that this program uses for `prim`. A front end must fold constants with that one.
    pub fn chosen(self, prim: Prim) -> Prim {
        if self.program().has_fast_functions {
            prim::fast::in_place_of(prim)
        } else {
            prim
        }
    }

    pub fn prim(self, prim: Prim, args: impl IntoIterator<Item = ExprId>) -> ExprId {
        let prim = self.chosen(prim);
        let args: Vec<ExprId> = args.into_iter().collect();
        let ty = match prim.yields {
            Yields::Always(ty) => ty,
            Yields::AsFirst => self.ty(args[0]),
        };
        self.add(ExprKind::Prim(prim, args), ty)
    }
}
