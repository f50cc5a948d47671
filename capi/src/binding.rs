//! Names that stand for the host's memory. ExprTk uses that where it is. For the other languages, it
//! is copied to an instance and back.

use std::ops::Range;
use std::ptr::NonNull;

use jitc::host::{HostText, Symbol};
use jitc::{Input, Instance, Type};

use crate::argument;
use crate::status::{Failure, Outcome, Status};

/// `jitc_view`
pub type View = jitc::host::View<f64>;

#[derive(Clone)]
pub struct Binding {
    pub name: String,
    pub memory: Memory,
}

#[derive(Clone, Copy)]
pub enum Memory {
    Variable(NonNull<f64>),
    Vector(NonNull<[f64]>),
    View(NonNull<View>),
    /// The whole buffer, in which a zero byte ends the text.
    Text(NonNull<[u8]>),
}

/// A binding that is an input of a program.
pub struct Copied {
    pub binding: Binding,
    pub input: Input,
}

/// A string in a buffer of a fixed size.
struct Buffer(Binding, NonNull<[u8]>);

// SAFETY: The header lets one thread at a time use the bound memory.
unsafe impl Send for Buffer {}
// SAFETY: As above.
unsafe impl Sync for Buffer {}

impl HostText for Buffer {
    fn get(&self) -> Result<*mut [u8], String> {
        // SAFETY: The header requires that the buffer is valid during an evaluation.
        let length = unsafe { self.0.text_length(self.1) }?;
        Ok(std::ptr::slice_from_raw_parts_mut(
            self.1.as_ptr().cast(),
            length,
        ))
    }

    fn set(&self, kept: usize, bytes: &[u8]) -> Result<(), String> {
        self.0.check_room(self.1, kept + bytes.len())?;
        // SAFETY: The buffer is valid, and has room for the text and its end.
        unsafe {
            let start = self.1.cast::<u8>().add(kept);
            start.as_ptr().copy_from(bytes.as_ptr(), bytes.len());
            start.add(bytes.len()).write(0);
        }
        Ok(())
    }
}

impl Binding {
    /// # Safety
    /// The bound memory is valid whenever a program with this symbol runs.
    pub unsafe fn symbol(&self) -> Symbol {
        // SAFETY: The caller vouches for the memory.
        unsafe {
            match self.memory {
                Memory::Variable(value) => Symbol::variable(value.as_ptr()),
                Memory::Vector(entries) => Symbol::vector(entries.as_ptr()),
                Memory::View(view) => Symbol::view(view.as_ptr()),
                Memory::Text(buffer) => Symbol::text(Buffer(self.clone(), buffer)),
            }
        }
    }

    pub fn ty(&self) -> Type {
        match self.memory {
            Memory::Variable(_) => Type::Float,
            Memory::Vector(entries) => Type::array(Type::Float, entries.len()),
            Memory::View(_) => Type::list(Type::Float),
            Memory::Text(_) => Type::Text,
        }
    }

    /// # Safety
    /// The view can be read.
    unsafe fn viewed(&self, view: NonNull<View>) -> Outcome<NonNull<[f64]>> {
        // SAFETY: The caller vouches for the view.
        let View { data, length } = unsafe { view.read() };
        argument::array(data, length, &self.name)
    }

    /// # Safety
    /// The buffer can be read.
    unsafe fn text_length(&self, buffer: NonNull<[u8]>) -> Result<usize, String> {
        let start = buffer.cast::<u8>();
        // SAFETY: The search stays in the buffer, and reads nothing after the text.
        let end = (0..buffer.len()).find(|&offset| unsafe { start.add(offset).read() } == 0);
        end.ok_or_else(|| format!("the string `{}` has no zero byte", self.name))
    }

    /// # Safety
    /// The buffer can be read for `'a`.
    unsafe fn text<'a>(&self, buffer: NonNull<[u8]>) -> Outcome<&'a str> {
        // SAFETY: The caller vouches for the buffer, in which a zero byte is found first.
        unsafe {
            self.text_length(buffer).map_err(Failure::usage)?;
            argument::text(buffer.as_ptr().cast(), &self.name)
        }
    }

    fn check_room(&self, buffer: NonNull<[u8]>, length: usize) -> Result<(), String> {
        let needed = length + 1;
        let capacity = buffer.len();
        if needed <= capacity {
            return Ok(());
        }
        let name = &self.name;
        Err(format!(
            "the string `{name}` needs {needed} bytes, and its buffer has {capacity}"
        ))
    }
}

