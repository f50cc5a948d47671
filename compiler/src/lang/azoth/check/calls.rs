//! Calls, and the built-in members of the console, numbers and lists.

use super::{Check, Value};
use crate::diagnostic::{Diagnostic, words};
use crate::lang::azoth::syntax::{Arithmetic, Name, Node, NodeId};
use crate::lang::azoth::types::{Integer, Part, Ty};
use crate::typed::prim::{float, int, io, notation};
use crate::typed::{ExprId, Place};

/// A member's name, and the fewest and most arguments that it takes. A property has no counts.
type Member = (&'static str, Option<(usize, usize)>);

const fn method(name: &'static str, arguments: usize) -> Member {
    (name, Some((arguments, arguments)))
}

const CONSOLE_MEMBERS: &[Member] = &[method("write", 1), ("write_line", Some((0, 1)))];
const LIST_MEMBERS: &[Member] = &[
    ("count", None),
    method("add", 1),
    method("get", 1),
    method("at", 1),
    method("set", 2),
    method("clear", 0),
];
const DISPLAY_MEMBERS: &[Member] = &[
    method("to_display_string", 0),
    method("to_invariant_string", 0),
];
const INTEGER_MEMBERS: &[Member] = &[
    DISPLAY_MEMBERS[0],
    DISPLAY_MEMBERS[1],
    method("remainder", 1),
    method("bit_and", 1),
    method("bit_or", 1),
    method("bit_xor", 1),
    method("bit_complement", 0),
    method("bit_shift_left_by", 1),
    method("bit_shift_right_by", 1),
    method("count_one_bits", 0),
];

/// Functions.
impl<'a> Check<'a, '_> {
    pub(super) fn call(&mut self, callee: NodeId, args: &[NodeId]) -> Value {
        let b = self.b;
        let (node, callee_span) = &self.tree.nodes[callee];
        let name = if let Node::Name(name) = node {
            Some(&**name)
        } else {
            None
        };
        if let Some(name) = name.filter(|name| !self.scopes.contains(name)) {
            return self.call_by_name(name, args).unwrap_or_else(|| {
                self.at(*callee_span, |check| check.unknown(name, "function"));
                self.abandon_call(args)
            });
        }
        let callee = self.expression(callee, None);
        let Ty::Function(signature) = callee.ty else {
            self.abandon_call(args);
            return self.cut_short(&[callee]).unwrap_or_else(|| {
                let message = format!("this is {}, not a function", self.types.show(callee.ty));
                self.report(Diagnostic::error(callee.span, message))
            });
        };
        let (params, result) = self.types.signature(signature);
        let args = self.arguments(name.unwrap_or("the function"), args, &params);
        self.value(result, b.call_closure(callee.code, args))
    }

    fn call_by_name(&mut self, name: &str, args: &[NodeId]) -> Option<Value> {
        let b = self.b;
        if let Some(&function) = self.items.functions.get(name) {
            let (params, result) = self.types.signature(function.signature);
            let args = self.arguments(name, args, &params);
            return Some(self.value(result, b.call(function.id, args)));
        } else if let Some(index) = self.host_function(name) {
            return Some(self.call_host(index, args));
        }
        let opening = match name {
            "ABORT" => "aborted",
            "UNREACHABLE" => "reached code that was marked `UNREACHABLE`",
            _ => return None,
        };
        let text = self.arguments(
            name,
            args,
            if args.is_empty() { &[] } else { &[Ty::String] },
        );
        let opening = if text.is_empty() {
            b.text(opening)
        } else {
            b.text(format!("{opening}: "))
        };
        Some(self.value(Ty::Never, b.fail(std::iter::once(opening).chain(text))))
    }

    /// Checks the arguments of a call that is wrong, for their own errors.
    fn abandon_call(&mut self, args: &[NodeId]) -> Value {
        args.iter()
            .for_each(|&arg| _ = self.expression(arg, Some(Ty::Error)));
        self.invalid()
    }

    fn wrong_count(&mut self, name: &str, wanted: usize, args: &[NodeId]) -> Value {
        self.error(format!(
            "`{name}` takes {}, but is given {}",
            words::counted(wanted, "argument"),
            args.len()
        ));
        self.abandon_call(args)
    }

    pub(super) fn arguments(&mut self, name: &str, args: &[NodeId], params: &[Ty]) -> Vec<ExprId> {
        if args.len() != params.len() {
            return vec![self.wrong_count(name, params.len(), args).code; params.len()];
        }
        args.iter()
            .zip(params)
            .map(|(&arg, &param)| self.expect(arg, param))
            .collect()
    }

    pub(super) fn return_from_function(&mut self, value: Option<NodeId>) -> Value {
        let b = self.b;
        let Some(returns) = self.returns else {
            self.error("`return` is not inside a function");
            return self.abandon_call(value.as_slice());
        };
        let code = match value {
            Some(value) if returns.ty == Ty::Void => {
                let error = Diagnostic::error(
                    self.span,
                    "this function is `void`, so its `return` takes no value",
                );
                self.report(error.with_help("give the function a result type with `-> T`"));
                self.abandon_call(&[value]).code
            }
            Some(value) => self.expect(value, returns.ty),
            None if matches!(returns.ty, Ty::Void | Ty::Error) => b.void(),
            None => {
                self.error(format!(
                    "this `return` needs a value of type {}",
                    self.types.show(returns.ty)
                ))
                .code
            }
        };
        self.value(Ty::Never, b.leave(returns.label, code))
    }
}

