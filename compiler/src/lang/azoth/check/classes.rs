//! Declaring classes, structs and values, and checking their initializers.
//!
//! An object is a cell around the tuple of its fields. A small `value` that does not contain itself
//! is just that tuple, so it is never allocated.

use rustc_hash::FxHashMap;

use super::unit::Function;
use super::{Checker, Value};
use crate::diagnostic::Diagnostic;
use crate::lang::azoth::syntax::{self, ClassKind, Membership, Name, Role};
use crate::lang::azoth::types::{ClassId, Ty};
use crate::source::Span;
use crate::typed::{ExprId, LocalId, Type};

/// A `value` of more words is not worth copying.
const WIDEST_INLINE: usize = 16;

#[derive(Clone, Default)]
pub struct Class {
    pub is_value: bool,
    pub fields: Vec<Field>,
    /// For each name: a field, a method, a getter and a setter, or initializers and associated functions.
    pub members: FxHashMap<Box<str>, Vec<Member>>,
}

#[derive(Clone)]
pub struct Field {
    pub name: Name,
    pub ty: Ty,
    pub mutable: bool,
}

#[derive(Clone, Copy)]
pub struct Member {
    pub meaning: Meaning,
    pub is_public: bool,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    Field(usize),
    /// Its first parameter is `self`, unless it is an initializer or an associated function.
    Function(Role, Function),
}

/// The member whose body is being checked.
#[derive(Clone, Copy)]
pub struct Inside {
    pub class: ClassId,
    /// The binding of `self`. In an initializer, one for each field follows it, which only tracks
    /// whether that field has been assigned.
    pub this: Option<usize>,
    pub is_initializer: bool,
}

impl Checker<'_, '_> {
    /// Declares the unit's types and their fields. All are named first, so that they can refer to each other.
    pub(super) fn declare_classes(&mut self) -> Vec<ClassId> {
        let syntax = &self.tree.classes;
        let mut first_at = FxHashMap::default();
        let mut ids = Vec::new();
        for class in syntax {
            let Name { text, span } = &class.name;
            let id = self.types.declare_class(self.b, text);
            let is_value = class.kind == ClassKind::Value;
            self.items.classes[id].is_value = is_value;
            ids.push(id);
            if Ty::named(text).is_some() || ["List", "Self"].contains(&&**text) {
                self.report(Diagnostic::error(
                    *span,
                    format!("`{text}` is the name of a built-in type"),
                ));
            } else if let Some(first) = first_at.insert(text, *span) {
                self.report_duplicate("type", &class.name, first);
            } else {
                let replaced = self.items.types.insert(text.clone(), id);
                self.history.types.push((text.clone(), replaced));
            }
        }
        for (class, &id) in syntax.iter().zip(&ids) {
            self.within(Some(id), |checker| checker.declare_fields(class, id));
        }
        for &id in &ids {
            let fields = self.items.classes[id].fields.iter();
            let fields = Type::Tuple(fields.map(|field| self.held(field.ty)).collect());
            let is_inline = self.items.classes[id].is_value
                && self.room_after(Ty::Object(id), WIDEST_INLINE).is_some();
            self.types.define_class(self.b, id, fields, is_inline);
        }
        ids
    }

    /// Runs `work` where `Self` names this type.
    pub(super) fn within<R>(
        &mut self,
        class: Option<ClassId>,
        work: impl FnOnce(&mut Self) -> R,
    ) -> R {
        self.inside = class.map(|class| Inside {
            class,
            this: None,
            is_initializer: false,
        });
        let result = work(self);
        self.inside = None;
        result
    }

    fn declare_fields(&mut self, class: &syntax::Class, id: ClassId) {
        for field in &class.fields {
            if field.mutable && class.kind != ClassKind::Plain {
                let sort = if class.kind == ClassKind::Value {
                    "`value`"
                } else {
                    "`const` type"
                };
                let error = Diagnostic::error(
                    field.name.span,
                    format!("a {sort} cannot have a `var` field"),
                );
                self.report(error.with_help("declare it with `let`"));
            }
            let ty = self.resolve(field.ty);
            let fields = &mut self.items.classes[id].fields;
            let meaning = Meaning::Field(fields.len());
            fields.push(Field {
                name: field.name.clone(),
                ty,
                mutable: field.mutable,
            });
            self.add_member(id, &field.name, meaning, field.is_public);
        }
    }

