//! Reads the IR's [text form](super::print), for the tests of the passes. Bad text panics.

use jitc_runtime::Shape;
use jitc_runtime::object::Kind;
use rustc_hash::FxHashMap;

use super::print::word;
use super::{
    Access, Block, Callee, Edge, Function, Op, Origin, OriginId, RecordLabel, SiteId, SmallOp,
    Terminator, Ty, Value, Values,
};
use crate::source::Span;
use crate::typed::prim::{Comparison, FloatOp, FloatUnaryOp, IntOp, Prim};
use crate::typed::{CallSite, FuncId};

const TYPES: &[Ty] = &[
    Ty::Word,
    Ty::SignedWord,
    Ty::Wide,
    Ty::Union,
    Ty::Payload,
    Ty::Small,
    Ty::Int,
    Ty::Ref,
    Ty::Float,
    Ty::Bool,
    Ty::Lanes,
    Ty::Mask,
];
const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [Eq, Ne, Lt, Le, Gt, Ge]
};
const INT_OPS: [IntOp; 12] = {
    use IntOp::*;
    [
        Add, Sub, Mul, DivFloor, ModFloor, DivTrunc, RemTrunc, And, Or, Xor, ShiftLeft, ShiftRight,
    ]
};
const PLAIN_OPS: &[Op] = {
    use Op::*;
    &[
        ClampSmall,
        IntToFloat,
        FloatToInt,
        Select,
        Splat,
        Pin,
        Lengthen,
        Extend,
        ExtendWithDigits,
        Length,
        Character,
        CheckIndex,
        Variant,
        CallClosure,
        CheckStack,
        Poll,
        GuardSmall,
        GuardIndex,
        GuardPlain,
        GuardDistinct,
        GuardObject,
        GuardFloatToSmall,
        Seldom,
        CountDown,
        Reenter,
        Retain,
        Release,
    ]
};

fn named<T: Copy + std::fmt::Debug>(all: &[T], name: &str) -> Option<T> {
    all.iter().copied().find(|each| word(each) == name)
}

fn ty(name: &str) -> Ty {
    named(TYPES, name).unwrap()
}

fn number<T: std::str::FromStr<Err: std::fmt::Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

fn shape(parts: &[&str]) -> Shape {
    let kind = named(&[Kind::Record, Kind::Words, Kind::Bytes], parts[0]).unwrap();
    Shape::new(
        kind,
        number(parts[1]),
        number(parts[2]),
        parts.contains(&"objects"),
    )
}

fn access(parts: &[&str]) -> Access {
    match parts[0] {
        "global" => Access::Global(number(parts[1])),
        "constant" => Access::Constant(number(parts[1])),
        "host" => Access::Host(number(parts[1])),
        "single" => Access::HostSingle(number(parts[1])),
        "field" => Access::Field(number(parts[1])),
        "cell" => Access::Cell {
            class: crate::typed::layout::CellClass(number(parts[1])),
            word: number(parts[2]),
        },
        "entry" => Access::Entry {
            width: number(parts[1]),
            word: number(parts[2]),
            holds_refs: parts.contains(&"refs"),
        },
        name => named(&[Access::Byte, Access::Column], name).unwrap(),
    }
}

fn op(text: &str) -> Op {
    let parts: Vec<&str> = text.split('.').collect();
    let (rest, has) = (&parts[1..], |flag| parts.contains(&flag));
    let function = || FuncId::from_u32(number(rest[0]));
    let op = match parts[0] {
        "small" | "checked" => Op::Small(SmallOp {
            op: named(&INT_OPS, rest[0]).unwrap(),
            checked: has("checked"),
            nonnegative: has("nonnegative"),
        }),
        "float" => {
            use {FloatOp::*, FloatUnaryOp::*};
            let binary = named(&[Add, Sub, Mul, Div], rest[0]).map(Op::FloatBinary);
            let unary =
                named(&[Neg, Abs, Sqrt, Floor, Ceil, Trunc, Single], rest[0]).map(Op::FloatUnary);
            binary
                .or(unary)
                .or(named(&COMPARISONS, rest[0]).map(Op::FloatCompare))
                .unwrap()
        }
        "word" => {
            use super::WordOp::*;
            let arithmetic = named(&INT_OPS, rest[0]).map(Arithmetic);
            let compare = named(&COMPARISONS, rest[0]).map(Compare);
            let other = named(&[Resize, Pair, ToFloat, Box, LowBits, Unbox], rest[0]);
            Op::Word {
                op: arithmetic.or(compare).or(other).unwrap(),
                signed: has("signed"),
            }
        }
        "math" => Op::Math(Prim::named(&rest.join(".")).unwrap()),
        "prim" => Op::CallPrim(Prim::named(&rest.join(".")).unwrap()),
        "load" => Op::Load(access(rest)),
        "store" => Op::Store {
            access: access(rest),
            old: has("over").then(|| ty(rest[rest.len() - 1])),
        },
        "unshare_at" => Op::UnshareAt {
            access: access(rest),
            grow: has("grow"),
        },
        "unshare" => Op::Unshare { grow: has("grow") },
        "new_row" => Op::NewRow {
            length: number(rest[0]),
            capacity: number(rest[1]),
            shape: shape(&rest[2..]),
        },
        "new_cell" => Op::NewRecord {
            shape: shape(rest),
            label: RecordLabel::Cell,
        },
        "new_variant" => Op::NewRecord {
            shape: shape(&rest[1..]),
            label: RecordLabel::Variant(number(rest[0])),
        },
        "new_closure" => Op::NewRecord {
            shape: shape(&rest[1..]),
            label: RecordLabel::Closure(function()),
        },
        "call" => Op::Call(Callee {
            function: function(),
            with_closure: has("closure"),
        }),
        "call_host" => Op::CallHost(number(rest[0])),
        "checkpoint" => Op::Checkpoint(SiteId::from_u32(number(rest[0]))),
        "observe" => Op::Observe(Value::from_u32(number(rest[0]))),
        "guard" => Op::Guard(number(rest[0])),
        "refine" => Op::Refine(number(rest[0])),
        "guard_variant" => Op::GuardVariant(number(rest[0])),
        name => named(&INT_OPS, name)
            .map(Op::Arithmetic)
            .or(named(&COMPARISONS, name).map(Op::Compare))
            .or(named(PLAIN_OPS, name))
            .expect(name),
    };
    assert_eq!(op.to_string(), text);
    op
}

