//! The argument of `--var`.

use std::str::FromStr;

use jitc::{Type, Value};

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub value: Value,
}

impl FromStr for Variable {
    type Err = String;

    fn from_str(argument: &str) -> Result<Self, String> {
        let (name, text) = argument.split_once('=').ok_or("expected NAME=VALUE")?;
        let name = name.trim().to_owned();
        let text = text.trim();
        if name.is_empty() {
            return Err("expected a name before `=`".to_owned());
        }
        let enclosed = |open, close| {
            text.strip_prefix(open)
                .and_then(|rest: &str| rest.strip_suffix(close))
        };
        let (ty, value) = if let Some(inner) = enclosed('"', '"').or(enclosed('\'', '\'')) {
            (Type::Text, Value::from(inner))
        } else if let Some(inner) = enclosed('[', ']') {
            let entries = inner
                .split(',')
                .filter(|_| !inner.trim().is_empty())
                .map(number);
            let (types, entries): (Vec<Type>, Vec<Value>) = entries.collect::<Result<_, _>>()?;
            let entry = if types.contains(&Type::Float) {
                Type::Float
            } else {
                Type::Int
            };
            (Type::array(entry, entries.len()), Value::List(entries))
        } else {
            number(text)?
        };
        Ok(Variable { name, ty, value })
    }
}

fn number(text: &str) -> Result<(Type, Value), String> {
    let text = text.trim();
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok((
            Type::Int,
            text.parse()
                .map_or_else(|_| Value::BigInt(text.to_owned()), Value::Int),
        ));
    }
    let float = text.parse().map(|float| (Type::Float, Value::Float(float)));
    float.map_err(|_| {
        format!("`{text}` is not a number; write a list as [1,2] and a string in quotes")
    })
}
