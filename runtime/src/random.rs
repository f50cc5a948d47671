//! Seeded random numbers. Each depends only on the seed and its position, so the caller holds the state.

use crate::Int;

/// The number at `position` in the sequence of `seed`, from 0 up to but not including 1.
///
/// This is SplitMix64 (Steele, Lea and Flood, 2014). The seed is mixed too, so that neighbouring seeds
/// start far apart. Both arguments must be small integers.
pub fn uniform(seed: &Int, position: &Int) -> f64 {
    const STEP: u64 = 0x9e37_79b9_7f4a_7c15;
    let word = |int: &Int| int.as_small().unwrap_or(0) as u64;
    let state = mix(word(seed)).wrapping_add(word(position).wrapping_mul(STEP));
    (mix(state) >> 11) as f64 / (1u64 << 53) as f64
}

fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
