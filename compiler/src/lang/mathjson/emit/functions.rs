//! Functions and calls.
//!
//! A function that one variable always holds is called directly, and has types of its own. All other
//! function values share one signature: the number of arguments, the first few of them, and a list
//! of the rest. So a call need not know its callee, and the callee counts its arguments.

use std::ops::RangeInclusive;

use super::inference::Slot;
use super::{Emitter, Value};
use crate::diagnostic::Common;
use crate::lang::interface::Mode;
use crate::lang::mathjson::tree::{Home, LambdaId, Node, NodeId, VariableId};
use crate::lang::mathjson::ty::Ty;
use crate::typed::prim::int;
use crate::typed::{ExprId, FuncId, LocalId, Type};

/// How many arguments a function value is given outside the list.
const PLAIN_ARGUMENTS: usize = 4;

impl Emitter<'_> {
    /// Grows a slot of the shared signature, and gives its type. At a prompt, later commands may
    /// call with anything.
    fn signature_part(&mut self, slot: Slot, room_for: Ty) -> Ty {
        let room_for = if self.environment.mode == Mode::Interactive {
            Ty::ANY
        } else {
            room_for
        };
        self.inference.grow(slot, room_for)
    }

    /// The types of the arguments of a function value, after their number.
    fn shared_arguments(&mut self) -> Vec<Ty> {
        let most = if self.environment.mode == Mode::Interactive {
            usize::MAX
        } else {
            self.tree.most_arguments
        };
        let argument = |position| {
            let ty = self.signature_part(Slot::Argument(position), Ty::NEVER);
            if position < PLAIN_ARGUMENTS {
                ty
            } else {
                ty.list()
            }
        };
        (0..most.min(PLAIN_ARGUMENTS + 1)).map(argument).collect()
    }

    pub(super) fn signature(&mut self) -> Type {
        let arguments = self.shared_arguments();
        let answer = self.signature_part(Slot::Answer, Ty::NEVER);
        let params = [Ty::INT]
            .into_iter()
            .chain(arguments)
            .map(|ty| self.held(ty))
            .collect();
        Type::Function(params, self.held(answer))
    }

    /// The body of a lambda, with its parameters bound to `args`.
    pub(super) fn expand(&mut self, lambda: LambdaId, args: Vec<Value>) -> Value {
        let lambda = &self.tree.lambdas[lambda];
        self.with_bindings(&lambda.params, args, lambda.body)
    }

    pub(super) fn with_bindings(
        &mut self,
        variables: &[VariableId],
        values: Vec<Value>,
        body: NodeId,
    ) -> Value {
        let pairs = variables.iter().zip(values);
        let bindings = pairs
            .map(|(&variable, value)| self.bind_afresh(variable, value))
            .collect();
        self.multiple = None;
        let body = self.value(body);
        self.multiple = None;
        self.after(bindings, body)
    }

    /// The function of a function value. `answer` is given each of `lambdas` with its arguments.
    fn shared_function(
        &mut self,
        name: &str,
        allowed: &RangeInclusive<usize>,
        lambdas: &[LambdaId],
        answer: fn(&mut Self, LambdaId, Vec<Value>) -> Value,
    ) -> FuncId {
        let b = self.b;
        let types = self.shared_arguments();
        let params: Vec<LocalId> = [Ty::INT]
            .iter()
            .chain(&types)
            .map(|&ty| b.new_local("", self.held(ty)))
            .collect();
        let result = self.signature_part(Slot::Answer, Ty::NEVER);
        let function = b.declare_function(name, params.clone(), self.held(result));

        let count = b.local(params[0]);
        let mut code = self
            .miscount(name, allowed, b.prim(int::TO_TEXT, [count]))
            .code;
        for &lambda in lambdas {
            self.closures[lambda] = Some(function);
            let wanted = self.tree.lambdas[lambda].params.len();
            let args = (0..wanted)
                .map(|position| self.shared_argument(&params[1..], position))
                .collect();
            let value = answer(self, lambda, args);
            let ty = self.signature_part(Slot::Answer, value.ty);
            let fits = b.prim(int::EQ, [count, b.int(wanted as i64)]);
            code = b.branch(fits, self.widen(value, ty), code);
        }
        b.define_function(function, code);
        function
    }

    fn shared_argument(&mut self, params: &[LocalId], position: usize) -> Value {
        let b = self.b;
        let slot = position.min(PLAIN_ARGUMENTS);
        let ty = self.inference.read(Slot::Argument(slot));
        match params.get(slot).map(|&param| b.local(param)) {
            None => self.unreachable(),
            Some(plain) if position < PLAIN_ARGUMENTS => self.stored(ty, plain),
            Some(rest) => self.stored(
                ty.list().element(),
                b.index(rest, b.int((position - slot) as i64)),
            ),
        }
    }

    fn miscount(&self, callee: &str, allowed: &RangeInclusive<usize>, given: ExprId) -> Value {
        let error = Common::ArgumentCount {
            callee,
            allowed: allowed.clone(),
            given: &"",
        };
        Ty::NEVER.with(self.b.fail([self.b.text(error.to_string()), given]))
    }

    fn closure_of(
        &mut self,
        id: LambdaId,
        answer: fn(&mut Self, LambdaId, Vec<Value>) -> Value,
    ) -> Value {
        let lambda = &self.tree.lambdas[id];
        let allowed = lambda.params.len()..=lambda.params.len();
        let function = self.closures[id]
            .unwrap_or_else(|| self.shared_function(lambda.name, &allowed, &[id], answer));
        self.stored(Ty::FUNCTION, self.b.closure(function))
    }

    pub(super) fn function(&mut self, lambda: LambdaId) -> Value {
        self.closure_of(lambda, Self::expand)
    }

    pub(super) fn known_function_as_value(&mut self, lambda: LambdaId) -> Value {
        self.closure_of(lambda, Self::call_directly)
    }

    pub(super) fn operator_value(
        &mut self,
        name: &str,
        allowed: &RangeInclusive<usize>,
        lambdas: &[LambdaId],
    ) -> Value {
        let function = self.shared_function(name, allowed, lambdas, Self::expand);
        self.stored(Ty::FUNCTION, self.b.closure(function))
    }

    /// A closure's own name, inside it. Capturing the variable would make a cycle.
    pub(super) fn running_closure(&mut self, id: VariableId) -> Option<Value> {
        let variable = &self.tree.variables[id];
        let is_fixed =
            variable.home == Home::Local && variable.made_by.is_some() && variable.assignments == 1;
        let function = self.closures[variable.function.filter(|_| is_fixed)?]?;
        let is_inside = self.b.program().functions[function].body.is_none()
            && self.tree.known_function(id).is_none();
        is_inside.then(|| self.stored(Ty::FUNCTION, self.b.local(self.b.this(function))))
    }

    fn call_directly(&mut self, id: LambdaId, args: Vec<Value>) -> Value {
        let b = self.b;
        let lambda = &self.tree.lambdas[id];
        let fit = |(&param, arg): (&VariableId, Value)| self.fit(Slot::Variable(param), arg);
        let args: Vec<ExprId> = lambda.params.iter().zip(args).map(fit).collect();
        let function = self.direct[id].unwrap_or_else(|| {
            let params = lambda
                .params
                .iter()
                .map(|&param| self.parameter(param))
                .collect();
            let result = self.inference.grow(Slot::Result(id), Ty::NEVER);
            let function =
                b.at(lambda.span)
                    .declare_function(lambda.name, params, self.held(result));
            self.direct[id] = Some(function);
            self.multiple = None;
            let body = self.value(lambda.body);
            b.define_function(function, self.fit(Slot::Result(id), body));
            function
        });
        let result = self.inference.read(Slot::Result(id));
        self.stored(result, b.call(function, args))
    }

    pub(super) fn call(&mut self, callee: NodeId, nodes: &[NodeId], or_itself: bool) -> Value {
        let b = self.b;
        let tree = self.tree;
        let (id, mut code) = match tree.nodes[callee].0 {
            Node::Function(lambda) => (lambda, Vec::new()),
            Node::Read {
                variable,
                may_be_unset,
            } if let Some(lambda) = tree.known_function(variable) => {
                (lambda, self.check_is_set(variable, may_be_unset))
            }
            _ => return self.call_value(callee, nodes, or_itself),
        };
        let lambda = &tree.lambdas[id];
        let args = self.values(nodes);
        for ((&node, &arg), &param) in nodes.iter().zip(&args).zip(&lambda.params) {
            self.share_list_type(node, Slot::Variable(param), arg);
        }
        let value = if args.len() != lambda.params.len() {
            code.extend(args.iter().map(|arg| arg.code));
            let allowed = lambda.params.len()..=lambda.params.len();
            self.miscount(lambda.name, &allowed, b.text(args.len().to_string()))
        } else if let Node::Function(_) = tree.nodes[callee].0 {
            self.expand(id, args)
        } else {
            self.call_directly(id, args)
        };
        self.multiple = None;
        self.after(code, value)
    }

    fn call_value(&mut self, callee: NodeId, nodes: &[NodeId], or_itself: bool) -> Value {
        let b = self.b;
        let mut code = Vec::new();
        let callee = self.value(callee);
        let callee = self.save(callee, &mut code);
        let mut args = Vec::new();
        for (position, &node) in nodes.iter().enumerate() {
            let arg = self.value(node);
            if callee.ty.may_be(Ty::FUNCTION) {
                let slot = Slot::Argument(position.min(PLAIN_ARGUMENTS));
                self.signature_part(slot, arg.ty);
                self.share_list_type(node, slot, arg);
            }
            args.push(self.save(arg, &mut code));
        }
        self.multiple = None;
        let value = self.cases(callee, |this, callee| match callee.ty {
            Ty::FUNCTION => {
                let args: Vec<ExprId> = [b.int(args.len() as i64)]
                    .into_iter()
                    .chain(this.pass(&args))
                    .collect();
                this.signature_part(Slot::Answer, Ty::NEVER);
                let answer = this.inference.read(Slot::Answer);
                this.stored(answer, b.call_closure(callee.code, args))
            }
            _ if or_itself => callee,
            other => {
                let found = other.description();
                this.fail(
                    &Common::Expected {
                        wanted: "a function",
                        found,
                    }
                    .to_string(),
                )
            }
        });
        self.after(code, value)
    }

    /// Lays out arguments as the shared signature has them.
    fn pass(&mut self, args: &[Value]) -> Vec<ExprId> {
        let b = self.b;
        let types = self.shared_arguments();
        let pass = |(position, ty): (usize, Ty)| match args.get(position) {
            None => b.placeholder(self.held(ty)),
            Some(&arg) if position < PLAIN_ARGUMENTS => self.widen(arg, ty),
            Some(_) => {
                let rest = args[position..]
                    .iter()
                    .map(|&arg| self.widen(arg, ty.element()))
                    .collect();
                b.row(self.held(ty), rest)
            }
        };
        types.into_iter().enumerate().map(pass).collect()
    }
}