/// Strings and lists.
impl Check<'_, '_> {
    pub(super) fn interpolation(&mut self, pieces: &[NodeId]) -> Value {
        let mut texts = Vec::new();
        for &piece in pieces {
            let value = self.expression(piece, None);
            texts.push(self.display(value));
        }
        self.value(Ty::String, self.b.concat(texts))
    }

    /// The text of a number, a bool or a string.
    pub(super) fn display(&mut self, value: Value) -> ExprId {
        let b = self.b;
        match value.ty {
            Ty::String | Ty::Never | Ty::Error => value.code,
            Ty::Integer(_) => b.prim(int::TO_TEXT, [value.code]),
            Ty::Float32 => b.prim(notation::SINGLE_TO_TEXT, [value.code]),
            Ty::Float64 => b.prim(float::TO_TEXT, [value.code]),
            Ty::Bool => b.branch(value.code, b.text("true"), b.text("false")),
            ty => {
                let error = Diagnostic::error(
                    value.span,
                    format!("{} cannot be put in a string", self.types.show(ty)),
                );
                let help = "it may be `none`: give a value for that case with `??`";
                let note = "only numbers, bools and strings can be interpolated";
                self.report(if ty.is_optional() {
                    error.with_help(help)
                } else {
                    error.with_note(note)
                })
                .code
            }
        }
    }

    pub(super) fn list_display(&mut self, items: &[NodeId], hint: Option<Ty>) -> Value {
        let wanted = match hint.map(|hint| self.types.core(hint)) {
            Some(Ty::List(item)) => Some(self.types[item]),
            Some(Ty::Error) => Some(Ty::Error),
            _ => None,
        };
        let mut values: Vec<Value> = items
            .iter()
            .map(|&item| self.expression(item, wanted))
            .collect();
        if values.is_empty() && wanted.is_none() {
            let error = Diagnostic::error(self.span, "the type of this empty list is not known");
            return self.report(error.with_help("write `List[T]()`"));
        }
        let item = wanted.unwrap_or_else(|| self.unify(&mut values, None, "items"));
        let entries = values
            .into_iter()
            .map(|value| self.coerce(value, item))
            .collect();
        let ty = self.types.list(self.b, item);
        self.new_list(ty, entries)
    }

    pub(super) fn new_list(&self, ty: Ty, entries: Vec<ExprId>) -> Value {
        let Ty::List(item) = ty else {
            return self.invalid();
        };
        self.value(
            ty,
            self.b.new_cell(
                self.held(ty),
                self.b.row(self.types.row(self.b, item), entries),
            ),
        )
    }
}

