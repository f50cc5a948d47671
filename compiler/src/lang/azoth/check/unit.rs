//! A whole file or line: its functions, its `main` or its script, and what stays defined after it.

use rustc_hash::FxHashMap;

use super::flow::Flow;
use super::variables::Scopes;
use super::{Check, Returns, Value};
use crate::diagnostic::Diagnostic;
use crate::lang::azoth::syntax::{self, Node, Statement};
use crate::lang::azoth::types::{Signature, Ty, Types};
use crate::lang::interface::{Mode, Unit};
use crate::source::Span;
use crate::typed::prim::{int, io};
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

impl Check<'_, '_> {
    pub fn unit(mut self) -> Unit {
        let tree = self.tree;
        let mode = self.environment.mode;
        let mut unit = Unit::default();
        *self.history = History::default();
        if self.items.inputs.is_empty() {
            for (index, (name, ty)) in self.environment.inputs.iter().enumerate() {
                unit.inputs
                    .push(self.b.new_global(name, ty.lowered(self.b)));
                self.items
                    .inputs
                    .insert(name.as_str().into(), (index, unit.inputs[index]));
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
        bodies.for_each(|(syntax, function)| self.define_function(syntax, *function));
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
                let code = self.hand_out(result.ty, result.code);
                let ty = Some(self.b.ty(code))
                    .filter(|&ty| ty != TypeId::NEVER)
                    .unwrap_or(TypeId::VOID);
                let global = *unit.result.insert(self.b.new_global("result", ty));
                statements.push(self.b.at(result.span).assign(Place::global(global), code));
            }
            unit.steps.push(self.b.seq(statements));
        }
        Unit {
            free_variables: self.free_variables,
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
        let params = params.map(|(p, &ty)| {
            b.new_local(
                p.name.as_ref().map_or("_", |name| &name.text),
                self.held(ty),
            )
        });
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
            self.history.functions.push((
                name.clone(),
                self.items.functions.insert(name.clone(), function),
            ));
        }
        function
    }

    fn define_function(&mut self, syntax: &syntax::Function, function: Function) {
        let (types, result) = self.types.signature(function.signature);
        let b = self.b.at(function.span);
        let label = self.b.new_label();
        let script_scopes = std::mem::take(self.scopes);
        self.returns = Some(Returns { ty: result, label });
        let body = self.scoped(|check| {
            let locals = b.program().functions[function.id].params.clone();
            for ((param, ty), local) in syntax.params.iter().zip(types).zip(locals) {
                match &param.name {
                    Some(name) if check.scopes.contains(&name.text) => {
                        check.report(Diagnostic::error(
                            name.span,
                            format!("there are two parameters named `{}`", name.text),
                        ));
                    }
                    _ => check.name_local(param, ty, local),
                }
            }
            check.at(function.span, |check| check.function_body(syntax, result))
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
        let code = b.seq(
            self.statements(statements, Some(result))
                .into_iter()
                .map(|value| value.code),
        );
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
            self.report(error.with_related(
                Span {
                    start: body.end - 1,
                    ..body
                },
                "a path arrives here",
            ));
        }
        self.value(Ty::Never, code).code
    }

    fn call_main(&mut self, main: Function) -> Value {
        self.at(main.span, |check| {
            match check.types.signature(main.signature) {
                (params, _) if !matches!(params[..], [] | [Ty::Console | Ty::Error]) => {
                    check.error("`main` takes nothing, a `mut Console` or a `mut Test_Output`")
                }
                (params, result @ (Ty::Void | Ty::Never | Ty::Integer(_) | Ty::Error)) => check
                    .value(
                        result,
                        check.b.call(main.id, params.iter().map(|_| check.b.void())),
                    ),
                _ => check.error("`main` returns nothing or an integer"),
            }
        })
    }

    /// Evaluates a statement at a prompt, and prints its value if it has one.
    fn reply(&mut self, value: Value) -> ExprId {
        if matches!(value.ty, Ty::Void | Ty::Never | Ty::Error) {
            return value.code;
        }
        self.at(value.span, |check| {
            check.b.seq([
                check.print(value),
                check.b.prim(io::PRINT, [check.b.text("\n")]),
            ])
        })
    }

    fn print(&mut self, value: Value) -> ExprId {
        let b = self.b;
        let write = |text: &str| b.prim(io::PRINT, [b.text(text)]);
        let print_part = |check: &mut Self, ty, code| {
            crate::stack::recurse(|| check.print(check.value(ty, code)))
        };
        let printed = self.share(value, |check, Value { ty, code, .. }| {
            let code = match ty {
                Ty::String => b.seq([write("\""), b.prim(io::PRINT, [code]), write("\"")]),
                Ty::Optional(_) => {
                    let contents = check.contents(check.value(ty, code));
                    let present = print_part(check, contents.ty, contents.code);
                    b.branch(
                        check.is_present(check.value(ty, code)),
                        present,
                        write("none"),
                    )
                }
                Ty::List(item) => {
                    let row = b.read_cell(code);
                    let index = b.new_local("index", TypeId::INT);
                    let comma = b.when(b.prim(int::GT, [b.local(index), b.int(0)]), write(", "));
                    let item = print_part(check, check.types[item], b.index(row, b.local(index)));
                    b.seq([
                        write("#["),
                        b.count(index, b.length(row), b.seq([comma, item])),
                        write("]"),
                    ])
                }
                Ty::Range(_) => {
                    let [first, end] =
                        [0, 1].map(|field| print_part(check, Ty::INT, b.field(code, field)));
                    b.seq([first, write("..<"), end])
                }
                Ty::EndlessRange(_) => b.seq([print_part(check, Ty::INT, code), write("..")]),
                _ if ty.is_number() || ty == Ty::Bool => {
                    b.prim(io::PRINT, [check.display(check.value(ty, code))])
                }
                _ => write(&format!("<{}>", check.types.show(ty).trim_matches('`'))),
            };
            check.value(Ty::Void, code)
        });
        printed.code
    }
}
