//! A whole file or line: its functions, its `main` or its script, and what stays defined after it.

use rustc_hash::FxHashMap;

use super::flow::Flow;
use super::variables::Scopes;
use super::{Checker, Returns, Value};
use crate::diagnostic::{Common, Diagnostic};
use crate::lang::azoth::emit::Emitter;
use crate::lang::azoth::syntax::{self, Node, Statement};
use crate::lang::azoth::types::{Signature, Ty, Types};
use crate::lang::interface::{Mode, Unit};
use crate::source::Span;

use crate::typed::{ExprId, FuncId, GlobalId, Place, TypeId};

/// All that lasts from one unit to the next.
#[derive(Default)]
pub struct Definitions {
    pub(super) types: Types,
    pub(super) items: Items,
    pub(super) scopes: Scopes,
    pub(super) history: History,
}

/// The names that are visible everywhere.
#[derive(Default)]
pub struct Items {
    pub functions: FxHashMap<Box<str>, Function>,
    /// Each input's position in the environment, and its global.
    pub inputs: FxHashMap<Box<str>, (usize, GlobalId)>,
}

#[derive(Clone, Copy)]
pub struct Function {
    pub id: FuncId,
    pub signature: Signature,
    pub span: Span,
}

/// What it takes to undo the last unit.
#[derive(Default)]
pub struct History {
    /// The functions that it declared, each with the one that it replaced.
    functions: Vec<(Box<str>, Option<Function>)>,
    /// The number of variables, and their state, before each step.
    steps: Vec<(usize, Flow)>,
}

impl Items {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.functions
            .keys()
            .chain(self.inputs.keys())
            .map(|name| &**name)
    }
}

impl Definitions {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.items.names().chain(self.scopes.names())
    }

    pub fn undo(&mut self, first_unfinished: usize) {
        let History { functions, steps } = std::mem::take(&mut self.history);
        if let Some((count, flow)) = steps.into_iter().nth(first_unfinished) {
            self.scopes.truncate(count);
            self.scopes.flow = flow;
        }
        if first_unfinished == 0 {
            for (name, replaced) in functions.into_iter().rev() {
                match replaced {
                    Some(function) => self.items.functions.insert(name, function),
                    None => self.items.functions.remove(&name),
                };
            }
        }
    }
}

impl Checker<'_, '_> {
    pub fn unit(mut self) -> Unit {
        let tree = self.tree;
        let mode = self.environment.mode;
        let mut unit = Unit::default();
        *self.history = History::default();
        if self.items.inputs.is_empty() {
            for (index, (name, ty)) in self.environment.inputs.iter().enumerate() {
                let global = self.b.new_global(name, ty.lowered(self.b));
                unit.inputs.push(global);
                self.items.inputs.insert(name[..].into(), (index, global));
            }
        }
        let main = tree
            .functions
            .iter()
            .position(|function| &*function.name.text == "main");
        let main = main.filter(|_| tree.statements.is_empty() && mode != Mode::Interactive);
        self.is_script = main.is_none();

        let mut first_at = FxHashMap::default();
        let declared: Vec<Function> = tree
            .functions
            .iter()
            .map(|f| self.declare_function(f, &mut first_at))
            .collect();
        // Errors come in the order of the text, so functions are checked between the statements.
        let mut bodies = tree.functions.iter().zip(&declared).peekable();
        let mut values = Vec::new();
        self.refuse_results(&tree.statements, "remove the `=>`");
        for statement in &tree.statements {
            let start = self.span_of(statement).start;
            while let Some((syntax, function)) =
                bodies.next_if(|(_, function)| function.span.start < start)
            {
                self.define_function(syntax, *function);
            }
            if mode == Mode::Interactive {
                self.history
                    .steps
                    .push((self.scopes.bindings.len(), self.scopes.flow.clone()));
            }
            values.push(self.statement(statement, None));
        }
        for (syntax, function) in bodies {
            self.define_function(syntax, *function);
        }
        values.extend(main.map(|main| self.call_main(declared[main])));

        if mode == Mode::Interactive {
            unit.steps = values.into_iter().map(|value| self.reply(value)).collect();
        } else {
            self.scopes.truncate(0);
            self.scopes.flow = Flow::default();
            let result = values.pop_if(|last| {
                !matches!(last.ty, Ty::Void | Ty::Never)
                    && (mode == Mode::Embedded || main.is_some())
            });
            let mut statements: Vec<ExprId> = values.iter().map(|value| value.code).collect();
            if let Some(result) = result {
                let code = self.emitter().hand_out(result.ty, result.code);
                let ty = Some(self.b.ty(code))
                    .filter(|&ty| ty != TypeId::NEVER)
                    .unwrap_or(TypeId::VOID);
                let global = *unit.result.insert(self.b.new_global("result", ty));
                statements.push(self.b.at(result.span).assign(Place::global(global), code));
            }
            unit.steps.push(self.b.seq(statements));
        }
        Unit {
            free_variables: self.free_variables.into_vec(),
            ..unit
        }
    }

