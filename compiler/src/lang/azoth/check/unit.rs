//! A whole file or line: its functions, its `main` or its script, and what stays defined after it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::classes::Class;
use super::flow::Flow;
use super::variables::Scopes;
use super::{Checker, Returns, Value};
use crate::diagnostic::{Common, Diagnostic};
use crate::lang::azoth::emit::Emitter;
use crate::lang::azoth::syntax::{self, Node, Role, Statement};
use crate::lang::azoth::types::{ClassId, Signature, Ty, Types};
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
    pub types: FxHashMap<Box<str>, ClassId>,
    pub classes: SecondaryMap<ClassId, Class>,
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
    /// The same for its types.
    pub(super) types: Vec<(Box<str>, Option<ClassId>)>,
    /// The number of variables, and their state, before each step.
    steps: Vec<(usize, Flow)>,
}

impl Items {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.functions
            .keys()
            .chain(self.types.keys())
            .chain(self.inputs.keys())
            .map(|name| &**name)
    }
}

impl Definitions {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.items.names().chain(self.scopes.names())
    }

    pub fn undo(&mut self, first_unfinished: usize) {
        let History {
            functions,
            types,
            steps,
        } = std::mem::take(&mut self.history);
        if let Some((count, flow)) = steps.into_iter().nth(first_unfinished) {
            self.scopes.truncate(count);
            self.scopes.flow = flow;
        }
        if first_unfinished == 0 {
            restore(&mut self.items.functions, functions);
            restore(&mut self.items.types, types);
        }
    }
}

/// Gives names the meanings that they had before some declarations.
fn restore<T>(names: &mut FxHashMap<Box<str>, T>, replaced: Vec<(Box<str>, Option<T>)>) {
    for (name, earlier) in replaced.into_iter().rev() {
        match earlier {
            Some(earlier) => names.insert(name, earlier),
            None => names.remove(&name),
        };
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
            .position(|function| &*function.name.text == "main" && function.member.is_none());
        let main = main.filter(|_| tree.statements.is_empty() && mode != Mode::Interactive);
        self.is_script = main.is_none();

        let classes = self.declare_classes();
        let class_of =
            |function: &syntax::Function| function.member.map(|member| classes[member.class]);
        let names = tree.classes.iter().map(|class| &class.name);
        let mut first_at = names.map(|name| (name.text.clone(), name.span)).collect();
        let mut declared = Vec::new();
        for syntax in &tree.functions {
            declared.push(
                self.within(class_of(syntax), |checker| match syntax.member {
                    Some(member) => checker.declare_member(syntax, member, classes[member.class]),
                    None => checker.declare_function(syntax, &mut first_at),
                }),
            );
        }
        let define = |checker: &mut Self, syntax, function| {
            checker.within(class_of(syntax), |checker| {
                checker.define_function(syntax, function)
            });
        };
        // Errors come in the order of the text, so functions are checked between the statements.
        let mut bodies = tree.functions.iter().zip(&declared).peekable();
        let mut values = Vec::new();
        self.refuse_results(&tree.statements, "remove the `=>`");
        for statement in &tree.statements {
            let start = self.span_of(statement).start;
            while let Some((syntax, function)) =
                bodies.next_if(|(_, function)| function.span.start < start)
            {
                define(&mut self, syntax, *function);
            }
            if mode == Mode::Interactive {
                self.history
                    .steps
                    .push((self.scopes.bindings.len(), self.scopes.flow.clone()));
            }
            values.push(self.statement(statement, None));
        }
        for (syntax, function) in bodies {
            define(&mut self, syntax, *function);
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
        let mut resolve = |ty: Option<_>| ty.map_or(Ty::Void, |ty| self.resolve(ty));
        let params = syntax.params.iter();
        let params: Vec<_> = params
            .map(|param| (param.shown_name(), resolve(param.ty)))
            .collect();
        let result = resolve(syntax.result);
        let function = self.new_function(name, span, &params, result);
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

    pub(super) fn new_function(
        &mut self,
        name: &str,
        span: Span,
        params: &[(&str, Ty)],
        result: Ty,
    ) -> Function {
        let b = self.b.at(span);
        let locals = params
            .iter()
            .map(|&(name, ty)| b.new_local(name, self.held(ty)));
        let id = b.declare_function(name, locals.collect(), self.held(result));
        let types = params.iter().map(|param| param.1).collect();
        let signature = self.types.function(types, result);
        Function {
            id,
            signature,
            span,
        }
    }

    fn define_function(&mut self, syntax: &syntax::Function, function: Function) {
        let script_scopes = std::mem::take(self.scopes);
        let body = self.at(function.span, |checker| {
            checker.scoped(|checker| checker.function(syntax, function))
        });
        self.returns = None;
        *self.scopes = script_scopes;
        self.b.define_function(function.id, body);
    }

    fn function(&mut self, syntax: &syntax::Function, function: Function) -> ExprId {
        let b = self.b;
        let (types, mut result) = self.types.signature(function.signature);
        let locals = b.program().functions[function.id].params.clone();
        let mut new_object = None;
        match syntax.member.map(|member| member.role).zip(self.inside) {
            None | Some((Role::Associated, _)) => {}
            Some((Role::Initializer, inside)) => {
                new_object = Some(self.start_initializer(inside.class, syntax, &locals));
                result = Ty::Void;
            }
            Some((_, inside)) => _ = self.name_self(inside.class, locals[0], false),
        }
        let written = types
            .into_iter()
            .zip(locals.iter())
            .skip(locals.len() - syntax.params.len());
        for (param, (ty, &local)) in syntax.params.iter().zip(written) {
            match &param.name {
                _ if param.ty.is_none() => {}
                Some(name) if self.scopes.contains(&name.text) => {
                    self.report(Common::DuplicateParameter(&name.text).at(name.span));
                }
                _ => self.name_local(param, ty, local),
            }
        }
        let label = b.new_label();
        self.returns = Some(Returns { ty: result, label });
        let body = self.function_body(syntax, result);
        let body = b.block(label, self.held(result), body);
        let Some((this, start)) = new_object else {
            return body;
        };
        self.require_fields("at the end of this initializer");
        b.seq([start, body, b.local(this)])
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
        let emitter = Emitter {
            b,
            ..self.emitter()
        };
        b.print([emitter.describe(value.ty, value.code), b.text("\n")])
    }
}
