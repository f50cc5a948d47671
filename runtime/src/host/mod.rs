//! The host's numbers and strings, which a program uses where they are.
//!
//! An address is even, and so travels as the small integer whose word it is.
//!
//! # Safety
//! Each function requires that its addresses and lengths are those that the host has bound, that this
//! memory is valid, and that no other thread changes it.

#![allow(clippy::missing_safety_doc, reason = "the module says it for all")]

pub mod call;

use std::cmp::Ordering;
use std::ptr::{slice_from_raw_parts_mut, with_exposed_provenance_mut};

use crate::vector::reduce::{self, Reduction};
use crate::{Fault, FaultKind, Floats, Int, Result, Row, Text, row};

/// A vector whose place and length may change between evaluations, or in a call of the host.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct View<T> {
    /// It may be null if the length is 0.
    pub data: *mut T,
    /// The number of elements.
    pub length: usize,
}

/// A string of the host's, of any bytes.
pub trait HostText: Send + Sync {
    /// Its bytes, which stay valid until the host or a program changes it; or why it has none.
    fn get(&self) -> std::result::Result<*mut [u8], String>;
    /// Replaces it, or says why it has no room.
    fn set(&self, bytes: &[u8]) -> std::result::Result<(), String>;
}

/// The integer that stands for an even address.
pub fn encode<T>(address: *const T) -> i64 {
    (address.expose_provenance() / 2) as i64
}

#[inline]
fn count(int: &Int) -> usize {
    int.as_small().unwrap_or(0) as usize
}

#[inline]
fn decode<T>(address: &Int) -> *mut T {
    with_exposed_provenance_mut(2 * count(address))
}

/// A null pointer has no elements.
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

/// The address of a view's elements, which take `size` bytes each.
pub unsafe fn view_address(view: &Int, size: &Int, name: &Text) -> Result<Int> {
    // SAFETY: The caller vouches for the view.
    let View { data, length } = unsafe { decode::<View<u8>>(view).read() };
    let size = count(size);
    let problem = match length {
        0 => return Ok(Int::from(0)),
        _ if data.is_null() => "is null",
        _ if data.addr() % size != 0 => "is not aligned",
        _ if length > row::MAX_LENGTH => "is too long",
        _ => return Ok(Int::from(encode(data))),
    };
    Err(Fault::new(
        FaultKind::Usage,
        format!("the vector `{name}` {problem}"),
    ))
}

/// The length of a view whose [address](view_address) has been checked.
pub unsafe fn view_length(view: &Int) -> Int {
    // SAFETY: The caller vouches for the view.
    Int::from(unsafe { decode::<View<u8>>(view).read() }.length as i64)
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

/// `text` is the address of a `Box<dyn HostText>`.
#[inline]
unsafe fn bytes<'a>(text: &Int) -> Result<&'a [u8]> {
    // SAFETY: The program keeps the box, and the host vouches for the bytes.
    unsafe {
        let bytes = (*decode::<Box<dyn HostText>>(text)).get();
        Ok(&*bytes.map_err(|why| Fault::new(FaultKind::Usage, why))?)
    }
}

/// A copy of a string.
pub unsafe fn text(text: &Int) -> Result<Text> {
    // SAFETY: The caller vouches for the string.
    Text::new(unsafe { bytes(text) }?)
}

/// The length of a string.
pub unsafe fn text_length(text: &Int) -> Result<Int> {
    // SAFETY: The caller vouches for the string.
    Ok(Int::from(unsafe { bytes(text) }?.len() as i64))
}

/// A copy of a part of a string.
pub unsafe fn text_slice(text: &Int, start: &Int, end: &Int) -> Result<Text> {
    // SAFETY: The caller vouches for the string.
    let bytes = unsafe { bytes(text) }?;
    let range = start.as_small().zip(end.as_small());
    match range.and_then(|(start, end)| bytes.get(start as usize..end as usize)) {
        Some(part) => Text::new(part),
        // Slicing a copy gives the same error, or empty string, as for any other.
        None => row::slice(Text::new(bytes)?.0, start, end).map(|part: Row| Text(part)),
    }
}

/// How a string sorts beside another.
pub unsafe fn compare_text(text: &Int, other: &Text) -> Result<Ordering> {
    // SAFETY: The caller vouches for the string.
    Ok(unsafe { bytes(text) }?.cmp(other.as_bytes()))
}

/// Replaces a string.
pub unsafe fn set_text(text: &Int, value: &Text) -> Result<()> {
    // SAFETY: The program keeps the box.
    let text = unsafe { &*decode::<Box<dyn HostText>>(text) };
    let outcome = text.set(value.as_bytes());
    outcome.map_err(|why| Fault::new(FaultKind::Memory, why))
}