impl Copied {
    /// # Safety
    /// The bound memory is valid.
    pub unsafe fn copy_in(&self, instance: &mut Instance) -> Outcome {
        // SAFETY: The caller vouches for the memory.
        unsafe {
            match self.binding.memory {
                Memory::Variable(value) => instance.set_input(self.input, value.read())?,
                Memory::Vector(entries) => {
                    instance.set_input_slice(self.input, entries.as_ref())?
                }
                Memory::View(view) => {
                    instance.set_input_slice(self.input, self.binding.viewed(view)?.as_ref())?
                }
                Memory::Text(buffer) => {
                    instance.set_input(self.input, self.binding.text(buffer)?)?
                }
            }
        }
        Ok(())
    }

    /// The addresses of the bound memory, if the instance holds another value than that does. It
    /// fails if that value does not fit.
    ///
    /// # Safety
    /// The bound memory is valid.
    pub unsafe fn changed_memory(&self, instance: &mut Instance) -> Outcome<Option<Range<usize>>> {
        if let Memory::Text(buffer) = self.binding.memory {
            let value = instance.input(self.input)?;
            let new = value.as_str().unwrap_or_default();
            // SAFETY: The caller vouches for the buffer.
            let old = unsafe { self.binding.text(buffer) }?;
            return Ok((old != new).then(|| addresses(buffer)));
        }
        let compare = |entries: NonNull<[f64]>, new: &[f64]| {
            // SAFETY: The caller vouches for the entries.
            let old = unsafe { entries.as_ref() };
            // Without an early exit, the comparison runs in SIMD lanes.
            let mut differences = 0;
            for (old, new) in old.iter().zip(new) {
                differences |= old.to_bits() ^ new.to_bits();
            }
            (differences != 0).then(|| addresses(entries))
        };
        // SAFETY: The caller vouches for the memory.
        unsafe { self.with_numbers(instance, compare) }
    }

    /// Writes the instance's value to the bound memory. Given `postponed`, it only lists there the
    /// numbers that differ.
    ///
    /// # Safety
    /// The bound memory is valid.
    pub unsafe fn copy_out(
        &self,
        instance: &mut Instance,
        postponed: Option<&mut Vec<(NonNull<f64>, f64)>>,
    ) -> Outcome {
        if let Memory::Text(buffer) = self.binding.memory {
            let value = instance.input(self.input)?;
            let new = value.as_str().unwrap_or_default();
            let written = Buffer(self.binding.clone(), buffer).set(0, new.as_bytes());
            return written.map_err(|why| Failure::Other(Status::Memory, why));
        }
        // SAFETY: The caller vouches for the entries, and `new` is the instance's own memory.
        let write = |mut entries: NonNull<[f64]>, new: &[f64]| unsafe {
            let Some(postponed) = postponed else {
                return entries.as_mut().copy_from_slice(new);
            };
            for (position, &value) in new.iter().enumerate() {
                let entry = entries.cast::<f64>().add(position);
                if entry.read().to_bits() != value.to_bits() {
                    postponed.push((entry, value));
                }
            }
        };
        // SAFETY: The caller vouches for the memory.
        unsafe { self.with_numbers(instance, write) }
    }

    /// Hands `work` the bound numbers and the instance's, which are as many.
    ///
    /// # Safety
    /// The bound memory is valid.
    unsafe fn with_numbers<R>(
        &self,
        instance: &mut Instance,
        work: impl FnOnce(NonNull<[f64]>, &[f64]) -> R,
    ) -> Outcome<R> {
        let number;
        let (entries, new): (_, &[f64]) = match self.binding.memory {
            Memory::Variable(value) => {
                number = instance.input(self.input)?.to_f64();
                (NonNull::slice_from_raw_parts(value, 1), number.as_slice())
            }
            Memory::Vector(entries) => (entries, instance.input_slice(self.input)?),
            // SAFETY: The caller vouches for the view.
            Memory::View(view) => (
                unsafe { self.binding.viewed(view) }?,
                instance.input_slice(self.input)?,
            ),
            Memory::Text(_) => unreachable!("a string holds no numbers"),
        };
        if new.len() != entries.len() {
            let text = format!("the script changed the length of `{}`", self.binding.name);
            return Err(Failure::Other(Status::Runtime, text));
        }
        Ok(work(entries, new))
    }
}

/// The addresses of an array's bytes.
pub fn addresses<T>(array: NonNull<[T]>) -> Range<usize> {
    let start = array.addr().get();
    start..start + array.len() * size_of::<T>()
}