    /// What is left of `room` after about the words of `ty`, with every `value` in it inline. Each
    /// level takes some room, so a type that contains itself runs out.
    fn room_after(&self, ty: Ty, room: usize) -> Option<usize> {
        let room = room.checked_sub(1)?;
        match ty {
            Ty::Optional(inner) => self.room_after(self.types[inner], room),
            Ty::Object(id) if self.items.classes[id].is_value => {
                let mut fields = self.items.classes[id].fields.iter();
                fields.try_fold(room, |room, field| self.room_after(field.ty, room))
            }
            _ => Some(room),
        }
    }

    pub(super) fn report_duplicate(&mut self, what: &str, name: &Name, first: Span) {
        let message = match &*name.text {
            "" => "two initializers take the same number of arguments".to_owned(),
            text => format!("the {what} `{text}` is declared twice"),
        };
        self.report(
            Diagnostic::error(name.span, message).with_related(first, "the first declaration"),
        );
    }

    fn add_member(&mut self, id: ClassId, name: &Name, meaning: Meaning, is_public: bool) {
        let count = |function: Function| self.types.signature(function.signature).0.len();
        let may_share_name = |other: &Member| match (other.meaning, meaning) {
            (
                Meaning::Function(Role::Initializer, first),
                Meaning::Function(Role::Initializer, second),
            ) => count(first) != count(second),
            (Meaning::Function(first, _), Meaning::Function(second, _)) => {
                matches!(
                    (first, second),
                    (Role::Getter, Role::Setter) | (Role::Setter, Role::Getter)
                )
            }
            _ => false,
        };
        let namesakes = self.items.classes[id]
            .members
            .entry(name.text.clone())
            .or_default();
        if let Some(&first) = namesakes.iter().find(|other| !may_share_name(other)) {
            return self.report_duplicate("member", name, first.span);
        }
        namesakes.push(Member {
            meaning,
            is_public,
            span: name.span,
        });
    }

    pub(super) fn declare_member(
        &mut self,
        syntax: &syntax::Function,
        member: Membership,
        id: ClassId,
    ) -> Function {
        let Membership {
            role, is_public, ..
        } = member;
        let class = Ty::Object(id);
        let mut params = Vec::new();
        if !matches!(role, Role::Initializer | Role::Associated) {
            params.push(("self", class));
        }
        for param in &syntax.params {
            let ty = match (param.ty, &param.name) {
                (None, Some(name)) => self.field_of_parameter(id, name),
                (ty, _) => ty.map_or(Ty::Error, |ty| self.resolve(ty)),
            };
            params.push((param.shown_name(), ty));
        }
        let result = syntax.result.map(|ty| self.resolve(ty));
        let rule = match (role, syntax.params.len(), result) {
            (Role::Getter, 1.., _) | (Role::Getter, _, None) => {
                Some("a getter takes only `self`, and has a result")
            }
            (Role::Setter, 0 | 2.., _) | (Role::Setter, _, Some(_)) => {
                Some("a setter takes `self` and a value, and has no result")
            }
            (Role::Initializer, _, Some(_)) => Some("an initializer has no result type"),
            _ => None,
        };
        let result = if role == Role::Initializer {
            class
        } else {
            result.unwrap_or(Ty::Void)
        };
        let mut name = self.types.class_name(id).to_owned();
        if !syntax.name.text.is_empty() {
            name = format!("{name}.{}", syntax.name.text);
        }
        let function = self.new_function(&name, syntax.name.span, &params, result);
        match rule {
            Some(rule) => _ = self.report(Diagnostic::error(syntax.name.span, rule)),
            None => self.add_member(
                id,
                &syntax.name,
                Meaning::Function(role, function),
                is_public,
            ),
        }
        function
    }

