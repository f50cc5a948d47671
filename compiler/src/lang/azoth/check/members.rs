//! The built-in members of the console, lists and numbers.

use super::{Checker, Value};
use crate::diagnostic::Diagnostic;
use crate::lang::azoth::syntax::{Arithmetic, Name, NodeId};
use crate::lang::azoth::types::{Part, Ty};
use crate::typed::Place;
use crate::typed::prim::{Prim, int};

#[derive(Clone, Copy, PartialEq)]
enum Member {
    Write,
    WriteLine,
    ToText,
    List(OnList),
    Integer(OnInteger),
}

#[derive(Clone, Copy, PartialEq)]
enum OnList {
    /// The only member that is a property, and not a method.
    Count,
    Add,
    Get,
    Set,
    Clear,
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
const MEMBERS: [(&str, Member, usize); 18] = {
    use {Member::*, OnInteger::*, OnList::*};
    [
        ("write", Write, 1),
        ("write_line", WriteLine, 1),
        ("to_display_string", ToText, 0),
        ("to_invariant_string", ToText, 0),
        ("count", List(Count), 0),
        ("add", List(Add), 1),
        ("get", List(Get), 1),
        ("at", List(Get), 1),
        ("set", List(Set), 2),
        ("clear", List(Clear), 0),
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

impl Member {
    fn belongs_to(self, ty: Ty) -> bool {
        match self {
            Member::Write | Member::WriteLine => ty == Ty::Console,
            Member::ToText => ty.is_number() || ty == Ty::Bool,
            Member::List(_) => matches!(ty, Ty::List(_)),
            Member::Integer(_) => matches!(ty, Ty::Integer(_)),
        }
    }
}

impl Checker<'_, '_> {
    /// A property, or with `args` a method call.
    pub(super) fn member(
        &mut self,
        receiver: NodeId,
        Name { text: name, span }: &Name,
        args: Option<&[NodeId]>,
        hint: Option<Ty>,
    ) -> Value {
        let b = self.b;
        let given = args.unwrap_or_default();
        let target = self.expression(receiver, None);
        if matches!(target.ty, Ty::Error | Ty::Never) {
            self.abandon_call(given);
            return target;
        }
        let members = MEMBERS.iter().filter(|entry| entry.1.belongs_to(target.ty));
        let Some(&(name, member, most)) = members.clone().find(|entry| entry.0 == &**name) else {
            let message = format!("{} has no member `{name}`", self.types.show(target.ty));
            let known = members.map(|entry| entry.0);
            self.report(Diagnostic::error(*span, message).with_suggestion(name, known));
            return self.abandon_call(given);
        };
        let is_property = member == Member::List(OnList::Count);
        let fewest = if member == Member::WriteLine { 0 } else { most };
        if is_property && args.is_some() {
            return self.error(format!("`{name}` is a property: remove the parentheses"));
        } else if !is_property && args.is_none() {
            return self.error(format!("`{name}` is a method: call it with parentheses"));
        } else if !(fewest..=most).contains(&given.len()) {
            self.wrong_count(name, fewest..=most, given.len());
            return self.abandon_call(given);
        }
        match (member, target.ty) {
            (Member::List(member), Ty::List(item)) => {
                if matches!(member, OnList::Add | OnList::Set | OnList::Clear) {
                    self.refuse_change_of_input(receiver);
                }
                self.list_member(target, item, member, given)
            }
            (Member::Integer(member), _) => self.integer_member(target, name, member, given, hint),
            (Member::Write | Member::WriteLine, _) => {
                let mut statements = vec![target.code];
                if let [text] = *given {
                    statements.push(b.print([self.expect(text, Ty::String)]));
                }
                if member == Member::WriteLine {
                    statements.push(b.print([b.text("\n")]));
                }
                self.value(Ty::Void, b.seq(statements))
            }
            _ => {
                let text = self.display(target);
                self.value(Ty::String, text)
            }
        }
    }

    fn list_member(&mut self, list: Value, item: Part, member: OnList, args: &[NodeId]) -> Value {
        let b = self.b;
        let item_ty = self.types[item];
        let place = Place::cell(list.code);
        let (ty, code) = match member {
            OnList::Count => (Ty::SIZE, b.length(b.read_cell(list.code))),
            OnList::Add => (Ty::Void, b.push(place, self.expect(args[0], item_ty))),
            OnList::Set => {
                let place = place.index(self.expect(args[0], Ty::SIZE));
                (Ty::Void, b.assign(place, self.expect(args[1], item_ty)))
            }
            OnList::Clear => {
                let empty = b.row(self.types.row(b, item), Vec::new());
                (Ty::Void, b.assign(place, empty))
            }
            OnList::Get => {
                // The index may change the list, so the row is read after it.
                let index = self.expect(args[0], Ty::SIZE);
                let get = |list| b.share(index, |index| b.index(b.read_cell(list), index));
                (item_ty, b.share(list.code, get))
            }
        };
        self.value(ty, code)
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
