//! Makes x86-64 code branch on the overflow flag itself.
//!
//! Cranelift copies the flag to a register and tests that: `seto r; test r, r; jnz`. In a loop of
//! checked arithmetic that is a quarter of the time. Here it becomes `nop; jo`, of the same length.

use cranelift_codegen::CompiledCode;

use super::position::Position;

const NOPS: [&[u8]; 3] = [
    &[0x0f, 0x1f, 0x44, 0, 0],
    &[0x66, 0x0f, 0x1f, 0x44, 0, 0],
    &[0x0f, 0x1f, 0x80, 0, 0, 0, 0],
];

/// The function's bytes, with each marked branch rewritten. Only that branch uses its register.
pub fn branch_on_flag(code: &CompiledCode) -> Vec<u8> {
    let mut bytes = code.code_buffer().to_vec();
    for range in code.buffer.get_srclocs_sorted() {
        if Position::of(range.loc).is_some_and(|position| position.tests_overflow) {
            rewrite(&mut bytes, range.start as usize);
        }
    }
    bytes
}

/// `branch` is where the `test` starts. Code of any other form stays as it is.
fn rewrite(bytes: &mut [u8], branch: usize) -> Option<()> {
    // A register past the fourth needs a prefix, in both instructions.
    let (test_prefix, set_prefix): (&[u8], &[u8]) = match bytes.get(branch)? {
        0x40 => (&[0x40], &[0x40]),
        0x45 => (&[0x45], &[0x41]),
        _ => (&[], &[]),
    };
    let test = branch + test_prefix.len();
    let &[0x84, operands @ 0xc0..=0xff, 0x0f, jump @ (0x84 | 0x85)] = bytes.get(test..test + 4)?
    else {
        return None;
    };
    let set = [set_prefix, &[0x0f, 0x90, 0xc0 | operands & 7]].concat();
    let start = bytes[..branch].strip_suffix(&set[..])?.len();
    bytes[start..test + 2].copy_from_slice(NOPS[test + 2 - start - NOPS[0].len()]);
    bytes[test + 3] = if jump == 0x85 { 0x80 } else { 0x81 };
    Some(())
}

#[test]
fn only_a_test_of_the_copied_flag_is_rewritten() {
    let mut low = [0x0f, 0x90, 0xc2, 0x84, 0xd2, 0x0f, 0x85];
    rewrite(&mut low, 3);
    assert_eq!(low, [0x0f, 0x1f, 0x44, 0, 0, 0x0f, 0x80]);
    let mut high = [0x41, 0x0f, 0x90, 0xc3, 0x45, 0x84, 0xdb, 0x0f, 0x84];
    rewrite(&mut high, 4);
    assert_eq!(high, [0x0f, 0x1f, 0x80, 0, 0, 0, 0, 0x0f, 0x81]);
    assert_eq!(
        rewrite(&mut [0x0f, 0x90, 0xc0, 0x84, 0xd2, 0x0f, 0x85], 3),
        None
    );
}
