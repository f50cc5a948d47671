//! The meaning of operators and subscripts: which kinds they take, and which they give.

use jitc_runtime::float::shortest;
use smallvec::SmallVec;

use super::Checker;
use crate::diagnostic::{Common, Diagnostic};
use crate::lang::exprtk::kind::Kind;
use crate::lang::exprtk::library::formula::{self, Formula, OnNull, OnVectors};
use crate::lang::exprtk::syntax::{Arithmetic, Logic, Token};
use crate::lang::exprtk::term::Term;
use crate::lang::exprtk::tree::{NodeId, Op};
use crate::lang::kit::Parse;
use crate::source::Span;

fn arithmetic(operator: Arithmetic) -> &'static Formula {
    match operator {
        Arithmetic::Add => &formula::ADD,
        Arithmetic::Subtract => &formula::SUBTRACT,
        Arithmetic::Multiply => &formula::MULTIPLY,
        Arithmetic::Divide => &formula::DIVIDE,
        Arithmetic::Remainder => &formula::REMAINDER,
        Arithmetic::Power => &formula::POWER,
    }
}

fn logic(operator: Logic) -> &'static Formula {
    match operator {
        Logic::And => &formula::AND,
        Logic::Nand => &formula::NAND,
        Logic::AndThen => &formula::ALL,
        Logic::Or => &formula::OR,
        Logic::Nor => &formula::NOR,
        Logic::Xor => &formula::XOR,
        Logic::Xnor => &formula::XNOR,
        Logic::OrElse => &formula::ANY,
    }
}

impl Checker<'_, '_> {
    /// The operator at `sign` on two operands.
    pub(super) fn binary(
        &mut self,
        operator: Token,
        sign: Span,
        operands: [NodeId; 2],
        span: Span,
    ) -> NodeId {
        let [left, right] = operands;
        if !self.are_values(&operands) {
            return self.tree.invalid(span);
        }
        let texts = operands.map(|operand| self.tree[operand].kind) == [Kind::Text; 2];
        let (op, kind) = match operator {
            Token::Assign(operator) => return self.assignment(operator, sign, operands, span),
            Token::Swap => return self.swap(sign, operands, span),
            Token::Arithmetic(Arithmetic::Add) if texts => (Op::Concat(left, right), Kind::Text),
            Token::Compare(comparison) if texts => {
                (Op::CompareTexts(comparison, left, right), Kind::Number)
            }
            Token::Search(search) if texts => (Op::Search(search, left, right), Kind::Number),
            Token::Arithmetic(operator) => {
                return self.operate(arithmetic(operator), sign, &operands, span);
            }
            Token::Logic(operator) => {
                return self.operate(logic(operator), sign, &operands, span);
            }
            Token::Compare(operator) => {
                return self.operate(formula::comparing(operator), sign, &operands, span);
            }
            _ => return self.mismatch(sign, &operands),
        };
        self.tree.add(op, kind, span)
    }

    /// Whether every operand is valid and gives a value. A jump among them is reported.
    fn are_values(&mut self, operands: &[NodeId]) -> bool {
        for &operand in operands {
            let keyword = match self.tree[operand].op {
                Op::Break(_) => "break",
                Op::Continue => "continue",
                Op::Return(_) => "return",
                _ => continue,
            };
            let message = format!("`{keyword}` cannot be an operand");
            let error = Diagnostic::error(self.tree[operand].span, message);
            self.report(error.with_help("make it a statement, or a branch of `if` or `? :`"));
            return false;
        }
        !self.any_invalid(operands)
    }

    /// The error for an operator or function, at `sign`, that does not take operands of these kinds.
    pub(super) fn mismatch_error(&self, sign: Span, operands: &[NodeId]) -> Diagnostic {
        let subject = match self.text(sign) {
            "" => "an implied multiplication".to_owned(),
            name => format!("`{name}`"),
        };
        let nouns: Vec<&str> = operands
            .iter()
            .map(|&operand| self.tree[operand].kind.noun())
            .collect();
        let given = match &nouns[..] {
            [] => "no arguments".to_owned(),
            [only] => (*only).to_owned(),
            [earlier @ .., last] if earlier.len() < 8 => {
                format!("{} and {last}", earlier.join(", "))
            }
            _ => "these arguments".to_owned(),
        };
        Diagnostic::error(sign, format!("{subject} cannot take {given}"))
    }

