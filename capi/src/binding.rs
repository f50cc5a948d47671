//! Names that stand for the host's memory, which is copied to an instance and back.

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

    /// Memory that the formula left alone is not written, so threads may share it.
    ///
    /// # Safety
    /// The bound memory is valid.
    pub unsafe fn copy_out(&self, instance: &mut Instance) -> Outcome {
        let name = &self.name;
        // SAFETY: The caller vouches for the memory.
        unsafe {
            match self.memory {
                Memory::Variable(value) => {
                    let new = instance.get(name)?.to_f64();
                    self.update(NonNull::slice_from_raw_parts(value, 1), new.as_slice())
                }
                Memory::Vector(entries) => self.update(entries, instance.slice(name)?),
                Memory::View(view) => self.update(self.viewed(view)?, instance.slice(name)?),
                Memory::Text(buffer) => {
                    self.update_text(buffer, instance.get(name)?.as_str().unwrap_or_default())
                }
            }
        }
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

    /// # Safety
    /// The entries can be read and written.
    unsafe fn update(&self, mut entries: NonNull<[f64]>, new: &[f64]) -> Outcome {
        if new.len() != entries.len() {
            let text = format!("the script changed the length of `{}`", self.name);
            return Err(Failure::Other(Status::Runtime, text));
        }
        // Without an early exit, the comparison runs in SIMD lanes.
        let differences = |bits, (old, new): (&f64, &f64)| bits | (old.to_bits() ^ new.to_bits());
        // SAFETY: The caller vouches for the entries, and `new` is the instance's own memory.
        unsafe {
            if entries.as_ref().iter().zip(new).fold(0, differences) != 0 {
                entries.as_mut().copy_from_slice(new);
            }
        }
        Ok(())
    }

    /// # Safety
    /// The buffer can be read and written.
    unsafe fn update_text(&self, buffer: NonNull<[u8]>, new: &str) -> Outcome {
        if new.len() >= buffer.len() {
            let name = &self.name;
            let needed = new.len() + 1;
            let capacity = buffer.len();
            let text =
                format!("the string `{name}` needs {needed} bytes, and its buffer has {capacity}");
            return Err(Failure::Other(Status::Memory, text));
        }
        // SAFETY: The caller vouches for the buffer, which has room for the text and its end.
        unsafe {
            if self.text(buffer)? != new {
                buffer
                    .cast::<u8>()
                    .as_ptr()
                    .copy_from(new.as_ptr(), new.len());
                buffer.cast::<u8>().add(new.len()).write(0);
            }
        }
        Ok(())
    }
}