/// Names may be any words. A value must be defined in the text before it is used.
pub fn parse(text: &str) -> Function {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let header: Vec<&str> = words(lines.next().unwrap()).collect();
    let results = header
        .iter()
        .skip_while(|&&word| word != "->")
        .skip(1)
        .map(|name| ty(name))
        .collect();
    let mut func = Function::new(header[1].trim_matches('"').to_owned(), results);
    func.has_closure = header.contains(&"closure");
    func.origins.push(Origin {
        site: CallSite {
            span: Span::NONE,
            function: FuncId::from_u32(0),
        },
        caller: None,
    });
    let mut parser = Parser {
        block: func.entry,
        func,
        values: FxHashMap::default(),
        blocks: FxHashMap::default(),
    };
    for line in lines {
        parser.line(line);
    }
    parser.func
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', ',', ':', '(', ')'])
        .filter(|word| !word.is_empty())
}

struct Parser<'t> {
    func: Function,
    block: Block,
    values: FxHashMap<&'t str, Value>,
    blocks: FxHashMap<&'t str, Block>,
}

impl<'t> Parser<'t> {
    fn block(&mut self, name: &'t str) -> Block {
        let is_first = self.blocks.is_empty();
        *self.blocks.entry(name).or_insert_with(|| {
            if is_first {
                self.func.entry
            } else {
                self.func.new_block()
            }
        })
    }

    fn value(&mut self, name: &str) -> Value {
        let known = self
            .values
            .get(name)
            .copied()
            .or_else(|| name.parse().ok().map(|small| self.func.small(small)));
        known
            .or_else(|| name.parse().ok().map(|bool| self.func.bool(bool)))
            .unwrap_or_else(|| self.func.float(name.parse().expect(name)))
    }

    fn values(&mut self, text: &str) -> Values {
        words(text).map(|name| self.value(name)).collect()
    }

    fn edges(&mut self, text: &'t str) -> Vec<Edge> {
        let mut depth = 0;
        let is_separator = |letter: char| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            letter == ',' && depth == 0
        };
        let parts = text
            .split(is_separator)
            .map(|edge| edge.trim().split_once('(').unwrap_or((edge.trim(), "")));
        parts
            .map(|(target, args)| Edge {
                target: self.block(target),
                args: self.values(args),
            })
            .collect()
    }

    fn line(&mut self, line: &'t str) {
        if line.ends_with(':') {
            let words: Vec<&str> = words(line).collect();
            self.block = self.block(words[0]);
            self.values.extend(
                words[1..]
                    .chunks(2)
                    .map(|param| (param[0], self.func.new_param(self.block, ty(param[1])))),
            );
            return;
        }
        let (results, line) = line.split_once(" = ").unwrap_or(("", line));
        let (name, rest) = line.split_once(' ').unwrap_or((line, ""));
        let (tested, edges) = rest.split_once(',').unwrap_or_default();
        self.func.blocks[self.block].terminator = match name {
            "jump" => Terminator::Jump(self.edges(rest).remove(0)),
            "branch" => {
                Terminator::Branch(self.value(tested), self.edges(edges).try_into().unwrap())
            }
            "switch" => Terminator::Switch(self.value(tested), self.edges(edges)),
            "return" => Terminator::Return(self.values(rest)),
            "unreachable" => Terminator::Unreachable,
            _ => {
                let (results, args): (Vec<&str>, _) = (words(results).collect(), self.values(rest));
                let types: Vec<Ty> = results.chunks(2).map(|result| ty(result[1])).collect();
                let inst = self
                    .func
                    .new_inst(op(name), &args, &types, OriginId::FUNCTION);
                self.values.extend(
                    results
                        .iter()
                        .copied()
                        .step_by(2)
                        .zip(self.func.insts[inst].results.iter().copied()),
                );
                return self.func.blocks[self.block].insts.push(inst);
            }
        };
    }
}
