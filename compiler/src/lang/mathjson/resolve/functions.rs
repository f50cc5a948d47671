//! Functions and calls.

use rustc_hash::FxHashSet;

use super::names::Role;
use super::{Resolver, Surroundings};
use crate::lang::interface::{Mode, Type};
use crate::lang::mathjson::json::JsonId;
use crate::lang::mathjson::operator::{self, Meaning, Operator};
use crate::lang::mathjson::tree::{Home, Lambda, LambdaId, Node, NodeId, VariableId};

/// At a prompt, later commands are unknown, so an operator that is stored takes up to this many.
const ARGUMENTS_AT_A_PROMPT: usize = 8;

impl<'d> Resolver<'d> {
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
        let (params, body) = self.conditionally(|resolver| define(resolver, id));
        self.surroundings = outside;
        (self.tree.lambdas[id].params, self.tree.lambdas[id].body) = (params, body);
        id
    }

    /// A function that hands its `count` arguments to whatever `pass_on` builds.
    fn forwarder(
        &mut self,
        name: &'d str,
        count: usize,
        pass_on: impl FnOnce(&mut Self, Vec<NodeId>) -> NodeId,
    ) -> LambdaId {
        self.lambda(name, |resolver, _| {
            let params: Vec<VariableId> = (0..count).map(|_| resolver.parameter("")).collect();
            let args = resolver.read_all(&params);
            (params, pass_on(resolver, args))
        })
    }

    pub(super) fn read_all(&mut self, variables: &[VariableId]) -> Vec<NodeId> {
        variables
            .iter()
            .map(|&variable| self.read(variable))
            .collect()
    }

    /// The names of the parameters and the body, from the operands of a `Function` in either dialect.
    pub(super) fn signature(&mut self, operands: &[JsonId]) -> (Vec<&'d str>, JsonId) {
        let last = operands.len() - 1;
        let mut seen = FxHashSet::default();
        let is_classic = operands[..last].iter().all(|&operand| {
            self.document
                .symbol(operand)
                .is_some_and(|name| operator::constant(name).is_none() && seen.insert(name))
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
                self.error(
                    self.document.span(param),
                    format!("two parameters are named `{name}`"),
                );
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
        for (&name, &param) in if names.is_empty() {
            &["_1", "_2"]
        } else {
            names
        }
        .iter()
        .zip(params)
        {
            self.tree.variables[param].name = name;
            self.give_name(name, param);
        }
    }

    /// A `Function`, which may be assigned to `variable` as it stands.
    pub(super) fn function(&mut self, variable: Option<VariableId>, operands: &[JsonId]) -> NodeId {
        let (names, body) = self.signature(operands);
        let name = variable.map_or("Function", |variable| self.tree.variables[variable].name);
        let lambda = self.lambda(name, |resolver, lambda| {
            variable
                .into_iter()
                .for_each(|variable| resolver.tree.variables[variable].function = Some(lambda));
            let count = if names.is_empty() { 2 } else { names.len() };
            let mut params: Vec<VariableId> = (0..count).map(|_| resolver.parameter("")).collect();
            let body = resolver.scope(Home::Local, |resolver| {
                resolver.name_parameters(&names, &params);
                vec![resolver.target(
                    |around| &mut around.on_return,
                    |resolver| resolver.operand(body),
                )]
            });
            while params
                .pop_if(|last| names.is_empty() && resolver.names.uses(*last) == 0)
                .is_some()
            {}
            (params, body)
        });
        self.add(Node::Function(lambda))
    }

    /// A call of whatever `callee` gives.
    pub(super) fn apply(&mut self, callee: JsonId, operands: &[JsonId]) -> NodeId {
        let Some(name) = self.document.symbol(callee) else {
            let callee = self.operand(callee);
            let args = self.operands(operands);
            return self.call(callee, args, false);
        };
        self.call_by_name(callee, name, |resolver| resolver.operands(operands), false)
    }

    /// A call of the function or operator that the symbol `callee` names.
    pub(super) fn call_by_name(
        &mut self,
        callee: JsonId,
        name: &'d str,
        args: impl FnOnce(&mut Self) -> Vec<NodeId>,
        or_itself: bool,
    ) -> NodeId {
        if let Some(Operator {
            meaning: Meaning::Op(op),
            operands,
        }) = self.operator(name)
            && self.names.find(name).is_none()
        {
            let args = self.conditionally(args);
            return self.add(if operands.contains(&args.len()) {
                Node::Op(name, op, args)
            } else {
                Node::Fail(format!(
                    "{}{}",
                    operator::miscount(name, &operands, "argument"),
                    args.len()
                ))
            });
        }
        let callee = self.at(callee, |resolver| resolver.symbol(name, Role::Value));
        let args = args(self);
        self.call(callee, args, or_itself)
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
        let lambda = self.forwarder(name, params.len(), |resolver, args| {
            let callee = resolver.read_afterwards(variable);
            resolver.call(callee, args, false)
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
            let Some(Operator {
                meaning: Meaning::Op(op),
                ..
            }) = self.operator(name)
            else {
                continue;
            };
            let allowed = allowed.clone();
            let counts: Vec<usize> = self
                .argument_counts
                .range(allowed.clone())
                .copied()
                .collect();
            self.span = span;
            let lambda = |count| {
                self.forwarder(name, count, |resolver, args| {
                    resolver.add(Node::Op(name, op, args))
                })
            };
            let lambdas = counts.into_iter().map(lambda).collect();
            self.tree.nodes[node].0 = Node::Operator(name, allowed, lambdas);
        }
    }
}