    pub(super) fn field_index(&self, id: ClassId, name: &str) -> Option<usize> {
        match self.items.classes[id].members.get(name)?.first()?.meaning {
            Meaning::Field(index) => Some(index),
            Meaning::Function(..) => None,
        }
    }

    fn field_of_parameter(&mut self, id: ClassId, name: &Name) -> Ty {
        if let Some(index) = self.field_index(id, &name.text) {
            return self.items.classes[id].fields[index].ty;
        }
        let fields = self.items.classes[id].fields.iter();
        let known: Vec<String> = fields.map(|field| field.name.text.to_string()).collect();
        self.no_member(Ty::Object(id), name, known).ty
    }

    /// An object whose fields have these values, and the others zero, `false` or `none`, or a placeholder.
    pub(super) fn new_object(&self, id: ClassId, given: &[Option<ExprId>]) -> ExprId {
        let b = self.b;
        let fields = self.items.classes[id].fields.iter().enumerate();
        let fields = b.tuple(fields.map(|(index, field)| {
            let value = given.get(index).copied().flatten();
            value.unwrap_or_else(|| b.placeholder(self.held(field.ty)))
        }));
        match self.types.is_inline(id) {
            true => fields,
            false => b.new_cell(self.held(Ty::Object(id)), fields),
        }
    }

    /// Binds `self` to a new object, whose fields are set from the `.field` parameters. It gives that
    /// local, and the statement that binds it.
    pub(super) fn start_initializer(
        &mut self,
        id: ClassId,
        syntax: &syntax::Function,
        locals: &[LocalId],
    ) -> (LocalId, ExprId) {
        let b = self.b;
        let this = b.new_local("self", self.held(Ty::Object(id)));
        let first_field = self.name_self(id, this, true) + 1;
        let fields = self.items.classes[id].fields.clone();
        for field in &fields {
            self.track_field(field, this);
        }
        let mut given = vec![None; fields.len()];
        for (param, &local) in syntax.params.iter().zip(locals) {
            if let (None, Some(name)) = (param.ty, &param.name)
                && let Some(index) = self.field_index(id, &name.text)
            {
                given[index] = Some(b.local(local));
                self.at(name.span, |checker| {
                    checker.note_assignment(first_field + index)
                });
            }
        }
        (this, b.bind(this, self.new_object(id, &given)))
    }

    /// In an initializer, the binding that tracks a field of `self`.
    pub(super) fn field_binding(&self, index: usize) -> Option<usize> {
        let inside = self.inside.filter(|inside| inside.is_initializer)?;
        Some(inside.this? + 1 + index)
    }

    /// In an initializer, reports a field that may still lack a value on this `occasion`.
    pub(super) fn require_fields(&mut self, occasion: &str) {
        let Some(inside) = self.inside.filter(|inside| inside.is_initializer) else {
            return;
        };
        let fields = self.items.classes[inside.class].fields.clone();
        for (index, field) in fields.iter().enumerate() {
            if self
                .field_binding(index)
                .is_some_and(|binding| self.take_unassigned(binding))
            {
                let message = format!(
                    "the field `{}` may have no value {occasion}",
                    field.name.text
                );
                let error = Diagnostic::error(self.span, message)
                    .with_related(field.name.span, "the field");
                self.report(
                    error.with_note("an initializer must first assign every field, on every path"),
                );
            }
        }
    }

    /// `Type()` for a type that declares no initializer.
    pub(super) fn default_object(&mut self, id: ClassId) -> Value {
        let has_default =
            |ty: Ty| ty.is_number() || matches!(ty, Ty::Bool | Ty::Optional(_) | Ty::Error);
        let Some(field) = self.items.classes[id]
            .fields
            .iter()
            .find(|field| !has_default(field.ty))
        else {
            return self.value(Ty::Object(id), self.new_object(id, &[]));
        };
        let message = format!(
            "`{}` needs an initializer, to give `{}` a value",
            self.types.class_name(id),
            field.name.text
        );
        let error =
            Diagnostic::error(self.span, message).with_related(field.name.span, "the field");
        self.report(
            error.with_note("without one, only numbers, bools and optionals start with a value"),
        )
    }
}