/// Members.
impl Check<'_, '_> {
    pub(super) fn member(
        &mut self,
        receiver: NodeId,
        name: &Name,
        args: Option<&[NodeId]>,
        hint: Option<Ty>,
    ) -> Value {
        let b = self.b;
        let given = args.unwrap_or_default();
        let target = self.expression(receiver, None);
        let members = match target.ty {
            Ty::Console => CONSOLE_MEMBERS,
            Ty::List(_) => LIST_MEMBERS,
            Ty::Integer(_) => INTEGER_MEMBERS,
            Ty::Bool | Ty::Float32 | Ty::Float64 => DISPLAY_MEMBERS,
            Ty::Error | Ty::Never => {
                self.abandon_call(given);
                return target;
            }
            _ => &[],
        };
        let Some(&(name, counts)) = members.iter().find(|member| member.0 == &*name.text) else {
            let error = Diagnostic::error(
                name.span,
                format!(
                    "{} has no member `{}`",
                    self.types.show(target.ty),
                    name.text
                ),
            );
            self.report(error.with_suggestion(&name.text, members.iter().map(|member| member.0)));
            return self.abandon_call(given);
        };
        match (counts, args) {
            (None, Some(_)) => {
                return self.error(format!("`{name}` is a property: remove the parentheses"));
            }
            (Some(_), None) => {
                return self.error(format!("`{name}` is a method: call it with parentheses"));
            }
            (Some((fewest, most)), _) if !(fewest..=most).contains(&given.len()) => {
                return self.wrong_count(name, most, given);
            }
            _ => {}
        }
        match target.ty {
            Ty::Console => {
                let text = given.first().map(|&text| self.expect(text, Ty::String));
                let pieces = text
                    .into_iter()
                    .chain((name == "write_line").then(|| b.text("\n")));
                self.value(
                    Ty::Void,
                    b.seq(
                        [target.code]
                            .into_iter()
                            .chain(pieces.map(|piece| b.prim(io::PRINT, [piece]))),
                    ),
                )
            }
            Ty::List(item) => {
                if ["add", "set", "clear"].contains(&name) {
                    self.refuse_change_of_input(receiver);
                }
                self.list_member(target, item, name, given)
            }
            Ty::Integer(_) if !name.starts_with("to_") => {
                self.integer_member(target, name, given, hint)
            }
            _ => {
                let text = self.display(target);
                self.value(Ty::String, text)
            }
        }
    }

    fn list_member(&mut self, list: Value, item: Part, name: &str, args: &[NodeId]) -> Value {
        let b = self.b;
        let item_ty = self.types[item];
        let place = Place::cell(list.code);
        let (ty, code) = match name {
            "count" => (Ty::SIZE, b.length(b.read_cell(list.code))),
            "add" => (Ty::Void, b.push(place, self.expect(args[0], item_ty))),
            "set" => (
                Ty::Void,
                b.assign(
                    place.index(self.expect(args[0], Ty::SIZE)),
                    self.expect(args[1], item_ty),
                ),
            ),
            "clear" => (
                Ty::Void,
                b.assign(place, b.row(self.types.row(b, item), Vec::new())),
            ),
            _ => {
                // The index may change the list, so the row is read after it.
                let index = self.expect(args[0], Ty::SIZE);
                let get = |list| {
                    b.with(index, |index| {
                        b.index(b.read_cell(b.local(list)), b.local(index))
                    })
                };
                (item_ty, b.with(list.code, get))
            }
        };
        self.value(ty, code)
    }