    fn mismatch(&mut self, sign: Span, operands: &[NodeId]) -> NodeId {
        let mut error = self.mismatch_error(sign, operands);
        for &operand in operands.iter().take(4) {
            let label = format!("this is {}", self.tree[operand].kind.noun());
            error = error.with_related(self.tree[operand].span, label);
        }
        self.reject(error)
    }

    /// An operator or function on numbers, whose name is at `sign`.
    pub(super) fn operate(
        &mut self,
        formula: &'static Formula,
        sign: Span,
        operands: &[NodeId],
        span: Span,
    ) -> NodeId {
        if !self.are_values(operands) {
            return self.tree.invalid(span);
        }
        let kinds: SmallVec<[Kind; 4]> = operands
            .iter()
            .map(|&operand| self.tree[operand].kind)
            .collect();
        // A function of one number, or of any count of them, reads a string as NaN.
        let lenient = matches!(formula.arity, None | Some(1))
            && self.text(sign).starts_with(char::is_alphabetic);
        let kind = match (formula.on_vectors, &kinds[..]) {
            (_, [Kind::Text, Kind::Text, Kind::Text])
                if std::ptr::eq(formula, &formula::IN_RANGE) =>
            {
                return self
                    .tree
                    .add(Op::TextInRange(operands.into()), Kind::Number, span);
            }
            _ if kinds.contains(&Kind::Text) && !lenient => return self.mismatch(sign, operands),
            (_, [Kind::Number | Kind::Null, Kind::Vector(_)])
                if std::ptr::eq(formula, &formula::POWER) =>
            {
                return self.mismatch(sign, operands);
            }
            (OnVectors::Reduces(reduction), [Kind::Vector(_)]) => {
                return self
                    .tree
                    .add(Op::Reduce(reduction, operands[0]), Kind::Number, span);
            }
            (OnVectors::Elementwise, _) => kinds.iter().copied().fold(Kind::Number, Kind::zip),
            _ => Kind::Number,
        };
        if kind == Kind::Number
            && matches!(formula.arity, Some(1 | 2))
            && kinds.contains(&Kind::Null)
        {
            return self.with_null(formula.on_null, operands, span);
        }
        let b = self.context.builder;
        let constant = |&operand| {
            let term = Term::constant(b, self.tree.constant(operand)?);
            Some(term.with_precision(self.tree.is_single))
        };
        let constants: Option<SmallVec<[Term<'_>; 4]>> = operands.iter().map(constant).collect();
        match constants.and_then(|mut constants| formula.apply(&mut constants, false).as_constant())
        {
            Some(value) => self.tree.number(value, span),
            None => self
                .tree
                .add(Op::Apply(formula, operands.into()), kind, span),
        }
    }

    /// An operation with a `null` operand. The effects of the other operand stay.
    fn with_null(&mut self, rule: OnNull, operands: &[NodeId], span: Span) -> NodeId {
        let other = operands
            .iter()
            .copied()
            .find(|&operand| self.tree[operand].kind != Kind::Null);
        let value = match (rule, other) {
            (OnNull::OtherOperand, Some(other)) => return other,
            (OnNull::Gives(value), _) => self.tree.number(value, span),
            _ => self.tree.null(span),
        };
        match other.filter(|&other| self.tree[other].has_effects) {
            Some(other) => self
                .tree
                .add(Op::Sequence(vec![other, value]), Kind::Number, span),
            None => value,
        }
    }

    /// Whether `target` can be changed. If not, that is reported.
    fn is_assignable(&mut self, target: NodeId) -> bool {
        let note = match self.tree.variable_of(target) {
            _ if self.tree.is_read_only(target) => "the host has made it immutable",
            Some(_) => return true,
            None => "only a variable, an element of a vector or a range of a string can change",
        };
        let error = Common::NotAssignable.at(self.tree[target].span);
        self.report(error.with_note(note));
        false
    }

    fn assignment(
        &mut self,
        operator: Option<Arithmetic>,
        sign: Span,
        operands: [NodeId; 2],
        span: Span,
    ) -> NodeId {
        let [target, value] = operands;
        if !self.is_assignable(target) {
            return self.tree.invalid(span);
        }
        let kind = self.tree[target].kind;
        let fits = match (kind, self.tree[value].kind, operator) {
            (Kind::Text, Kind::Text, None) => true,
            (Kind::Text, Kind::Text, Some(Arithmetic::Add)) => {
                matches!(self.tree[target].op, Op::Variable(_))
            }
            (target, value, _) => target != Kind::Text && value != Kind::Text,
        };
        if !fits {
            return self.mismatch(sign, &operands);
        }
        let kind = match (kind, self.tree[value].kind, operator) {
            (Kind::Vector(Some(_)), source @ Kind::Vector(Some(_)), None) => kind.zip(source),
            _ => kind,
        };
        let operator = operator.map(arithmetic);
        let op = Op::Assign {
            target,
            operator,
            value,
        };
        self.tree.add(op, kind, span)
    }

    fn swap(&mut self, sign: Span, operands: [NodeId; 2], span: Span) -> NodeId {
        // Any vector will do: one that is not a variable is a temporary.
        let can_change = |side: NodeId| {
            self.tree[side].kind.is_vector() && !self.tree.is_read_only(side)
                || self.is_assignable(side)
        };
        if !operands.into_iter().all(can_change) {
            return self.tree.invalid(span);
        }

        let kind = match operands.map(|operand| self.tree[operand].kind) {
            [Kind::Text, Kind::Text] | [Kind::Number, Kind::Number] => Kind::Number,
            [left @ Kind::Vector(_), right @ Kind::Vector(_)] => left.zip(right),
            _ => return self.mismatch(sign, &operands),
        };
        self.tree
            .add(Op::Swap(operands[0], operands[1]), kind, span)
    }

    /// `whole[]`
    pub(super) fn size(&mut self, whole: NodeId, span: Span) -> NodeId {
        match (&self.tree[whole].op, self.tree[whole].kind) {
            (Op::Literal(bytes), _) => self.tree.number(bytes.len() as f64, span),
            (Op::Variable(_), Kind::Vector(Some(length))) => self.tree.number(length as f64, span),
            (Op::Variable(_), _) | (_, Kind::Text) => {
                self.tree.add(Op::Size(whole), Kind::Number, span)
            }
            _ => self.reject(Diagnostic::error(
                span,
                "`[]` needs a vector's name, or a string",
            )),
        }
    }

    /// `vector[index]`
    pub(super) fn element(&mut self, vector: NodeId, index: NodeId, span: Span) -> NodeId {
        let Kind::Vector(length) = self.tree[vector].kind else {
            let error = Diagnostic::error(span, "a string takes a range, not an index");
            return self.reject(error.with_help("the character at `i` is `s[i : i + 1]`"));
        };
        let positions = 0.0..length.map_or(f64::INFINITY, |length| length as f64);
        if let Some(position) = self
            .tree
            .constant(index)
            .filter(|index| !positions.contains(&index.trunc()))
        {
            let reason = length.map_or(String::new(), |length| format!(": the length is {length}"));
            let message = format!("index {} is out of range{reason}", shortest(position));
            return self.reject(Diagnostic::error(self.tree[index].span, message));
        }
        self.tree
            .add(Op::Element { vector, index }, Kind::Number, span)
    }

    /// `text[start:end]`
    pub(super) fn slice(
        &mut self,
        text: NodeId,
        start: NodeId,
        end: Option<NodeId>,
        span: Span,
    ) -> NodeId {
        let [first, last] = [Some(start), end].map(|bound| self.tree.constant(bound?));
        let mut bounds = first.into_iter().chain(last);
        let problem = match &self.tree[text].op {
            _ if self.tree[text].kind != Kind::Text => {
                "a vector takes an index, not a range".to_owned()
            }
            _ if !bounds.clone().all(|bound| bound >= 0.0) => {
                "a bound of a range must be 0 or more".to_owned()
            }
            _ if first
                .zip(last)
                .is_some_and(|(first, last)| first.trunc() > last.trunc()) =>
            {
                "this range ends before it starts".to_owned()
            }
            Op::Literal(bytes) if bounds.any(|bound| bound.trunc() > bytes.len() as f64) => {
                format!(
                    "this range runs past the end of the string: the length is {}",
                    bytes.len()
                )
            }
            _ => {
                return self
                    .tree
                    .add(Op::Slice { text, start, end }, Kind::Text, span);
            }
        };
        self.reject(Diagnostic::error(span, problem))
    }
}
