//! Members: which sort a name is, and the built-in ones.

use super::objects::Receiver;
use super::{Checker, Value};
use crate::diagnostic::{Diagnostic, words};
use crate::lang::azoth::emit::library::{Entry, LIBRARY, Shape, Use};
use crate::lang::azoth::syntax::{Arithmetic, Name, Node, NodeId};
use crate::lang::azoth::types::Ty;
use crate::typed::prim::{Prim, int};

/// An error lists at most this many of the members that exist.
const MOST_LISTED: usize = 8;

/// A method with rules of its own for its types. The others are rows of the [`LIBRARY`].
#[derive(Clone, Copy, PartialEq)]
enum Member {
    Write,
    WriteLine,
    ToText,
    Integer(OnInteger),
}

#[derive(Clone, Copy, PartialEq)]
enum OnInteger {
    Remainder,
    Bitwise(Prim),
    Complement,
    ShiftLeft,
    ShiftRight,
    CountOnes,
}

/// Each member's name, and the most arguments that it takes.
const MEMBERS: [(&str, Member, usize); 12] = {
    use {Member::*, OnInteger::*};
    [
        ("write", Write, 1),
        ("write_line", WriteLine, 1),
        ("to_display_string", ToText, 0),
        ("to_invariant_string", ToText, 0),
        ("remainder", Integer(Remainder), 1),
        ("bit_and", Integer(Bitwise(int::AND)), 1),
        ("bit_or", Integer(Bitwise(int::OR)), 1),
        ("bit_xor", Integer(Bitwise(int::XOR)), 1),
        ("bit_complement", Integer(Complement), 0),
        ("bit_shift_left_by", Integer(ShiftLeft), 1),
        ("bit_shift_right_by", Integer(ShiftRight), 1),
        ("count_one_bits", Integer(CountOnes), 0),
    ]
};

impl Checker<'_, '_> {
    /// A field, a property, or with `args` a call.
    pub(super) fn member(
        &mut self,
        receiver: NodeId,
        name: &Name,
        args: Option<&[NodeId]>,
        hint: Option<Ty>,
    ) -> Value {
        if let Some(class) = self.class_in_expression(receiver) {
            return self.associated(class, name, args);
        }
        let checked = self.receiver(receiver);
        self.member_of(checked, Some(receiver), name, args, hint)
    }

    pub(super) fn member_of(
        &mut self,
        receiver: Receiver,
        syntax: Option<NodeId>,
        name: &Name,
        args: Option<&[NodeId]>,
        hint: Option<Ty>,
    ) -> Value {
        match receiver.value.ty {
            Ty::Error | Ty::Never => {
                self.abandon_call(args.unwrap_or_default());
                receiver.value
            }
            Ty::Object(class) => self.object_member(receiver, class, name, args),
            _ => self.built_in_member(receiver.value, syntax, name, args, hint),
        }
    }

    /// Reports that a type has no such member, and lists the nearest of those that it has.
    pub(super) fn no_member(&mut self, ty: Ty, name: &Name, mut known: Vec<String>) -> Value {
        let text = &*name.text;
        if matches!(ty, Ty::Object(_)) && self.tree.skipped_names.contains(text) {
            return self.invalid();
        }
        let message = format!("{} has no member `{text}`", self.types.show(ty));
        let mut error = Diagnostic::error(name.span, message)
            .with_suggestion(text, known.iter().map(|name| &**name));
        if ty.is_optional() {
            error =
                error.with_help("it may be `none`: take its value with `if x is let y? { ... }`");
        }
        known.sort_by_cached_key(|known| (words::edit_distance(text, known), known.clone()));
        known.dedup();
        if !known.is_empty() {
            let which = if known.len() > MOST_LISTED {
                "the nearest members"
            } else {
                "its members"
            };
            known.truncate(MOST_LISTED);
            error = error.with_note(format!("{which}: `{}`", known.join("`, `")));
        }
        self.report(error)
    }

    pub(super) fn misplaced_parentheses(&mut self, name: &str, is_property: bool) -> Value {
        self.error(match is_property {
            true => format!("`{name}` is a property: remove the parentheses"),
            false => format!("`{name}` is a method: call it with parentheses"),
        })
    }

    fn has_member(&self, ty: Ty, member: Member) -> bool {
        match member {
            Member::Write | Member::WriteLine => ty == Ty::Console,
            Member::ToText => self.emitter().is_displayable(ty),
            Member::Integer(_) => matches!(ty, Ty::Integer(_)),
        }
    }

