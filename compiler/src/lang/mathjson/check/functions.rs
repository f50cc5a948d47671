//! Functions and calls.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::names::Role;
use super::{Checker, Surroundings, constants};
use crate::diagnostic::Common;
use crate::lang::interface::{Mode, Type};
use crate::lang::mathjson::operator::{Meaning, Operator};
use crate::lang::mathjson::syntax::JsonId;
use crate::lang::mathjson::tree::{Home, Lambda, LambdaId, Node, NodeId, VariableId};

/// At a prompt, later commands are unknown, so an operator that is stored takes up to this many.
const ARGUMENTS_AT_A_PROMPT: usize = 8;

impl<'d> Checker<'d> {
    /// A function whose body `define` gives, after its parameters.
    fn lambda(
        &mut self,
        name: &'d str,
        define: impl FnOnce(&mut Self, LambdaId) -> (Vec<VariableId>, NodeId),
    ) -> LambdaId {
        let depth = self.depth() + 1;
        let parent = self.surroundings.function;
        let body = self.add(Node::Nothing);
        let lambda = Lambda {
            name,
            span: self.span,
            params: Vec::new(),
            body,
            parent,
            depth,
            reach: depth,
        };
        let id = self.tree.lambdas.push(lambda);
        let inside = Surroundings {
            function: Some(id),
            repeats: true,
            ..Surroundings::default()
        };
        let outside = std::mem::replace(&mut self.surroundings, inside);
        let (params, body) = self.conditionally(|checker| define(checker, id));
        self.surroundings = outside;
        self.tree.lambdas[id].params = params;
        self.tree.lambdas[id].body = body;
        id
    }

    /// A function that hands its `count` arguments to whatever `pass_on` builds.
    pub(super) fn forwarder(
        &mut self,
        name: &'d str,
        count: usize,
        pass_on: impl FnOnce(&mut Self, Vec<NodeId>) -> NodeId,
    ) -> LambdaId {
        self.lambda(name, |checker, _| {
            let params: Vec<VariableId> = (0..count).map(|_| checker.parameter("")).collect();
            let args = checker.read_all(&params);
            (params, pass_on(checker, args))
        })
    }

    pub(super) fn read_all(&mut self, variables: &[VariableId]) -> Vec<NodeId> {
        variables
            .iter()
            .map(|&variable| self.read(variable))
            .collect()
    }

