//! Rows: counted, copied on write, with their entries stored inline and unboxed.

use std::ops::Range;

use crate::object::{Kind, header, with_heap};
use crate::{Fault, FaultKind, Handle, Int, Result, Shape, Word};

/// The offset of a row's length, which is stored as a small integer.
pub const LENGTH: usize = 8;
/// The offset of a row's capacity, which is stored as a small integer.
pub const CAPACITY: usize = 16;
/// The offset of a row's first entry.
pub const ENTRIES: usize = 24;
/// No row is longer, even if its entries take no room. The optimiser's range analysis relies on it.
pub const MAX_LENGTH: usize = 1 << 40;

/// A reference to a row of any shape.
#[derive(Clone, Debug)]
#[repr(transparent)]
pub struct Row(pub(crate) Handle);

fn too_long(length: impl std::fmt::Display) -> Fault {
    Fault::new(
        FaultKind::Memory,
        format!("out of memory: a row of {length} entries is too long"),
    )
}

/// A count that a script gave, with negative ones as zero.
fn count_of(count: &Int) -> Result<usize> {
    match count.as_small() {
        _ if count.is_negative() => Ok(0),
        Some(count) => Ok(count as usize),
        None => Err(too_long(count.brief())),
    }
}

#[inline]
fn size(shape: Shape, capacity: usize) -> Result<usize> {
    if capacity > MAX_LENGTH {
        Err(too_long(capacity))
    } else {
        Ok(ENTRIES + capacity * shape.stride())
    }
}

/// How many entries fit in a block of `size` bytes.
#[inline]
pub fn capacity_of(shape: Shape, size: usize) -> usize {
    // The common strides are spelled out, since a division would cost more than the allocation.
    MAX_LENGTH.min(match (size - ENTRIES, shape.stride()) {
        (_, 0) => MAX_LENGTH,
        (room, 1) => room,
        (room, 8) => room / 8,
        (room, stride) => room / stride,
    })
}

/// The error for an index outside a row of `length` entries.
#[cold]
pub fn out_of_range(index: &Int, length: &Int) -> Fault {
    let message = format!(
        "index {} is out of range: the length is {length}",
        index.brief()
    );
    let far = if index.is_negative() {
        i64::MIN
    } else {
        i64::MAX
    };
    let kind = FaultKind::Index {
        index: index.as_small().unwrap_or(far),
        length: length.as_small().unwrap_or(0) as usize,
    };
    Fault::new(kind, message)
}

impl Row {
    /// An empty row with room for `capacity` entries.
    #[inline]
    pub fn with_capacity(shape: Shape, capacity: usize) -> Result<Row> {
        let size = size(shape, capacity)?;
        let block = with_heap(|heap| heap.try_allocate(size))?;
        let mut row = Row(Handle::of_block(&block, shape));
        row.set_field(LENGTH, 0);
        row.set_field(CAPACITY, capacity_of(shape, block.size));
        Ok(row)
    }

    /// An empty row with room for `count` entries, or none if that is negative.
    pub fn with_room(shape: Shape, count: &Int) -> Result<Row> {
        Row::with_capacity(shape, count_of(count)?)
    }

    /// A row of `count` entries whose words are all zero; it is empty if `count` is negative.
    pub fn zeroed(shape: Shape, count: &Int) -> Result<Row> {
        let length = count_of(count)?;
        let mut row = Row::with_capacity(shape, length)?;
        // SAFETY: There is room for `length` entries, and zero is a valid word of every kind.
        unsafe { row.entry(0).write_bytes(0, length * shape.stride()) };
        row.set_field(LENGTH, length);
        Ok(row)
    }

    /// A row with a copy of `items`.
    ///
    /// # Safety
    /// `T` is as large as an entry of `shape`, and any counted word in `items` is a small integer.
    pub unsafe fn from_plain<T: Copy>(shape: Shape, items: &[T]) -> Result<Row> {
        let mut row = Row::with_capacity(shape, items.len())?;
        // SAFETY: The row is new and has room for the items.
        unsafe {
            row.entry(0)
                .cast::<T>()
                .copy_from_nonoverlapping(items.as_ptr(), items.len())
        };
        row.set_field(LENGTH, items.len());
        Ok(row)
    }

    /// Views a handle as a row.
    ///
    /// # Safety
    /// It must refer to one.
    #[inline]
    pub unsafe fn view(handle: &Handle) -> &Row {
        // SAFETY: The type is a transparent wrapper.
        unsafe { &*std::ptr::from_ref(handle).cast() }
    }

    #[inline]
    fn header(&self) -> Word {
        // SAFETY: The row is live.
        unsafe { *self.0.address() }
    }

