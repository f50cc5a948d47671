//! Operators over lists and points, element by element, and the products of matrices.

use super::compare::Equality;
use super::{Emitter, Helper, Value};
use crate::lang::mathjson::operator::{Arithmetic, Kinds, Op, Routine, Shape};
use crate::lang::mathjson::ty::Ty;
use crate::source::Span;
use crate::typed::prim::{int, math};
use crate::typed::{Collected, ExprId, TypeId};

impl Emitter<'_> {
    /// Applies an operator to shared operands, any of which may be a list or a point.
    pub(super) fn spread(&mut self, op: Op, operands: &[Value]) -> Value {
        if let (Op::Arithmetic(_), [first, rest @ ..]) = (op, operands)
            && rest.len() > 1
        {
            let mut code = Vec::new();
            let mut so_far = *first;
            for &next in rest {
                let combined = self.share([so_far, next], |this, pair| this.spread(op, &pair));
                so_far = self.save(combined, &mut code);
            }
            return self.after(code, so_far);
        }
        // Lists of any depth need a recursive function. It is shared, which also keeps code small at
        // a prompt, where any variable may hold one.
        let is_endless = operands.iter().any(|operand| operand.ty.is_endless());
        let over_elements = match is_endless {
            true => Self::call_spread_helper,
            false => Self::over_elements,
        };
        self.spread_by(op, operands, over_elements)
    }

    fn spread_by(
        &mut self,
        op: Op,
        operands: &[Value],
        over_elements: fn(&mut Self, Op, &[Value], Ty) -> Value,
    ) -> Value {
        let b = self.b;
        let mut arms = Vec::new();
        let mut unspread = Ty::ANY;
        for container in [Ty::LIST, Ty::POINT] {
            if let Some(is_spread) = self.is_spread(op, operands, container) {
                arms.push((is_spread, over_elements(self, op, operands, container)));
                unspread = unspread.without(container);
            }
        }
        if matches!(op, Op::Equal | Op::NotEqual | Op::Select) {
            unspread = Ty::ANY;
        }
        let plain: Vec<Value> = operands
            .iter()
            .map(|&operand| self.assume(operand, unspread))
            .collect();
        arms.push((
            b.bool(true),
            self.share_all(&plain, |this, plain| this.apply(op, plain)),
        ));
        self.choose(arms)
    }

    /// The test for whether an operator goes through the elements of this kind of container, if it may.
    fn is_spread(&self, op: Op, operands: &[Value], container: Ty) -> Option<ExprId> {
        let b = self.b;
        let mut tests = Vec::new();
        match (op, operands) {
            _ if container == Ty::POINT && !op.moves_points() => {}
            (Op::Equal | Op::NotEqual, &[left, right]) => {
                for [list, number] in [[left, right], [right, left]] {
                    if list.ty.may_be(Ty::LIST) && number.ty.may_be(Ty::NUMBER) {
                        tests.push(b.and(self.is(list, Ty::LIST), self.is(number, Ty::NUMBER)));
                    }
                }
            }
            (Op::Equal, _) => {}
            _ => {
                let deciding = if op == Op::Select {
                    &operands[..1]
                } else {
                    operands
                };
                let containers = deciding
                    .iter()
                    .filter(|operand| operand.ty.may_be(container));
                tests.extend(containers.map(|&operand| self.is(operand, container)));
            }
        }
        (!tests.is_empty()).then(|| b.any(tests))
    }

    fn call_spread_helper(&mut self, op: Op, operands: &[Value], container: Ty) -> Value {
        let result = self.spread_in_helper(op, operands);
        self.share([result], |this, [result]| this.assume(result, container))
    }

    fn spread_in_helper(&mut self, op: Op, operands: &[Value]) -> Value {
        let b = self.b;
        let helper = Helper::Spread(self.head.to_owned(), op.identity(), operands.len());
        let params = vec![Ty::ANY; operands.len()];
        let held = self.held(Ty::ANY);
        // With no position of its own, an error in the helper gets that of its caller.
        self.b = b.at(Span::NONE);
        let was_nonnegative = std::mem::take(&mut self.are_nonnegative);
        let function = self.helper_of(helper, &params, held, |this, operands| {
            let result = this.spread_by(op, operands, Self::over_elements);
            this.widen(result, Ty::ANY)
        });
        self.are_nonnegative = was_nonnegative;
        self.b = b;
        let args: Vec<ExprId> = operands
            .iter()
            .map(|&operand| self.widen(operand, Ty::ANY))
            .collect();
        Ty::ANY.with(b.call(function, args))
    }

    /// The result for shared operands, of which at least one is such a container.
    fn over_elements(&mut self, op: Op, operands: &[Value], container: Ty) -> Value {
        let mut arms = match container {
            Ty::LIST => self.matrix_arms(op, operands),
            _ => Vec::from_iter(self.misuse_of_points(op, operands)),
        };
        arms.push((self.b.bool(true), self.elementwise(op, operands, container)));
        self.choose(arms)
    }

    fn elementwise(&mut self, op: Op, operands: &[Value], container: Ty) -> Value {
        let b = self.b;
        let mut code = Vec::new();
        let mut lengths = Vec::new();
        for &operand in operands
            .iter()
            .filter(|operand| operand.ty.may_be(container))
        {
            let length = b.length(self.assume(operand, container).code);
            lengths.push((self.is(operand, container), Ty::INT.with(length)));
        }
        let length = self.choose(lengths.clone());
        let length = self.save(length, &mut code).code;
        for &(is_container, other) in &lengths[1..] {
            let lengths = [length, other.code];
            let differs = b.and(is_container, b.prim(int::NE, lengths));
            code.push(b.when(differs, self.unequal_lengths(container, lengths).code));
        }

        let index = b.new_local("index", TypeId::INT);
        let mut elements = Vec::new();
        for &operand in operands {
            elements.push(
                self.cases(operand, |this, part| match part.ty.may_be(container) {
                    true => this.element(part, b.local(index)),
                    false => part,
                }),
            );
        }
        let result = self.share_all(&elements, |this, elements| {
            match elements.iter().any(|element| element.ty.is_endless()) {
                true => this.spread_in_helper(op, elements),
                false => this.spread(op, elements),
            }
        });
        let ty = result.ty.inside(container);
        let entry = self.widen(result, ty.element());
        let row = b.collect(self.held(ty), index, length, entry, Collected::FirstToLast);
        self.after(code, ty.with(row))
    }

    /// Points are added to one another, and scaled by numbers.
    fn misuse_of_points(&mut self, op: Op, operands: &[Value]) -> Option<(ExprId, Value)> {
        let b = self.b;
        let [left, right] = <[Value; 2]>::try_from(operands)
            .ok()?
            .map(|operand| self.is(operand, Ty::POINT));
        let (is_misuse, message) = match op {
            Op::Arithmetic(Arithmetic::Multiply) => (
                b.and(left, right),
                "two points are multiplied by `Dot` or `Cross`".to_owned(),
            ),
            Op::Arithmetic(Arithmetic::Divide) => (right, "cannot divide by a point".to_owned()),
            _ => (
                b.not(b.and(left, right)),
                format!("`{}` needs two points, but is given only one", self.head),
            ),
        };
        Some((is_misuse, self.fail(&message)))
    }

    /// Whether a shared value is a list whose first element is a list, if it may be.
    fn is_matrix(&mut self, value: Value) -> Option<ExprId> {
        let b = self.b;
        let list = self.assume(value, Ty::LIST);
        list.ty.element().may_be(Ty::LIST).then(|| {
            let has_rows = b.not(b.is_zero(b.length(list.code)));
            let starts_with_row = self.is(self.element(list, b.int(0)), Ty::LIST);
            b.all([self.is(value, Ty::LIST), has_rows, starts_with_row])
        })
    }

    /// The cases in which an operator takes a list of rows as a matrix.
    fn matrix_arms(&mut self, op: Op, operands: &[Value]) -> Vec<(ExprId, Value)> {
        use Shape::{Integer, Matrix, Vector};
        let (operands, forms): (_, &[(_, &'static [Shape], _)]) = match (op, operands) {
            (Op::Arithmetic(Arithmetic::Multiply), &[left, right]) => (
                [left, right],
                &[
                    (math::MATRIX_PRODUCT, &[Matrix, Matrix], Kinds::Ring),
                    (math::TIMES_COLUMN, &[Matrix, Vector], Kinds::Ring),
                    (math::ROW_TIMES, &[Vector, Matrix], Kinds::Ring),
                ],
            ),
            (Op::Power | Op::Square, _) => {
                let exponent = operands.get(1).copied().unwrap_or(self.integer(2));
                (
                    [operands[0], exponent],
                    &[(math::MATRIX_POWER, &[Matrix, Integer], Kinds::Field)],
                )
            }
            _ => return Vec::new(),
        };
        let mut arms = Vec::new();
        for &(prim, params, kinds) in forms {
            let fits = |(&operand, shape): (&Value, &Shape)| match shape {
                Matrix => self.is_matrix(operand),
                Vector => operand
                    .ty
                    .may_be(Ty::LIST)
                    .then(|| self.is(operand, Ty::LIST)),
                _ => operand
                    .ty
                    .may_be(Ty::INT)
                    .then(|| self.is(operand, Ty::INT)),
            };
            if let Some(tests) = operands
                .iter()
                .zip(params)
                .map(fits)
                .collect::<Option<Vec<_>>>()
            {
                let kinds_of = |(&operand, shape): (&Value, &Shape)| {
                    self.assume(operand, if *shape == Integer { Ty::INT } else { Ty::LIST })
                };
                let operands: Vec<Value> = operands.iter().zip(params).map(kinds_of).collect();
                let result = self.routine(
                    Routine {
                        prim,
                        params,
                        kinds,
                    },
                    &operands,
                );
                arms.push((self.b.all(tests), result));
            }
        }
        arms
    }

    /// `And` or `Or` of operands that may be lists. Only a plain boolean stops it early.
    pub(super) fn decide_each(&mut self, op: Op, operands: &[Value]) -> Value {
        let b = self.b;
        let deciding = Ty::BOOL.with(b.bool(op == Op::Or));
        let mut code = Vec::new();
        let mut so_far = Ty::BOOL.with(b.bool(op == Op::And));
        for &operand in operands {
            let combined = self.share([so_far], |this, [so_far]| {
                let decides = this.equal(Equality::Same, so_far, deciding);
                let both = this.share([operand], |this, [next]| this.spread(op, &[so_far, next]));
                this.either(decides, deciding, both)
            });
            so_far = self.save(combined, &mut code);
        }
        self.after(code, so_far)
    }

    /// A choice by a condition that may be a list. Then both branches run, and each element chooses.
    pub(super) fn choose_each(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        let b = self.b;
        self.share([condition], |this, [condition]| {
            let holds = this.holds(condition);
            let is_list = this.is(condition, Ty::LIST);
            let mut only_if = |is_needed, value: Value| {
                let ty = if value.ty == Ty::NEVER {
                    Ty::NOTHING
                } else {
                    value.ty
                };
                ty.with(b.branch(is_needed, value.code, b.placeholder(this.held(ty))))
            };
            let branches = [
                only_if(b.or(holds, is_list), then),
                only_if(b.not(holds), otherwise),
            ];
            this.share(branches, |this, [then, otherwise]| {
                let operands = [this.assume(condition, Ty::LIST), then, otherwise];
                let each = this.spread(Op::Select, &operands);
                this.choose(vec![
                    (is_list, each),
                    (holds, then),
                    (b.bool(true), otherwise),
                ])
            })
        })
    }
}
