//! Using objects: making them, reading and assigning their members, and their identity.

use super::classes::{Meaning, Member};
use super::unit::Function;
use super::{Checker, Value};
use crate::diagnostic::{Common, Diagnostic};
use crate::lang::azoth::syntax::{Arithmetic, Name, Node, NodeId, Operator, Role};
use crate::lang::azoth::types::{ClassId, Ty};
use crate::typed::prim::record;
use crate::typed::{ExprId, ExprKind, Place};

/// What stands before the dot.
#[derive(Clone, Copy)]
pub struct Receiver {
    pub value: Value,
    pub is_self: bool,
}

impl<'a> Checker<'a, '_> {
    /// The type that a name stands for in an expression, unless a variable or a function has that name.
    pub(super) fn class_in_expression(&self, node: NodeId) -> Option<ClassId> {
        let Node::Name(name) = &self.tree.nodes[node].0 else {
            return None;
        };
        let is_taken = self.scopes.contains(name) || self.items.functions.contains_key(name);
        self.class_named(name).filter(|_| !is_taken)
    }

    pub(super) fn class_named(&self, name: &str) -> Option<ClassId> {
        match name {
            "Self" => self.inside.map(|inside| inside.class),
            _ => self.items.types.get(name).copied(),
        }
    }

    /// In an initializer, `self` may stand here before it is whole.
    pub(super) fn receiver(&mut self, node: NodeId) -> Receiver {
        let (syntax, span) = &self.tree.nodes[node];
        let this = self.inside.and_then(|inside| inside.this);
        let this = this.filter(|&this| match syntax {
            Node::ImplicitSelf => true,
            Node::Name(name) => self.scopes.find(name) == Some(this),
            _ => false,
        });
        let value = match this {
            Some(this) => self.at(*span, |checker| checker.binding_value(this)),
            None => self.expression(node, None),
        };
        let is_self = this.is_some();
        Receiver { value, is_self }
    }

    /// The first member of this name that `fits`.
    pub(super) fn find_member(
        &self,
        id: ClassId,
        name: &str,
        fits: impl Fn(Meaning) -> bool,
    ) -> Option<Member> {
        let namesakes = self.items.classes[id].members.get(name)?;
        namesakes
            .iter()
            .copied()
            .find(|member| fits(member.meaning))
    }

    fn check_access(&mut self, member: Member, name: &Name, is_allowed: bool) {
        if !member.is_public && !is_allowed {
            let shown = if name.text.is_empty() {
                "init"
            } else {
                &name.text
            };
            let error = Diagnostic::error(name.span, format!("`{shown}` is private"));
            let error = error.with_related(member.span, "declared without `public`");
            self.report(error.with_note("a private member is reached only through `self`"));
        }
    }

    /// The names of the members of the type itself, or else of its objects.
    fn member_names(&self, id: ClassId, of_type: bool) -> Vec<String> {
        let members = self.items.classes[id].members.iter();
        let fitting = members.filter(|(name, all)| {
            !name.is_empty()
                && all
                    .iter()
                    .any(|member| belongs_to_type(member.meaning) == of_type)
        });
        fitting.map(|(name, _)| name.to_string()).collect()
    }

    /// `Type(…)`, whose name is empty, `Type.name(…)`, or an associated function as a value.
    pub(super) fn associated(
        &mut self,
        id: ClassId,
        name: &Name,
        args: Option<&[NodeId]>,
    ) -> Value {
        let given = args.unwrap_or_default();
        let class = self.types.class_name(id).to_owned();
        let count = |function: Function| self.types.signature(function.signature).0.len();
        let fitting = self.find_member(id, &name.text, |meaning| {
            belongs_to_type(meaning) && matches!(meaning, Meaning::Function(_, function) if count(function) == given.len())
        });
        let found = fitting.or_else(|| self.find_member(id, &name.text, belongs_to_type));
        if let Some(
            member @ Member {
                meaning: Meaning::Function(_, function),
                ..
            },
        ) = found
        {
            self.check_access(
                member,
                name,
                self.inside.is_some_and(|inside| inside.class == id),
            );
            let callee = if name.text.is_empty() {
                &*class
            } else {
                &name.text
            };
            return match args {
                Some(args) => self.call_function(callee, function, None, args),
                None => self.value(
                    Ty::Function(function.signature),
                    self.b.closure(function.id),
                ),
            };
        }
        let mut members = self.items.classes[id].members.values().flatten();
        let has_initializer =
            members.any(|member| matches!(member.meaning, Meaning::Function(Role::Initializer, _)));
        if !name.text.is_empty() && self.find_member(id, &name.text, |_| true).is_some() {
            self.error(format!(
                "`{}` belongs to the objects of `{class}`, not to the type",
                name.text
            ));
        } else if !name.text.is_empty() {
            self.no_member(Ty::Object(id), name, self.member_names(id, true));
        } else if has_initializer {
            self.error(format!(
                "every initializer of `{class}` has a name: write `{class}.name(...)`"
            ));
        } else {
            self.arguments(&class, given, &[]);
            return self.default_object(id);
        }
        self.abandon_call(given)
    }

    /// A field, a property or a method call.
    pub(super) fn object_member(
        &mut self,
        receiver: Receiver,
        id: ClassId,
        name: &Name,
        args: Option<&[NodeId]>,
    ) -> Value {
        let given = args.unwrap_or_default();
        let is_read = |meaning| {
            !belongs_to_type(meaning) && !matches!(meaning, Meaning::Function(Role::Setter, _))
        };
        let Some(member) = self.find_member(id, &name.text, is_read) else {
            return self.missing_member(receiver, id, name, args);
        };
        self.check_access(member, name, receiver.is_self);
        let value = match member.meaning {
            Meaning::Field(index) => self.read_field(receiver, id, index),
            Meaning::Function(Role::Getter, getter) => {
                self.call_member(receiver, name, getter, &[])
            }
            Meaning::Function(_, method) if args.is_some() => {
                return self.call_member(receiver, name, method, given);
            }
            Meaning::Function(..) => return self.misplaced_parentheses(&name.text, false),
        };
        match (args, value.ty) {
            (None, _) => value,
            (Some(args), Ty::Function(_) | Ty::Error) => {
                self.call_value(Some(&name.text), value, args)
            }
            (Some(_), _) => self.misplaced_parentheses(&name.text, true),
        }
    }

    fn missing_member(
        &mut self,
        receiver: Receiver,
        id: ClassId,
        name: &Name,
        args: Option<&[NodeId]>,
    ) -> Value {
        let given = args.unwrap_or_default();
        let text = &name.text;
        match self.find_member(id, text, |_| true) {
            Some(member) if belongs_to_type(member.meaning) => self.error(format!(
                "`{text}` has no `self`: write `{}.{text}(...)`",
                self.types.class_name(id)
            )),
            Some(_) => self.error(format!("`{text}` has a setter, but no getter")),
            None if &**text == "identity_hash" && !self.items.classes[id].is_value => {
                self.require_whole(receiver);
                return self.built_in_member(receiver.value, None, name, args, None);
            }
            None => self.no_member(Ty::Object(id), name, self.member_names(id, false)),
        };
        self.abandon_call(given)
    }

    fn require_whole(&mut self, receiver: Receiver) {
        if receiver.is_self {
            self.require_fields("where `self` is used");
        }
    }

    fn call_member(
        &mut self,
        receiver: Receiver,
        name: &Name,
        function: Function,
        args: &[NodeId],
    ) -> Value {
        self.require_whole(receiver);
        self.call_function(&name.text, function, Some(receiver.value.code), args)
    }

    fn read_field(&mut self, receiver: Receiver, id: ClassId, index: usize) -> Value {
        let b = self.b;
        if let Some(binding) = self.field_binding(index).filter(|_| receiver.is_self) {
            self.require_assigned(binding);
        }
        let object = receiver.value.code;
        let fields = if self.types.is_inline(id) {
            object
        } else {
            b.read_cell(object)
        };
        self.value(
            self.items.classes[id].fields[index].ty,
            b.field(fields, index),
        )
    }

    /// `receiver.name = value`, or a compound assignment. The receiver is evaluated once.
    pub(super) fn assign_member(
        &mut self,
        operator: Option<Operator>,
        receiver: NodeId,
        name: &Name,
        value: NodeId,
    ) -> Value {
        let receiver = self.receiver(receiver);
        let is_written = |meaning| {
            matches!(
                meaning,
                Meaning::Field(_) | Meaning::Function(Role::Setter, _)
            )
        };
        let found = match receiver.value.ty {
            Ty::Object(id) => self
                .find_member(id, &name.text, is_written)
                .map(|member| (id, member)),
            _ => None,
        };
        let Some((id, member)) = found else {
            if self.member_of(receiver, None, name, None, None).ty != Ty::Error {
                let error = Common::NotAssignable.at(name.span);
                self.report(
                    error.with_note(format!("`{}` is no field, and has no setter", name.text)),
                );
            }
            self.abandon_call(&[value]);
            return self.void();
        };
        self.check_access(member, name, receiver.is_self);
        let assign = |checker: &mut Self, object| {
            let receiver = Receiver {
                value: object,
                ..receiver
            };
            let code = match member.meaning {
                Meaning::Field(index) => checker.assign_field(operator, receiver, id, index, value),
                Meaning::Function(_, setter) => {
                    let ty = checker.types.signature(setter.signature).0[1];
                    let old = operator.map(|operator| {
                        (operator, checker.object_member(receiver, id, name, None))
                    });
                    let b = checker.b;
                    let code = checker
                        .updated(old, value, ty, |new| b.call(setter.id, [object.code, new]));
                    checker.require_whole(receiver);
                    code
                }
            };
            checker.value(Ty::Void, code)
        };
        match receiver.is_self {
            true => assign(self, receiver.value),
            false => self.share(receiver.value, assign),
        }
    }

    fn assign_field(
        &mut self,
        operator: Option<Operator>,
        receiver: Receiver,
        id: ClassId,
        index: usize,
        value: NodeId,
    ) -> ExprId {
        let b = self.b;
        let field = self.items.classes[id].fields[index].clone();
        let binding = self.field_binding(index).filter(|_| receiver.is_self);
        if !field.mutable && binding.is_none() {
            let message = format!(
                "`{}` is a `let` field, which only an initializer assigns",
                field.name.text
            );
            let error = Diagnostic::error(self.span, message);
            self.report(error.with_related(field.name.span, "declared without `var`"));
            return self.abandon_call(&[value]).code;
        }
        let place = match b.program().exprs[receiver.value.code].kind {
            ExprKind::Local(this) if self.types.is_inline(id) => Place::local(this),
            _ => Place::cell(receiver.value.code),
        };
        let place = place.field(index);
        let code = match operator.map(|operator| (operator, self.read_field(receiver, id, index))) {
            Some((Operator::Arithmetic(Arithmetic::Add), old)) if field.ty == Ty::String => {
                let tail = self.expect(value, Ty::String);
                // Appending in place is right unless the right side may assign the field too.
                let may_assign = b.program().any_within(tail, |expr| {
                    matches!(
                        expr.kind,
                        ExprKind::Update(..) | ExprKind::Call(..) | ExprKind::CallClosure(..)
                    )
                });
                match may_assign {
                    true => b.assign(place, b.concat([old.code, tail])),
                    false => b.append(place, tail),
                }
            }
            old => self.updated(old, value, field.ty, |new| b.assign(place, new)),
        };
        if let Some(binding) = binding {
            self.note_assignment(binding);
        }
        code
    }

    /// `@==`, of objects or lists. Two `none`s are identical.
    pub(super) fn identical(&mut self, spelling: &str, left: Value, right: Value) -> Value {
        let b = self.b;
        if let Some(outcome) = self.cut_short(&[left, right]) {
            return outcome;
        }
        let common = self.types.common(b, left.ty, right.ty);
        if !common.is_some_and(|ty| self.has_identity(self.types.core(ty))) {
            return self.not_applicable(spelling, &[left, right]);
        }
        let (statements, operands) = self.evaluate_flat([left, right]);
        let [left, right] = operands.map(|operand| match operand.ty.is_optional() {
            true => self.is_present(operand),
            false => b.bool(true),
        });
        let objects = operands.map(|operand| self.contents(operand).code);
        let are_same = b.and(right, b.prim(record::IDENTICAL, objects));
        self.value(
            Ty::Bool,
            b.after(statements, b.branch(left, are_same, b.not(right))),
        )
    }

    pub(super) fn has_identity(&self, ty: Ty) -> bool {
        match ty {
            Ty::Object(id) => !self.items.classes[id].is_value,
            _ => matches!(ty, Ty::List(_) | Ty::Iterator(_)),
        }
    }

    /// What `foreach` calls for the method `name` of an iterator or its source, and what that gives.
    pub(super) fn protocol_call(&mut self, object: Value, name: &str) -> Option<Value> {
        match object.ty {
            Ty::Iterator(item) if name == "next" => {
                let ty = self.optional(self.types[item]);
                Some(self.value(ty, self.emitter().next_item(item, object.code)))
            }
            Ty::Object(id) => match self.find_member(id, name, |_| true)?.meaning {
                Meaning::Function(Role::Method, method) => {
                    Some(self.call_function(name, method, Some(object.code), &[]))
                }
                _ => None,
            },
            _ => None,
        }
    }
}

fn belongs_to_type(meaning: Meaning) -> bool {
    matches!(
        meaning,
        Meaning::Function(Role::Initializer | Role::Associated, _)
    )
}