    #[inline]
    fn field(&self, offset: usize) -> usize {
        // SAFETY: The offset is that of the length or the capacity.
        unsafe { *self.0.address().byte_add(offset) as usize >> 1 }
    }

    #[inline]
    fn set_field(&mut self, offset: usize, count: usize) {
        // SAFETY: The offset is that of the length or the capacity.
        unsafe { *self.0.address().byte_add(offset) = (count as Word) << 1 }
    }

    /// The shape of the entries.
    #[inline]
    pub fn shape(&self) -> Shape {
        Shape::of_header(self.header())
    }

    /// The number of entries.
    #[inline]
    pub fn len(&self) -> usize {
        self.field(LENGTH)
    }

    /// Whether there is no entry.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of entries, as a script sees it.
    #[inline]
    pub fn length(&self) -> Int {
        Int::from(self.len() as i64)
    }

    /// The address of an entry.
    #[inline]
    pub fn entry(&self, index: usize) -> *mut u8 {
        self.0
            .address()
            .cast::<u8>()
            .wrapping_add(ENTRIES + index * self.shape().stride())
    }

    /// The entries of a string, or of a row of bools.
    pub fn bytes(&self) -> &[u8] {
        assert_eq!(self.shape().kind(), Kind::Bytes);
        // SAFETY: The entries are bytes.
        unsafe { self.items() }
    }

    /// Checks an index.
    #[inline]
    pub fn position(&self, index: &Int) -> Result<usize> {
        let position = index
            .as_small()
            .map(|index| index as usize)
            .filter(|&index| index < self.len());
        position.ok_or_else(|| out_of_range(index, &self.length()))
    }

    /// Records that an entry now refers to an object.
    #[inline]
    pub fn note_object(&self) {
        // SAFETY: The row is live, and the flag only makes others more careful.
        unsafe { *self.0.address() |= header::HOLDS_OBJECTS }
    }

    /// Makes this the only reference to its row, with room for `extra` more entries.
    /// After a failure the row is as it was.
    #[inline]
    pub fn reserve(&mut self, extra: usize) -> Result<()> {
        let needed = self.len().saturating_add(extra);
        if self.header() < header::SHARED && needed <= self.field(CAPACITY) {
            return Ok(());
        }
        self.reallocate(needed, extra > 0)
    }

    fn reallocate(&mut self, needed: usize, growing: bool) -> Result<()> {
        // Doubling makes appends linear; near the limit an exact fit may still succeed.
        let doubled = (2 * self.len()).clamp(4, MAX_LENGTH);
        if growing && doubled > needed && self.move_to(doubled).is_ok() {
            Ok(())
        } else {
            self.move_to(needed)
        }
    }

    fn move_to(&mut self, capacity: usize) -> Result<()> {
        let shape = self.shape();
        let unique = self.header() < header::SHARED;
        if unique && self.header() & header::CLASS == 0 {
            let size = size(shape, capacity)?;
            // SAFETY: The block has class 0, and our handle, its only one, is replaced at once.
            let block = with_heap(|heap| unsafe { heap.grow(self.0.address(), size) })?;
            std::mem::forget(std::mem::replace(
                &mut self.0,
                Handle::of_block(&block, shape),
            ));
            self.set_field(CAPACITY, capacity);
            return Ok(());
        }
        let mut copy = Row::with_capacity(shape, capacity)?;
        // SAFETY: The copy is new and has room.
        unsafe { copy.copy_entries(self, 0, self.len()) };
        *self = copy;
        Ok(())
    }

    /// Adds `count` entries of `source`, from `start` on.
    ///
    /// # Safety
    /// This row is unique and has room; `source` has the same entries and holds that range.
    #[inline]
    pub(crate) unsafe fn copy_entries(&mut self, source: &Row, start: usize, count: usize) {
        let shape = source.shape();
        let length = self.len();
        // SAFETY: Both ranges are in bounds, and each copied counted word gets its own reference.
        unsafe {
            match count * shape.stride() {
                // Strings are often built a byte at a time, and a call to copy one would double the cost.
                1 => *self.entry(length) = *source.entry(start),
                bytes => self
                    .entry(length)
                    .copy_from_nonoverlapping(source.entry(start), bytes),
            }
            if shape.holds_objects() {
                self.note_object();
                for entry in length..length + count {
                    for &word in self.counted_words(entry).iter() {
                        std::mem::forget(Handle::share(word));
                    }
                }
            }
        }
        self.set_field(LENGTH, length + count);
    }