    /// Whether a top-level statement declares this name.
    pub(super) fn script_declares(&self, name: &str) -> bool {
        self.tree
            .statements
            .iter()
            .any(|statement| match statement {
                Statement::Declare(declaration, ..) => declaration
                    .name
                    .as_ref()
                    .is_some_and(|own| &*own.text == name),
                _ => false,
            })
    }

    fn declare_function(
        &mut self,
        syntax: &syntax::Function,
        first_at: &mut FxHashMap<Box<str>, Span>,
    ) -> Function {
        let name = &syntax.name.text;
        let span = syntax.name.span;
        let b = self.b.at(span);
        let mut resolve = |ty: Option<_>| ty.map_or(Ty::Void, |ty| self.resolve(ty));
        let types: Vec<Ty> = syntax
            .params
            .iter()
            .map(|param| resolve(param.ty))
            .collect();
        let result = resolve(syntax.result);
        let params = syntax.params.iter().zip(&types);
        let params = params.map(|(param, &ty)| b.new_local(param.shown_name(), self.held(ty)));
        let id = b.declare_function(name, params.collect(), self.held(result));
        let function = Function {
            id,
            signature: self.types.function(types, result),
            span,
        };
        if let Some(&first) = first_at.get(name) {
            let error = Diagnostic::error(span, format!("the function `{name}` is declared twice"));
            self.report(
                error
                    .with_related(first, "the first declaration")
                    .with_note("functions cannot be overloaded"),
            );
        } else {
            first_at.insert(name.clone(), span);
            let replaced = self.items.functions.insert(name.clone(), function);
            self.history.functions.push((name.clone(), replaced));
        }
        function
    }

    fn define_function(&mut self, syntax: &syntax::Function, function: Function) {
        let (types, result) = self.types.signature(function.signature);
        let b = self.b.at(function.span);
        let label = self.b.new_label();
        let script_scopes = std::mem::take(self.scopes);
        self.returns = Some(Returns { ty: result, label });
        let body = self.scoped(|checker| {
            let locals = b.program().functions[function.id].params.clone();
            for ((param, ty), local) in syntax.params.iter().zip(types).zip(locals) {
                match &param.name {
                    Some(name) if checker.scopes.contains(&name.text) => {
                        checker.report(Common::DuplicateParameter(&name.text).at(name.span));
                    }
                    _ => checker.name_local(param, ty, local),
                }
            }
            checker.at(function.span, |checker| {
                checker.function_body(syntax, result)
            })
        });
        self.returns = None;
        *self.scopes = script_scopes;
        b.define_function(function.id, b.block(label, self.held(result), body));
    }

    fn function_body(&mut self, syntax: &syntax::Function, result: Ty) -> ExprId {
        let b = self.b;
        let statements = match &self.tree.nodes[syntax.body].0 {
            Node::Block(statements) if !syntax.is_expression => statements,
            _ if result == Ty::Void => return b.discard(self.expression(syntax.body, None).code),
            _ => return self.expect(syntax.body, result),
        };
        let has_result = self.refuse_results(statements, "write `return` in place of `=>`");
        let values = self.statements(statements, Some(result));
        let code = b.seq(values.iter().map(|value| value.code));
        if result == Ty::Void {
            return b.discard(code);
        } else if !self.scopes.flow.is_dead() && !has_result && result != Ty::Error {
            let name = &syntax.name.text;
            let result = self.types.show(result);
            let body = self.tree.nodes[syntax.body].1;
            let error = Diagnostic::error(
                self.span,
                format!("`{name}` can reach its end without returning {result}"),
            );
            let closing_brace = Span {
                start: body.end - 1,
                ..body
            };
            self.report(error.with_related(closing_brace, "a path arrives here"));
        }
        self.value(Ty::Never, code).code
    }

    fn call_main(&mut self, main: Function) -> Value {
        self.at(main.span, |checker| {
            match checker.types.signature(main.signature) {
                (params, _) if !matches!(params[..], [] | [Ty::Console | Ty::Error]) => {
                    checker.error("`main` takes nothing, a `mut Console` or a `mut Test_Output`")
                }
                (params, result @ (Ty::Void | Ty::Never | Ty::Integer(_) | Ty::Error)) => {
                    let args = params.iter().map(|_| checker.b.void());
                    checker.value(result, checker.b.call(main.id, args))
                }
                _ => checker.error("`main` returns nothing or an integer"),
            }
        })
    }

    /// Evaluates a statement at a prompt, and prints its value if it has one.
    fn reply(&mut self, value: Value) -> ExprId {
        if matches!(value.ty, Ty::Void | Ty::Never | Ty::Error) {
            return value.code;
        }
        let b = self.b.at(value.span);
        let printed = Emitter {
            b,
            ..self.emitter()
        }
        .print(value.ty, value.code);
        b.seq([printed, b.print([b.text("\n")])])
    }
}
