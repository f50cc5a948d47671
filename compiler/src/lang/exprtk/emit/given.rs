//! Calls of the functions that the host gives as symbols.

use jitc_runtime::host::HostFunction;

use super::{Emitter, output};
use crate::lang::exprtk::tree::{NodeId, ScriptFunction};
use crate::typed::{Builder, ExprId, TypeId};

impl<'p> Emitter<'_, 'p> {
    /// Gives the index by which a function of the runtime's making is called.
    pub(super) fn add_function(&mut self, function: HostFunction) -> usize {
        self.host_functions.push(function);
        self.environment.host_functions.len() + self.host_functions.len() - 1
    }

    /// Calls the host, which may move its views. `index` counts from the environment's first function.
    pub(super) fn call_out(
        &self,
        b: Builder<'p>,
        index: usize,
        args: Vec<ExprId>,
        ty: TypeId,
    ) -> ExprId {
        let call = b.call_host(index, args, ty);
        let checks = self.checked_views(b);
        if checks.is_empty() {
            return call;
        }
        b.share(call, |result| b.after(checks, result))
    }

    /// The statements that check the host's views.
    pub(super) fn checked_views(&self, b: Builder<'p>) -> Vec<ExprId> {
        let check = |&index: &usize| self.homes[index].check(b, &self.tree.bound[index].name);
        self.views.iter().filter_map(check).collect()
    }

    /// Calls one of the tree's functions of numbers.
    pub(super) fn call_function(&self, b: Builder<'p>, index: usize, args: Vec<ExprId>) -> ExprId {
        let index = self.environment.host_functions.len() + index;
        self.call_out(b, index, args, TypeId::FLOAT)
    }

    pub(super) fn floats(&mut self, nodes: &[NodeId]) -> Vec<ExprId> {
        nodes
            .iter()
            .map(|&node| self.number(node).float())
            .collect()
    }

    pub(super) fn define_script(&mut self, function: &ScriptFunction) {
        let root = function
            .body
            .expect("internal error: a function has no body");
        let b = self.at(root);
        let label = b.new_label();
        let outer = std::mem::replace(&mut self.ending, output::Ending::of_function(label));
        let hoisted = self.hoisted_variables(&function.declarations);
        let body = self.number(root).after(hoisted).float();
        b.define_function(function.id, b.block(label, TypeId::FLOAT, body));
        self.ending = outer;
    }
}