    /// Releases the entries outside `kept`, and moves the rest to the front.
    ///
    /// # Safety
    /// This row is unique, and holds that range.
    unsafe fn keep_only(&mut self, kept: Range<usize>) {
        // SAFETY: All the entries are in bounds. The row owns their references, and its new length
        // forgets those that are released.
        unsafe {
            if self.shape().holds_objects() {
                for entry in (0..kept.start).chain(kept.end..self.len()) {
                    for &word in self.counted_words(entry).iter() {
                        drop(Handle::from_word(word));
                    }
                }
            }
            if kept.start > 0 {
                self.entry(0)
                    .copy_from(self.entry(kept.start), kept.len() * self.shape().stride());
            }
        }
        self.set_field(LENGTH, kept.len());
    }

    /// # Safety
    /// The entry is initialised, and consists of words.
    #[inline]
    unsafe fn counted_words(&self, entry: usize) -> &[Word] {
        // SAFETY: An entry's counted words come first.
        unsafe { std::slice::from_raw_parts(self.entry(entry).cast(), self.shape().counted()) }
    }

    /// # Safety
    /// This is a unique string with room for `bytes`.
    #[inline]
    pub(crate) unsafe fn push_bytes(&mut self, bytes: &[u8]) {
        let length = self.len();
        // SAFETY: There is room.
        unsafe {
            self.0
                .address()
                .cast::<u8>()
                .add(ENTRIES + length)
                .copy_from_nonoverlapping(bytes.as_ptr(), bytes.len())
        };
        self.set_field(LENGTH, length + bytes.len());
    }

    /// Adds an entry whose words are zero, and gives its position.
    #[inline]
    pub fn push_zeroed(&mut self) -> Result<usize> {
        self.reserve(1)?;
        let length = self.len();
        // SAFETY: There is room for the entry.
        unsafe { self.entry(length).write_bytes(0, self.shape().stride()) };
        self.set_field(LENGTH, length + 1);
        Ok(length)
    }

    /// Adds the entries of `other`, which must have the same type.
    pub fn append(&mut self, other: &Row) -> Result<()> {
        let ours = self.shape();
        let theirs = other.shape();
        assert_eq!(
            (ours.stride(), ours.counted()),
            (theirs.stride(), theirs.counted())
        );
        self.reserve(other.len())?;
        // SAFETY: The row is now unique with room, and the entries agree.
        unsafe { self.copy_entries(other, 0, other.len()) };
        Ok(())
    }

    /// The entries as plain data.
    ///
    /// # Safety
    /// `T` is as large as an entry, and accepts any bits.
    #[inline]
    pub(crate) unsafe fn items<T>(&self) -> &[T] {
        // SAFETY: The first `len` entries are initialised, and a shared row never changes.
        unsafe { std::slice::from_raw_parts(self.0.address().byte_add(ENTRIES).cast(), self.len()) }
    }

    /// The entries as plain data that can be changed; a shared row is copied first.
    ///
    /// # Safety
    /// `T` is as large as an entry and accepts any bits, and no counted word is duplicated or lost.
    pub(crate) unsafe fn items_mut<T>(&mut self) -> Result<&mut [T]> {
        self.reserve(0)?;
        // SAFETY: The row is unique, and its first `len` entries are initialised.
        Ok(unsafe { std::slice::from_raw_parts_mut(self.entry(0).cast(), self.len()) })
    }
}

impl From<Row> for Handle {
    fn from(row: Row) -> Handle {
        row.0
    }
}

/// The entries of `left`, then those of `right`; in place if `left` is unique.
pub fn concat(mut left: Row, right: &Row) -> Result<Row> {
    left.append(right)?;
    Ok(left)
}

/// The entries from `start` up to `end`, which is left out. It is empty if `start >= end`, and an
/// error if `start` is negative or `end` is past the length.
///
/// A unique row is cut in place, so that taking the last entry off a stack costs constant time. A
/// small part is still copied, since it would keep the whole block alive.
pub fn slice(mut row: Row, start: &Int, end: &Int) -> Result<Row> {
    let positions = positions(&row, start, end)?;
    if row.header() < header::SHARED && positions.len() >= row.field(CAPACITY) / 4 {
        // SAFETY: The row is unique, and the range was checked.
        unsafe { row.keep_only(positions) };
        return Ok(row);
    }
    let mut part = Row::with_capacity(row.shape(), positions.len())?;
    // SAFETY: The part is new with room, and the range was checked.
    unsafe { part.copy_entries(&row, positions.start, positions.len()) };
    Ok(part)
}

/// Checks the bounds of a [`slice()`].
#[inline]
pub(crate) fn positions(row: &Row, start: &Int, end: &Int) -> Result<Range<usize>> {
    positions_among(row.len(), start, end)
}

