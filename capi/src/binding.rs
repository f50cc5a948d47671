//! Names that stand for the host's memory, which is copied to an instance and back.

use std::ops::Range;
use std::ptr::NonNull;

use jitc::{Instance, Type};

use crate::argument;
use crate::status::{Failure, Outcome, Status};

/// `jitc_view`
#[derive(Clone, Copy)]
#[repr(C)]
pub struct View {
    data: *mut f64,
    length: usize,
}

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

impl Binding {
    pub fn ty(&self) -> Type {
        match self.memory {
            Memory::Variable(_) => Type::Float,
            Memory::Vector(entries) => Type::array(Type::Float, entries.len()),
            Memory::View(_) => Type::list(Type::Float),
            Memory::Text(_) => Type::Text,
        }
    }

    /// # Safety
    /// The bound memory is valid.
    pub unsafe fn copy_in(&self, instance: &mut Instance) -> Outcome {
        let name = &self.name;
        // SAFETY: The caller vouches for the memory.
        unsafe {
            match self.memory {
                Memory::Variable(value) => instance.set(name, value.read())?,
                Memory::Vector(entries) => instance.set_slice(name, entries.as_ref())?,
                Memory::View(view) => instance.set_slice(name, self.viewed(view)?.as_ref())?,
                Memory::Text(buffer) => instance.set(name, self.text(buffer)?)?,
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
        if let Memory::Text(buffer) = self.memory {
            let value = instance.get(&self.name)?;
            let new = value.as_str().unwrap_or_default();
            self.check_room(buffer, new)?;
            // SAFETY: The caller vouches for the buffer.
            let old = unsafe { self.text(buffer) }?;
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
        if let Memory::Text(buffer) = self.memory {
            let value = instance.get(&self.name)?;
            let new = value.as_str().unwrap_or_default();
            self.check_room(buffer, new)?;
            let start = buffer.cast::<u8>();
            // SAFETY: The caller vouches for the buffer, which has room for the text and its end.
            unsafe {
                start.as_ptr().copy_from(new.as_ptr(), new.len());
                start.add(new.len()).write(0);
            }
            return Ok(());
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
        let name = &self.name;
        let number;
        let (entries, new): (_, &[f64]) = match self.memory {
            Memory::Variable(value) => {
                number = instance.get(name)?.to_f64();
                (NonNull::slice_from_raw_parts(value, 1), number.as_slice())
            }
            Memory::Vector(entries) => (entries, instance.slice(name)?),
            // SAFETY: The caller vouches for the view.
            Memory::View(view) => (unsafe { self.viewed(view) }?, instance.slice(name)?),
            Memory::Text(_) => unreachable!("a string holds no numbers"),
        };
        if new.len() != entries.len() {
            let text = format!("the script changed the length of `{name}`");
            return Err(Failure::Other(Status::Runtime, text));
        }
        Ok(work(entries, new))
    }

    /// # Safety
    /// The view can be read.
    unsafe fn viewed(&self, view: NonNull<View>) -> Outcome<NonNull<[f64]>> {
        // SAFETY: The caller vouches for it.
        let View { data, length } = unsafe { view.read() };
        argument::array(data, length, &self.name)
    }

    /// # Safety
    /// The buffer can be read up to its first zero byte, for as long as the text is used.
    unsafe fn text(&self, buffer: NonNull<[u8]>) -> Outcome<&str> {
        let start = buffer.cast::<u8>();
        // SAFETY: The search stays in the buffer, and the text is read only if it ends there.
        unsafe {
            if (0..buffer.len()).all(|offset| start.add(offset).read() != 0) {
                return Err(Failure::usage(format!(
                    "the string `{}` has no zero byte",
                    self.name
                )));
            }
            argument::text(start.as_ptr().cast(), &self.name)
        }
    }

    fn check_room(&self, buffer: NonNull<[u8]>, text: &str) -> Outcome {
        let needed = text.len() + 1;
        let capacity = buffer.len();
        if needed <= capacity {
            return Ok(());
        }
        let name = &self.name;
        let text =
            format!("the string `{name}` needs {needed} bytes, and its buffer has {capacity}");
        Err(Failure::Other(Status::Memory, text))
    }
}

/// The addresses of an array's bytes.
pub fn addresses<T>(array: NonNull<[T]>) -> Range<usize> {
    let start = array.addr().get();
    start..start + array.len() * size_of::<T>()
}
