//! The host's numbers and strings, which a program uses where they are.
//!
//! An address is even, and so travels as the small integer whose word it is.
//!
//! # Safety
//! Each function requires that its addresses and lengths are those that the host has bound, that this
//! memory is valid, and that no other thread changes it.

#![allow(clippy::missing_safety_doc, reason = "the module says it for all")]

pub mod call;
pub mod foreign;
mod function;
pub mod text;

use std::ptr::{slice_from_raw_parts_mut, with_exposed_provenance_mut};

pub use function::{Arity, Foreign, HostFunction, OfFloats};
pub use text::HostText;

use crate::vector::reduce::{self, Reduction};
use crate::{Fault, FaultKind, Floats, Handle, Int, Result, Text, Word, row};

/// A vector whose place and length may change between evaluations, or in a call of the host.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct View<T> {
    /// It may be null if the length is 0.
    pub data: *mut T,
    /// The number of elements.
    pub length: usize,
}

/// The integer that stands for an even address.
#[inline]
pub fn encode<T>(address: *const T) -> i64 {
    (address.expose_provenance() / 2) as i64
}

#[inline]
fn count(int: &Int) -> usize {
    int.as_small().unwrap_or(0) as usize
}

#[inline]
fn decode<T>(address: &Int) -> *mut T {
    at(count(address) as i64)
}

/// The opposite of [`encode`].
#[inline]
fn at<T>(address: i64) -> *mut T {
    with_exposed_provenance_mut(2 * address as usize)
}

/// Gives up the references in these words of a call.
#[inline]
unsafe fn release(words: *mut Word, positions: impl Iterator<Item = usize>) {
    for position in positions {
        // SAFETY: The caller owns the word.
        drop(unsafe { Handle::from_word(*words.add(position)) });
    }
}

/// A null pointer has no elements.
#[inline]
fn array<T>(address: &Int, length: &Int) -> *mut [T] {
    match count(length) {
        0 => slice_from_raw_parts_mut(std::ptr::dangling_mut(), 0),
        length => slice_from_raw_parts_mut(decode(address), length),
    }
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

/// A type in which a host keeps numbers: `f64` or `f32`.
pub trait Number: Copy + Into<f64> + sealed::Sealed {
    /// The nearest to `value`.
    fn nearest(value: f64) -> Self;
}

impl Number for f64 {
    fn nearest(value: f64) -> f64 {
        value
    }
}

impl Number for f32 {
    fn nearest(value: f64) -> f32 {
        value as f32
    }
}

fn element<T>(address: &Int, length: &Int, index: &Int) -> Result<*mut T> {
    let is_inside = |&index: &i64| (0..count(length) as i64).contains(&index);
    let inside = index.as_small().filter(is_inside);
    let index = inside.ok_or_else(|| row::out_of_range(index, length))?;
    Ok(decode::<T>(address).wrapping_add(index as usize))
}

/// A variable. The first argument of this and the next three is for the optimiser alone.
pub unsafe fn read<T: Number>(_: &Int, address: &Int) -> f64 {
    // SAFETY: The caller vouches for the address.
    unsafe { decode::<T>(address).read().into() }
}

/// Assigns to a variable.
pub unsafe fn write<T: Number>(_: &Int, address: &Int, value: f64) {
    // SAFETY: The caller vouches for the address.
    unsafe { decode::<T>(address).write(T::nearest(value)) }
}

/// An element of a vector.
pub unsafe fn load<T: Number>(_: &Int, address: &Int, length: &Int, index: &Int) -> Result<f64> {
    // SAFETY: The element is inside the vector.
    element::<T>(address, length, index).map(|element| unsafe { element.read().into() })
}

/// Assigns to an element of a vector.
pub unsafe fn store<T: Number>(
    _: &Int,
    address: &Int,
    length: &Int,
    index: &Int,
    value: f64,
) -> Result<()> {
    // SAFETY: The element is inside the vector.
    element::<T>(address, length, index).map(|element| unsafe { element.write(T::nearest(value)) })
}

/// A copy of a vector of doubles.
pub unsafe fn to_row(address: &Int, length: &Int) -> Result<Floats> {
    // SAFETY: The caller vouches for the vector.
    Floats::new(unsafe { &*array(address, length) })
}

/// Copies a row over as much of a vector of doubles as it covers.
pub unsafe fn from_row(address: &Int, length: &Int, row: &Floats) {
    // SAFETY: The caller vouches for the vector.
    let elements: &mut [f64] = unsafe { &mut *array(address, length) };
    let covered = elements.len().min(row.as_slice().len());
    elements[..covered].copy_from_slice(&row.as_slice()[..covered]);
}

/// `so_far` combined with a vector of doubles. `which` is a [`Reduction`].
pub unsafe fn reduce(which: &Int, address: &Int, length: &Int, so_far: f64) -> f64 {
    // SAFETY: The caller vouches for the vector.
    let elements = unsafe { &*array(address, length) };
    reduce::of_slice(Reduction::ALL[count(which)], elements, so_far)
}

/// Whether two vectors, given by their addresses and their sizes in bytes, share memory.
pub fn overlap(left: &Int, left_size: &Int, right: &Int, right_size: &Int) -> bool {
    let [left, right] = [left, right].map(|address| decode::<u8>(address).addr());
    left < right + count(right_size) && right < left + count(left_size)
}

/// The low 63 bits of a `usize`, such as a field of a [`View`].
pub unsafe fn read_word(_: &Int, address: &Int) -> Int {
    // SAFETY: The caller vouches for the address.
    Int::from((unsafe { decode::<i64>(address).read() } << 1) >> 1)
}

/// Says what is wrong with a view whose elements take `size` bytes each.
pub unsafe fn refuse_view(view: &Int, size: &Int, name: &Text) -> Result<()> {
    // SAFETY: The caller vouches for the view.
    let View { data, .. } = unsafe { decode::<View<u8>>(view).read() };
    let problem = match data.addr() {
        0 => "is null",
        address if address % count(size) != 0 => "is not aligned",
        _ => "is too long",
    };
    let message = format!("the vector `{name}` {problem}");
    Err(Fault::new(FaultKind::Usage, message))
}

/// The row, which nothing else holds now. After a call that has had its [address](row_address), this
/// also gives a new value, of whose entries the optimiser knows nothing.
pub fn unique(mut row: Floats) -> Result<Floats> {
    row.make_mut()?;
    Ok(row)
}

/// The address of a [unique] row's entries.
pub fn row_address(row: &Floats) -> Int {
    Int::from(encode(row.0.entry(0)))
}
