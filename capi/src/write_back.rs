//! Writes what a formula has changed to the host's memory, in a language that works on copies.
//!
//! Two names may be bound to the same memory. So every binding is compared with the memory before
//! any is written: otherwise the old copy under one name would look like a change, and undo an
//! assignment to the other. Memory that the formula left alone is not written, so threads may share it.

use std::ops::Range;

use jitc::Instance;

use crate::binding::Copied;
use crate::status::Outcome;

/// It goes on after a failure, and gives the first. `changed` is room to work in.
///
/// # Safety
/// The bound memory is valid, and holds what was copied in.
pub unsafe fn write_back(
    instance: &mut Instance,
    bindings: &[Copied],
    is_wanted: impl Fn(&Copied) -> bool,
    changed: &mut Vec<(Range<usize>, usize)>,
) -> Outcome {
    let mut outcome = Ok(());
    changed.clear();
    for (position, binding) in bindings.iter().enumerate() {
        if is_wanted(binding) {
            // SAFETY: The caller vouches for the memory.
            match unsafe { binding.changed_memory(instance) } {
                Ok(addresses) => changed.extend(addresses.map(|range| (range, position))),
                Err(failure) => outcome = outcome.and(Err(failure)),
            }
        }
    }
    changed.sort_unstable_by_key(|(addresses, position)| (addresses.start, *position));
    let overlaps = changed
        .windows(2)
        .any(|pair| pair[1].0.start < pair[0].0.end);

    let mut assignments = Vec::new();
    for &(_, position) in changed.iter() {
        let postponed = overlaps.then_some(&mut assignments);
        // SAFETY: As above.
        outcome = outcome.and(unsafe { bindings[position].copy_out(instance, postponed) });
    }
    for (entry, value) in assignments {
        // SAFETY: The entry lies in bound memory.
        unsafe { entry.write(value) };
    }
    outcome
}
