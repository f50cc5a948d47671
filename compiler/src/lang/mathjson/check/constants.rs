//! The names that no program may bind.

use dashu_ratio::RBig;

use crate::lang::mathjson::number::Number;
use crate::lang::mathjson::tree::Node;

const FLOATS: [(&str, f64); 8] = [
    ("Pi", std::f64::consts::PI),
    ("ExponentialE", std::f64::consts::E),
    ("GoldenRatio", std::f64::consts::GOLDEN_RATIO),
    ("EulerGamma", std::f64::consts::EULER_GAMMA),
    ("CatalanConstant", 0.915_965_594_177_219),
    ("NaN", f64::NAN),
    ("PositiveInfinity", f64::INFINITY),
    ("NegativeInfinity", f64::NEG_INFINITY),
];

pub fn find(name: &str) -> Option<Node<'static>> {
    Some(match name {
        "True" | "False" => Node::Bool(name == "True"),
        "Nothing" => Node::Nothing,
        "Half" => Node::Number(Number::Exact(RBig::from_parts(1.into(), 2u8.into()))),
        _ => {
            let &(_, value) = FLOATS.iter().find(|entry| entry.0 == name)?;
            Node::Number(Number::Float(value))
        }
    })
}

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    let floats = FLOATS.iter().map(|entry| entry.0);
    floats.chain(["True", "False", "Nothing", "Half"])
}