    /// `syntax` is the receiver's, if it may be a variable.
    pub(super) fn built_in_member(
        &mut self,
        target: Value,
        syntax: Option<NodeId>,
        name: &Name,
        args: Option<&[NodeId]>,
        hint: Option<Ty>,
    ) -> Value {
        let b = self.b;
        let given = args.unwrap_or_default();
        let library = LIBRARY
            .iter()
            .filter(|entry| entry.owner.includes(self.types, target.ty));
        // Of two rows with one name, the second takes more arguments.
        let mut namesakes = library.clone().filter(|entry| entry.name == &*name.text);
        let fitting = namesakes
            .clone()
            .find(|entry| entry.params.map(<[_]>::len) == args.map(<[_]>::len));
        if let Some(entry) = fitting.or_else(|| namesakes.next_back()) {
            if let Some(list) = syntax.filter(|_| entry.changes) {
                self.refuse_change_of_input(list);
                self.warn_if_walked(list, entry.name);
            }
            return self.library_member(entry, target, args);
        }
        let members = MEMBERS
            .iter()
            .filter(|entry| self.has_member(target.ty, entry.1));
        let Some(&(name, member, most)) = members.clone().find(|entry| entry.0 == &*name.text)
        else {
            let known = members
                .map(|entry| entry.0)
                .chain(library.map(|entry| entry.name));
            self.no_member(target.ty, name, known.map(str::to_owned).collect());
            return self.abandon_call(given);
        };
        let fewest = if member == Member::WriteLine { 0 } else { most };
        if args.is_none() {
            return self.misplaced_parentheses(name, false);
        } else if !(fewest..=most).contains(&given.len()) {
            self.wrong_count(name, fewest..=most, given.len());
            return self.abandon_call(given);
        }
        match member {
            Member::Integer(member) => self.integer_member(target, name, member, given, hint),
            Member::Write | Member::WriteLine => {
                let mut statements = vec![target.code];
                if let [text] = *given {
                    statements.push(b.print([self.expect(text, Ty::String)]));
                }
                if member == Member::WriteLine {
                    statements.push(b.print([b.text("\n")]));
                }
                self.value(Ty::Void, b.seq(statements))
            }
            Member::ToText => {
                let text = self.display(target);
                self.value(Ty::String, text)
            }
        }
    }

    fn warn_if_walked(&mut self, list: NodeId, method: &str) {
        if let Node::Name(name) = &self.tree.nodes[list].0
            && self
                .scopes
                .find(name)
                .is_some_and(|index| self.walked.contains(&index))
        {
            let message = format!("`{method}` changes `{name}` while a `foreach` walks it");
            let warning = Diagnostic::warning(self.span, message);
            self.diagnostics
                .report(warning.with_note("Azoth's own compiler rejects this"));
        }
    }

    fn type_of_shape(&mut self, shape: Shape, own: Ty) -> Ty {
        match shape {
            Shape::Is(ty) => ty,
            Shape::Own => own,
            Shape::Item => self.types.item(own),
            Shape::Real if own.is_float() => own,
            Shape::Real => Ty::Float64,
            Shape::Iterator => self.types.iterator(self.b, self.types.item(own)),
            Shape::Optional(inner) => {
                let inner = self.type_of_shape(*inner, own);
                self.optional(inner)
            }
            Shape::List(item) => {
                let item = self.type_of_shape(*item, own);
                self.types.list(self.b, item)
            }
        }
    }

    fn library_member(&mut self, entry: &Entry, target: Value, args: Option<&[NodeId]>) -> Value {
        let b = self.b;
        if entry.params.is_some() != args.is_some() {
            return self.misplaced_parentheses(entry.name, args.is_some());
        }
        let ty = target.ty;
        let shapes = entry.params.unwrap_or_default().iter();
        let params: Vec<Ty> = shapes.map(|&shape| self.type_of_shape(shape, ty)).collect();
        let result = self.type_of_shape(entry.result, ty);
        let mut args = self.arguments(entry.name, args.unwrap_or_default(), &params);
        let mut code = Vec::new();
        let this = b.save(target.code, self.held(ty), &mut code);
        for (arg, param) in args.iter_mut().zip(params) {
            *arg = b.save(*arg, self.held(param), &mut code);
        }
        let e = self.emitter();
        let args = &args;
        let value = (entry.emit)(Use {
            e,
            ty,
            result,
            this,
            args,
        });
        self.value(result, b.after(code, value))
    }

    fn integer_member(
        &mut self,
        mut target: Value,
        name: &str,
        member: OnInteger,
        args: &[NodeId],
        hint: Option<Ty>,
    ) -> Value {
        use OnInteger::*;
        let b = self.b;
        let is_shift = matches!(member, ShiftLeft | ShiftRight);
        let other = args
            .first()
            .map(|&arg| self.expression(arg, (!is_shift).then_some(target.ty)));
        // The bits of a literal are those of the type that its context wants, unless the other
        // operand has a type to give it.
        let has_typed_partner = !is_shift && other.is_some_and(|other| !other.is_literal);
        let wants_integer = hint.is_some_and(|ty| matches!(self.types.core(ty), Ty::Integer(_)));
        if wants_integer && !has_typed_partner && !matches!(member, Remainder | CountOnes) {
            target = self.adapt(target, hint);
        }
        let Ty::Integer(integer) = target.ty else {
            return self.invalid();
        };
        let integers = self.integers(integer);
        let other = other.unwrap_or(target);
        let (ty, code) = match member {
            CountOnes => (Ty::INT, integers.count_ones(target.code)),
            Complement => (target.ty, integers.complement(target.code)),
            Remainder => return self.arithmetic(Arithmetic::Remainder, target, other, hint),
            Bitwise(prim) => match self.balance(target, other) {
                Some((ty @ (Ty::Integer(_) | Ty::Error), x, y)) => (ty, b.prim(prim, [x, y])),
                _ => return self.not_applicable(name, &[target, other]),
            },
            ShiftLeft => {
                let count = self.coerce(other, Ty::INT);
                (target.ty, integers.shift_left(target.code, count))
            }
            ShiftRight => {
                let count = self.coerce(other, Ty::INT);
                (target.ty, b.prim(int::SHIFT_RIGHT, [target.code, count]))
            }
        };
        self.value(ty, code)
    }
}