/// The same for anything of this length.
#[inline]
pub(crate) fn positions_among(length: usize, start: &Int, end: &Int) -> Result<Range<usize>> {
    match (start.as_small(), end.as_small()) {
        (Some(start @ 0..), Some(end)) if start < end && end as usize <= length => {
            Ok(start as usize..end as usize)
        }
        _ => no_positions(length, start, end),
    }
}

/// The error for the bounds of a slice that has no entries, if there is one.
fn no_positions(length: usize, start: &Int, end: &Int) -> Result<Range<usize>> {
    if start.is_negative() || *end > Int::from(length as i64) {
        let start = start.brief();
        let end = end.brief();
        return Err(Fault::script(format!(
            "slice [{start}:{end}] is out of range: the length is {length}"
        )));
    }
    Ok(0..0)
}

/// The entries in the opposite order; in place if `row` is unique.
pub fn reverse(mut row: Row) -> Result<Row> {
    let shape = row.shape();
    if shape.kind() == Kind::Bytes {
        // SAFETY: The entries are bytes.
        unsafe { row.items_mut::<u8>() }?.reverse();
    } else if shape.width() > 0 {
        row.reserve(0)?;
        // SAFETY: The row is unique and has that many words, which only change places.
        let words: &mut [Word] = unsafe {
            std::slice::from_raw_parts_mut(row.entry(0).cast(), row.len() * shape.width())
        };
        words.reverse();
        words
            .chunks_exact_mut(shape.width())
            .for_each(<[Word]>::reverse);
    }
    Ok(row)
}

/// Removes every entry; in place if `row` is unique.
pub fn clear(mut row: Row) -> Result<Row> {
    if row.header() >= header::SHARED {
        return Row::with_capacity(row.shape(), 0);
    }
    // SAFETY: The row is unique.
    unsafe { row.keep_only(0..0) };
    Ok(row)
}

/// A reference to a row of floats.
#[derive(Clone, Debug)]
#[repr(transparent)]
pub struct Floats(pub(crate) Row);

impl Floats {
    /// A row with a copy of `items`.
    pub fn new(items: &[f64]) -> Result<Floats> {
        // SAFETY: A float is one raw word.
        unsafe { Row::from_plain(Shape::FLOATS, items) }.map(Floats)
    }

    /// The entries.
    #[inline]
    pub fn as_slice(&self) -> &[f64] {
        // SAFETY: The entries are floats.
        unsafe { self.0.items() }
    }

    /// The entries, to be changed; a shared row is copied first.
    pub fn make_mut(&mut self) -> Result<&mut [f64]> {
        // SAFETY: The entries are floats.
        unsafe { self.0.items_mut() }
    }
}

impl From<Floats> for Handle {
    fn from(floats: Floats) -> Handle {
        floats.0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::context::in_test_context;

    #[test]
    fn a_shared_row_is_copied_before_it_changes() {
        in_test_context(|| {
            let original = Floats::new(&[1.0, 2.0, 3.0]).unwrap();
            let reversed = Floats(reverse(original.0.clone()).unwrap());
            assert_eq!(original.as_slice(), [1.0, 2.0, 3.0]);
            assert_eq!(reversed.as_slice(), [3.0, 2.0, 1.0]);
        });
    }

    #[test]
    fn appending_moves_a_row_a_logarithmic_number_of_times() {
        in_test_context(|| {
            let mut row = Row::with_capacity(Shape::INTS, 0).unwrap();
            let mut capacities = std::collections::BTreeSet::new();
            for _ in 0..100_000 {
                row.push_zeroed().unwrap();
                capacities.insert(row.field(CAPACITY));
            }
            assert!(capacities.len() < 20, "{capacities:?}");
        });
    }

    #[test]
    fn a_slice_reuses_a_unique_row_that_it_mostly_fills() {
        in_test_context(|| {
            let cut = |row: Row, start, end| {
                Floats(slice(row, &Int::from(start), &Int::from(end)).unwrap())
            };
            let whole = Floats::new(&Vec::from_iter((0..100).map(f64::from))).unwrap();
            let address = whole.0.entry(0);
            assert_ne!(cut(whole.0.clone(), 0, 99).0.entry(0), address);
            let most = cut(whole.0, 1, 99);
            assert_eq!((most.0.entry(0), most.0.len()), (address, 98));
            let few = cut(most.0, 0, 2);
            assert_ne!(few.0.entry(0), address);
            assert_eq!(few.as_slice(), [1.0, 2.0]);
        });
    }

    #[test]
    fn a_row_that_cannot_fit_is_refused() {
        in_test_context(|| {
            let fault = Row::zeroed(Shape::INTS, &Int::from(1_000_000_000_000)).unwrap_err();
            assert_eq!(fault.kind(), FaultKind::Memory);
        });
    }
}
