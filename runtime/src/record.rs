//! Records: closures, cells and the payloads of boxed unions.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use crate::object::with_heap;
use crate::{Handle, Int, Shape, Word};

/// The offset of a record's label: a closure's function, or a union's variant.
pub const LABEL: usize = 8;
/// The offset of a record's first field.
pub const FIELDS: usize = 16;

/// The size of a record in bytes.
pub fn size(shape: Shape) -> usize {
    FIELDS + shape.width() * size_of::<Word>()
}

/// A reference to a record.
#[derive(Clone, Debug)]
#[repr(transparent)]
pub struct Record(pub(crate) Handle);

impl Record {
    /// A record whose fields are all zero.
    pub fn new(shape: Shape, label: Word) -> Self {
        let block = with_heap(|heap| heap.allocate(size(shape)));
        // SAFETY: The block has room for the label and the fields.
        unsafe {
            *block.start.byte_add(LABEL) = label;
            block.start.byte_add(FIELDS).write_bytes(0, shape.width());
        }
        Record(Handle::of_block(&block, shape))
    }

    /// Views a handle as a record.
    ///
    /// # Safety
    /// It must refer to one.
    #[inline]
    pub unsafe fn view(handle: &Handle) -> &Record {
        // SAFETY: The type is a transparent wrapper.
        unsafe { &*std::ptr::from_ref(handle).cast() }
    }

    /// What its fields are.
    #[inline]
    pub fn shape(&self) -> Shape {
        // SAFETY: Every record has a header.
        Shape::of_header(unsafe { *self.0.address() })
    }

    /// The label.
    #[inline]
    pub fn label(&self) -> Word {
        // SAFETY: Every record has one.
        unsafe { *self.0.address().byte_add(LABEL) }
    }

    /// The address of the first field.
    #[inline]
    pub fn fields(&self) -> *mut Word {
        self.0.address().wrapping_byte_add(FIELDS)
    }
}

/// Whether two references are to one record.
pub fn identical(left: &Record, right: &Record) -> bool {
    left.0.word() == right.0.word()
}

/// A small natural number that no other live record has. Multiplying by an odd number, chosen at
/// random, keeps addresses apart without showing them to a script.
pub fn identity_hash(record: &Record) -> Int {
    static FACTOR: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(()) | 1);
    let mixed = (record.0.word() >> 3).wrapping_mul(*FACTOR);
    Int::from((mixed & u64::MAX >> 3) as i64)
}

impl From<Record> for Handle {
    fn from(record: Record) -> Handle {
        record.0
    }
}
