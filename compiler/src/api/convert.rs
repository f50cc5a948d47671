//! Between the host's [`Value`]s and the engines' words, guided by the script's type.

use dashu_int::IBig;
use jitc_runtime::{Fault, FaultKind, Int, Result, Row, Text, context};
use smallvec::smallvec;

use super::Value;
use crate::datum::{self, Datum, Location, Scalar, counted};
use crate::driver::{Image, Machine};
use crate::typed::{GlobalId, Type, TypeId, Types};

/// A deeper [`Value`] could overflow the host's stack when it is dropped.
const MAX_DEPTH: usize = 1000;
/// A smaller value is copied without a look at any limit.
const BYTES_PER_POLL: usize = 64 << 10;
const ALLOCATOR_OVERHEAD: usize = 16;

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
///
/// A script's rows may share their parts, and the host's lists cannot, so the copy may be far larger
/// than the heap. It is therefore held to the heap's limit, and polls.
pub fn to_host(types: &Types, ty: TypeId, words: &[Scalar]) -> Result<Value> {
    let mut export = Export {
        types,
        bytes: 0,
        next_poll: BYTES_PER_POLL,
    };
    export.value(ty, words, 0)
}

/// One copy for the host, while it is being made.
struct Export<'t> {
    types: &'t Types,
    /// The memory that it takes so far.
    bytes: usize,
    next_poll: usize,
}

impl Export<'_> {
    fn value(&mut self, ty: TypeId, words: &[Scalar], depth: usize) -> Result<Value> {
        if depth > MAX_DEPTH {
            let message = format!("the result is nested more than {MAX_DEPTH} deep");
            return Err(Fault::new(FaultKind::Memory, message));
        }
        let types = self.types;
        Ok(match &types[ty] {
            Type::Never => Value::Nothing,
            Type::Bool => Value::Bool(words[0].is_true()),
            Type::Int => self.int(words[0].int())?,
            Type::Float => Value::Float(f64::from_bits(words[0].word())),
            Type::Rat => {
                self.charge(size_of::<[Value; 2]>())?;
                let numerator = self.int(words[0].int())?;
                let denominator = self.int(words[1].int())?;
                Value::Rational(Box::new([numerator, denominator]))
            }
            Type::Function(..) => Value::Function,
            // A global that no run has reached yet holds a placeholder.
            Type::Text | Type::Row(_) | Type::Cell(_) if words[0].word() == 0 => Value::Nothing,
            Type::Text => {
                let bytes = words[0].row().bytes();
                self.charge(bytes.len())?;
                Value::Text(String::from_utf8_lossy(bytes).into_owned())
            }
            Type::Row(entry) => {
                let row = words[0].row();
                let mut entries = self.list(row.len())?;
                for position in 0..row.len() {
                    let words = Location::in_row(types, ty, row, position).get();
                    entries.push(self.part(*entry, &words, depth)?);
                }
                Value::List(entries)
            }
            Type::Tuple(_) if ty == TypeId::COMPLEX => {
                let [real, imaginary] = [0, 1].map(|part| f64::from_bits(words[part].word()));
                Value::Complex(real, imaginary)
            }
            Type::Tuple(fields) if fields.is_empty() => Value::Nothing,
            Type::Tuple(fields) => {
                let mut values = self.list(fields.len())?;
                for (&field, range) in fields.iter().zip(&types.layout(ty).fields) {
                    values.push(self.part(field, &words[range.clone()], depth)?);
                }
                Value::Tuple(values)
            }
            Type::Union(variants) | Type::Boxed(variants) => {
                let variant = datum::variant(words);
                let payload = datum::payload(types, ty, variant, words);
                self.part(variants[variant], &payload, depth)?
            }
            Type::Cell(contents) => {
                let words = Location::in_record(types, *contents, words[0].record()).get();
                self.part(*contents, &words, depth)?
            }
        })
    }

    /// A part of a value that lies at `depth`.
    fn part(&mut self, ty: TypeId, words: &[Scalar], depth: usize) -> Result<Value> {
        crate::stack::recurse(|| self.value(ty, words, depth + 1))
    }

    fn int(&mut self, int: &Int) -> Result<Value> {
        if int.as_small().is_none() {
            // A decimal digit holds more than three bits.
            self.charge(int.bits() / 3)?;
        }
        Ok(int_to_host(int))
    }

    /// An empty list with room for `length` values.
    fn list(&mut self, length: usize) -> Result<Vec<Value>> {
        self.charge(length.saturating_mul(size_of::<Value>()))?;
        let mut list = Vec::new();
        let refused = |_| Fault::new(FaultKind::Memory, "out of memory: the result is too large");
        list.try_reserve_exact(length).map_err(refused)?;
        Ok(list)
    }

    /// Accounts for one allocation, before it is made.
    fn charge(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self
            .bytes
            .saturating_add(bytes)
            .saturating_add(ALLOCATOR_OVERHEAD);
        if self.bytes >= self.next_poll {
            self.next_poll = self.bytes.saturating_add(BYTES_PER_POLL);
            context::check_size(self.bytes)?;
            context::poll()?;
        }
        Ok(())
    }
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
        (Type::Float, _) => value.to_f64().map(|float| smallvec![Scalar::Float(float)]),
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
        (_, &Value::Complex(real, imaginary)) if ty == TypeId::COMPLEX => {
            Some(smallvec![Scalar::Float(real), Scalar::Float(imaginary)])
        }
        (Type::Tuple(fields), Value::Nothing) if fields.is_empty() => Some(Datum::new()),
        (Type::Tuple(fields), Value::Tuple(values)) if fields.len() == values.len() => {
            let mut tuple = Datum::new();
            for (&field, value) in fields.iter().zip(values) {
                let Some(words) = inner(field, value)? else {
                    return Ok(None);
                };
                tuple.extend(words);
            }
            Some(tuple)
        }
        (Type::Union(variants) | Type::Boxed(variants), _) => {
            // A variant that is a union itself is passed over, since it may lead back to this one.
            let is_plain = |&variant: &usize| !matches!(types[variants[variant]], Type::Boxed(_));
            let mut order: Vec<usize> = (0..variants.len()).filter(is_plain).collect();
            // Any number converts to a float, so that comes last.
            order.sort_by_key(|&variant| {
                let ty = variants[variant];
                (ty == TypeId::FLOAT, ty != TypeId::INT)
            });
            for variant in order {
                if let Some(payload) = inner(variants[variant], value)? {
                    return Ok(Some(datum::inject(types, ty, variant, payload)));
                }
            }
            None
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
    let numerator = Scalar::Counted(rat.numerator.into());
    let denominator = Scalar::Counted(rat.denominator.into());
    Ok(Some(smallvec![numerator, denominator]))
}