    /// The operands of an expression that is a `Function`.
    pub(super) fn function_operands(&self, id: JsonId) -> Option<&'d [JsonId]> {
        let operands = self.document.operands_of(id, &["Function"]);
        operands.filter(|operands| !operands.is_empty())
    }

    /// The names of the parameters and the body, from the operands of a `Function` in either dialect.
    pub(super) fn signature(&mut self, operands: &[JsonId]) -> (Vec<&'d str>, JsonId) {
        let last = operands.len() - 1;
        let mut seen = FxHashSet::default();
        let is_classic = operands[..last].iter().all(|&operand| {
            self.document
                .symbol(operand)
                .is_some_and(|name| constants::find(name).is_none() && seen.insert(name))
        });
        let (params, body) = if is_classic {
            (&operands[..last], operands[last])
        } else {
            (&operands[1..], operands[0])
        };
        seen.clear();
        let name = |&param: &JsonId| {
            let name = self.new_name(param);
            if !seen.insert(name) && !name.is_empty() {
                self.reject(Common::DuplicateParameter(name).at(self.document.span(param)));
            }
            name
        };
        (params.iter().map(name).collect(), body)
    }

    /// Names the parameters of a `Function`. One with no names of its own uses `_`, `_1` and `_2`.
    pub(super) fn name_parameters(&mut self, names: &[&'d str], params: &[VariableId]) {
        if names.is_empty() {
            self.give_name("_", params[0]);
        }
        let names = if names.is_empty() {
            &["_1", "_2"]
        } else {
            names
        };
        for (&name, &param) in names.iter().zip(params) {
            self.tree.variables[param].name = name;
            self.give_name(name, param);
        }
    }

    /// A `Function`, which may be assigned to `variable` as it stands.
    pub(super) fn function(&mut self, variable: Option<VariableId>, operands: &[JsonId]) -> NodeId {
        let (names, body) = self.signature(operands);
        let name = variable.map_or("Function", |variable| self.tree.variables[variable].name);
        let lambda = self.lambda(name, |checker, lambda| {
            if let Some(variable) = variable {
                checker.tree.variables[variable].function = Some(lambda);
            }
            let count = if names.is_empty() { 2 } else { names.len() };
            let mut params: Vec<VariableId> = (0..count).map(|_| checker.parameter("")).collect();
            let body = checker.scope(Home::Local, |checker| {
                checker.name_parameters(&names, &params);
                vec![checker.target(
                    |around| &mut around.on_return,
                    |checker| checker.operand(body),
                )]
            });
            // Of `_1` and `_2`, it takes as many as it uses.
            while let Some(&last) = params.last()
                && names.is_empty()
                && checker.tree.variables[last].uses == 0
            {
                params.pop();
            }
            (params, body)
        });
        self.add(Node::Function(lambda))
    }

    /// A call of whatever `callee` gives.
    pub(super) fn apply(&mut self, callee: JsonId, operands: &[JsonId]) -> NodeId {
        self.apply_to(callee, |checker| checker.operands(operands))
    }

    pub(super) fn apply_to(
        &mut self,
        callee: JsonId,
        args: impl FnOnce(&mut Self) -> Vec<NodeId>,
    ) -> NodeId {
        let Some(name) = self.document.symbol(callee) else {
            let callee = self.operand(callee);
            let args = args(self);
            return self.call(callee, args, false);
        };
        self.call_by_name(callee, name, args, false)
    }

    /// A call of the function or operator that the symbol `callee` names.
    pub(super) fn call_by_name(
        &mut self,
        callee: JsonId,
        name: &'d str,
        args: impl FnOnce(&mut Self) -> Vec<NodeId>,
        or_itself: bool,
    ) -> NodeId {
        if self.names.find(name).is_none() && !self.is_redefined(name) && self.is_function(name) {
            let args = self.conditionally(args);
            return self.operation(name, args);
        }
        let callee = self.at(callee, |checker| checker.symbol(name, Role::Value));
        let args = args(self);
        self.call(callee, args, or_itself)
    }

    /// A call of an ordinary operator or a function of the host, whose operands are counted late.
    fn operation(&mut self, name: &'d str, args: Vec<NodeId>) -> NodeId {
        let Some(Operator {
            meaning: Meaning::Op(op),
            operands,
        }) = self.operator(name, args.len())
        else {
            unreachable!("`{name}` is no ordinary operator")
        };
        if !operands.contains(&args.len()) {
            return self.miscount(name, operands, args.len());
        }
        self.add(Node::Op(name, op, args))
    }

    /// A call with a wrong number of arguments, which is an error only if it is reached.
    pub(super) fn miscount(
        &mut self,
        callee: &str,
        allowed: RangeInclusive<usize>,
        given: usize,
    ) -> NodeId {
        let error = Common::ArgumentCount {
            callee,
            allowed,
            given: &given,
        };
        self.add(Node::Fail(error.to_string()))
    }

    pub(super) fn call(&mut self, callee: NodeId, args: Vec<NodeId>, or_itself: bool) -> NodeId {
        self.calls += 1;
        self.tree.most_arguments = self.tree.most_arguments.max(args.len());
        self.argument_counts.insert(args.len());
        self.add(Node::Call {
            callee,
            args,
            or_itself,
        })
    }

    /// Prepares the host's call of a function that is in scope.
    pub(super) fn export(&mut self, name: &'d str, params: &'d [Type]) {
        let Some(variable) = self.names.find(name) else {
            return;
        };
        let lambda = self.forwarder(name, params.len(), |checker, args| {
            let callee = checker.read_afterwards(variable);
            checker.call(callee, args, false)
        });
        self.tree.exports.push((lambda, params));
    }

    /// Gives each operator that is a value a function for every call that could reach it.
    pub(super) fn finish_operator_values(&mut self) {
        if self.environment.mode == Mode::Interactive {
            self.argument_counts.extend(0..=ARGUMENTS_AT_A_PROMPT);
        }
        for node in std::mem::take(&mut self.operator_values) {
            let (Node::Operator(name, ref allowed, _), span) = self.tree.nodes[node] else {
                continue;
            };
            let allowed = allowed.clone();
            let counts: Vec<usize> = self
                .argument_counts
                .range(allowed.clone())
                .copied()
                .collect();
            self.span = span;
            let lambda =
                |count| self.forwarder(name, count, |checker, args| checker.operation(name, args));
            let lambdas = counts.into_iter().map(lambda).collect();
            self.tree.nodes[node].0 = Node::Operator(name, allowed, lambdas);
        }
    }
}
