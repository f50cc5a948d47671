//! Where variables are kept, and how they are read and assigned.

use rustc_hash::{FxHashMap, FxHashSet};

use super::inference::Slot;
use super::{Emitter, Value};
use crate::lang::interface::Mode;
use crate::lang::kit::Want;
use crate::lang::mathjson::operator::Op;
use crate::lang::mathjson::tree::{Home, Interference, Node, NodeId, VariableId};
use crate::lang::mathjson::ty::Ty;
use crate::typed::{ExprId, GlobalId, LocalId, Storage, TypeId};

/// Where a variable of the program is kept.
#[derive(Clone, Copy)]
pub struct Stored {
    value: Storage,
    /// Whether it has a value, if that can be in doubt.
    flag: Option<Storage>,
}

impl Stored {
    pub(super) fn global(self) -> GlobalId {
        let Storage::Global(global) = self.value else {
            panic!("internal error: expected a global")
        };
        global
    }
}

impl Emitter<'_> {
    /// Whether other commands at a prompt can use a variable.
    pub(super) fn is_lasting(&self, variable: VariableId) -> bool {
        self.environment.mode == Mode::Interactive
            && matches!(
                self.tree.variables[variable].home,
                Home::Input(_) | Home::Lasting(_)
            )
    }

    pub(super) fn storage(&mut self, id: VariableId) -> Stored {
        let b = self.b;
        let variable = &self.tree.variables[id];
        if let Home::Lasting(Some(index)) | Home::Input(index) = variable.home
            && let Some(&stored) = self.emitted.lasting.get(index)
        {
            return stored;
        }
        if let Some(storage) = self.storage[id] {
            return storage;
        }
        let new = |ty| match variable.home {
            Home::Local => Storage::Local(b.new_local(variable.name, ty)),
            _ => Storage::Global(b.new_global(variable.name, ty)),
        };
        let ty = self.inference.grow(Slot::Variable(id), Ty::NEVER);
        let storage = Stored {
            value: new(self.held(ty)),
            flag: variable.needs_flag.then(|| new(TypeId::BOOL)),
        };
        *self.storage[id].insert(storage)
    }

    /// The statements that start a block's variables, and the assignments among its statements
    /// that start their variable themselves, so that it need never be updated.
    pub(super) fn declare(
        &mut self,
        variables: &[VariableId],
        statements: &[NodeId],
    ) -> (Vec<ExprId>, FxHashMap<NodeId, (VariableId, NodeId)>) {
        let b = self.b;
        let tree = self.tree;
        for &variable in variables {
            self.renew(variable);
        }
        let starts_its_variable = |&statement: &NodeId| {
            let Node::Assign {
                variable: id,
                value,
                ..
            } = tree.nodes[statement].0
            else {
                return None;
            };
            let variable = &tree.variables[id];
            let is_first_use = variable.made_by == Some(statement)
                && !variable.needs_flag
                && (variable.function.is_none() || variable.assignments == 1);
            (is_first_use && tree.known_function(id).is_none()).then_some((statement, (id, value)))
        };
        let in_place: FxHashMap<_, _> = statements[..statements.len() - 1]
            .iter()
            .filter_map(starts_its_variable)
            .collect();
        let started: FxHashSet<VariableId> = in_place.values().map(|entry| entry.0).collect();

        let mut code = Vec::new();
        for &variable in variables
            .iter()
            .filter(|variable| !started.contains(variable))
        {
            let storage = self.storage(variable);
            code.extend(storage.flag.map(|flag| flag.initialise(b, b.bool(false))));
            if let Storage::Local(local) = storage.value {
                code.push(b.bind(local, b.placeholder(b.ty(b.local(local)))));
            }
        }
        (code, in_place)
    }

    pub(super) fn bind_in_place(&mut self, variable: VariableId, node: NodeId) -> Value {
        let value = self.value(node);
        self.share_list_type(node, Slot::Variable(variable), value);
        let code = self.bind(variable, value);
        if value.ty == Ty::NEVER {
            Ty::NEVER.with(code)
        } else {
            Ty::NOTHING.with(code)
        }
    }

    /// A statement that starts a variable with a value.
    pub(super) fn bind(&mut self, variable: VariableId, value: Value) -> ExprId {
        let code = self.fit(Slot::Variable(variable), value);
        self.storage(variable).value.initialise(self.b, code)
    }

    /// Gives a local a new place. A node that a derivative shares is translated several times, maybe
    /// in different functions.
    fn renew(&mut self, variable: VariableId) {
        if self.tree.variables[variable].home == Home::Local {
            self.storage[variable] = None;
        }
    }

    /// As [`bind`](Self::bind), for a variable whose scope starts here.
    pub(super) fn bind_afresh(&mut self, variable: VariableId, value: Value) -> ExprId {
        self.renew(variable);
        self.bind(variable, value)
    }

    /// The local of a parameter.
    pub(super) fn parameter(&mut self, variable: VariableId) -> LocalId {
        self.renew(variable);
        let Storage::Local(local) = self.storage(variable).value else {
            panic!("internal error: a parameter is a global")
        };
        local
    }

    /// A value as the type of a slot, which grows to hold it.
    pub(super) fn fit(&mut self, slot: Slot, value: Value) -> ExprId {
        let ty = self.inference.grow(slot, value.ty);
        self.widen(value, ty)
    }

    /// Gives a variable whose list goes to `slot` the same type of list, or each move would copy it.
    pub(super) fn share_list_type(&mut self, source: NodeId, slot: Slot, value: Value) {
        if let Node::Read { variable, .. } = self.tree.nodes[source].0
            && value.ty.may_be(Ty::LIST)
            && matches!(
                self.tree.variables[variable].home,
                Home::Local | Home::Global
            )
        {
            self.inference.grow(slot, value.ty);
            let list = self.inference.read(slot).only(Ty::LIST);
            self.inference.grow(Slot::Variable(variable), list);
        }
    }

    /// The statement that fails if a variable has no value yet.
    pub(super) fn check_is_set(&mut self, variable: VariableId, may_be_unset: bool) -> Vec<ExprId> {
        let b = self.b;
        let name = self.tree.variables[variable].name;
        let flag = if may_be_unset {
            self.storage(variable).flag
        } else {
            None
        };
        let Some(flag) = flag else {
            return Vec::new();
        };
        let failure = self.fail(&format!("`{name}` has no value yet"));
        vec![b.branch(flag.read(b), b.void(), failure.code)]
    }

    pub(super) fn read(&mut self, variable: VariableId, may_be_unset: bool) -> Value {
        if let Some(this) = self.running_closure(variable) {
            return this;
        }
        let check = self.check_is_set(variable, may_be_unset);
        let value = if let Some(lambda) = self.tree.known_function(variable) {
            self.known_function_as_value(lambda)
        } else {
            let ty = self.inference.read(Slot::Variable(variable));
            let code = self.storage(variable).value.read(self.b);
            self.stored(ty, code)
        };
        self.after(check, value)
    }

    pub(super) fn assign(
        &mut self,
        variable: VariableId,
        node: NodeId,
        interference: Interference,
        want: Want,
    ) -> Value {
        let b = self.b;
        let mut code = Vec::new();
        let mut finishes = true;
        if self.tree.known_function(variable).is_none() {
            let stored = match self.edit_in_place(variable, node, interference) {
                Some(edited) => edited,
                None => {
                    let value = self.value(node);
                    self.share_list_type(node, Slot::Variable(variable), value);
                    self.store(variable, value)
                }
            };
            finishes = stored.ty != Ty::NEVER;
            code.push(stored.code);
        }
        self.multiple = None;
        if let Some(flag) = self.storage(variable).flag {
            code.push(b.assign(flag.place(), b.bool(true)));
        }
        let value = match want {
            _ if !finishes => self.unreachable(),
            Want::Value => self.read(variable, false),
            Want::Effect if code.len() == 1 => return Ty::NOTHING.with(code[0]),
            Want::Effect => self.nothing(),
        };
        self.after(code, value)
    }

    pub(super) fn store(&mut self, variable: VariableId, value: Value) -> Value {
        if value.ty == Ty::NEVER {
            return value;
        }
        let code = self.fit(Slot::Variable(variable), value);
        Ty::NOTHING.with(self.b.assign(self.storage(variable).value.place(), code))
    }

    /// Translates `Assign(x, Append(x, …))` and its kin so that the list is not copied.
    fn edit_in_place(
        &mut self,
        id: VariableId,
        node: NodeId,
        interference: Interference,
    ) -> Option<Value> {
        let (Node::Op(head, Op::Edit(edit), ref operands), span) = self.tree.nodes[node] else {
            return None;
        };
        let Node::Read {
            variable,
            may_be_unset,
        } = self.tree.nodes[operands[0]].0
        else {
            return None;
        };
        let is_undisturbed = match interference {
            Interference::None => true,
            Interference::Calls => {
                !self.tree.variables[id].is_assigned_by_function && !self.is_lasting(id)
            }
            Interference::Assigns => false,
        };
        if variable != id || !is_undisturbed {
            return None;
        }
        self.b = self.b.at(span);
        self.head = head;
        let mut code = self.check_is_set(id, may_be_unset);
        let rest = self.values(&operands[1..]);
        let rest: Vec<Value> = rest
            .into_iter()
            .map(|value| self.save(value, &mut code))
            .collect();
        let (rest, added) = self.edit_operands(edit, &rest, &mut code);

        let old = self.read(id, false);
        let ty = if old.ty.may_be(Ty::LIST) {
            self.inference.grow(Slot::Variable(id), added)
        } else {
            old.ty
        };
        let old = self.stored(ty, old.code);
        let place = self.storage(id).value.place();
        let edited = if ty.may_be(Ty::LIST) && !ty.is_union() {
            Ty::NOTHING.with(self.edit(edit, place, old, &rest))
        } else {
            // The variable lets go of its list meanwhile, so that the list has one owner.
            let empty = self.list(&[]);
            let emptied = ty.may_be(Ty::LIST).then(|| self.store(id, empty).code);
            let new = self.edited(edit, old, added, &rest, emptied);
            self.store(id, new)
        };
        Some(self.after(code, edited))
    }
}
