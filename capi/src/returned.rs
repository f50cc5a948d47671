//! The items of a `return [...]`, as C sees them.

use std::ffi::c_void;
use std::ptr::null;

use jitc::Value;
use jitc::host::ItemKind;

/// `jitc_returned`, followed by the memory that it points into.
#[repr(C)]
pub struct Returned {
    text: *const u8,
    numbers: *const f64,
    length: usize,
    owned: (Vec<u8>, Vec<f64>),
}

/// `jitc_item`
#[repr(C)]
pub struct Item {
    kind: ItemKind,
    data: *mut c_void,
    length: usize,
}

/// The same items in both of C's forms.
pub struct Results {
    pub returned: Vec<Returned>,
    pub items: Vec<Item>,
}

impl Results {
    /// The items of a value that is not one number. Any value but a tuple is one item.
    pub fn of(value: &Value) -> Results {
        let values = match value {
            Value::Nothing => &[],
            Value::Tuple(values) => &values[..],
            value => std::slice::from_ref(value),
        };
        let mut returned: Vec<Returned> = values.iter().map(Returned::of).collect();
        let item = |(value, returned): (&Value, &mut Returned)| {
            let (bytes, numbers) = &mut returned.owned;
            let (kind, data) = match value {
                Value::Text(_) => (ItemKind::Text, bytes.as_mut_ptr().cast()),
                Value::List(_) | Value::Tuple(_) => (ItemKind::Vector, numbers.as_mut_ptr().cast()),
                _ => (ItemKind::Number, numbers.as_mut_ptr().cast()),
            };
            let length = returned.length;
            Item { kind, data, length }
        };
        let items = values.iter().zip(&mut returned).map(item).collect();
        Results { returned, items }
    }
}

impl Returned {
    fn of(item: &Value) -> Returned {
        if let Some(text) = item.as_str() {
            let bytes = [text.as_bytes(), b"\0"].concat();
            return Returned {
                text: bytes.as_ptr(),
                numbers: null(),
                length: text.len(),
                owned: (bytes, Vec::new()),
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
            owned: (Vec::new(), numbers),
        }
    }
}
