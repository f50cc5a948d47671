//! Between the host's [`Value`]s and the engines' words, guided by the script's type.

use dashu_int::IBig;
use jitc_runtime::{Fault, FaultKind, Int, Result, Row, Text};
use smallvec::smallvec;

use super::Value;
use crate::datum::{self, Datum, Location, Scalar, counted};
use crate::driver::{Image, Machine};
use crate::typed::{GlobalId, Type, TypeId, Types};

/// A deeper [`Value`] could overflow the host's stack when it is dropped.
const MAX_DEPTH: usize = 1000;

/// The host's form of a global's value. No global stands for no value.
#[inline]
pub fn load(machine: &mut Machine, image: &Image, global: Option<GlobalId>) -> Result<Value> {
    let Some(global) = global else {
        return Ok(Value::Nothing);
    };
    if let Some(float) = machine.float(image, global) {
        return Ok(Value::Float(*float));
    }
    let types = &image.program.types;
    let ty = image.program.globals[global].ty;
    machine.with_global(image, global, |place| to_host(types, ty, &place.get()))
}

/// Gives a global a value, and tells whether that fitted its type.
#[inline]
pub fn store(
    machine: &mut Machine,
    image: &Image,
    global: GlobalId,
    value: &Value,
) -> Result<bool> {
    if let (Value::Float(value), Some(float)) = (value, machine.float(image, global)) {
        *float = *value;
        return Ok(true);
    }
    let types = &image.program.types;
    let ty = image.program.globals[global].ty;
    machine.with_global(image, global, |place| {
        Ok(to_script(types, ty, value)?
            .map(|words| place.put(words))
            .is_some())
    })
}

/// The host's form of a value of type `ty`.
pub fn to_host(types: &Types, ty: TypeId, words: &[Scalar]) -> Result<Value> {
    to_host_at(types, ty, words, 0)
}

fn to_host_at(types: &Types, ty: TypeId, words: &[Scalar], depth: usize) -> Result<Value> {
    if depth > MAX_DEPTH {
        return Err(Fault::new(
            FaultKind::Memory,
            format!("the result is nested more than {MAX_DEPTH} deep"),
        ));
    }
    let inner =
        |ty, words: &[Scalar]| crate::stack::recurse(|| to_host_at(types, ty, words, depth + 1));
    Ok(match &types[ty] {
        Type::Never => Value::Nothing,
        Type::Bool => Value::Bool(words[0].is_true()),
        Type::Int => int_to_host(words[0].int()),
        Type::Float => Value::Float(f64::from_bits(words[0].word())),
        Type::Rat => Value::Rational(Box::new([
            int_to_host(words[0].int()),
            int_to_host(words[1].int()),
        ])),
        Type::Function(..) => Value::Function,
        // A global that no run has reached yet holds a placeholder.
        Type::Text | Type::Row(_) | Type::Cell(_) if words[0].word() == 0 => Value::Nothing,
        Type::Text => Value::Text(String::from_utf8_lossy(words[0].row().bytes()).into_owned()),
        Type::Row(entry) => {
            let row = words[0].row();
            let entry = |position| inner(*entry, &Location::in_row(types, ty, row, position).get());
            Value::List((0..row.len()).map(entry).collect::<Result<_>>()?)
        }
        Type::Tuple(fields) if fields.is_empty() => Value::Nothing,
        Type::Tuple(fields) => {
            let ranges = types.layout(ty).fields.iter().cloned();
            Value::Tuple(
                fields
                    .iter()
                    .zip(ranges)
                    .map(|(&ty, range)| inner(ty, &words[range]))
                    .collect::<Result<_>>()?,
            )
        }
        Type::Union(variants) | Type::Boxed(variants) => {
            let variant = datum::variant(words);
            inner(
                variants[variant],
                &datum::payload(types, ty, variant, words),
            )?
        }
        Type::Cell(contents) => inner(
            *contents,
            &Location::in_record(types, *contents, words[0].record()).get(),
        )?,
    })
}

fn int_to_host(int: &Int) -> Value {
    let narrow = int.as_small().or_else(|| i64::try_from(int.to_big()).ok());
    narrow.map_or_else(|| Value::BigInt(int.to_string()), Value::Int)
}

/// The script's form of `value` as type `ty`. It is `None` if the value does not fit the type.
pub fn to_script(types: &Types, ty: TypeId, value: &Value) -> Result<Option<Datum>> {
    let inner = |ty, value| crate::stack::recurse(|| to_script(types, ty, value));
    Ok(match (&types[ty], value) {
        (Type::Bool, Value::Bool(value)) => Some(smallvec![Scalar::Bool(*value)]),
        (Type::Int, _) => int_to_script(value).map(counted),
        (Type::Float, Value::Float(value)) => Some(smallvec![Scalar::Float(*value)]),
        (Type::Float, _) => int_to_script(value)
            .map(|int| smallvec![Scalar::Float(jitc_runtime::int::to_float(&int))]),
        (Type::Rat, Value::Rational(parts)) => rat_to_script(&parts[0], &parts[1])?,
        (Type::Rat, _) => rat_to_script(value, &Value::Int(1))?,
        (Type::Text, Value::Text(text)) => Some(counted(Text::new(text)?)),
        (Type::Row(entry), Value::List(entries)) => {
            let mut row = Row::with_capacity(types.entry_storage(ty).shape, entries.len())?;
            for value in entries {
                let Some(value) = inner(*entry, value)? else {
                    return Ok(None);
                };
                datum::push(types, ty, &mut row, value)?;
            }
            Some(counted(row))
        }
        (Type::Tuple(fields), Value::Nothing) if fields.is_empty() => Some(Datum::new()),
        (Type::Tuple(fields), Value::Tuple(values)) if fields.len() == values.len() => {
            let fields = fields
                .iter()
                .zip(values)
                .map(|(&ty, value)| inner(ty, value));
            fields
                .collect::<Result<Option<Vec<Datum>>>>()?
                .map(|fields| fields.into_iter().flatten().collect())
        }
        (Type::Union(variants) | Type::Boxed(variants), _) => {
            // A variant that is a union itself is passed over, since it may lead back to this one.
            let is_plain = |&variant: &usize| !matches!(types[variants[variant]], Type::Boxed(_));
            let mut order: Vec<usize> = (0..variants.len()).filter(is_plain).collect();
            order.sort_by_key(|&variant| variants[variant] != TypeId::INT);
            let fit = |variant: usize| {
                Some(
                    inner(variants[variant], value)
                        .transpose()?
                        .map(|payload| (variant, payload)),
                )
            };
            order
                .into_iter()
                .find_map(fit)
                .transpose()?
                .map(|(variant, payload)| datum::inject(types, ty, variant, payload))
        }
        (Type::Cell(contents), _) => {
            inner(*contents, value)?.map(|value| datum::new_record(types, *contents, 0, value))
        }
        _ => None,
    })
}

fn int_to_script(value: &Value) -> Option<Int> {
    match value {
        Value::Int(value) => Some(Int::from(*value)),
        Value::BigInt(digits) => digits.parse::<IBig>().ok().map(|value| Int::from(&value)),
        _ => None,
    }
}

fn rat_to_script(numerator: &Value, denominator: &Value) -> Result<Option<Datum>> {
    let Some((numerator, denominator)) = int_to_script(numerator).zip(int_to_script(denominator))
    else {
        return Ok(None);
    };
    let rat = jitc_runtime::rat::new(&numerator, &denominator)?;
    Ok(Some(
        [rat.numerator, rat.denominator]
            .map(|part| Scalar::Counted(part.into()))
            .into_iter()
            .collect(),
    ))
}