    fn integer_member(
        &mut self,
        target: Value,
        name: &str,
        args: &[NodeId],
        hint: Option<Ty>,
    ) -> Value {
        let b = self.b;
        let is_shift = name.starts_with("bit_shift");
        let other = args
            .first()
            .map(|&arg| self.expression(arg, (!is_shift).then_some(target.ty)));
        let is_alone = is_shift || other.is_none_or(|other| other.is_literal);
        let keeps_type = name.starts_with("bit_")
            && matches!(hint.map(|h| self.types.core(h)), Some(Ty::Integer(_)));
        let target = if is_alone && keeps_type {
            self.adapt(target, hint)
        } else {
            target
        };
        let Ty::Integer(integer) = target.ty else {
            return self.invalid();
        };
        let Some(other) = other else {
            return match (name, integer.max()) {
                ("count_one_bits", _) => {
                    let is_negative = |number| {
                        integer
                            .is_signed()
                            .then(|| b.prim(int::LT, [number, b.int(0)]))
                    };
                    let bits = self.wrapped(integer, target.code, is_negative, |x| {
                        self.low_bits(integer, x)
                    });
                    self.value(Ty::INT, b.prim(int::COUNT_ONES, [bits]))
                }
                (_, Some(max)) if !integer.is_signed() => self.value(
                    target.ty,
                    b.prim(int::SUB, [b.big_int(&max.into()), target.code]),
                ),
                _ => self.checked(
                    integer,
                    b.prim(int::SUB, [b.int(-1), target.code]),
                    (!integer.is_signed(), false),
                ),
            };
        };
        let prim = match name {
            "remainder" => return self.arithmetic(Arithmetic::Remainder, target, other, hint),
            "bit_and" => int::AND,
            "bit_or" => int::OR,
            "bit_xor" => int::XOR,
            _ => {
                let count = self.coerce(other, Ty::INT);
                let shifted = match name {
                    "bit_shift_left_by" => self.shift_left(integer, target.code, count),
                    _ => b.prim(int::SHIFT_RIGHT, [target.code, count]),
                };
                return self.value(target.ty, shifted);
            }
        };
        match self.balance(target, other) {
            Some((ty @ (Ty::Integer(_) | Ty::Error), x, y)) => self.value(ty, b.prim(prim, [x, y])),
            _ => self.not_applicable(name, &[target, other]),
        }
    }

    /// The bits that a fixed-size type keeps, as a number that is not negative.
    fn low_bits(&self, integer: Integer, code: ExprId) -> ExprId {
        let mask = integer
            .bits()
            .map(|bits| self.b.big_int(&((1_i128 << bits) - 1).into()));
        mask.map_or(code, |mask| self.b.prim(int::AND, [code, mask]))
    }

    /// `wrap` of a number, where that changes nothing unless `is_needed`. The mask of a 64-bit type is
    /// a big integer, which would take a loop off its fast path, so it is applied only then.
    fn wrapped(
        &self,
        integer: Integer,
        code: ExprId,
        is_needed: impl FnOnce(ExprId) -> Option<ExprId>,
        wrap: impl FnOnce(ExprId) -> ExprId,
    ) -> ExprId {
        let b = self.b;
        if integer.bits() != Some(64) {
            return wrap(code);
        }
        b.with(code, |number| match is_needed(b.local(number)) {
            Some(is_needed) => b.branch(is_needed, wrap(b.local(number)), b.local(number)),
            None => b.local(number),
        })
    }

    fn shift_left(&self, integer: Integer, value: ExprId, count: ExprId) -> ExprId {
        let b = self.b;
        let (Some(bits), Some(min)) = (integer.bits(), integer.min()) else {
            return b.prim(int::SHIFT_LEFT, [value, count]);
        };
        let bits = b.int(bits.into());
        let count = b.with(count, |count| {
            b.branch(
                b.prim(int::GT, [b.local(count), bits]),
                bits,
                b.local(count),
            )
        });
        let shifted = b.prim(int::SHIFT_LEFT, [value, count]);
        let is_outside = |shifted| self.out_of_range(shifted, integer, (integer.is_signed(), true));
        self.wrapped(integer, shifted, is_outside, |shifted| {
            if min == 0 {
                return self.low_bits(integer, shifted);
            }
            let min = b.big_int(&min.into());
            b.prim(
                int::ADD,
                [
                    self.low_bits(integer, b.prim(int::SUB, [shifted, min])),
                    min,
                ],
            )
        })
    }
}
