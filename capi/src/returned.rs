//! The items of a `return [...]`, as C sees them.

use std::ptr::null;

use jitc::Value;

/// `jitc_returned`, followed by the memory that it points into.
#[repr(C)]
pub struct Returned {
    text: *const u8,
    numbers: *const f64,
    length: usize,
    _owned: (Vec<u8>, Vec<f64>),
}

impl Returned {
    /// The items of a value that is not one number. Any value but a tuple is one item.
    pub fn all(value: &Value) -> Vec<Returned> {
        let values = match value {
            Value::Nothing => &[],
            Value::Tuple(values) => &values[..],
            value => std::slice::from_ref(value),
        };
        values.iter().map(Returned::of).collect()
    }

    fn of(item: &Value) -> Returned {
        if let Some(text) = item.as_str() {
            let bytes = [text.as_bytes(), b"\0"].concat();
            return Returned {
                text: bytes.as_ptr(),
                numbers: null(),
                length: text.len(),
                _owned: (bytes, Vec::new()),
            };
        }
        let entries = item.as_slice().unwrap_or(std::slice::from_ref(item));
        let numbers: Vec<f64> = entries
            .iter()
            .map(|entry| entry.to_f64().unwrap_or(f64::NAN))
            .collect();
        Returned {
            text: null(),
            numbers: numbers.as_ptr(),
            length: numbers.len(),
            _owned: (Vec::new(), numbers),
        }
    }
}
